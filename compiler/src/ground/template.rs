//! Repeats an entry for every combination of its `for` variables.

use std::borrow::Cow;

use specter_run::internal::did_you_mean;

use super::Grounder;
use crate::{
    limits::{self, Limit},
    read::syntax::{Names, Templated, Word},
    source::{Place, normalize},
};

/// The variables' values in one copy.
pub(super) struct Bindings<'a>(Vec<(&'a str, &'a str)>);

impl Bindings<'_> {
    pub(super) const NONE: Self = Self(Vec::new());
}

/// How much of each limit the plant has used.
#[derive(Default)]
pub(super) struct Spent {
    copies: usize,
    bytes: usize,
    pub(super) states: usize,
    pub(super) events: usize,
    /// The agents in capacities and in moves' `by`.
    pub(super) members: usize,
    /// A limit has been passed, so nothing more is built.
    pub(super) exhausted: bool,
}

impl<'a> Grounder<'a> {
    /// Reports a count that is past its limit, and stops all further work.
    pub(super) fn within(&mut self, limit: Limit, count: usize, place: Place) -> Option<()> {
        if !self.spent.exhausted {
            self.spent.exhausted = self.findings.accept(place, limit.check(count)).is_none();
        }
        (!self.spent.exhausted).then_some(())
    }

    /// Calls `build` for each copy of the entry.
    pub(super) fn expand<T>(
        &mut self,
        entry: &'a Templated<T>,
        mut build: impl FnMut(&mut Self, &'a T, &Bindings<'a>, Place) -> Option<()>,
    ) {
        let plain = [Vec::new()];
        let mut tables: Vec<Vec<(&'a str, &'a [Word])>> = Vec::new();
        for table in &entry.tables {
            let column = |(variable, values): &'a (Word, Names)| {
                Some((variable.text.as_str(), self.members(values, &Bindings::NONE)?))
            };
            let columns: Vec<Option<_>> = table.iter().map(column).collect();
            let Some(columns) = columns.into_iter().collect::<Option<Vec<_>>>() else { return };
            let copies =
                columns.iter().fold(1, |copies: usize, (_, values)| copies.saturating_mul(values.len()));
            self.spent.copies = self.spent.copies.saturating_add(copies);
            self.spent.bytes =
                self.spent.bytes.saturating_add(copies.saturating_mul(entry.bytes + 8 * columns.len()));
            self.within(limits::TEMPLATE_COPIES, self.spent.copies, entry.place);
            self.within(limits::TEMPLATE_BYTES, self.spent.bytes, entry.place);
            tables.push(columns);
        }
        let tables = if tables.is_empty() { &plain[..] } else { &tables };
        for word in
            entry.distinct.iter().filter(|word| !tables.iter().flatten().any(|(name, _)| *name == word.text))
        {
            let help = || did_you_mean(&word.text, tables.iter().flatten().map(|&(name, _)| name));
            self.findings.error_with::<()>(
                word.place,
                format!("`{}` is not a variable of `for`", word.text),
                help,
            );
        }
        for columns in tables.iter().filter(|columns| columns.iter().all(|(_, values)| !values.is_empty())) {
            let is_distinct = |&at: &usize| entry.distinct.iter().any(|word| word.text == columns[at].0);
            let distinct: Vec<usize> = (0..columns.len()).filter(is_distinct).collect();
            let mut odometer = vec![0; columns.len()];
            while !self.spent.exhausted {
                let values = columns
                    .iter()
                    .zip(&odometer)
                    .map(|(&(name, values), &at)| (name, values[at].text.as_str()));
                let bindings = Bindings(values.collect());
                let differs = |(count, &at): (usize, &usize)| {
                    distinct[..count].iter().all(|&it| bindings.0[it].1 != bindings.0[at].1)
                };
                if distinct.iter().enumerate().all(differs) {
                    build(self, &entry.body, &bindings, entry.place);
                }
                let Some(turning) = (0..columns.len()).rfind(|&at| odometer[at] + 1 < columns[at].1.len())
                else {
                    break;
                };
                odometer[turning] += 1;
                odometer[turning + 1..].fill(0);
            }
        }
    }

    /// The words of a list, or of the set that is named instead.
    pub(super) fn members(&mut self, names: &'a Names, bindings: &Bindings<'_>) -> Option<&'a [Word]> {
        let word = match names {
            Names::List(words) => return Some(words),
            Names::Set(word) => word,
        };
        let name = self.fill(word, bindings)?;
        self.sets.get(&*name).copied().or_else(|| {
            self.findings.error_with(word.place, format!("unknown set `{name}`"), || {
                let mut sets: Vec<&str> = self.sets.keys().copied().collect();
                sets.sort_unstable();
                format!("{}\nfor a list of one, write [\"{name}\"]", did_you_mean(&name, sets))
            })
        })
    }

    /// The word with every `{variable}` replaced.
    pub(super) fn fill<'w>(&mut self, word: &'w Word, bindings: &Bindings<'_>) -> Option<Cow<'w, str>> {
        if !word.text.contains('{') {
            return Some(Cow::Borrowed(&word.text));
        }
        let (mut filled, mut rest) = (String::new(), word.text.as_str());
        while let Some((before, (variable, after))) =
            rest.split_once('{').and_then(|(before, it)| Some((before, it.split_once('}')?)))
        {
            let Some((_, value)) = bindings.0.iter().find(|(name, _)| *name == variable) else {
                let help = || match bindings.0.is_empty() {
                    true => "only an entry with `for` has variables".into(),
                    false => did_you_mean(variable, bindings.0.iter().map(|&(name, _)| name)),
                };
                return self.findings.error_with(
                    word.place,
                    format!("unknown variable `{{{variable}}}`"),
                    help,
                );
            };
            filled.extend([before, value]);
            self.findings.accept(word.place, limits::NAME_BYTES.check(filled.len()))?;
            rest = after;
        }
        filled.push_str(rest);
        self.spent.bytes += filled.len();
        self.within(limits::TEMPLATE_BYTES, self.spent.bytes, word.place)?;
        Some(Cow::Owned(normalize(&filled).into_owned()))
    }
}
