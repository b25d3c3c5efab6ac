//! Capacities as classical planners can take them: a variable that counts the agents inside.

use sgraph_format::{AgentId, Capacity, Event, StateId};
use specter_engine::Overlay;

use super::variable::{Fact, Variable};

/// With fewer members, conditions on the other agents make fewer operators than a counter does.
const LEAST_MEMBERS: usize = 3;

/// What an operator needs, and what it does to the counters.
pub(super) struct Variant {
    pub(super) conditions: Vec<Fact>,
    pub(super) counts: Vec<Fact>,
}

pub(super) struct Counters<'a> {
    overlay: &'a Overlay<'a>,
    /// For each of the overlay's capacities.
    variables: Vec<Option<AgentId>>,
}

impl<'a> Counters<'a> {
    /// Adds a variable for each capacity that is better off with one.
    pub(super) fn new(overlay: &'a Overlay<'a>, start: &[StateId], variables: &mut Vec<Variable>) -> Self {
        let declare = |(number, capacity): (usize, &&Capacity)| {
            Self::covers(capacity).then(|| {
                variables.push(Variable {
                    name: format!("specter:count{number}"),
                    values: (0..=capacity.at_most).map(|count| count.to_string()).collect(),
                    // From a forbidden start, the first step sets every counter afresh.
                    start: StateId::at(capacity.count(start).min(capacity.at_most as usize)),
                });
                AgentId::at(variables.len() - 1)
            })
        };
        Self { overlay, variables: overlay.capacities().iter().enumerate().map(declare).collect() }
    }

    /// Whether the capacity has a counter.
    pub(super) fn covers(capacity: &Capacity) -> bool {
        capacity.scope.is_none()
            && capacity.members.conditions().len() >= LEAST_MEMBERS.max(capacity.at_most as usize + 2)
    }

    /// Whether an operator that sets the agent has to know where it comes from.
    pub(super) fn watch(&self, agent: AgentId) -> bool {
        StateId::range(self.overlay.model().state_count(agent))
            .any(|state| self.counting((agent, state)).next().is_some())
    }

    /// Every counter's value in a state that exceeds no capacity.
    pub(super) fn values(&self, state: &[StateId]) -> Vec<Fact> {
        let counted = self.variables.iter().zip(self.overlay.capacities());
        counted
            .filter_map(|(variable, capacity)| Some(((*variable)?, StateId::at(capacity.count(state)))))
            .collect()
    }

    /// One variant for each combination of counts from which the event stays within every capacity, or
    /// `None` if there are more than `most`. `conditions` must name each watched agent that it sets.
    pub(super) fn variants(&self, event: &Event, conditions: Vec<Fact>, most: usize) -> Option<Vec<Variant>> {
        let left =
            conditions.iter().filter(|(agent, _)| event.target(*agent).is_some()).map(|&fact| (fact, -1));
        let entered = event.effects.iter().map(|effect| ((effect.agent, effect.to), 1));
        let mut changes: Vec<((AgentId, u32), i32)> = left
            .chain(entered)
            .flat_map(|(fact, step)| self.counting(fact).map(move |it| (it, step)))
            .collect();
        changes.sort_unstable();
        let mut variants: Vec<Variant> = vec![Variant { conditions, counts: Vec::new() }];
        for steps in changes.chunk_by(|a, b| a.0 == b.0) {
            let ((counter, at_most), change): (_, i32) =
                (steps[0].0, steps.iter().map(|&(_, step)| step).sum());
            if change == 0 {
                continue;
            }
            if variants.len().saturating_mul(at_most as usize) > most {
                return None;
            }
            let after = |count: u32| count.checked_add_signed(change).filter(|&next| next <= at_most);
            let extend = |known: &Variant, count: u32| {
                Some(Variant {
                    counts: [known.counts.as_slice(), &[(counter, StateId(after(count)?))]].concat(),
                    conditions: [known.conditions.as_slice(), &[(counter, StateId(count))]].concat(),
                })
            };
            variants = variants
                .iter()
                .flat_map(|known| (0..=at_most).filter_map(move |count| extend(known, count)))
                .collect();
        }
        Some(variants)
    }

    /// The counters that count a fact, with their limits.
    fn counting(&self, (agent, state): Fact) -> impl Iterator<Item = (AgentId, u32)> + '_ {
        let numbers = self.overlay.capacities_counting(agent, state).iter().map(|&number| number as usize);
        numbers
            .filter_map(|number| Some((self.variables[number]?, self.overlay.capacities()[number].at_most)))
    }
}
