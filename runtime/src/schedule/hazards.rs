//! A plan as reordering sees it: what each action changes, whom it occupies, and what must not be true
//! when it happens.

use std::borrow::Cow;

use sgraph_format::{AgentId, Condition, Pattern, StateId, StateSet};
use specter_engine::Overlay;

use crate::{ask::Request, explain::Walk};

/// "The agent is inside (or outside) these states."
pub(super) struct Literal<'a> {
    pub(super) agent: AgentId,
    states: Cow<'a, StateSet>,
    inside: bool,
}

impl<'a> Literal<'a> {
    fn new(condition: &'a Condition, inside: bool) -> Self {
        Self { agent: condition.agent, states: Cow::Borrowed(&condition.states), inside }
    }

    pub(super) fn holds(&self, state: StateId) -> bool {
        self.states.contains(state) == self.inside
    }
}

/// Literals that must not all hold when an action happens.
pub(super) type Hazard<'a> = Vec<Literal<'a>>;

/// A step of the plan, or the passing of a waypoint.
pub(super) struct Action<'a> {
    /// Its position among the plan's steps, if it is one.
    pub(super) step: Option<usize>,
    /// Never empty. A waypoint changes one more agent than the plant has, which counts waypoints.
    pub(super) changes: Vec<(AgentId, StateId)>,
    pub(super) by: &'a [AgentId],
    pub(super) hazards: Vec<Hazard<'a>>,
}

/// The plan's steps and waypoints in their order. `waypoints` are the request's, marked.
pub(super) fn actions<'a>(
    request: &'a Request<'a>,
    overlay: &'a Overlay<'a>,
    waypoints: &'a [Pattern],
    walk: &Walk,
) -> Vec<Action<'a>> {
    let counter = AgentId::at(request.start.len());
    let mut passes = walk.passes.iter().zip(waypoints).enumerate().peekable();
    let mut actions = Vec::new();
    for done in 0..=walk.events.len() {
        while let Some((number, (_, waypoint))) = passes.next_if(|&(_, (&at, _))| at == done) {
            let changes = vec![(counter, StateId::at(number + 1))];
            actions.push(Action { step: None, changes, by: &[], hazards: required(waypoint).collect() });
        }
        if done < walk.events.len() {
            actions.push(step_action(request, overlay, walk, done));
        }
    }
    actions
}

fn step_action<'a>(
    request: &'a Request<'a>,
    overlay: &'a Overlay<'a>,
    walk: &Walk,
    step: usize,
) -> Action<'a> {
    let (id, before) = (walk.events[step], &walk.states[step]);
    let event = request.model.event(id);
    let mut hazards: Vec<Hazard<'a>> =
        required(&event.guard).chain(overlay.vetoes(id).iter().map(|it| avoided(it))).collect();
    // The step must keep its duration.
    for spot in overlay.slow_spots(id) {
        if spot.matches(before) { hazards.extend(required(spot)) } else { hazards.push(avoided(spot)) }
    }
    // While the plant is still inside a forbidden start, only a step that leaves it can go.
    let lingering = overlay.trespasses(&request.start).flat_map(|capacity| capacity.groups(event, |_| true));
    let crowds = overlay.crowdings(id).flat_map(|crowding| crowding.vetoes(event, |_| true));
    let owned =
        |it: &Condition| Literal { agent: it.agent, states: Cow::Owned(it.states.clone()), inside: true };
    hazards.extend(crowds.chain(lingering).map(|group| group.conditions().iter().map(owned).collect()));

    let mut changes = Vec::new();
    for effect in &event.effects {
        if before[effect.agent.index()] == effect.to {
            // An effect that changes nothing here must change nothing in any order.
            let states = Cow::Owned(StateSet::only(effect.to));
            hazards.push(vec![Literal { agent: effect.agent, states, inside: false }]);
        } else {
            changes.push((effect.agent, effect.to));
        }
    }
    // An agent's changes keep their order, so what the step finds of the agents it changes is settled.
    let settled = |literal: &Literal<'_>| changes.iter().any(|&(agent, _)| agent == literal.agent);
    hazards.retain(|hazard| hazard.iter().all(|it| !settled(it) || it.holds(before[it.agent.index()])));
    hazards.iter_mut().for_each(|hazard| hazard.retain(|literal| !settled(literal)));
    Action { step: Some(step), changes, by: &event.by, hazards }
}

fn required(pattern: &Pattern) -> impl Iterator<Item = Hazard<'_>> {
    pattern.conditions().iter().map(|condition| vec![Literal::new(condition, false)])
}

fn avoided(pattern: &Pattern) -> Hazard<'_> {
    pattern.conditions().iter().map(|condition| Literal::new(condition, true)).collect()
}
