//! What an import leaves out, changes or assumes: one line for each topic, however often it comes up.

use std::collections::{BTreeMap, HashSet};

use specter_support::grouped;

const EXAMPLES_SHOWN: usize = 3;
const EXAMPLE_LETTERS: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Note {
    Assumed,
    Changed,
    LeftOut,
}

#[derive(Default)]
struct Cases {
    first: Vec<String>,
    all: HashSet<String>,
}

#[derive(Default)]
pub(super) struct Notes(BTreeMap<(Note, String), Cases>);

impl Notes {
    /// A remark about the whole layout.
    pub(super) fn add(&mut self, note: Note, topic: &str) {
        self.0.entry((note, topic.to_owned())).or_default();
    }

    /// A remark about the thing of this name.
    pub(super) fn about(&mut self, note: Note, topic: &str, name: &str) {
        let cases: &mut Cases = self.0.entry((note, topic.to_owned())).or_default();
        if cases.all.insert(name.to_owned()) && cases.first.len() < EXAMPLES_SHOWN {
            cases.first.push(format!("`{}`", name.chars().take(EXAMPLE_LETTERS).collect::<String>()));
        }
    }

    /// They hold no control characters, so each can stand in a comment.
    pub(super) fn lines(&self) -> Vec<String> {
        let line = |((note, topic), cases): (&(Note, String), &Cases)| {
            let label: &str = match note {
                Note::Assumed => "assumed",
                Note::Changed => "changed",
                Note::LeftOut => "left out",
            };
            let names: String = match cases.all.len() - cases.first.len() {
                0 if cases.first.is_empty() => String::new(),
                0 => format!(": {}", cases.first.join(", ")),
                rest => format!(": {} and {} more", cases.first.join(", "), grouped(rest)),
            };
            format!("{label}: {topic}{names}").replace(char::is_control, " ")
        };
        self.0.iter().map(line).collect()
    }
}
