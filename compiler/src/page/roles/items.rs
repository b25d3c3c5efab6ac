//! Which agents are loads and parts, and who carries them.

use std::collections::HashMap;

use sgraph_format::{AgentId, Event, Model, StateId, StateSet};

use super::{
    Holder, Role, Roles,
    usage::{Doors, Graph, Usage, at_several_places, involves, move_owner, pinned},
};
use crate::page::timeline::Timeline;

/// A load has somewhere to come from, a vehicle to be on, and somewhere to go.
const FEWEST_STATES_OF_A_LOAD: usize = 3;

impl Roles<'_> {
    /// For each agent, whether work is about it. An answer does not repeat its goal, so where the plan fulfils
    /// no task, those count that it changes for good.
    pub(super) fn wanted(&self) -> Vec<bool> {
        let (model, timeline): (&Model, &Timeline<'_>) = (self.model, self.timeline);
        let mut wanted: Vec<bool> = vec![false; model.agents.len()];
        model.slots.iter().for_each(|slot| wanted[slot.agent.index()] = true);
        for goal in model.tasks.iter().flat_map(|task| task.goal.conditions()) {
            wanted[goal.agent.index()] |= !goal.states.contains(timeline.rest_state(goal.agent));
        }
        if !model.tasks.iter().any(|task| task.goal.matches(&timeline.last_state)) {
            for agent in model.agent_ids().filter(|&agent| timeline.changes(agent)) {
                let events: &[&Event] = &self.usage(agent).changing;
                let is_side_effect = |event: &&Event| match move_owner(model, event) {
                    Some(owner) => owner != agent,
                    None => self.usage(agent).is_counter && event.effects.len() > 1,
                };
                wanted[agent.index()] |=
                    !events.iter().any(is_side_effect) && !Graph::new(model, agent, events).has_cycle();
            }
        }
        wanted
    }

    /// Adds what is carried although no task wants it, and drops what only records an item's progress.
    pub(super) fn find_items(&mut self) {
        let mut is_carried: Vec<bool> = vec![false; self.roles.len()];
        for agent in self.model.agent_ids() {
            if self.of(agent) == Role::Item || self.may_be_a_load(agent) {
                let carriers: Vec<(StateId, AgentId)> = self.carriers(agent);
                is_carried[agent.index()] = !carriers.is_empty();
                self.holders
                    .extend(carriers.into_iter().map(|(state, by)| ((agent, state), Holder::Agent(by))));
            }
        }
        self.assign(Role::Item, |_, agent| is_carried[agent.index()]);
        let is_record = |agent: &AgentId| {
            let events: &[&Event] = &self.usage(*agent).changing;
            let subjects =
                events.first().into_iter().flat_map(|first| first.guard.agents().chain(first.by.clone()));
            subjects.filter(|subject| is_carried[subject.index()]).any(|subject| {
                let lies_still = |event: &Event| {
                    (event.by.contains(&subject) || pinned(event, subject).is_some())
                        && event.target(subject).is_none()
                };
                events.iter().all(|it| !it.by.is_empty() && lies_still(it))
            })
        };
        let records: Vec<AgentId> =
            self.all(Role::Item).filter(|agent| !is_carried[agent.index()]).filter(is_record).collect();
        records.into_iter().for_each(|agent| self.roles[agent.index()] = Role::Bookkeeping);
    }

    /// Each change of a load happens at one place, while a deck or a battery makes the same change anywhere.
    fn may_be_a_load(&self, agent: AgentId) -> bool {
        let usage: &Usage<'_> = self.usage(agent);
        let mut places: HashMap<(Option<&StateSet>, Option<StateId>, AgentId), &StateSet> = HashMap::new();
        self.of(agent) == Role::Bookkeeping
            && !usage.is_counter
            && self.model.state_count(agent) >= FEWEST_STATES_OF_A_LOAD
            && usage.changing.iter().all(|event| {
                let mut movers =
                    event.guard.conditions().iter().filter(|it| self.of(it.agent) == Role::Mover);
                movers.all(|mover| {
                    let change = (event.guard.get(agent), event.target(agent), mover.agent);
                    event.target(mover.agent).is_none()
                        && *places.entry(change).or_insert(&mover.states) == &mover.states
                })
            })
    }

    /// A mover carries an item in a state if it is there whenever the item enters or leaves that state, and at
    /// more than one place.
    fn carriers(&self, item: AgentId) -> Vec<(StateId, AgentId)> {
        let doors: Doors<'_> = Doors::new(self.model, item, self.usage(item));
        let mut found: Vec<(StateId, AgentId, bool)> = Vec::new();
        let mut counts: HashMap<AgentId, usize> = HashMap::new();
        for state in StateId::range(self.model.state_count(item)) {
            let events: Vec<&Event> = doors.through(state);
            let Some(first) = events.first() else { continue };
            for mover in first.guard.agents().filter(|&agent| self.of(agent) == Role::Mover) {
                if events.iter().all(|it| involves(it, mover)) && at_several_places(events.clone(), mover) {
                    found.push((state, mover, first.by.contains(&mover)));
                    *counts.entry(mover).or_default() += 1;
                }
            }
        }
        // Whoever loads a vehicle is there too, but is so for every vehicle, and does the work.
        found.sort_by_key(|&(state, mover, works)| (state, counts[&mover], works));
        found.dedup_by_key(|&mut (state, ..)| state);
        found.into_iter().map(|(state, mover, _)| (state, mover)).collect()
    }
}
