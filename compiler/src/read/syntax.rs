//! A plant file as written: the right shape, with no name looked up and no template expanded.

use super::batches::Batch;
use crate::source::{FileId, Place};

/// A string, a key, or a number or truth value as it was spelt.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub(crate) text: String,
    pub(crate) place: Place,
}

/// Whatever stands for several names.
#[derive(Debug)]
pub(crate) enum Names {
    List(Vec<Item>),
    /// A set's name or a range; in a row of `for`, also a plain value.
    Set(Word),
    Derived(Box<Derived>),
}

#[derive(Debug)]
pub(crate) enum Item {
    Name(Word),
    Derived(Box<Derived>),
}

/// A set expression.
#[derive(Debug)]
pub(crate) struct Derived {
    pub(crate) origin: Origin,
    /// `where`: headings, each with the values that a row may have there.
    pub(crate) filter: Vec<(Word, Vec<Word>)>,
    pub(crate) column: Option<Word>,
    pub(crate) except: Option<Names>,
    pub(crate) unique: bool,
    pub(crate) place: Place,
}

#[derive(Debug)]
pub(crate) enum Origin {
    Set(Names),
    Rows(Word),
    Places(Word),
    Each(Templated<Word>),
}

impl Word {
    fn has_variables(&self) -> bool {
        self.text.contains('{')
    }
}

impl Names {
    pub(crate) fn has_variables(&self) -> bool {
        match self {
            Self::Set(word) => word.has_variables(),
            Self::Derived(derived) => derived.has_variables(),
            Self::List(items) => items.iter().any(|item| match item {
                Item::Name(word) => word.has_variables(),
                Item::Derived(derived) => derived.has_variables(),
            }),
        }
    }

    /// The word, if this is a list of one.
    pub(crate) fn only_word(&self) -> Option<&Word> {
        match self {
            Self::List(items) if let [Item::Name(word)] = &items[..] => Some(word),
            _ => None,
        }
    }

    /// Where it first shows that this is more than one word.
    pub(crate) fn second_place(&self) -> Option<Place> {
        match self {
            Self::List(items) if let Some(Item::Name(word)) = items.get(1) => Some(word.place),
            _ => None,
        }
    }
}

impl Derived {
    fn has_variables(&self) -> bool {
        let in_origin: bool = match &self.origin {
            Origin::Set(names) => names.has_variables(),
            Origin::Rows(file) | Origin::Places(file) => file.has_variables(),
            Origin::Each(_) => true,
        };
        let mut words = self.filter.iter().flat_map(|(_, values)| values).chain(&self.column);
        in_origin || words.any(Word::has_variables) || self.except.as_ref().is_some_and(Names::has_variables)
    }
}

/// Agents, each with one or more states.
pub(crate) type PatternSyntax = Vec<(Word, Names)>;

/// An entry that `for` may repeat.
#[derive(Debug)]
pub(crate) struct Templated<T> {
    pub(crate) body: T,
    /// Empty without `for`.
    pub(crate) tables: Vec<Variables>,
    pub(crate) distinct: Vec<Word>,
    pub(crate) place: Place,
    /// How much text a copy stands for.
    pub(crate) bytes: usize,
}

/// One table of `for`.
#[derive(Debug)]
pub(crate) struct Variables {
    pub(crate) columns: Vec<(Word, Names)>,
    /// It is one of a list of tables, or holds a number, so that a word in it may be a plain value.
    pub(crate) is_row: bool,
}

impl<T> Templated<T> {
    /// What one copy counts towards the limit on expansion.
    pub(crate) fn copy_bytes(&self, table: &Variables) -> usize {
        self.bytes + size_of::<usize>() * table.columns.len()
    }
}

/// The lists that may be long, or one batch of them.
#[derive(Debug, Default)]
pub(crate) struct Entries {
    pub(crate) capabilities: Vec<Templated<CapabilitySyntax>>,
    pub(crate) constraints: Vec<Templated<RuleSyntax>>,
    pub(crate) failures: Vec<Templated<RuleSyntax>>,
}

/// The entries that have yet to be parsed.
#[derive(Debug)]
pub(crate) struct Unread<'t> {
    pub(super) file: FileId,
    pub(super) text: &'t str,
    pub(super) batches: Vec<Batch>,
}

#[derive(Debug, Default)]
pub(crate) struct Document<'t> {
    pub(crate) name: Option<Word>,
    pub(crate) unit: Option<Word>,
    pub(crate) coordinates: Option<Word>,
    pub(crate) sets: Vec<(Word, Names)>,
    pub(crate) agents: Vec<Templated<AgentSyntax>>,
    pub(crate) entries: Entries,
    pub(crate) unread: Option<Unread<'t>>,
    pub(crate) tasks: Vec<Templated<TaskSyntax>>,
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
    pub(crate) moves: Vec<Templated<MoveSyntax>>,
}

#[derive(Debug)]
pub(crate) struct MoveSyntax {
    pub(crate) lanes: Lanes,
    pub(crate) by: Vec<Word>,
    /// Conditions on other agents.
    pub(crate) when: PatternSyntax,
    /// Changes to other agents.
    pub(crate) effect: PatternSyntax,
}

#[derive(Debug)]
pub(crate) enum Lanes {
    Listed { from: Word, to: Word, both_ways: bool, cost: Option<Word> },
    Spreadsheet(Box<SheetSyntax>),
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
    pub(crate) states: Names,
}

/// The keys that say how to read a file of moves.
#[derive(Debug)]
pub(crate) struct SheetSyntax {
    pub(crate) file: Word,
    /// The headings of the columns `from` and `to`.
    pub(crate) ends: [Option<Word>; 2],
    pub(crate) cost: Option<Word>,
    pub(crate) ignore: Vec<Word>,
    pub(crate) unit: Option<Word>,
    pub(crate) no_route: Option<Vec<Word>>,
    pub(crate) scale: Option<Word>,
    pub(crate) decimal: Option<Word>,
    pub(crate) both_ways: bool,
    pub(crate) subset: bool,
}
