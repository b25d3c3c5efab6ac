//! What part each agent plays, read from the events that use it and never from what it is called.

mod holders;
mod items;
mod movers;
mod usage;

use std::collections::HashMap;

use sgraph_format::{AgentId, Event, Model, StateId};

use self::usage::{Usage, at_several_places, involves, pinned, usages};
pub(super) use self::{holders::Holder, usage::move_owner};
use super::timeline::{TimedStep, Timeline};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// It goes from place to place: a vehicle, a robot on a rail, a worker.
    Mover,
    /// It works without going anywhere.
    Machine,
    /// It is carried or worked on.
    Item,
    /// It only follows what others do: a deck, a battery, a count, a crossing.
    Bookkeeping,
}

pub(super) struct Roles<'a> {
    timeline: &'a Timeline<'a>,
    model: &'a Model,
    usages: Vec<Usage<'a>>,
    roles: Vec<Role>,
    /// What has an item while it is in a state.
    holders: HashMap<(AgentId, StateId), Holder<'a>>,
}

impl<'a> Roles<'a> {
    /// Every agent is bookkeeping until it is found to be something else.
    pub(super) fn new(timeline: &'a Timeline<'a>) -> Self {
        let model: &Model = timeline.model;
        let mut this: Self = Self {
            timeline,
            model,
            usages: usages(model),
            roles: vec![Role::Bookkeeping; model.agents.len()],
            holders: HashMap::new(),
        };
        let wanted: Vec<bool> = this.wanted();
        this.assign(Role::Mover, |this, agent| this.is_mover(agent, &wanted));
        this.assign(Role::Item, |_, agent| wanted[agent.index()]);
        this.find_items();
        this.assign(Role::Machine, Self::is_machine);
        this.find_berths();
        timeline.steps.iter().for_each(|step| this.give_a_lane_to(step));
        this
    }

    pub(super) fn of(&self, agent: AgentId) -> Role {
        self.roles[agent.index()]
    }

    pub(super) fn all(&self, role: Role) -> impl Iterator<Item = AgentId> {
        self.model.agent_ids().filter(move |&agent| self.of(agent) == role)
    }

    pub(super) fn is_resource(&self, agent: AgentId) -> bool {
        matches!(self.of(agent), Role::Mover | Role::Machine)
    }

    /// A resource, or something that resources pass through, such as a lift.
    pub(super) fn can_break(&self, agent: AgentId) -> bool {
        self.is_resource(agent)
            || (self.of(agent) == Role::Bookkeeping && !self.usage(agent).working.is_empty())
    }

    pub(super) fn holder(&self, item: AgentId, state: StateId) -> Option<Holder<'a>> {
        self.holders.get(&(item, state)).copied()
    }

    /// The mover that an event takes somewhere, if it does nothing else worth showing.
    pub(super) fn traveller(&self, event: &Event) -> Option<AgentId> {
        let mut shown =
            event.effects.iter().map(|it| it.agent).filter(|&it| self.of(it) != Role::Bookkeeping);
        let agent: Option<AgentId> =
            move_owner(self.model, event).or_else(|| shown.next().filter(|_| shown.next().is_none()));
        agent.filter(|&agent| self.of(agent) == Role::Mover)
    }

    /// The mover whose own bookkeeping an agent is, as a deck or a battery is.
    pub(super) fn keeper(&self, agent: AgentId) -> Option<AgentId> {
        let events: &[&Event] = &self.usage(agent).changing;
        let mut movers = events.first()?.guard.agents().filter(|&it| self.of(it) == Role::Mover);
        movers.find(|&mover| {
            events.iter().all(|event| involves(event, mover))
                && at_several_places(events.iter().copied(), mover)
        })
    }

    /// The resources that a step occupies or changes; failing those, the ones that must attend it.
    pub(super) fn doers(&self, step: &TimedStep<'_>) -> Vec<AgentId> {
        let occupied = step.event.by.iter().copied().chain(step.changes.iter().map(|change| change.agent));
        let mut doers: Vec<AgentId> = occupied.filter(|&agent| self.is_resource(agent)).collect();
        if doers.is_empty() {
            doers.extend(step.event.guard.agents().filter(|&agent| self.is_resource(agent)));
        }
        doers
    }

    /// The items that a step changes or occupies; failing those, the ones that it needs to lie still.
    pub(super) fn subjects(&self, step: &TimedStep<'_>) -> Vec<AgentId> {
        let is_item = |agent: &AgentId| self.of(*agent) == Role::Item;
        let occupied = step.changes.iter().map(|change| change.agent).chain(step.event.by.iter().copied());
        let mut items: Vec<AgentId> = occupied.filter(is_item).collect();
        if items.is_empty() && self.traveller(step.event).is_none() {
            items.extend(
                step.event.guard.agents().filter(is_item).filter(|&it| pinned(step.event, it).is_some()),
            );
        }
        items
    }

    /// What has an item before a step, and after it.
    pub(super) fn handover(&self, step: &TimedStep<'_>, item: AgentId) -> [Option<Holder<'a>>; 2] {
        let before: StateId = self.timeline.state_before(step, item);
        [before, step.event.target(item).unwrap_or(before)].map(|state| self.holder(item, state))
    }

    fn usage(&self, agent: AgentId) -> &Usage<'a> {
        &self.usages[agent.index()]
    }

    fn assign(&mut self, role: Role, test: impl Fn(&Self, AgentId) -> bool) {
        let chosen: Vec<AgentId> = self.all(Role::Bookkeeping).filter(|&agent| test(self, agent)).collect();
        chosen.into_iter().for_each(|agent| self.roles[agent.index()] = role);
    }

    /// It does work that is not travel, and not as a part of one vehicle.
    fn is_machine(&self, agent: AgentId) -> bool {
        let mut work = self.usage(agent).working.iter().filter(|event| self.traveller(event).is_none());
        let rides_along =
            |mover: AgentId| self.usage(agent).working.iter().all(|event| event.by.contains(&mover));
        work.next().is_some() && !self.keeper(agent).is_some_and(rides_along)
    }

    /// Every step must be seen somewhere, so one that only bookkeeping takes part in makes a machine of that.
    fn give_a_lane_to(&mut self, step: &TimedStep<'_>) {
        let is_shown: bool =
            !self.doers(step).is_empty() || step.changes.iter().any(|it| self.of(it.agent) == Role::Item);
        let changed = step.changes.iter().map(|change| change.agent);
        let owner: Option<AgentId> = move_owner(self.model, step.event)
            .or_else(|| changed.min_by_key(|&it| self.usage(it).is_counter));
        let is_record: bool =
            owner.is_some_and(|it| self.usage(it).is_counter) && !self.subjects(step).is_empty();
        if let Some(owner) = owner.filter(|&it| !is_shown && !is_record && self.of(it) == Role::Bookkeeping) {
            self.roles[owner.index()] = Role::Machine;
        }
    }
}
