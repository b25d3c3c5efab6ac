//! A plant file as written: the right shape, with no name looked up and no template expanded.

use super::sheet::SheetSyntax;
use crate::source::Place;

/// A string, a key, or a number or truth value as it was spelt.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub(crate) text: String,
    pub(crate) place: Place,
}

/// A list, or the name of one in `[sets]`.
#[derive(Debug)]
pub(crate) enum Names {
    List(Vec<Word>),
    Set(Word),
}

/// Agents, each with one or more states.
pub(crate) type PatternSyntax = Vec<(Word, Vec<Word>)>;

/// An entry that `for` may repeat.
#[derive(Debug)]
pub(crate) struct Templated<T> {
    pub(crate) body: T,
    /// Empty without `for`.
    pub(crate) tables: Vec<Vec<(Word, Names)>>,
    pub(crate) distinct: Vec<Word>,
    pub(crate) place: Place,
    /// How much text a copy stands for.
    pub(crate) bytes: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Document {
    pub(crate) name: Option<Word>,
    pub(crate) unit: Option<Word>,
    pub(crate) sets: Vec<(Word, Vec<Word>)>,
    pub(crate) agents: Vec<Templated<AgentSyntax>>,
    pub(crate) capabilities: Vec<Templated<CapabilitySyntax>>,
    pub(crate) constraints: Vec<Templated<RuleSyntax>>,
    pub(crate) failures: Vec<Templated<RuleSyntax>>,
    pub(crate) tasks: Vec<TaskSyntax>,
}

#[derive(Debug)]
pub(crate) struct TaskSyntax {
    pub(crate) name: Word,
    pub(crate) goal: PatternSyntax,
    pub(crate) objective: Option<Word>,
}

#[derive(Debug)]
pub(crate) struct AgentSyntax {
    pub(crate) name: Word,
    /// `None` after an error, which keeps the agent's name known to the rest of the file.
    pub(crate) states: Option<Names>,
    pub(crate) start: Option<Word>,
    pub(crate) vacant: Option<Word>,
    pub(crate) marked: Option<Names>,
    pub(crate) moves: Vec<MoveSyntax>,
}

#[derive(Debug)]
pub(crate) enum MoveSyntax {
    Listed { from: Word, to: Word, both_ways: bool, cost: Option<Word>, by: Vec<Word>, place: Place },
    Spreadsheet { sheet: Box<SheetSyntax>, by: Vec<Word> },
}

/// Required parts are `None` only after an error, so that the others are still checked.
#[derive(Debug)]
pub(crate) struct CapabilitySyntax {
    pub(crate) name: Option<Word>,
    pub(crate) from: PatternSyntax,
    pub(crate) to: PatternSyntax,
    pub(crate) by: Vec<Word>,
    pub(crate) cost: Option<Word>,
}

/// A constraint or a failure.
#[derive(Debug)]
pub(crate) struct RuleSyntax {
    pub(crate) name: Option<Word>,
    pub(crate) active: Option<bool>,
    pub(crate) from: PatternSyntax,
    pub(crate) to: PatternSyntax,
    pub(crate) state: PatternSyntax,
    pub(crate) events: Option<Vec<Word>>,
    pub(crate) capacity: Option<CapacitySyntax>,
}

/// `at_most`, `of` and `in`.
#[derive(Debug)]
pub(crate) struct CapacitySyntax {
    pub(crate) at_most: Word,
    pub(crate) agents: Names,
    pub(crate) states: Vec<Word>,
}
