//! Sets: listed, counted out, read from files, or built from other sets.

use std::{collections::HashSet, rc::Rc};

use specter_support::did_you_mean;

use super::{Bindings, Grounder, rows::Row};
use crate::{
    limits,
    read::syntax::{Derived, Item, Names, Origin, Word},
    source::Place,
};

/// A name in a set. One that comes from a file's row brings the row along.
#[derive(Clone)]
pub(super) struct Member {
    /// Variables in it are filled in where it is used.
    pub(super) word: Word,
    pub(super) row: Option<Row>,
}

pub(super) type Set = Rc<[Member]>;

impl Member {
    pub(super) fn plain(word: Word) -> Self {
        Self { word, row: None }
    }
}

/// The ends of `FIRST..LAST`.
pub(super) fn range_ends(text: &str) -> Option<(i64, i64)> {
    let (first, last): (&str, &str) = text.split_once("..")?;
    first.trim().parse().ok().zip(last.trim().parse().ok())
}

impl Grounder<'_> {
    /// Works out `[sets]`, in the file's order.
    pub(super) fn define_sets(&mut self, sets: &[(Word, Names)]) {
        self.later_sets = sets.iter().map(|(name, _)| name.text.clone()).collect();
        for (name, names) in sets {
            let set: Option<Set> = self.members(names, &Bindings::NONE);
            self.later_sets.remove(&name.text);
            self.sets.insert(name.text.clone(), set);
            self.listed.take();
        }
    }

    /// The members of a list, of a named set or of a set expression.
    pub(super) fn members(&mut self, names: &Names, bindings: &Bindings<'_>) -> Option<Set> {
        match names {
            Names::Set(word) => self.named_set(word, bindings),
            Names::Derived(derived) => self.derived(derived, bindings),
            Names::List(items) => {
                let mut members: Option<Vec<Member>> = Some(Vec::new());
                for item in items {
                    let more: Option<Set> = match item {
                        Item::Name(word) => {
                            members.iter_mut().for_each(|it| it.push(Member::plain(word.clone())));
                            continue;
                        }
                        Item::Derived(derived) => self.derived(derived, bindings),
                    };
                    members = members.zip(more).and_then(|(it, more)| self.union(it, &more));
                }
                members.map(Set::from)
            }
        }
    }

    fn union(&mut self, mut members: Vec<Member>, more: &[Member]) -> Option<Vec<Member>> {
        if let Some(first) = more.first() {
            self.count_members(members.len() + more.len(), first.word.place)?;
        }
        let known: HashSet<&str> = members.iter().map(|member| member.word.text.as_str()).collect();
        let new: Vec<Member> = more.iter().filter(|it| !known.contains(&*it.word.text)).cloned().collect();
        members.extend(new);
        Some(members)
    }

    /// Whether the text names a set or spells a range.
    pub(super) fn is_set(&self, text: &str) -> bool {
        self.sets.contains_key(text) || self.later_sets.contains(text) || range_ends(text).is_some()
    }

    pub(super) fn named_set(&mut self, word: &Word, bindings: &Bindings<'_>) -> Option<Set> {
        let name = self.fill(word, bindings)?;
        if let Some(set) = self.sets.get(&*name) {
            return set.clone();
        }
        let place: Place = bindings.blame(word);
        if let Some(ends) = range_ends(&name) {
            return self.range(&name, ends, place);
        }
        if self.later_sets.contains(&*name) {
            return self.findings.error_with(place, format!("set `{name}` is not defined yet"), || {
                "a set can be built only from those above it".into()
            });
        }
        self.findings.error_with(place, format!("unknown set `{name}`"), || {
            let mut sets: Vec<&str> = self.sets.keys().map(String::as_str).collect();
            sets.sort_unstable();
            format!("{}\nfor a list of one, write [\"{name}\"]", did_you_mean(&name, sets))
        })
    }

    fn range(&mut self, text: &str, (first, last): (i64, i64), place: Place) -> Option<Set> {
        if last < first {
            return self.findings.error(place, format!("the range `{text}` runs backwards"));
        }
        let count: usize = usize::try_from(last.abs_diff(first)).unwrap_or(usize::MAX).saturating_add(1);
        self.count_members(count, place)?;
        // `01..12` keeps its zeros.
        let text: &str = text.trim_start();
        let width: usize = match text.starts_with('0') {
            true => text.bytes().take_while(u8::is_ascii_digit).count(),
            false => 0,
        };
        self.within(limits::NAME_BYTES, width, place)?;
        self.count_text(width.saturating_mul(count), place)?;
        Some((first..=last).map(|it| Member::plain(Word { text: format!("{it:0width$}"), place })).collect())
    }

    pub(super) fn derived(&mut self, syntax: &Derived, bindings: &Bindings<'_>) -> Option<Set> {
        let all: Set = match &syntax.origin {
            Origin::Set(names) => self.members(names, bindings)?,
            Origin::Rows(file) => self.rows(file, bindings)?,
            Origin::Places(file) => self.places(file, bindings)?,
            Origin::Each(template) => {
                let (mut members, errors): (Vec<Member>, usize) = (Vec::new(), self.findings.error_count());
                self.expand(template, bindings, |this, word, bindings, _| {
                    let text: String = this.fill(word, bindings)?.into_owned();
                    members.push(Member::plain(Word { text, place: bindings.blame(word) }));
                    Some(())
                })?;
                (self.findings.error_count() == errors).then(|| members.into())?
            }
        };
        self.count_members(all.len(), syntax.place)?;
        let mut members: Vec<Member> = self.select_rows(&all, syntax, bindings)?;
        if let Some(except) = &syntax.except {
            let except: Set = self.members(except, bindings)?;
            self.count_members(except.len(), syntax.place)?;
            let mut unwanted: HashSet<String> = HashSet::new();
            for member in except.iter() {
                unwanted.insert(self.fill(&member.word, bindings)?.into_owned());
            }
            members.retain(|member| !unwanted.contains(&member.word.text));
        }
        if syntax.unique || matches!(syntax.origin, Origin::Each(_)) {
            let mut seen: HashSet<String> = HashSet::new();
            members.retain(|member| seen.insert(member.word.text.clone()));
        }
        self.count_text(members.iter().map(|member| member.word.text.len()).sum(), syntax.place)?;
        Some(members.into())
    }

    pub(super) fn count_members(&mut self, count: usize, place: Place) -> Option<()> {
        self.spent.set_members = self.spent.set_members.saturating_add(count);
        self.within(limits::SET_MEMBERS, self.spent.set_members, place)
    }

    /// What one variable of `for` runs through. Among the values of a row, a word that names no set stands
    /// for itself, unless it looks like a set's name that was mistyped.
    pub(super) fn values(&mut self, names: &Names, in_row: bool, bindings: &Bindings<'_>) -> Option<Set> {
        let set: Set = match names {
            Names::Set(word) if in_row => {
                let text: String = self.fill(word, bindings)?.into_owned();
                match self.is_set(&text) || self.is_mistyped_set(&text, word.place)? {
                    true => self.named_set(word, bindings)?,
                    false => return Some(Set::from([Member::plain(Word { text, place: word.place })])),
                }
            }
            _ => self.members(names, bindings)?,
        };
        if !set.iter().any(|member| member.row.is_none() && member.word.text.contains('{')) {
            return Some(set);
        }
        let filled = |member: &Member| {
            let text: String = self.fill(&member.word, bindings)?.into_owned();
            Some(Member { word: Word { text, place: member.word.place }, row: member.row.clone() })
        };
        set.iter().map(filled).collect()
    }

    fn is_mistyped_set(&mut self, text: &str, place: Place) -> Option<bool> {
        /// One letter in this many may be wrong. Shorter words resemble everything.
        const LETTERS_PER_SLIP: usize = 3;
        /// Edit distance is quadratic.
        const LONGEST: usize = 64;
        let slips: usize = text.chars().count() / LETTERS_PER_SLIP;
        if slips == 0 || text.len() > LONGEST || text.parse::<f64>().is_ok() {
            return Some(false);
        }
        self.count_members(self.sets.len(), place)?;
        let is_near = |name: &String| {
            name.len().abs_diff(text.len()) <= slips
                && strsim::osa_distance(&name.to_lowercase(), &text.to_lowercase()) <= slips
        };
        if !self.sets.keys().any(is_near) {
            return Some(false);
        }
        // `dock1` is near `docks`, and one of them.
        let is_member: bool = self.listed.get_or_init(|| self.all_members()).contains(text);
        Some(!is_member)
    }

    fn all_members(&self) -> HashSet<String> {
        self.sets.values().flatten().flat_map(|set| set.iter().map(|it| it.word.text.clone())).collect()
    }
}
