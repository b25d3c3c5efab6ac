//! What is subtracted from the plant for one question. The artifact itself is never touched.

use sgraph_format::{AgentId, Cost, Cut, EventId, Model, Pattern, Removal, StateId};

use super::{Bits, Groups};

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
    forbidden: Vec<&'a Pattern>,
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
        let mut forbidden = Vec::new();
        for removal in removals {
            forbidden.extend(&removal.forbidden);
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
        Self { model, off, vetoes, forbidden, slowdowns, slowed }
    }

    /// The plant with its constraints and nothing broken.
    pub fn healthy(model: &'a Model) -> Self {
        Self::new(model, &model.constraints.iter().collect::<Vec<_>>(), &[])
    }

    /// The plant underneath.
    pub fn model(&self) -> &'a Model {
        self.model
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

    /// The agents whose states decide whether the event fires and what it costs, with repeats.
    pub(crate) fn reads(&self, event: EventId) -> impl Iterator<Item = AgentId> + '_ {
        let patterns = self.vetoes(event).iter().copied().chain(self.slow_spots(event));
        self.model.event(event).guard.agents().chain(patterns.flat_map(Pattern::agents))
    }

    /// The forbidden patterns that `state` is inside. Only a start can be inside any.
    pub fn trespasses<'s>(&'s self, state: &'s [StateId]) -> impl Iterator<Item = &'a Pattern> + 's {
        self.forbidden.iter().copied().filter(|pattern| pattern.matches(state))
    }

    /// Whether a veto stops the event in `state`.
    #[inline]
    pub(crate) fn vetoed(&self, event: EventId, state: &[StateId]) -> bool {
        self.vetoes(event).iter().any(|veto| veto.matches(state))
    }

    /// Whether firing the event in `state` would end inside `pattern`.
    pub(crate) fn ends_in(&self, event: EventId, state: &[StateId], pattern: &Pattern) -> bool {
        let event = self.model.event(event);
        let after = |agent: AgentId| event.target(agent).unwrap_or(state[agent.index()]);
        pattern.conditions().iter().all(|condition| condition.states.contains(after(condition.agent)))
    }

    /// What the event costs when fired in `state`.
    pub fn cost(&self, event: EventId, state: &[StateId]) -> Cost {
        self.cost_where(event, |when| when.matches(state))
    }

    /// The least that the event costs in any state.
    pub fn least_cost(&self, event: EventId) -> Cost {
        self.cost_where(event, Pattern::is_any)
    }

    /// What the event costs where `holds` tells which of its slow spots the state is in.
    pub fn cost_where(&self, event: EventId, holds: impl Fn(&Pattern) -> bool) -> Cost {
        (self.slowed.get(event.index()).chunk_by(|a, b| a.0 == b.0))
            .filter(|spots| spots.iter().any(|(_, when)| holds(when)))
            .fold(self.model.event(event).cost, |cost, spots| self.slowdowns[spots[0].0].apply(cost))
    }
}
