//! Which states failures have put out of reach: relaxed reachability, in which an agent that nothing can
//! move stays in everyone's way.

use sgraph_format::{AgentId, Condition, Event, EventId, Model, Pattern, StateId};
use specter_engine::{CapacityCheck, Overlay};

use crate::ask::Request;

/// By agent and state, whether some plan might get there.
pub(super) struct Reach(Vec<Vec<bool>>);

impl Reach {
    pub(super) fn new(request: &Request<'_>) -> Self {
        let (model, overlay): (&Model, Overlay<'_>) = (request.model, request.overlay());
        let start: Vec<StateId> = request.state_after_under_way();
        let mut is_stuck: Vec<bool> = vec![true; start.len()];
        for effect in overlay.live_events().flat_map(|event| &model.event(event).effects) {
            is_stuck[effect.agent.index()] &= effect.to == start[effect.agent.index()];
        }
        let stays = |condition: &Condition| is_stuck[condition.agent.index()] && condition.holds(&start);
        let always = |pattern: &Pattern| pattern.conditions().iter().all(stays);
        let is_barred = |id: EventId| {
            let event: &Event = model.event(id);
            let is_full = |CapacityCheck { capacity, when, .. }: CapacityCheck<'_>| {
                let brought = event.effects.iter().filter(|it| capacity.counts(it.agent, it.to));
                let there = capacity
                    .members
                    .conditions()
                    .iter()
                    .filter(|it| stays(it) && event.target(it.agent).is_none());
                brought.count() + there.count() > capacity.at_most as usize && always(when)
            };
            overlay.vetoes(id).iter().any(|veto| always(veto)) || overlay.capacity_checks(id).any(is_full)
        };

        let states = |agent: AgentId| {
            StateId::range(model.state_count(agent)).map(|it| it == start[agent.index()]).collect()
        };
        let mut reach = Self(model.agent_ids().map(states).collect());
        let (mut pending, mut grew): (Vec<EventId>, bool) = (overlay.live_events().collect(), true);
        while std::mem::take(&mut grew) {
            pending.retain(|&id| {
                let event: &Event = model.event(id);
                let is_new: bool = event.effects.iter().any(|it| !reach.0[it.agent.index()][it.to.index()]);
                let is_enabled: bool = is_new && event.guard.conditions().iter().all(|it| reach.allows(it));
                if is_enabled && !is_barred(id) {
                    event.effects.iter().for_each(|it| reach.0[it.agent.index()][it.to.index()] = true);
                    grew = true;
                }
                is_new && !is_enabled
            });
            // Sweeping both ways by turns follows a route in few sweeps, whichever way its moves are listed.
            pending.reverse();
        }
        reach
    }

    pub(super) fn allows(&self, Condition { agent, states }: &Condition) -> bool {
        states.iter().any(|state| self.0[agent.index()][state.index()])
    }
}
