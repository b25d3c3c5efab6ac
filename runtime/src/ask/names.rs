//! Comparing names: in one Unicode form, by glob, and nearly.

use std::{borrow::Cow, collections::HashMap};

use sgraph_format::{AgentId, EventId, Model, StateId};
use specter_engine::sort_by_key;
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

/// An event's name without the counters' values that tell the copies of one step apart: `charge` for `charge{2}`.
pub fn step_name(event: &str) -> &str {
    event.split('{').next().unwrap_or(event)
}

/// A pattern for names in which `*` stands for any text.
pub struct Glob<'a> {
    first: &'a str,
    /// The text after each `*`.
    rest: Vec<&'a str>,
}

impl<'a> Glob<'a> {
    /// Splits a pattern at its stars.
    pub fn new(pattern: &'a str) -> Self {
        let mut parts = pattern.split('*');
        Self { first: parts.next().unwrap_or_default(), rest: parts.collect() }
    }

    /// What every matching name starts with.
    pub fn prefix(&self) -> &'a str {
        self.first
    }

    /// Whether the whole name fits, with or without the counters' values at its end.
    pub fn matches(&self, name: &str) -> bool {
        self.fits(name) || name.ends_with('}') && self.fits(step_name(name))
    }

    fn fits(&self, name: &str) -> bool {
        let Some((last, middle)) = self.rest.split_last() else { return name == self.first };
        let between = name.strip_prefix(self.first).and_then(|name| name.strip_suffix(last));
        between
            .and_then(|it| middle.iter().try_fold(it, |it, part| Some(&it[it.find(part)? + part.len()..])))
            .is_some()
    }
}

/// Help for an unknown word: the near names, or else the first few of all.
pub fn did_you_mean<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    const NEAR: usize = 3;
    const LISTED: usize = 10;
    // Edit distance is quadratic, and a plant may have a million names.
    const COMPARED: usize = 20_000;
    const LONGEST: usize = 200;
    let names: Vec<&str> = names.into_iter().collect();
    let (folded, allowed) = (word.to_lowercase(), (word.chars().count() / 3).max(1));
    let mut near: Vec<(usize, &str)> = (names.iter())
        .filter(|name| word.len() <= LONGEST && name.len().abs_diff(word.len()) <= 2 * allowed)
        .take(COMPARED)
        .map(|&name| (strsim::osa_distance(&folded, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= allowed && (distance == 0 || distance < word.chars().count()))
        .collect();
    sort_by_key(&mut near, |&(distance, _)| distance as u64);
    near.dedup();
    let quoted = |name: &str| format!("`{name}`");
    if let Some(&(best, _)) = near.first() {
        let nearest = near.iter().take_while(|&&(distance, _)| distance == best).take(NEAR);
        format!("did you mean {}?", nearest.map(|&(_, name)| quoted(name)).collect::<Vec<_>>().join(" or "))
    } else if names.is_empty() {
        "there are none".into()
    } else {
        let listed = names.iter().take(LISTED).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
        format!("expected one of {listed}{}", if names.len() > LISTED { ", ..." } else { "" })
    }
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
    fn a_star_is_the_only_wildcard() {
        for (pattern, name, fits) in [
            ("load", "load", true),
            ("load", "loads", false),
            ("*", "", true),
            ("a*a", "a", false),
            ("a*b*c", "a-c-b-c", true),
            ("*b*b*", "abc", false),
            ("a?c", "abc", false),
            ("[a]*", "[a]x", true),
            ("*_cart", "charge_cart{2}{0}", true),
            ("charge{2}", "charge{3}", false),
        ] {
            assert_eq!(Glob::new(pattern).matches(name), fits, "{pattern} {name}");
        }
    }

    #[test]
    fn both_normal_forms_become_the_composed_one() {
        use unicode_normalization::UnicodeNormalization;
        for text in ["Büro é", "Việt", "한글", "a\u{316}\u{301}", "\u{301}x", "ǖ"] {
            let composed: String = text.nfc().collect();
            assert_eq!(normalize(&text.nfd().collect::<String>()), composed);
            assert_eq!(normalize(&composed), composed);
        }
    }

    #[test]
    fn help_offers_near_names_or_lists_some() {
        assert_eq!(did_you_mean("robto1", ["robot1", "worker"]), "did you mean `robot1`?");
        assert_eq!(did_you_mean("Z", ["A", "B"]), "expected one of `A`, `B`");
        assert_eq!(did_you_mean("a", ["A", "B"]), "did you mean `A`?");
    }
}
