//! A planning task over finite-domain variables, as SAS and PDDL both give, and how it becomes a plant.
//!
//! An event has one pattern for a guard, and fixed effects. So an operator becomes one event for each case of
//! its precondition and of its effects' conditions.

mod cases;
mod drafting;
mod goal;
mod order;
mod prune;

use sgraph_format::{AgentId, Cost, Pattern, StateId, StateSet};
use specter_run::internal::Omission;

use super::formula::Formula;
use crate::source::Place;

/// A variable and one of its values.
pub(super) type Fact = (AgentId, StateId);

#[derive(Default)]
pub(super) struct Task {
    pub(super) variables: Vec<Variable>,
    pub(super) operators: Vec<Operator>,
    pub(super) goal: Vec<GoalPart>,
    pub(super) style: Style,
}

/// What the plant is to be like, beyond having the task's plans.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Style {
    /// The variables keep their order.
    #[default]
    Verbatim,
    /// The variables come in causal order.
    Causal,
    /// That, and a condition names one state where that stays small, as in a SAS file of the same task.
    Strips,
    /// The variables come in causal order, and costs are durations. The plant may lack some of the task's plans.
    Timed(Option<Omission>),
}

pub(super) struct Variable {
    /// As in a SAS file: `var3`, or a name that means something.
    pub(super) name: String,
    /// As in a SAS file: `Atom at(ball1, rooma)`, or a plain name.
    pub(super) values: Vec<String>,
    pub(super) start: StateId,
    /// The values that it may ever have.
    pub(super) range: StateSet,
    /// Whether it becomes an agent. If not, nothing may mention it.
    pub(super) kept: bool,
}

pub(super) struct Operator {
    pub(super) name: String,
    pub(super) place: Place,
    /// Which of the caller's actions it stands for.
    pub(super) origin: usize,
    pub(super) precondition: Formula<Fact>,
    /// Of those on one variable whose conditions hold, the last counts.
    pub(super) effects: Vec<(Formula<Fact>, Fact)>,
    /// Those whose conditions hold add up.
    pub(super) costs: Vec<(Formula<Fact>, Cost)>,
    pub(super) by: Vec<AgentId>,
}

/// One of the things that the goal asks for.
pub(super) struct GoalPart {
    /// In the user's words.
    pub(super) text: String,
    pub(super) place: Place,
    pub(super) formula: Formula<Fact>,
}

/// One case of an operator.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    /// `None` for one that checks the goal.
    operator: Option<usize>,
    guard: Pattern,
    /// Ascending.
    effects: Vec<Fact>,
    cost: Cost,
}

impl Task {
    /// A variable that starts with the first of its values.
    pub(super) fn add_variable(&mut self, name: &str, values: Vec<String>) -> AgentId {
        self.variables.push(Variable::new(name.into(), values, StateId(0)));
        AgentId::at(self.variables.len() - 1)
    }

    /// The values that a variable may have where the pattern matches.
    fn range<'a>(&'a self, variable: AgentId, within: &'a Pattern) -> &'a StateSet {
        within.get(variable).unwrap_or(&self.variables[variable.index()].range)
    }

    /// What is left of a formula where the pattern matches.
    fn remainder(&self, formula: &Formula<Fact>, within: &Pattern) -> Formula<Fact> {
        formula.given(|(variable, value): Fact| {
            let range: &StateSet = self.range(variable, within);
            if range.contains(value) { (range.len() == 1).then_some(true) } else { Some(false) }
        })
    }
}

impl Variable {
    pub(super) fn new(name: String, values: Vec<String>, start: StateId) -> Self {
        Self { name, range: StateSet::all(values.len()), values, start, kept: true }
    }
}

impl Operator {
    /// The conditions of its effects and its costs.
    fn conditions(&self) -> impl Iterator<Item = &Formula<Fact>> {
        self.effects.iter().map(|effect| &effect.0).chain(self.costs.iter().map(|cost| &cost.0))
    }
}
