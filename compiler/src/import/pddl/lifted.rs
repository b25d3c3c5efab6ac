//! A domain and its problem as they were written, with names resolved and negation only at the leaves.

use std::{cmp::Ordering, collections::HashMap, rc::Rc};

use super::number::{Number, Operation};
use crate::source::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ObjectId(pub(super) usize);

/// A predicate or a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SymbolId(pub(super) usize);

#[derive(Default)]
pub(super) struct Lifted {
    pub(super) objects: Vec<String>,
    pub(super) symbols: Vec<Symbol>,
    pub(super) actions: Vec<Action>,
    pub(super) initial: Vec<(SymbolId, Vec<ObjectId>)>,
    pub(super) values: HashMap<(SymbolId, Vec<ObjectId>), Number>,
    pub(super) goal: Vec<Goal>,
    /// Whether an action costs what it adds to the metric, and not just 1.
    pub(super) has_costs: bool,
    /// Whether an action is durative.
    pub(super) is_timed: bool,
    /// Whether a condition is universal or derived.
    pub(super) has_axioms: bool,
}

pub(super) struct Symbol {
    pub(super) name: String,
    pub(super) arity: usize,
    /// Whether an effect changes it.
    pub(super) is_fluent: bool,
    /// For a derived predicate: it holds where any of these does.
    pub(super) rules: Vec<Rule>,
}

pub(super) struct Rule {
    pub(super) place: Place,
    pub(super) parameters: Vec<Variable>,
    pub(super) slots: usize,
    pub(super) body: Condition,
}

pub(super) struct Action {
    pub(super) name: String,
    pub(super) place: Place,
    /// They have the first slots.
    pub(super) parameters: Vec<Variable>,
    /// How many variables it has, quantified ones included.
    pub(super) slots: usize,
    /// `None` unless it is durative.
    pub(super) duration: Option<Expression>,
    /// By [`Moment`].
    pub(super) conditions: [Condition; 3],
    pub(super) effects: Vec<Effect>,
}

/// When a condition is checked or an effect happens. All of a plain action is at its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Moment {
    Start,
    Throughout,
    End,
}

/// One conjunct of the goal, for each value of some variables.
pub(super) struct Goal {
    pub(super) text: String,
    pub(super) place: Place,
    pub(super) variables: Vec<Variable>,
    pub(super) slots: usize,
    pub(super) condition: Condition,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub(super) name: Rc<str>,
    /// Its position in a binding.
    pub(super) slot: usize,
    /// The objects of its type, ascending.
    pub(super) objects: Rc<[ObjectId]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Term {
    Variable(usize),
    Object(ObjectId),
}

/// A predicate or a function, with its arguments.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Atom {
    pub(super) symbol: SymbolId,
    pub(super) terms: Vec<Term>,
}

/// Each `bool` says whether the thing is to hold.
pub(super) enum Condition {
    Atom(bool, Atom),
    Equal(bool, [Term; 2]),
    Compare(bool, Ordering, [Expression; 2]),
    All(Vec<Self>),
    Any(Vec<Self>),
    Forall(Vec<Variable>, Box<Self>),
    Exists(Vec<Variable>, Box<Self>),
}

#[derive(Clone)]
pub(super) enum Expression {
    Number(Number),
    Function(Atom),
    /// From left to right.
    Arithmetic(Operation, Rc<[Self]>),
}

/// One change, for each value of some variables for which some conditions hold.
pub(super) struct Effect {
    pub(super) context: Context,
    pub(super) moment: Moment,
    pub(super) change: Change,
}

/// The `forall` and `when` around an effect.
#[derive(Clone, Default)]
pub(super) struct Context {
    pub(super) variables: Vec<Variable>,
    pub(super) conditions: Vec<(Moment, Rc<Condition>)>,
}

pub(super) enum Change {
    /// Makes it hold, or not.
    Atom(bool, Atom),
    /// Adds to the metric.
    Cost(Expression),
    /// Changes a number that nothing reads. The amount still has to be defined.
    Tally(Expression),
}

impl Moment {
    pub(super) const ALL: [Self; 3] = [Self::Start, Self::Throughout, Self::End];
}

impl Condition {
    /// The parts that must all hold.
    pub(super) fn conjuncts(&self) -> Vec<&Self> {
        match self {
            Self::All(parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    /// The predicates in it, each with how deep it stands.
    pub(super) fn predicates(&self, depth: usize, found: &mut Vec<(SymbolId, usize)>) {
        match self {
            Self::Atom(_, atom) => found.push((atom.symbol, depth)),
            Self::Equal(..) | Self::Compare(..) => {}
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|it| it.predicates(depth + 1, found))
            }
            Self::Forall(_, body) | Self::Exists(_, body) => body.predicates(depth + 1, found),
        }
    }
}

impl Variable {
    pub(super) fn admits(&self, object: ObjectId) -> bool {
        self.objects.binary_search(&object).is_ok()
    }
}

impl Lifted {
    pub(super) fn symbol(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0]
    }

    /// `drive r1 a b`.
    pub(super) fn words(&self, head: &str, arguments: &[ObjectId]) -> String {
        arguments.iter().fold(head.to_owned(), |text, object| text + " " + &self.objects[object.0])
    }
}
