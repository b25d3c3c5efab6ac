//! The constraints, failures and slowdowns that bear on a few events, looked up by event and by state.

use sgraph_format::{AgentId, Capacity, Condition, Cut, EventId, Model, Pattern, Removal, StateId};

use crate::ask::Request;

/// A position among the request's constraints and failures.
pub(super) type Rule = usize;

/// What can stop one event or make it dearer.
#[derive(Default)]
pub(super) struct EventRules<'a> {
    pub(super) cuts: Vec<(Rule, &'a Pattern)>,
    /// Capacities that apply to it only from some states.
    pub(super) scoped: Vec<(Rule, &'a Pattern, &'a Capacity)>,
    /// Positions among the slowdowns, ascending, and where they apply.
    pub(super) slow_spots: Vec<(usize, &'a Pattern)>,
}

/// Lists for a few of very many keys.
struct Sparse<T> {
    /// By key. The first entry stands for all keys that were never opened, and stays empty.
    positions: Vec<u32>,
    entries: Vec<T>,
}

impl<T: Default> Sparse<T> {
    fn new(count: usize, keys: impl Iterator<Item = usize>) -> Self {
        let mut sparse = Self { positions: vec![0; count], entries: vec![T::default()] };
        for key in keys {
            if sparse.positions[key] == 0 {
                sparse.positions[key] = sparse.entries.len() as u32;
                sparse.entries.push(T::default());
            }
        }
        sparse
    }

    fn get(&self, key: usize) -> &T {
        &self.entries[self.positions[key] as usize]
    }

    #[inline]
    fn update(&mut self, key: usize, change: impl FnOnce(&mut T)) {
        if let position @ 1.. = self.positions[key] {
            change(&mut self.entries[position as usize]);
        }
    }
}

pub(crate) struct Rules<'a> {
    pub(super) request: &'a Request<'a>,
    removals: Vec<&'a Removal>,
    by_event: Sparse<EventRules<'a>>,
    /// Those that apply to every transition.
    pub(super) capacities: Vec<(Rule, &'a Capacity)>,
    /// For each agent, how many states the agents before it have.
    offsets: Vec<usize>,
    /// By an agent's state, the positions in `capacities` of those that count it.
    counting: Sparse<Vec<usize>>,
}

impl<'a> Rules<'a> {
    /// The rules for taking `events`, in any order, from the request's start.
    pub(crate) fn new(request: &'a Request<'a>, events: &[EventId]) -> Self {
        let model: &Model = request.model;
        let mut offsets: Vec<usize> = vec![0];
        model.agents.iter().for_each(|agent| offsets.push(offsets[offsets.len() - 1] + agent.states.len()));
        let starts = request.start.iter().zip(&offsets).map(|(state, offset)| offset + state.index());
        let effects = events.iter().flat_map(|&event| &model.event(event).effects);
        let visited = starts.chain(effects.map(|effect| offsets[effect.agent.index()] + effect.to.index()));
        let mut counting: Sparse<Vec<usize>> = Sparse::new(offsets[model.agents.len()], visited);
        let mut by_event: Sparse<EventRules<'a>> =
            Sparse::new(model.events.len(), events.iter().map(|event| event.index()));

        let (removals, mut capacities) = (request.removals(), Vec::new());
        for (rule, &removal) in removals.iter().enumerate() {
            for Cut { event, when } in &removal.cuts {
                by_event.update(event.index(), |it| it.cuts.push((rule, when)));
            }
            for capacity in &removal.capacities {
                for Cut { event, when } in capacity.scope.iter().flatten() {
                    by_event.update(event.index(), |it| it.scoped.push((rule, when, capacity)));
                }
                if capacity.scope.is_none() {
                    for Condition { agent, states } in capacity.members.conditions() {
                        for state in states.as_slice() {
                            let fact: usize = offsets[agent.index()] + state.index();
                            counting.update(fact, |it| it.push(capacities.len()));
                        }
                    }
                    capacities.push((rule, capacity));
                }
            }
        }
        for (at, slowdown) in request.slowdowns.iter().enumerate() {
            for Cut { event, when } in &slowdown.cuts {
                by_event.update(event.index(), |it| it.slow_spots.push((at, when)));
            }
        }
        Self { request, removals, by_event, capacities, offsets, counting }
    }

    pub(super) fn of(&self, event: EventId) -> &EventRules<'a> {
        self.by_event.get(event.index())
    }

    pub(super) fn counting(&self, agent: AgentId, state: StateId) -> &[usize] {
        self.counting.get(self.offsets[agent.index()] + state.index())
    }

    pub(super) fn refusal(&self, rule: Rule) -> String {
        let kind: &str = if rule < self.request.constraints.len() { "constraint" } else { "failure" };
        format!("the {kind} `{}` rules it out", self.removals[rule].name)
    }
}

/// The names of the constraints that forbid `state` itself.
pub(crate) fn violated<'a>(model: &'a Model, state: &[StateId]) -> Vec<&'a str> {
    let is_broken = |it: &Capacity| it.scope.is_none() && it.is_exceeded(state);
    let broken = model.constraints.iter().filter(|constraint| constraint.capacities.iter().any(is_broken));
    broken.map(|constraint| constraint.name.as_str()).collect()
}
