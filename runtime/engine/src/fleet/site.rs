//! The problem as both of the planner's levels see it.

use sgraph_format::{AgentId, Event, EventId, Model, StateId};

use super::tracks::Tracks;
use crate::{
    budget::{Limits, Scale, Ticks},
    roadmap::{RoadmapContext, Roadmaps},
    system::{Overlay, Problem},
};

pub(super) struct Site<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) model: &'a Model,
    pub(super) overlay: &'a Overlay<'a>,
    pub(super) scale: &'a Scale,
    pub(super) limits: &'a Limits,
    pub(super) roadmaps: &'a Roadmaps,
    pub(super) tracks: Tracks,
    /// The step with which every plan leaves a forbidden start.
    pub(super) escape: Option<EventId>,
    /// The state after it and the steps under way, from which the planner works.
    pub(super) origin: Vec<StateId>,
    /// Those steps with their starts.
    pub(super) given: Vec<(EventId, Ticks)>,
    /// By agent: when they are done with it.
    pub(super) ready: Vec<Ticks>,
}

impl<'a> Site<'a> {
    /// `None` if no step leaves a forbidden start.
    pub(super) fn new(context: &'a RoadmapContext<'a>) -> Option<Self> {
        let RoadmapContext { problem, scale, limits, .. } = *context;
        let (model, overlay) = (problem.model(), &problem.overlay);
        let mut origin: Vec<StateId> = problem.start.clone();
        let mut given: Vec<(EventId, Ticks)> =
            problem.under_way.iter().map(|&event| (event, Ticks::ZERO)).collect();
        let mut ready: Vec<Ticks> = vec![Ticks::ZERO; model.agents.len()];
        for &event in &problem.under_way {
            for agent in mentioned(model.event(event)) {
                ready[agent.index()] = ready[agent.index()].max(scale.least(event));
            }
        }
        let mut escape: Option<EventId> = None;
        if problem.starts_forbidden() {
            let escapes = |&id: &EventId| {
                overlay.fires(id, &problem.start) && !overlay.stays_forbidden(id, &problem.start)
            };
            let first: EventId = overlay.live_events().filter(escapes).min_by_key(|&id| scale.least(id))?;
            let start: Ticks = ready.iter().copied().max().unwrap_or_default();
            model.event(first).apply(&mut origin);
            ready.fill(start + scale.least(first));
            given.push((first, start));
            escape = Some(first);
        }
        let roadmaps: &'a Roadmaps = context.roadmaps();
        let tracks: Tracks = Tracks::find(problem, roadmaps, &origin);
        Some(Self { problem, model, overlay, scale, limits, roadmaps, tracks, escape, origin, given, ready })
    }

    #[inline]
    pub(super) fn is_mobile(&self, agent: AgentId) -> bool {
        self.roadmaps.is_mobile(agent)
    }

    #[inline]
    pub(super) fn event(&self, event: EventId) -> &'a Event {
        self.model.event(event)
    }

    pub(super) fn is_operation(&self, event: EventId) -> bool {
        !self.overlay.is_off(event) && !self.roadmaps.is_move(event)
    }

    /// The live events that are no moves, less those at the far end of a track.
    pub(super) fn operations(&self) -> impl Iterator<Item = EventId> + '_ {
        self.overlay
            .live_events()
            .filter(|&id| !self.roadmaps.is_move(id) && self.tracks.reach(self.event(id)))
    }
}

/// The agents in the event's guard, effects and `by`, with repeats.
pub(super) fn mentioned(event: &Event) -> impl Iterator<Item = AgentId> + Clone + '_ {
    event
        .guard
        .agents()
        .chain(event.effects.iter().map(|effect| effect.agent))
        .chain(event.by.iter().copied())
}
