//! The literals that could ever hold if each, once it did, held for good.

use std::collections::HashMap;

use super::{AtomId, Atoms, Step};
use crate::import::formula::{Formula, Literal};

/// For each atom: whether it can be false, and whether it can be true.
pub(in crate::import::pddl) struct Reach(Vec<[bool; 2]>);

impl Reach {
    pub(in crate::import::pddl) fn initial(atoms: &Atoms<'_>) -> Self {
        Self(atoms.ids().map(|atom| [!atoms.is_initial(atom), atoms.is_initial(atom)]).collect())
    }

    /// The same, but taking every atom as one that can be false.
    pub(in crate::import::pddl) fn ignoring_negation(atoms: &Atoms<'_>) -> Self {
        Self(atoms.ids().map(|atom| [true, atoms.is_initial(atom)]).collect())
    }

    pub(in crate::import::pddl) fn has(&self, literal: Literal<AtomId>) -> bool {
        self.0[literal.subject.0][usize::from(literal.holds)]
    }

    pub(in crate::import::pddl) fn allows(&self, formula: &Formula<AtomId>) -> bool {
        formula.holds(&|literal| self.has(literal))
    }

    pub(in crate::import::pddl) fn after_steps(self, steps: &[Step]) -> Self {
        let rules = steps.iter().flat_map(|step| {
            step.effects.iter().map(|(condition, literal)| (vec![&step.precondition, condition], *literal))
        });
        self.after(rules.collect())
    }

    /// Each rule gives its literal once all its formulas are allowed.
    pub(in crate::import::pddl) fn after(
        mut self,
        rules: Vec<(Vec<&Formula<AtomId>>, Literal<AtomId>)>,
    ) -> Self {
        let mut waiting: HashMap<Literal<AtomId>, Vec<usize>> = HashMap::new();
        let mut pending: Vec<usize> = (0..rules.len()).rev().collect();
        while let Some(number) = pending.pop() {
            let (formulas, literal) = &rules[number];
            if self.has(*literal) {
                continue;
            }
            match formulas.iter().flat_map(|formula| formula.conjuncts()).find(|part| !self.allows(part)) {
                Some(blocked) => {
                    for missing in blocked.leaves().filter(|&leaf| !self.has(leaf)) {
                        let rules: &mut Vec<usize> = waiting.entry(missing).or_default();
                        rules.extend((rules.last() != Some(&number)).then_some(number));
                    }
                }
                None => {
                    self.0[literal.subject.0][usize::from(literal.holds)] = true;
                    let mut woken: Vec<usize> = waiting.remove(literal).unwrap_or_default();
                    woken.sort_unstable();
                    woken.dedup();
                    pending.extend(woken);
                }
            }
        }
        self
    }
}
