//! Repeats an entry for every combination of its `for` variables.

use std::borrow::Cow;

use specter_support::did_you_mean;

use super::{
    Grounder,
    sets::{Member, Set},
};
use crate::{
    limits::{self, Limit},
    read::syntax::{Templated, Variables, Word},
    source::{Place, normalize},
};

/// The variables' values in one copy, outermost first.
#[derive(Clone)]
pub(super) struct Bindings<'a>(Vec<Binding<'a>>);

#[derive(Clone)]
struct Binding<'a> {
    variable: &'a str,
    values: Set,
    at: usize,
}

impl Binding<'_> {
    fn value(&self) -> &Member {
        &self.values[self.at]
    }
}

impl Bindings<'_> {
    pub(super) const NONE: Self = Self(Vec::new());

    /// What `{reference}` stands for: a variable's value, and the heading after its dot, if there is one.
    fn lookup<'r>(&self, reference: &'r str) -> Option<(&Member, Option<&'r str>)> {
        let find = |name: &str| self.0.iter().rfind(|it| it.variable == name).map(Binding::value);
        find(reference).map(|member| (member, None)).or_else(|| {
            let (variable, heading): (&str, &str) = reference.split_once('.')?;
            Some((find(variable)?, Some(heading)))
        })
    }

    /// If the word is one variable and nothing else, what that stands for.
    pub(super) fn whole<'w>(&self, word: &'w Word) -> Option<(&Member, Option<&'w str>)> {
        self.lookup(word.text.strip_prefix('{')?.strip_suffix('}')?)
    }

    /// The row of a file that a copy with this name stems from, if there is just one; or else the word.
    pub(super) fn origin(&self, name: &Word) -> Place {
        match &self.0[..] {
            [only] if only.value().row.is_some() => only.value().word.place,
            _ => name.place,
        }
    }

    /// Where a mistake in the word lies: in a file's cell if the word is that cell, or else in the word.
    pub(super) fn blame(&self, word: &Word) -> Place {
        match self.whole(word) {
            Some((Member { row: Some(row), .. }, Some(heading))) => row.place(heading).unwrap_or(word.place),
            Some((Member { row: Some(_), word: cell }, None)) => cell.place,
            _ => word.place,
        }
    }
}

/// How much of each limit the plant has used.
#[derive(Default)]
pub(super) struct Spent {
    copies: usize,
    bytes: usize,
    pub(super) states: usize,
    pub(super) events: usize,
    /// The agents that capacities and moves involve.
    pub(super) members: usize,
    /// The names that sets were built from.
    pub(super) set_members: usize,
    /// A limit has been passed, so nothing more is built.
    pub(super) exhausted: bool,
}

