//! What is subtracted from the plant for one question. The artifact itself is never touched.

mod capacities;

use std::iter::repeat;

use sgraph_format::{
    AgentId, Capacity, Condition, Cost, Cut, Event, EventId, Model, Pattern, Removal, StateId,
};

pub use self::capacities::CapacityCheck;
use super::{Bits, Facts, Groups};

/// Transitions that cost more than the plant says.
#[derive(Clone, Debug)]
pub struct Slowdown {
    /// The transitions.
    pub cuts: Vec<Cut>,
    /// What their cost is multiplied by; at least 1.
    pub factor: Cost,
}

impl Slowdown {
    /// `cost`, slowed. Past 128 bits it sticks at the largest cost, which no search accepts.
    fn apply(&self, cost: Cost) -> Cost {
        cost.times(self.factor).unwrap_or(Cost(u128::MAX))
    }
}

/// A bitmap of the events that are off, and the conditions for those that are off or slow only in some
/// states. Patching it takes time in proportion to the events, not the states.
#[derive(Clone)]
pub struct Overlay<'a> {
    model: &'a Model,
    off: Bits,
    vetoes: Groups<&'a Pattern>,
    /// Those without a scope.
    capacities: Vec<&'a Capacity>,
    facts: Facts,
    /// By fact, the positions in `capacities` of those that count it.
    counting: Groups<u32>,
    /// By event, the capacities with a scope.
    scoped: Groups<CapacityCheck<'a>>,
    largest_capacity: usize,
    slowdowns: &'a [Slowdown],
    /// For each event, positions in `slowdowns` (ascending) and where they apply.
    slowed: Groups<(usize, &'a Pattern)>,
}

impl<'a> Overlay<'a> {
    /// The overlay that takes `removals` out of `model` and applies `slowdowns`.
    pub fn new(model: &'a Model, removals: &[&'a Removal], slowdowns: &'a [Slowdown]) -> Self {
        let events = model.events.len();
        let mut off = Bits::new(events);
        let mut vetoes: Vec<(usize, &Pattern)> = Vec::new();
        for removal in removals {
            for Cut { event, when } in &removal.cuts {
                if when.is_any() {
                    off.insert(event.index());
                } else {
                    vetoes.push((event.index(), when));
                }
            }
        }
        let slowed: Vec<(usize, (usize, &Pattern))> = (slowdowns.iter().enumerate())
            .flat_map(|(at, slowdown)| {
                slowdown.cuts.iter().map(move |cut| (cut.event.index(), (at, &cut.when)))
            })
            .collect();
        let (vetoes, slowed) = (Groups::new(events, &vetoes), Groups::new(events, &slowed));
        let binding = removals.iter().flat_map(|it| &it.capacities).filter(|it| it.binds());
        let capacities: Vec<&Capacity> = binding.clone().filter(|it| it.scope.is_none()).collect();
        let facts = Facts::new(model);
        let counting = Groups::of(facts.count(), || {
            let members = (0..)
                .zip(&capacities)
                .flat_map(|(number, it)| it.members.conditions().iter().zip(repeat(number)));
            members.flat_map(|(it, number)| {
                it.states.iter().map(|state| facts.of(it.agent, state)).zip(repeat(number))
            })
        });
        let mut scoped: Vec<(usize, CapacityCheck<'a>)> = Vec::new();
        for (number, capacity) in
            (capacities.len() as u32..).zip(binding.clone().filter(|it| it.scope.is_some()))
        {
            let cuts = capacity.scope.iter().flatten();
            scoped.extend(
                cuts.map(|cut| (cut.event.index(), CapacityCheck { capacity, when: &cut.when, number })),
            );
        }
        let mut overlay = Self {
            largest_capacity: binding.map(|it| it.members.conditions().len()).max().unwrap_or(0),
            counting,
            scoped: Groups::new(events, &scoped),
            model,
            off,
            vetoes,
            capacities,
            facts,
            slowdowns,
            slowed,
        };
        overlay.switch_off_overfilling();
        overlay
    }

    /// The plant with its constraints and nothing broken.
    pub fn healthy(model: &'a Model) -> Self {
        Self::new(model, &model.constraints.iter().collect::<Vec<_>>(), &[])
    }

