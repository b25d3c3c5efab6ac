//! PDDL's words and parentheses.

use std::fmt;

use crate::{
    limits,
    source::{FileId, Findings, Place},
};

pub(super) struct Node {
    pub(super) place: Place,
    pub(super) shape: Shape,
}

pub(super) enum Shape {
    /// In lower case.
    Word(Box<str>),
    List(Vec<Node>),
}

impl Node {
    pub(super) fn word(&self) -> Option<&str> {
        if let Shape::Word(word) = &self.shape { Some(word) } else { None }
    }

    pub(super) fn list(&self) -> Option<&[Self]> {
        if let Shape::List(items) = &self.shape { Some(items) } else { None }
    }

    /// The word with which a list begins, and the rest of it.
    pub(super) fn form(&self) -> Option<(&str, &[Self])> {
        let (head, rest): (&Self, &[Self]) = self.list()?.split_first()?;
        Some((head.word()?, rest))
    }

    pub(super) fn is_empty_list(&self) -> bool {
        self.list().is_some_and(<[Self]>::is_empty)
    }
}

impl fmt::Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.shape {
            Shape::Word(word) => formatter.write_str(word),
            Shape::List(items) => {
                write!(formatter, "({})", Vec::from_iter(items.iter().map(Self::to_string)).join(" "))
            }
        }
    }
}

/// The one list that a file holds.
pub(super) fn parse(file: FileId, text: &str, findings: &mut Findings) -> Option<Node> {
    // Each list that is still open: where it starts, and its items so far.
    let mut open: Vec<(usize, Vec<Node>)> = Vec::new();
    let mut whole: Option<Node> = None;
    for (count, (start, token)) in tokens(text).enumerate() {
        let place: Place = file.at(start..start + token.len());
        let fits: Result<(), String> = (limits::PDDL_WORDS.check(count))
            .and(limits::PDDL_NESTING.check(open.len()))
            .and(limits::NAME_BYTES.check(token.len()));
        findings.accept(place, fits.map_err(|limit| format!("this is {limit}")))?;
        if whole.is_some() {
            return findings.error_with(place, "there is text after the end of the definition", || {
                "a `)` too many, here or further up, ends it early".into()
            });
        }
        let node: Node = match (token, open.last_mut()) {
            ("(", _) => {
                open.push((start, Vec::new()));
                continue;
            }
            (_, None) => {
                return findings
                    .error(place, format!("expected `(define`, found `{}`", token.escape_debug()));
            }
            (")", Some(_)) => open
                .pop()
                .map(|(first, items)| Node { place: file.at(first..start + 1), shape: Shape::List(items) })?,
            _ if token.contains(char::is_control) => {
                return findings.error(place, "a name cannot hold control characters");
            }
            _ => Node { place, shape: Shape::Word(token.to_lowercase().into()) },
        };
        match open.last_mut() {
            Some((_, items)) => items.push(node),
            None => whole = Some(node),
        }
    }
    match open.last() {
        // With one `)` missing, the sections after it have become part of the one that lacks it.
        Some((start, items)) => {
            let place: Place =
                items.iter().find(|it| holds_a_section(it)).map_or(file.at(*start..start + 1), |it| it.place);
            findings.error(place, "a `(` here is never closed")
        }
        None => whole.or_else(|| findings.error(file.at(0..0), "the file holds no PDDL definition")),
    }
}

fn holds_a_section(node: &Node) -> bool {
    node.list()
        .unwrap_or_default()
        .iter()
        .any(|item| item.form().is_some_and(|(head, _)| head.starts_with(':')))
}

/// Each word or parenthesis, with its offset. A `?` starts a new word.
fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_blank = |letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}');
    let mut rest: &str = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_blank);
        while rest.starts_with(';') {
            rest = rest.split_once('\n').map_or("", |(_, next)| next).trim_start_matches(is_blank);
        }
        let first: char = rest.chars().next()?;
        let tail: &str = &rest[first.len_utf8()..];
        let more: usize = match first {
            '(' | ')' => 0,
            _ => tail.find(|letter: char| is_blank(letter) || "();?".contains(letter)).unwrap_or(tail.len()),
        };
        let start: usize = text.len() - rest.len();
        let token: &str;
        (token, rest) = rest.split_at(first.len_utf8() + more);
        Some((start, token))
    })
}