impl Grounder<'_> {
    /// Reports a count that is past its limit, and stops all further work.
    pub(super) fn within(&mut self, limit: Limit, count: usize, place: Place) -> Option<()> {
        if !self.spent.exhausted {
            self.spent.exhausted = self.findings.accept(place, limit.check(count)).is_none();
        }
        (!self.spent.exhausted).then_some(())
    }

    pub(super) fn count_text(&mut self, bytes: usize, place: Place) -> Option<()> {
        self.spent.bytes = self.spent.bytes.saturating_add(bytes);
        self.within(limits::TEMPLATE_BYTES, self.spent.bytes, place)
    }

    fn count_copies(&mut self, copies: usize, bytes_each: usize, place: Place) -> Option<()> {
        self.spent.copies = self.spent.copies.saturating_add(copies);
        self.within(limits::TEMPLATE_COPIES, self.spent.copies, place)?;
        self.count_text(copies.saturating_mul(bytes_each), place)
    }

    /// Calls `build` for each copy of the entry. `None` if the values of `for` are in error.
    pub(super) fn expand<'s, T>(
        &mut self,
        entry: &'s Templated<T>,
        outer: &Bindings<'s>,
        mut build: impl FnMut(&mut Self, &'s T, &Bindings<'s>, Place) -> Option<()>,
    ) -> Option<()> {
        let variables = entry.tables.iter().flat_map(|table| &table.columns).map(|(it, _)| it.text.as_str());
        for word in entry.distinct.iter().filter(|word| !variables.clone().any(|name| name == word.text)) {
            let help = || did_you_mean(&word.text, variables.clone());
            self.findings.error_with::<()>(
                word.place,
                format!("`{}` is not a variable of `for`", word.text),
                help,
            );
        }
        if entry.tables.is_empty() && !self.spent.exhausted {
            build(self, &entry.body, outer, entry.place);
        }
        // Every table is looked at and counted before any copy is made.
        let fixed: Vec<Option<Vec<Option<Set>>>> =
            entry.tables.iter().map(|table| self.fixed_values(entry, table, outer)).collect();
        for (table, fixed) in entry.tables.iter().zip(fixed.into_iter().collect::<Option<Vec<_>>>()?) {
            let is_distinct =
                |&at: &usize| entry.distinct.iter().any(|it| it.text == table.columns[at].0.text);
            let distinct: Vec<usize> = (0..table.columns.len()).filter(is_distinct).collect();
            self.combine(entry, table, &fixed, outer, |this, bindings| {
                let value = |at: usize| &bindings.0[outer.0.len() + at].value().word.text;
                let differs = |(count, &at): (usize, &usize)| {
                    distinct[..count].iter().all(|&it| value(it) != value(at))
                };
                if distinct.iter().enumerate().all(differs) {
                    build(this, &entry.body, bindings, entry.place);
                }
            })?;
        }
        Some(())
    }

    /// The values of each variable, or `None` for one that depends on those before it.
    fn fixed_values<T>(
        &mut self,
        entry: &Templated<T>,
        table: &Variables,
        outer: &Bindings<'_>,
    ) -> Option<Vec<Option<Set>>> {
        let mut columns: Vec<Option<Option<Set>>> = Vec::new();
        for (at, (_, names)) in table.columns.iter().enumerate() {
            columns.push(match at > 0 && names.has_variables() {
                true => Some(None),
                false => self.values(names, table.is_row, outer).map(Some),
            });
        }
        let columns: Vec<Option<Set>> = columns.into_iter().collect::<Option<_>>()?;
        let copies: usize = columns.iter().flatten().fold(1, |copies, it| copies.saturating_mul(it.len()));
        self.count_copies(copies, entry.copy_bytes(table), entry.place)?;
        Some(columns)
    }

    /// Turns the variables like an odometer, the last one fastest.
    fn combine<'s, T>(
        &mut self,
        entry: &Templated<T>,
        table: &'s Variables,
        fixed: &[Option<Set>],
        outer: &Bindings<'s>,
        mut visit: impl FnMut(&mut Self, &Bindings<'s>),
    ) -> Option<()> {
        if fixed.iter().flatten().any(|values| values.is_empty()) {
            return Some(());
        }
        let mut bindings: Bindings<'s> = outer.clone();
        while !self.spent.exhausted {
            let depth: usize = bindings.0.len() - outer.0.len();
            match table.columns.get(depth) {
                None => visit(self, &bindings),
                Some((variable, names)) => {
                    let values: Option<Set> = fixed[depth].clone().or_else(|| {
                        let values: Set = self.values(names, table.is_row, &bindings)?;
                        // One value was counted with the fixed variables.
                        let later = fixed[depth..].iter().flatten().map(|values| values.len());
                        let copies: usize = later.fold(values.len().saturating_sub(1), usize::saturating_mul);
                        self.count_copies(copies, entry.copy_bytes(table), entry.place).map(|()| values)
                    });
                    if let Some(values) = values.filter(|values| !values.is_empty()) {
                        bindings.0.push(Binding { variable: &variable.text, values, at: 0 });
                        continue;
                    }
                }
            }
            let own: &[Binding<'s>] = &bindings.0[outer.0.len()..];
            let Some(turning) = own.iter().rposition(|it| it.at + 1 < it.values.len()) else {
                return Some(());
            };
            bindings.0.truncate(outer.0.len() + turning + 1);
            bindings.0[outer.0.len() + turning].at += 1;
        }
        None
    }

    /// The word with every `{variable}` and `{variable.heading}` replaced.
    pub(super) fn fill<'w>(&mut self, word: &'w Word, bindings: &Bindings<'_>) -> Option<Cow<'w, str>> {
        if !word.text.contains('{') {
            return Some(Cow::Borrowed(&word.text));
        }
        let (mut filled, mut rest): (String, &str) = (String::new(), &word.text);
        while let Some((before, (reference, after))) =
            rest.split_once('{').and_then(|(before, it)| Some((before, it.split_once('}')?)))
        {
            let Some((member, heading)) = bindings.lookup(reference) else {
                let help = || match bindings.0.is_empty() {
                    true => "only an entry with `for` has variables".into(),
                    false => did_you_mean(reference, bindings.0.iter().map(|it| it.variable)),
                };
                return self.findings.error_with(
                    word.place,
                    format!("unknown variable `{{{reference}}}`"),
                    help,
                );
            };
            filled.push_str(before);
            match heading {
                None => filled.push_str(&member.word.text),
                Some(heading) => filled.push_str(&self.column_of(member, heading, word.place)?),
            }
            self.findings.accept(word.place, limits::NAME_BYTES.check(filled.len()))?;
            rest = after;
        }
        filled.push_str(rest);
        self.count_text(filled.len(), word.place)?;
        Some(Cow::Owned(normalize(&filled).into_owned()))
    }
}
