//! Which machine or place has an item, in each state in which no mover carries it.

use std::collections::{BTreeSet, HashMap, HashSet};

use sgraph_format::{AgentId, Event, StateId, StateSet};

use super::{
    Role, Roles,
    usage::{Doors, pinned},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::page) enum Holder<'a> {
    Agent(AgentId),
    /// A place that no agent stands for, by the name of the item's state there.
    Place(&'a str),
}

/// The states in which an item is in one machine, buffer or gripper.
struct Berth {
    states: BTreeSet<StateId>,
    evidence: Evidence,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Evidence {
    /// This agent leaves its rest state when the item comes, and returns to it when the item goes.
    Flag(AgentId),
    /// Only so many items may be in these states at once.
    Capacity,
    /// It is just one of the item's states.
    None,
}

/// One item's events.
struct Item<'r, 'a> {
    roles: &'r Roles<'a>,
    id: AgentId,
    doors: Doors<'a>,
}

impl<'a> Roles<'a> {
    pub(super) fn find_berths(&mut self) {
        let places: HashSet<&str> =
            self.all(Role::Mover).flat_map(|it| &self.model.agent(it).states).map(String::as_str).collect();
        let mut limited: HashMap<AgentId, Vec<&StateSet>> = HashMap::new();
        for capacity in self.model.constraints.iter().flat_map(|removal| &removal.capacities) {
            let members = capacity.members.conditions();
            if members.len() > 1 && members.iter().all(|member| self.of(member.agent) == Role::Item) {
                members.iter().for_each(|it| limited.entry(it.agent).or_default().push(&it.states));
            }
        }
        limited.values_mut().for_each(|sets| sets.sort_by_key(|states| states.len()));
        for id in self.all(Role::Item).collect::<Vec<AgentId>>() {
            let item: Item<'_, 'a> =
                Item { roles: self, id, doors: Doors::new(self.model, id, self.usage(id)) };
            let mut found: Vec<(Berth, Holder<'a>, bool)> = Vec::new();
            for berth in item.berths(limited.get(&id).map_or(&[], Vec::as_slice)) {
                let work: Vec<&Event> = item.work_inside(&berth);
                found.extend(item.holder(&berth, &work, &places).map(|it| (berth, it, !work.is_empty())));
            }
            for (berth, holder, is_worked_in) in found {
                if let (Holder::Agent(agent), true) = (holder, is_worked_in) {
                    self.roles[agent.index()] = Role::Machine;
                }
                for state in berth.states {
                    self.holders.entry((id, state)).or_insert(holder);
                }
            }
        }
    }
}

impl<'a> Item<'_, 'a> {
    fn is_loose(&self, state: StateId) -> bool {
        self.roles.holder(self.id, state).is_none()
    }

    /// Those with the best evidence come first.
    fn berths(&self, limited: &[&StateSet]) -> Vec<Berth> {
        let loose = StateId::range(self.doors.entering.len()).filter(|&state| self.is_loose(state));
        let ways_in = loose.clone().filter_map(|state| self.doors.entering[state.index()].first());
        let flags: BTreeSet<AgentId> = ways_in
            .flat_map(|event| event.effects.iter().map(|effect| effect.agent))
            .filter(|&agent| matches!(self.roles.of(agent), Role::Machine | Role::Bookkeeping))
            .collect();
        let mut berths: Vec<Berth> =
            flags.into_iter().filter_map(|flag| self.flagged(flag, loose.clone())).collect();
        // A count of all parts in a cell is a flag too, but says less than each machine's.
        berths.sort_by_key(|berth| berth.states.len());
        for states in limited.iter().filter(|states| states.iter().all(|state| self.is_loose(state))) {
            berths.push(Berth { states: states.iter().collect(), evidence: Evidence::Capacity });
        }
        let mut taken: HashSet<StateId> = HashSet::new();
        berths.extend(loose.map(|state| Berth { states: BTreeSet::from([state]), evidence: Evidence::None }));
        berths.retain(|berth| {
            let is_new: bool = !berth.states.iter().any(|state| taken.contains(state));
            taken.extend(berth.states.iter().filter(|_| is_new));
            is_new
        });
        berths
    }

