//! Takes out of a task what cannot happen and what cannot matter.

use std::{
    collections::{HashMap, HashSet},
    mem,
};

use sgraph_format::{AgentId, Condition, Pattern, StateId};

use super::{Fact, Operator, Task};
use crate::import::formula::{Formula, Literal};

impl Task {
    /// Drops the values that cannot be reached, and then the variables that do not bear on the goal. If the
    /// goal asks for nothing or for the impossible, all that can change stay, for other questions.
    pub(in crate::import) fn prune(&mut self) {
        self.simplify();
        self.drop_unreachable_values();
        self.simplify();
        let formulas = || self.goal.iter().map(|part| &part.formula);
        if !formulas().all(Formula::is_true) && !formulas().any(Formula::is_false) {
            self.drop_irrelevant_variables();
        }
    }

    fn simplify(&mut self) {
        let operators: Vec<Operator> = mem::take(&mut self.operators);
        self.operators = operators.into_iter().filter_map(|operator| self.simplified(operator)).collect();
        for at in 0..self.goal.len() {
            self.goal[at].formula = self.remainder(&self.goal[at].formula, &Pattern::ANY);
        }
    }

    /// `None` if it can do nothing.
    fn simplified(&self, mut operator: Operator) -> Option<Operator> {
        operator.precondition = self.remainder(&operator.precondition, &Pattern::ANY);
        let known: Pattern = self.required(&operator.precondition);
        if known.is_impossible() || self.remainder(&operator.precondition, &known).is_false() {
            return None;
        }
        let mut effects: Vec<(Formula<Fact>, Fact)> = Vec::new();
        let mut written: HashSet<AgentId> = HashSet::new();
        for (condition, fact) in &operator.effects {
            let condition: Formula<Fact> = self.remainder(condition, &known);
            if condition.is_true() && written.remove(&fact.0) {
                effects.retain(|(_, earlier)| earlier.0 != fact.0);
            }
            let may_change: bool = self.range(fact.0, &known).single() != Some(fact.1);
            let is_possible: bool =
                !condition.is_false() && self.variables[fact.0.index()].range.contains(fact.1);
            // One that changes nothing still overrides those before it.
            if is_possible && (may_change || written.contains(&fact.0)) {
                written.insert(fact.0);
                effects.push((condition, *fact));
            }
        }
        operator.costs.iter_mut().for_each(|(condition, _)| *condition = self.remainder(condition, &known));
        (!effects.is_empty()).then_some(Operator { effects, ..operator })
    }

    /// Follows each variable's own transitions from its start, whatever they ask of the others.
    fn drop_unreachable_values(&mut self) {
        let mut pending: Vec<Fact> =
            AgentId::range(self.variables.len()).zip(self.variables.iter().map(|it| it.start)).collect();
        let mut successors: HashMap<Fact, Vec<Fact>> = HashMap::new();
        for operator in &self.operators {
            let before: Pattern = self.required(&operator.precondition);
            for (condition, target) in &operator.effects {
                let source = |pattern: &Pattern| pattern.get(target.0).and_then(|states| states.single());
                match source(&before).or_else(|| source(&self.required(condition))) {
                    Some(value) => successors.entry((target.0, value)).or_default().push(*target),
                    None => pending.push(*target),
                }
            }
        }
        let mut reached: Vec<Vec<StateId>> = vec![Vec::new(); self.variables.len()];
        while let Some(fact) = pending.pop() {
            reached[fact.0.index()].push(fact.1);
            pending.extend(successors.remove(&fact).unwrap_or_default());
        }
        for (variable, values) in self.variables.iter_mut().zip(reached) {
            variable.range = values.into_iter().collect();
            variable.kept = variable.range.len() > 1;
        }
    }

    fn drop_irrelevant_variables(&mut self) {
        let mut writers: Vec<Vec<(usize, &Formula<Fact>)>> = vec![Vec::new(); self.variables.len()];
        for (number, operator) in self.operators.iter().enumerate() {
            for (condition, (variable, _)) in &operator.effects {
                writers[variable.index()].push((number, condition));
            }
        }
        let mut relevant: Vec<bool> = vec![false; self.variables.len()];
        let mut useful: Vec<bool> = vec![false; self.operators.len()];
        let mut pending: Vec<&Formula<Fact>> = self.goal.iter().map(|part| &part.formula).collect();
        while let Some(formula) = pending.pop() {
            for variable in formula.leaves().map(|leaf| leaf.subject.0.index()) {
                relevant[variable] = true;
                for (number, condition) in mem::take(&mut writers[variable]) {
                    pending.push(condition);
                    if !mem::replace(&mut useful[number], true) {
                        let operator: &Operator = &self.operators[number];
                        pending.extend(
                            operator.costs.iter().map(|cost| &cost.0).chain([&operator.precondition]),
                        );
                    }
                }
            }
        }
        self.operators.retain_mut(|operator| {
            operator.effects.retain(|(_, (variable, _))| relevant[variable.index()]);
            !operator.effects.is_empty()
        });
        self.variables.iter_mut().zip(relevant).for_each(|(variable, relevant)| variable.kept = relevant);
    }

    /// The values that a formula plainly asks for.
    fn required(&self, formula: &Formula<Fact>) -> Pattern {
        let value = |Literal { subject: (variable, value), holds }: Literal<Fact>| match (
            holds,
            self.variables[variable.index()].range.as_slice(),
        ) {
            (true, _) => Some(Condition::is(variable, value)),
            (false, &[one, other] | &[other, one]) if one == value => Some(Condition::is(variable, other)),
            (false, _) => None,
        };
        formula.necessary().filter_map(value).collect()
    }

    /// A variable that the operator changes whenever it is applied.
    pub(in crate::import) fn surely_changed(&self, operator: &Operator) -> Option<AgentId> {
        let before: Pattern = self.required(&operator.precondition);
        let is_alone =
            |variable: AgentId| operator.effects.iter().filter(|it| it.1.0 == variable).count() == 1;
        let certain =
            operator.effects.iter().filter(|(condition, _)| condition.is_true()).map(|effect| effect.1);
        certain
            .filter(|&(variable, value)| !before.allows(variable, value))
            .map(|it| it.0)
            .find(|&it| is_alone(it))
    }
}
