//! Puts objects in place of variables. Quantifiers and derived predicates are written out, and whatever cannot
//! change is replaced by its value.

use std::mem;

use super::{AtomId, Atoms};
use crate::import::{
    allowance::Allowance,
    formula::Formula,
    pddl::{
        lifted::{Atom, Condition, Expression, Lifted, ObjectId, Rule, Term, Variable},
        number::{Number, Operation},
    },
};

pub(super) struct Instantiator<'a> {
    pub(super) task: &'a Lifted,
    pub(super) atoms: Atoms<'a>,
    pub(super) allowance: Allowance,
    /// The object in each slot.
    pub(super) binding: Vec<ObjectId>,
    /// Whether a number has had too many digits.
    pub(super) overflowed: bool,
}

/// Every way to give objects to some variables.
pub(super) struct Choices<'v> {
    variables: &'v [Variable],
    /// For each variable, which of its objects comes next. `None` after the last way.
    next: Option<Vec<usize>>,
}

impl<'v> Choices<'v> {
    pub(super) fn new(variables: &'v [Variable]) -> Self {
        Self { variables, next: variables.iter().map(|it| (!it.objects.is_empty()).then_some(0)).collect() }
    }

    /// Binds the variables in the next way, if there is one.
    pub(super) fn advance(&mut self, instantiator: &mut Instantiator<'_>) -> bool {
        let Some(next) = self.next.as_mut().filter(|_| instantiator.allowance.spend(1)) else { return false };
        for (variable, &at) in self.variables.iter().zip(&*next) {
            instantiator.binding[variable.slot] = variable.objects[at];
        }
        let has_more: bool = self.variables.iter().zip(next).rev().any(|(variable, at)| {
            *at = (*at + 1) % variable.objects.len();
            *at > 0
        });
        self.next.take_if(|_| !has_more);
        true
    }
}

impl Instantiator<'_> {
    /// Starts a binding of so many slots, with these objects in the first ones.
    pub(super) fn bind(&mut self, objects: &[ObjectId], slots: usize) {
        self.allowance.spend(slots);
        self.binding.clear();
        self.binding.extend(objects);
        self.binding.resize(slots, ObjectId(0));
    }

    pub(super) fn formula(&mut self, condition: &Condition) -> Formula<AtomId> {
        if !self.allowance.spend(1) {
            return Formula::FALSE;
        }
        match condition {
            Condition::Atom(holds, atom) => self.truth(atom).signed(*holds),
            Condition::Equal(holds, [left, right]) => {
                Formula::constant((self.object(*left) == self.object(*right)) == *holds)
            }
            Condition::Compare(holds, order, [left, right]) => match (self.value(left), self.value(right)) {
                (Ok(left), Ok(right)) => Formula::constant((left.cmp(&right) == *order) == *holds),
                _ => Formula::FALSE,
            },
            Condition::All(parts) => Formula::all(parts.iter().map(|part| self.formula(part))),
            Condition::Any(parts) => Formula::any(parts.iter().map(|part| self.formula(part))),
            Condition::Forall(variables, body) | Condition::Exists(variables, body) => {
                let mut choices: Choices<'_> = Choices::new(variables);
                let parts = std::iter::from_fn(|| choices.advance(self).then(|| self.formula(body)));
                Formula::joined(matches!(condition, Condition::Forall(..)), parts)
            }
        }
    }

    fn truth(&mut self, atom: &Atom) -> Formula<AtomId> {
        let symbol = self.task.symbol(atom.symbol);
        if symbol.is_fluent {
            return Formula::literal(self.atom(atom), true);
        }
        let arguments: Vec<ObjectId> = self.objects(atom);
        if symbol.rules.is_empty() {
            self.allowance.spend(arguments.len());
            return Formula::constant(self.atoms.find(atom.symbol, &arguments).is_some());
        }
        let applies =
            |rule: &&Rule| rule.parameters.iter().zip(&arguments).all(|(it, &object)| it.admits(object));
        let outer: Vec<ObjectId> = mem::take(&mut self.binding);
        let derived: Formula<AtomId> = Formula::any(symbol.rules.iter().filter(applies).map(|rule| {
            self.bind(&arguments, rule.slots);
            self.formula(&rule.body)
        }));
        self.binding = outer;
        derived
    }

    pub(super) fn atom(&mut self, atom: &Atom) -> AtomId {
        self.allowance.keep(1 + atom.terms.len());
        self.atoms.intern(atom.symbol, &self.objects(atom))
    }

    /// The error says why there is none.
    pub(super) fn value(&mut self, expression: &Expression) -> Result<Number, String> {
        self.allowance.keep(1);
        match expression {
            Expression::Number(number) => Ok(*number),
            Expression::Function(atom) => {
                self.task.values.get(&(atom.symbol, self.objects(atom))).copied().ok_or_else(|| {
                    format!(
                        "({}) has no value",
                        self.task.words(&self.task.symbol(atom.symbol).name, &self.objects(atom))
                    )
                })
            }
            Expression::Arithmetic(operation, operands) => {
                let first: Number = self.value(&operands[0])?;
                operands[1..].iter().try_fold(first, |left: Number, operand| match self.value(operand)? {
                    right if right == Number::ZERO && *operation == Operation::Divide => {
                        Err("it divides by zero".into())
                    }
                    right => operation.apply(&left, &right).ok_or_else(|| {
                        self.overflowed = true;
                        "a number has too many digits".into()
                    }),
                })
            }
        }
    }

    fn objects(&self, atom: &Atom) -> Vec<ObjectId> {
        atom.terms.iter().map(|&term| self.object(term)).collect()
    }

    fn object(&self, term: Term) -> ObjectId {
        match term {
            Term::Variable(slot) => self.binding[slot],
            Term::Object(object) => object,
        }
    }
}
