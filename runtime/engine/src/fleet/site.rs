//! The problem as both of the planner's levels see it.

use sgraph_format::{AgentId, Event, EventId, Model, StateId};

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
        let mut site = Self {
            roadmaps: context.roadmaps(),
            limits,
            escape: None,
            origin: problem.start.clone(),
            given: problem.under_way.iter().map(|&event| (event, Ticks::ZERO)).collect(),
            ready: vec![Ticks::ZERO; model.agents.len()],
            problem,
            model,
            overlay,
            scale,
        };
        for &event in &problem.under_way {
            for agent in mentioned(model.event(event)) {
                site.ready[agent.index()] = site.ready[agent.index()].max(scale.least(event));
            }
        }
        if problem.starts_forbidden() {
            let escapes = |&id: &EventId| {
                overlay.fires(id, &problem.start) && !overlay.stays_forbidden(id, &problem.start)
            };
            let escape: EventId = overlay.live_events().filter(escapes).min_by_key(|&id| scale.least(id))?;
            let start: Ticks = site.ready.iter().copied().max().unwrap_or_default();
            model.event(escape).apply(&mut site.origin);
            site.ready.fill(start + scale.least(escape));
            site.given.push((escape, start));
            site.escape = Some(escape);
        }
        Some(site)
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

    /// The live events that are no moves.
    pub(super) fn operations(&self) -> impl Iterator<Item = EventId> + '_ {
        self.overlay.live_events().filter(|&event| !self.roadmaps.is_move(event))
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
