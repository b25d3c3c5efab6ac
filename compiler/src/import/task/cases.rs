//! Splits formulas into patterns, and operators into events.

use std::cmp::Reverse;

use sgraph_format::{AgentId, Condition, Cost, Pattern, StateSet};

use super::{Event, Fact, Operator, Task};
use crate::{
    import::{
        allowance::Allowance,
        formula::{Formula, Literal},
    },
    limits,
};

/// Looking for patterns that others cover is quadratic, so longer lists only lose their repeats.
const MAX_COMPARED: usize = 256;

/// Each method gives `None` past the limit on cases, or once the allowance is spent.
pub(super) struct Splitter<'a> {
    pub(super) task: &'a Task,
    pub(super) allowance: &'a Allowance,
}

impl Splitter<'_> {
    /// The events of the operator with this number. Those that would change nothing are left out.
    pub(super) fn events(&self, number: usize) -> Option<Vec<Event>> {
        let operator: &Operator = &self.task.operators[number];
        let mut pending: Vec<Pattern> = self.patterns(&operator.precondition, &Pattern::ANY)?;
        let mut events: Vec<Event> = Vec::new();
        let mut cases: usize = pending.len();
        while let Some(guard) = pending.pop() {
            match self.outcome(operator, &guard) {
                Ok((effects, _)) if effects.is_empty() => {}
                Ok((effects, cost)) => events.push(Event { operator: Some(number), guard, effects, cost }),
                Err(undecided) => {
                    pending.extend([undecided, !undecided].map(|it| self.narrowed(&guard, it)));
                    cases += 1;
                }
            }
            (cases <= limits::CASES.most && self.allowance.spend(0)).then_some(())?;
        }
        events.sort_unstable();
        events.dedup();
        Some(events)
    }

    /// What the operator changes and costs where the guard matches, or else a literal on which that depends.
    fn outcome(&self, operator: &Operator, guard: &Pattern) -> Result<(Vec<Fact>, Cost), Literal<Fact>> {
        let fires = |condition: &Formula<Fact>| {
            let rest: Formula<Fact> = self.remainder(condition, guard);
            rest.leaves().next().map_or(Ok(rest.is_true()), Err)
        };
        let mut by_variable: Vec<&(Formula<Fact>, Fact)> = operator.effects.iter().collect();
        by_variable.sort_by_key(|(_, (variable, _))| *variable);
        let mut effects: Vec<Fact> = Vec::new();
        for rivals in by_variable.chunk_by(|one, other| one.1.0 == other.1.0) {
            let changes = |(variable, value): Fact| self.task.range(variable, guard).single() != Some(value);
            let first_change: usize = rivals.iter().take_while(|effect| !changes(effect.1)).count();
            for &(condition, fact) in rivals[first_change..].iter().rev() {
                if fires(condition)? {
                    effects.extend(changes(*fact).then_some(*fact));
                    break;
                }
            }
        }
        let mut total: Cost = Cost::ZERO;
        for (condition, cost) in &operator.costs {
            total = total + if fires(condition)? { *cost } else { Cost::ZERO };
        }
        Ok((effects, total))
    }

    /// Patterns that together match those states of `within` that satisfy the formula. They may overlap.
    pub(super) fn patterns(&self, formula: &Formula<Fact>, within: &Pattern) -> Option<Vec<Pattern>> {
        match self.remainder(formula, within) {
            Formula::Leaf(leaf) => Some(vec![self.narrowed(within, leaf)]),
            Formula::Any(parts) => self.alternatives(&parts, within),
            all @ Formula::All(_) => {
                let mut common: Pattern = within.clone();
                all.necessary().for_each(|leaf| common.require(self.condition(leaf)));
                let mut patterns: Vec<Pattern> = Vec::from_iter((!common.is_impossible()).then_some(common));
                for part in all.conjuncts().iter().filter(|part| part.as_leaf().is_none()) {
                    let mut finer: Vec<Pattern> = Vec::new();
                    for pattern in &patterns {
                        self.gather(&mut finer, self.patterns(part, pattern)?)?;
                    }
                    patterns = without_repeats(finer);
                }
                Some(patterns)
            }
        }
    }

    fn alternatives(&self, parts: &[Formula<Fact>], within: &Pattern) -> Option<Vec<Pattern>> {
        let size = |variable: AgentId| self.task.variables[variable.index()].range.len();
        let mut leaves: Vec<Literal<Fact>> = parts.iter().filter_map(Formula::as_leaf).collect();
        leaves.sort_by_key(|leaf| (Reverse(size(leaf.subject.0)), leaf.subject.0));
        let (mut rest, mut patterns): (Pattern, Vec<Pattern>) = (within.clone(), Vec::new());
        for run in leaves.chunk_by(|one, other| one.subject.0 == other.subject.0) {
            let agent: AgentId = run[0].subject.0;
            let range: &StateSet = self.task.range(agent, within);
            let failing: StateSet =
                run.iter().fold(range.clone(), |left, &leaf| left.difference(&self.condition(leaf).states));
            if failing.is_empty() {
                return Some(vec![within.clone()]);
            }
            let mut pattern: Pattern = rest.clone();
            pattern.require(Condition { agent, states: range.difference(&failing) });
            self.gather(&mut patterns, vec![pattern])?;
            // Knowing the value in the other cases settles many implications about one variable at once.
            if size(agent) > 2 {
                rest.require(Condition { agent, states: failing });
            }
        }
        for part in parts.iter().filter(|part| part.as_leaf().is_none()) {
            self.gather(&mut patterns, self.patterns(part, &rest)?)?;
        }
        Some(without_repeats(patterns))
    }

    fn gather(&self, patterns: &mut Vec<Pattern>, more: Vec<Pattern>) -> Option<()> {
        let size: usize = more.iter().flat_map(Pattern::conditions).map(|it| it.states.len()).sum();
        patterns.extend(more);
        (self.allowance.spend(size) && patterns.len() <= limits::CASES.most).then_some(())
    }

    fn remainder(&self, formula: &Formula<Fact>, within: &Pattern) -> Formula<Fact> {
        self.allowance.spend(1 + formula.leaves().count());
        self.task.remainder(formula, within)
    }

    fn narrowed(&self, pattern: &Pattern, leaf: Literal<Fact>) -> Pattern {
        let mut narrower: Pattern = pattern.clone();
        narrower.require(self.condition(leaf));
        narrower
    }

    fn condition(&self, Literal { subject: (agent, value), holds }: Literal<Fact>) -> Condition {
        let only: StateSet = StateSet::only(value);
        let states: StateSet =
            if holds { only } else { self.task.variables[agent.index()].range.difference(&only) };
        self.allowance.spend(states.len());
        Condition { agent, states }
    }
}

fn without_repeats(mut patterns: Vec<Pattern>) -> Vec<Pattern> {
    patterns.sort_unstable();
    patterns.dedup();
    if !(2..=MAX_COMPARED).contains(&patterns.len()) {
        return patterns;
    }
    let is_covered = |own: &Pattern| patterns.iter().any(|other| other != own && own.implies(other));
    patterns.iter().filter(|own| !is_covered(own)).cloned().collect()
}
