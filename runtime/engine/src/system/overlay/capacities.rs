//! Which capacities an event can exceed, and whether it does.

use sgraph_format::{AgentId, Capacity, Condition, Event, EventId, Pattern, StateId};

use super::Overlay;

/// A capacity that an event can exceed, and that therefore has to be checked before it fires.
#[derive(Clone, Copy)]
pub struct CapacityCheck<'a> {
    /// The capacity.
    pub capacity: &'a Capacity,
    /// The source states in which it applies to the event.
    pub when: &'a Pattern,
    /// Its position among the capacities: first those without a scope, and then the others.
    pub(crate) number: u32,
}

impl<'a> CapacityCheck<'a> {
    /// The source states in which it stops `event`: one pattern for each group of members that `sees`
    /// accepts. There can be very many.
    pub fn vetoes(self, event: &Event, sees: impl Fn(&Condition) -> bool) -> impl Iterator<Item = Pattern> {
        self.capacity
            .groups(event, sees)
            .map(move |group| group.and(self.when))
            .filter(|it| !it.is_impossible())
    }

    #[inline]
    pub(super) fn stops(self, event: &Event, state: &[StateId]) -> bool {
        self.when.matches(state) && self.capacity.is_exceeded_after(event, state)
    }
}

static ANYWHERE: Pattern = Pattern::ANY;

impl<'a> Overlay<'a> {
    /// Switches off the events that exceed a capacity all by themselves.
    pub(super) fn switch_off_overfilling(&mut self) {
        let all = self.capacities.iter().copied().chain(self.scoped.all().iter().map(|it| it.capacity));
        let Some(smallest) = all.map(|capacity| capacity.at_most as usize).min() else { return };
        for (id, event) in self.model.each_event().filter(|(_, event)| event.effects.len() > smallest) {
            let overfills = |it: CapacityCheck<'_>| {
                let brought =
                    event.effects.iter().filter(|effect| it.capacity.counts(effect.agent, effect.to));
                it.when.is_any() && brought.count() > it.capacity.at_most as usize
            };
            if self.capacity_checks(id).any(overfills) {
                self.switch_off(id);
            }
        }
    }

    /// The capacities in force that apply to every transition.
    pub fn capacities(&self) -> &[&'a Capacity] {
        &self.capacities
    }

    /// The positions among [`Self::capacities`] of those that count the agent when it is in this state.
    #[inline]
    pub fn capacities_counting(&self, agent: AgentId, state: StateId) -> &[u32] {
        self.counting.get(self.facts.of(agent, state))
    }

    /// How many members the largest capacity has.
    pub(crate) fn largest_capacity(&self) -> usize {
        self.largest_capacity
    }

    /// The capacities that the event can exceed from a state that exceeds none, perhaps with repeats.
    #[inline]
    pub fn capacity_checks(&self, event: EventId) -> impl Iterator<Item = CapacityCheck<'a>> + Clone + '_ {
        let entered =
            self.model.event(event).effects.iter().flat_map(|it| self.capacities_counting(it.agent, it.to));
        let entered = entered.map(|&at| CapacityCheck {
            capacity: self.capacities[at as usize],
            when: &ANYWHERE,
            number: at,
        });
        entered.chain(self.scoped.get(event.index()).iter().copied())
    }

    /// Those of [`Self::capacity_checks`] that have a scope.
    pub(crate) fn scoped_checks(&self, event: EventId) -> &[CapacityCheck<'a>] {
        self.scoped.get(event.index())
    }

    /// The capacities that `state` exceeds. Only a start can exceed any.
    pub fn exceeded_capacities<'s>(
        &'s self,
        state: &'s [StateId],
    ) -> impl Iterator<Item = &'a Capacity> + 's {
        self.capacities.iter().copied().filter(|capacity| capacity.is_exceeded(state))
    }

    /// Whether firing the event in `state` would leave a capacity exceeded that is so already.
    pub(crate) fn stays_forbidden(&self, event: EventId, state: &[StateId]) -> bool {
        self.exceeded_capacities(state)
            .any(|capacity| capacity.is_exceeded_after(self.model.event(event), state))
    }

    /// Whether any of [`Self::capacity_checks`] stops the event. It is a hot spot, so it has plain loops.
    #[inline]
    pub(super) fn exceeds_a_capacity(&self, id: EventId, state: &[StateId]) -> bool {
        let event: &Event = self.model.event(id);
        for effect in &event.effects {
            for &at in self.capacities_counting(effect.agent, effect.to) {
                if self.capacities[at as usize].is_exceeded_after(event, state) {
                    return true;
                }
            }
        }
        self.scoped_checks(id).iter().any(|it| it.stops(event, state))
    }
}