    /// The states that the item only reaches by raising the flag, or from such a state without lowering it.
    fn flagged(&self, flag: AgentId, loose: impl Iterator<Item = StateId>) -> Option<Berth> {
        let rest: StateId = self.roles.timeline.rest_state(flag);
        let raises = |event: &Event| {
            event.target(flag).zip(pinned(event, flag)).is_some_and(|(to, from)| to != rest && to != from)
        };
        let (mut states, mut pending): (BTreeSet<StateId>, Vec<StateId>) = (BTreeSet::new(), loose.collect());
        while let Some(state) = pending.pop() {
            let entering: &[&Event] = &self.doors.entering[state.index()];
            let goes_on = |event: &Event| {
                event.target(flag) != Some(rest)
                    && pinned(event, self.id).is_some_and(|it| states.contains(&it))
            };
            if !entering.is_empty()
                && entering.iter().all(|it| raises(it) || goes_on(it))
                && states.insert(state)
            {
                let next = self.doors.leaving[state.index()].iter().filter_map(|it| it.target(self.id));
                pending.extend(next.filter(|&next| self.is_loose(next)));
            }
        }
        let berth: Berth = Berth { states, evidence: Evidence::Flag(flag) };
        let exits: Vec<&Event> = self.exits(&berth).collect();
        let is_flag: bool = exits.iter().all(|event| event.target(flag).is_some())
            && exits.iter().any(|event| event.target(flag) == Some(rest));
        is_flag.then_some(berth)
    }

    fn ends_in(&self, event: &Event, berth: &Berth) -> bool {
        event.target(self.id).is_some_and(|to| berth.states.contains(&to))
    }

    fn exits(&self, berth: &Berth) -> impl Iterator<Item = &'a Event> {
        let leaving = berth.states.iter().flat_map(|state| &self.doors.leaving[state.index()]);
        leaving.copied().filter(|event| !self.ends_in(event, berth))
    }

    /// What is done to the item while it is there. A step of another item that only waits for it is not.
    fn work_inside(&self, berth: &Berth) -> Vec<&'a Event> {
        let mut work: Vec<&Event> = Vec::new();
        for state in berth.states.iter().filter(|state| !self.doors.leaving[state.index()].is_empty()) {
            work.extend(self.doors.leaving[state.index()].iter().filter(|event| self.ends_in(event, berth)));
            work.extend(self.doors.staying[state.index()].iter().filter(|event| {
                let changes_item = |agent: AgentId| agent != self.id && self.roles.of(agent) == Role::Item;
                self.roles.traveller(event).is_none()
                    && !event.effects.iter().any(|it| changes_item(it.agent))
            }));
        }
        work
    }

    fn holder(&self, berth: &Berth, work: &[&Event], places: &HashSet<&str>) -> Option<Holder<'a>> {
        let name: &'a str = self.roles.model.state_name(self.id, *berth.states.first()?);
        let worker = || if work.is_empty() { self.gripper(berth) } else { self.machine(berth, work) };
        match berth.evidence {
            Evidence::Flag(flag) if self.roles.of(flag) == Role::Machine => Some(Holder::Agent(flag)),
            Evidence::Flag(flag) => Some(Holder::Agent(worker().unwrap_or(flag))),
            Evidence::Capacity => Some(worker().map_or(Holder::Place(name), Holder::Agent)),
            Evidence::None => self
                .machine(berth, work)
                .map(Holder::Agent)
                .or(places.contains(name).then_some(Holder::Place(name))),
        }
    }

    /// The machine that does all the work there, and none on this item elsewhere as an operator would.
    fn machine(&self, berth: &Berth, work: &[&Event]) -> Option<AgentId> {
        let is_here = |event: &Event| {
            let from: Option<StateId> = pinned(event, self.id);
            from.is_none_or(|from| berth.states.contains(&from)) || self.ends_in(event, berth)
        };
        self.working_on_all(work).find(|&it| self.roles.usage(it).working.iter().all(|event| is_here(event)))
    }

    /// A fixed arm: it takes the item and puts it down, and not just where it found it.
    fn gripper(&self, berth: &Berth) -> Option<AgentId> {
        let events: Vec<&Event> = berth.states.iter().flat_map(|&state| self.doors.through(state)).collect();
        let ends = events.iter().flat_map(|event| [pinned(event, self.id), event.target(self.id)]).flatten();
        let neighbours: BTreeSet<StateId> = ends.filter(|state| !berth.states.contains(state)).collect();
        self.working_on_all(&events).next().filter(|_| neighbours.len() > 1)
    }

    fn working_on_all(&self, events: &[&Event]) -> impl Iterator<Item = AgentId> {
        let candidates = events.first().into_iter().flat_map(|first| first.by.iter().copied());
        candidates.filter(|agent| {
            self.roles.of(*agent) == Role::Machine && events.iter().all(|event| event.by.contains(agent))
        })
    }
}
