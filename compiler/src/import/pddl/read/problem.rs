//! The initial state, the goal and the metric.

use std::collections::HashSet;

use super::Reader;
use crate::{
    import::pddl::{
        lifted::{Atom, Condition, Expression, Goal, ObjectId, SymbolId, Term},
        number::{self, Number},
        tree::Node,
    },
    source::Place,
};

type Ground = (SymbolId, Vec<ObjectId>);

impl Reader<'_> {
    pub(super) fn initial_state(&mut self, items: &[Node]) {
        let mut denied: Vec<(Ground, &Node)> = Vec::new();
        for item in items {
            self.initial_fact(item, &mut denied);
        }
        let stated: HashSet<&Ground> = self.task.initial.iter().filter(|_| !denied.is_empty()).collect();
        for (_, node) in denied.iter().filter(|(atom, _)| stated.contains(atom)) {
            self.findings.error::<()>(node.place, format!("{node} is given as both true and false"));
        }
    }

    fn initial_fact<'n>(&mut self, node: &'n Node, denied: &mut Vec<(Ground, &'n Node)>) -> Option<()> {
        match node.form() {
            Some(("and", items)) => items.iter().try_for_each(|item| self.initial_fact(item, denied))?,
            Some(("not", [inner])) => denied.push((ground(self.atom(inner)?), inner)),
            Some(("at", [time, fact]))
                if fact.list().is_some() && time.word().and_then(number::parse).is_some() =>
            {
                return self.fail(node.place, "timed initial literals are not supported");
            }
            Some(("=", [function, value])) => {
                let key: Ground = ground(self.function(function)?);
                let number: Number =
                    constant(&self.expression(value)?).or_else(|| self.expected(value, "a number"))?;
                if self.task.values.insert(key, number).is_some_and(|earlier| earlier != number) {
                    return self.fail(node.place, format!("{function} already has another value"));
                }
            }
            _ => {
                let atom: Ground = ground(self.atom(node)?);
                if !self.task.symbol(atom.0).rules.is_empty() {
                    return self
                        .fail(node.place, format!("{node} is derived, so the initial state cannot give it"));
                }
                self.task.initial.push(atom);
            }
        }
        Some(())
    }

    /// Keeps the conjuncts apart, so that a message can name the one that is at fault.
    pub(super) fn goal(&mut self, node: &Node) {
        match node.form() {
            Some(("and", items)) => items.iter().for_each(|item| self.goal(item)),
            Some(("forall", [variables, body])) if variables.list().is_some() => {
                self.with_variables(variables.list().unwrap_or_default(), |this, _| {
                    this.goal(body);
                    Some(())
                });
            }
            _ => {
                self.slots = self.scope.last().map_or(0, |innermost| innermost.slot + 1);
                let condition: Option<Condition> = self.condition(node, true);
                self.task.goal.extend(condition.map(|condition| Goal {
                    text: node.to_string(),
                    place: node.place,
                    variables: self.scope.clone(),
                    slots: self.slots,
                    condition,
                }));
            }
        }
    }

    pub(super) fn metric(&mut self, place: Place, items: &[Node]) -> Option<()> {
        let name: Option<&str> = match items {
            [verb, what] if verb.word() == Some("minimize") => {
                what.word().or(what.form().filter(|form| form.1.is_empty()).map(|form| form.0))
            }
            _ => None,
        };
        match name {
            Some("total-time") => {}
            _ if self.task.is_timed => self
                .findings
                .warn(place, "this metric is not used: durative actions are planned for the makespan"),
            Some(_) => {
                self.metric = Some(self.function(&items[1])?.symbol);
                self.task.has_costs = true;
            }
            None => {
                return self.findings.error_with(place, "this metric is not supported", || {
                    "a metric is `minimize (total-cost)`, or another function that actions only increase"
                        .into()
                });
            }
        }
        Some(())
    }

    /// A function may be read or changed, but not both.
    pub(super) fn check_functions(&mut self) {
        for (&function, &changed) in &self.changes {
            let name: &str = &self.task.symbol(function).name;
            if let Some(&read) = self.reads.get(&function) {
                let message: String = format!(
                    "`{name}` is a numeric fluent, which is not supported: an action changes it here"
                );
                self.findings.clash(
                    changed,
                    message,
                    read,
                    "it is read there, and only functions that never change can be",
                );
            } else if self.metric.is_none() && !self.task.is_timed {
                let message: String = format!(
                    "the costs are not used, since the problem has no metric on `{name}`: every action costs 1"
                );
                self.findings.warn_with(changed, message, || {
                    format!("add `(:metric minimize ({name}))` to the problem")
                });
            }
        }
    }
}

/// Outside every action there are no variables.
fn ground(atom: Atom) -> Ground {
    let object = |term: &Term| if let Term::Object(object) = term { Some(*object) } else { None };
    (atom.symbol, atom.terms.iter().filter_map(object).collect())
}

fn constant(expression: &Expression) -> Option<Number> {
    match expression {
        Expression::Number(number) => Some(*number),
        Expression::Function(_) => None,
        Expression::Arithmetic(operation, operands) => {
            operands.iter().map(constant).reduce(|left, right| operation.apply(&left?, &right?))?
        }
    }
}