    /// The plant underneath.
    pub fn model(&self) -> &'a Model {
        self.model
    }

    pub(crate) fn bytes(&self) -> usize {
        self.vetoes.bytes() + self.counting.bytes() + self.scoped.bytes() + self.slowed.bytes()
    }

    /// Whether the event is switched off in every state.
    #[inline]
    pub fn is_off(&self, event: EventId) -> bool {
        self.off.get(event.index())
    }

    pub(crate) fn switch_off(&mut self, event: EventId) {
        self.off.insert(event.index());
    }

    /// The events that are not off.
    pub fn live_events(&self) -> impl Iterator<Item = EventId> + '_ {
        EventId::range(self.model.events.len()).filter(|&event| !self.is_off(event))
    }

    /// The source states in which the event must not fire.
    #[inline]
    pub fn vetoes(&self, event: EventId) -> &[&'a Pattern] {
        self.vetoes.get(event.index())
    }

    /// The source states in which the event costs more than elsewhere.
    pub fn slow_spots(&self, event: EventId) -> impl Iterator<Item = &'a Pattern> + Clone + '_ {
        self.slowed.get(event.index()).iter().map(|&(_, when)| when).filter(|when| !when.is_any())
    }

    /// Whether a veto, a slow spot or a capacity with a scope can apply to the event.
    #[inline]
    pub(crate) fn has_side_conditions(&self, event: EventId) -> bool {
        !(self.vetoes(event).is_empty() && self.scoped_checks(event).is_empty())
            || self.slow_spots(event).next().is_some()
    }

    /// Whether a veto or a capacity stops the event in some states.
    pub(crate) fn can_be_vetoed(&self, event: EventId) -> bool {
        !self.vetoes(event).is_empty()
            || (self.largest_capacity > 0 && self.capacity_checks(event).next().is_some())
    }

    /// Whether nothing but its guard decides whether the event fires, and what it costs.
    pub(crate) fn is_unconditional(&self, event: EventId) -> bool {
        !self.can_be_vetoed(event) && self.slow_spots(event).next().is_none()
    }

    /// The conditions, beyond its guard, that can stop the event or make it dearer; with repeats.
    pub(crate) fn side_conditions(&self, id: EventId) -> impl Iterator<Item = &'a Condition> + '_ {
        let event: &Event = self.model.event(id);
        let members = self.capacity_checks(id).flat_map(|it| it.capacity.members.conditions());
        self.pattern_conditions(id).chain(members.filter(|member| event.target(member.agent).is_none()))
    }

    /// [`Self::side_conditions`] for a pass over many events: a capacity's members all come once, and `seen`
    /// notes it.
    pub(crate) fn new_side_conditions<'s>(
        &'s self,
        id: EventId,
        seen: &'s mut Bits,
    ) -> impl Iterator<Item = &'a Condition> + 's {
        let fresh = self.capacity_checks(id).filter(|it| seen.insert_growing(it.number as usize));
        self.pattern_conditions(id).chain(fresh.flat_map(|it| it.capacity.members.conditions()))
    }

    /// [`Self::side_conditions`] without the members of capacities.
    pub(crate) fn pattern_conditions(&self, id: EventId) -> impl Iterator<Item = &'a Condition> + '_ {
        let scopes = self.scoped.get(id.index()).iter().map(|it| it.when);
        self.vetoes(id).iter().copied().chain(self.slow_spots(id)).chain(scopes).flat_map(Pattern::conditions)
    }

    /// Whether a veto or a capacity stops the event in `state`.
    #[inline]
    pub(crate) fn vetoed(&self, event: EventId, state: &[StateId]) -> bool {
        self.vetoes(event).iter().any(|veto| veto.matches(state))
            || (self.largest_capacity > 0 && self.exceeds_a_capacity(event, state))
    }

    /// About how many conditions [`Self::vetoed`] tests.
    #[inline]
    pub(crate) fn veto_tests(&self, event: EventId) -> usize {
        self.vetoes(event).len() + self.largest_capacity
    }

    /// If the event is vetoed in `state`, agents of which one must change before it can fire.
    pub(crate) fn blockers(&self, id: EventId, state: &[StateId]) -> Vec<AgentId> {
        if let Some(veto) = self.vetoes(id).iter().find(|veto| veto.matches(state)) {
            return veto.agents().collect();
        }
        let event: &Event = self.model.event(id);
        let Some(full) = self.capacity_checks(id).find(|it| it.stops(event, state)) else {
            return Vec::new();
        };
        let inside =
            full.capacity.members.conditions().iter().filter(|it| it.holds(state)).map(|it| it.agent);
        inside.filter(|&agent| event.target(agent).is_none()).chain(full.when.agents()).collect()
    }

    /// Whether the event has a transition out of `state`, which must exceed no capacity.
    #[inline]
    pub(crate) fn fires(&self, id: EventId, state: &[StateId]) -> bool {
        let event: &Event = self.model.event(id);
        !self.is_off(id) && event.guard.matches(state) && event.changes(state) && !self.vetoed(id, state)
    }

    /// What the event costs when fired in `state`.
    pub fn cost(&self, event: EventId, state: &[StateId]) -> Cost {
        self.cost_where(event, |when| when.matches(state))
    }

    /// The least that the event costs in any state.
    #[inline]
    pub fn least_cost(&self, event: EventId) -> Cost {
        match self.slowed.get(event.index()) {
            [] => self.model.event(event).cost,
            _ => self.cost_where(event, Pattern::is_any),
        }
    }

    /// What the event costs where `holds` tells which of its slow spots the state is in.
    pub fn cost_where(&self, event: EventId, holds: impl Fn(&Pattern) -> bool) -> Cost {
        (self.slowed.get(event.index()).chunk_by(|a, b| a.0 == b.0))
            .filter(|spots| spots.iter().any(|(_, when)| holds(when)))
            .fold(self.model.event(event).cost, |cost, spots| self.slowdowns[spots[0].0].apply(cost))
    }
}
