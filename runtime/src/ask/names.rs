//! Comparing names: in one Unicode form.

use std::{borrow::Cow, collections::HashMap};

use sgraph_format::{AgentId, EventId, Model, StateId};
use specter_support::did_you_mean;
use unicode_normalization::char::{canonical_combining_class, compose};

use crate::Error;

/// Joins letters and their accents, as the compiler did for the plant's names. This is the second half of
/// Unicode's NFC, and exact for text in either normal form; the first half's tables would add 100 kB.
pub(crate) fn normalize(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let mut letters: Vec<char> = Vec::new();
    let mut base: Option<usize> = None;
    for letter in text.chars() {
        let class = canonical_combining_class(letter);
        let reaches =
            |&at: &usize| letters[at + 1..].last().is_none_or(|&it| canonical_combining_class(it) < class);
        match base.filter(reaches).and_then(|at| Some((at, compose(letters[at], letter)?))) {
            Some((at, joined)) => letters[at] = joined,
            None => {
                base = if class == 0 { Some(letters.len()) } else { base };
                letters.push(letter);
            }
        }
    }
    Cow::Owned(letters.into_iter().collect())
}

/// Where `word` stands among `names`, spaces around it aside. `kind` names them in the error.
pub(crate) fn position<'a>(
    word: &str,
    names: impl Iterator<Item = &'a str> + Clone,
    kind: &str,
) -> Result<usize, Error> {
    let word = normalize(word);
    let find = |word: &str| names.clone().position(|name| name == word);
    find(&word).or_else(|| find(word.trim())).ok_or_else(|| {
        Error::input(format!("unknown {kind} `{word}`; {}", did_you_mean(word.trim(), names.clone())))
    })
}

/// Looks events up by their exact names, for a whole plan's worth of them.
pub(crate) fn event_finder(model: &Model) -> impl Fn(&str) -> Option<EventId> {
    let positions: HashMap<&str, usize> =
        model.events.iter().map(|event| event.name.as_str()).zip(0..).collect();
    move |name| positions.get(name).copied().map(EventId::at)
}

pub(crate) fn find_event(model: &Model, word: &str) -> Result<EventId, Error> {
    position(word, model.events.iter().map(|event| event.name.as_str()), "event").map(EventId::at)
}

pub(crate) fn find_agent(model: &Model, word: &str) -> Result<AgentId, Error> {
    position(word, model.agents.iter().map(|agent| agent.name.as_str()), "agent").map(AgentId::at)
}

pub(crate) fn find_state(model: &Model, agent: AgentId, word: &str) -> Result<StateId, Error> {
    let agent = model.agent(agent);
    let found = position(word, agent.states.iter().map(String::as_str), "state");
    found.map(StateId::at).map_err(|error| error.at(format_args!("agent `{}`", agent.name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_normal_forms_become_the_composed_one() {
        use unicode_normalization::UnicodeNormalization;
        for text in ["Büro é", "Việt", "한글", "a\u{316}\u{301}", "\u{301}x", "ǖ"] {
            let composed: String = text.nfc().collect();
            assert_eq!(normalize(&text.nfd().collect::<String>()), composed);
            assert_eq!(normalize(&composed), composed);
        }
    }
}
