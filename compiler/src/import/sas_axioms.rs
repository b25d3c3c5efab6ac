//! Replaces a SAS task's derived variables by what they are derived from.

use std::collections::HashMap;

use sgraph_format::{AgentId, StateId};

use super::{
    allowance::Allowance,
    formula::Formula,
    task::{Fact, Task},
};
use crate::{
    limits,
    source::{Findings, Place},
};

/// A variable of two values, which has the one that it starts with unless a rule's condition holds.
pub(super) struct Derived {
    pub(super) place: Place,
    pub(super) rules: Vec<Formula<Fact>>,
}

struct Inliner<'a> {
    derived: &'a HashMap<AgentId, Derived>,
    /// By variable: its name, and the value that it starts with.
    defaults: Vec<(String, StateId)>,
    /// When each leaves its default, and through how many derived variables at most. `None` while that is worked out.
    meanings: HashMap<AgentId, Option<(Formula<Fact>, usize)>>,
    allowance: Allowance,
    findings: &'a mut Findings,
}

pub(super) fn inline(
    task: &mut Task,
    derived: &HashMap<AgentId, Derived>,
    findings: &mut Findings,
) -> Option<()> {
    let defaults: Vec<(String, StateId)> =
        task.variables.iter().map(|it| (it.name.clone(), it.start)).collect();
    let mut inliner =
        Inliner { derived, defaults, meanings: HashMap::new(), allowance: Allowance::default(), findings };
    derived.keys().for_each(|variable| task.variables[variable.index()].kept = false);
    let of_operators = task.operators.iter_mut().flat_map(|operator| {
        operator.effects.iter_mut().map(|effect| &mut effect.0).chain([&mut operator.precondition])
    });
    for formula in of_operators.chain(task.goal.iter_mut().map(|part| &mut part.formula)) {
        *formula = inliner.formula(formula, 0)?.0;
    }
    Some(())
}

impl Inliner<'_> {
    /// `above` derived variables depend on the formula. Also gives how many it depends on, one through another.
    fn formula(&mut self, formula: &Formula<Fact>, above: usize) -> Option<(Formula<Fact>, usize)> {
        let mut below: Option<usize> = Some(0);
        let plain: Formula<Fact> = formula.substitute(&mut |fact @ (variable, value): Fact| {
            if below.is_none() || !self.derived.contains_key(&variable) {
                return Formula::literal(fact, true);
            }
            let meaning: Option<(Formula<Fact>, usize)> = self.meaning(variable, above);
            below = below.zip(meaning.as_ref()).map(|(deepest, meaning)| deepest.max(meaning.1));
            meaning.map_or(Formula::FALSE, |it| it.0.signed(value != self.defaults[variable.index()].1))
        });
        Some((plain, below?))
    }

    fn meaning(&mut self, variable: AgentId, above: usize) -> Option<(Formula<Fact>, usize)> {
        let (Derived { place, rules }, name) =
            (&self.derived[&variable], self.defaults[variable.index()].0.clone());
        let known: Option<(Formula<Fact>, usize)> = match self.meanings.get(&variable) {
            Some(None) => {
                return self.findings.error(
                    *place,
                    format!("`{name}` is derived from itself; recursive axioms are not supported"),
                );
            }
            known => known.cloned().flatten(),
        };
        let fits: Result<(), String> =
            limits::PDDL_NESTING.check(above + known.as_ref().map_or(0, |it| it.1));
        self.findings.accept(*place, fits.map_err(|limit| format!("deriving `{name}` is {limit}")))?;
        let meaning: (Formula<Fact>, usize) = match known {
            Some(known) => known,
            None => {
                self.meanings.insert(variable, None);
                let (formula, below) = self.formula(&Formula::any(rules.iter().cloned()), above + 1)?;
                self.meanings.insert(variable, Some((formula.clone(), below + 1)));
                (formula, below + 1)
            }
        };
        self.allowance.keep(meaning.0.leaves().count());
        self.allowance.check(self.findings, *place, || format!("deriving `{name}`"))?;
        Some(meaning)
    }
}
