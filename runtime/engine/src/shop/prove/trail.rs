//! Integer variables, their bounds, and the record of how each bound came about.

use std::ops::Not;

use crate::shop::instance::Time;

/// A literal keeps its view in this many bits, and its bound in the rest.
pub(super) const VIEW_BITS: u32 = 20;

/// A variable or its negation, so that every bound is a lower bound. A Boolean ranges from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct View(pub(super) u32);

impl View {
    #[inline]
    pub(super) fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(super) fn variable(self) -> usize {
        self.index() / 2
    }

    #[inline]
    pub(super) fn at_least(self, bound: Time) -> Literal {
        Literal(bound << VIEW_BITS | i64::from(self.0))
    }

    pub(super) fn at_most(self, bound: Time) -> Literal {
        self.negated().at_least(-bound)
    }
}

/// "This view is at least this bound."
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Literal(i64);

impl Literal {
    /// Of the first variable, which is the constant 0.
    pub(super) const TRUE: Self = Self(0);

    #[inline]
    pub(super) fn view(self) -> View {
        View(self.0 as u32 & ((1 << VIEW_BITS) - 1))
    }

    #[inline]
    pub(super) fn bound(self) -> Time {
        self.0 >> VIEW_BITS
    }
}

impl Not for Literal {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.view().negated().at_least(1 - self.bound())
    }
}

/// Why a bound holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// A decision, or a fact.
    Given,
    /// All the other literals of this clause are false.
    Clause(u32),
    /// This edge is active, and carried the bound along.
    Edge(u32),
    /// The bounds leave this edge no room, so its condition is false.
    NoRoom(u32),
}

/// A position in the trail.
pub(super) type TrailIndex = u32;
/// The trail position of whatever held before the first decision.
pub(super) const ROOT: TrailIndex = 0;

/// One rise of a view's bound.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) literal: Literal,
    pub(super) old: Time,
    /// The view's rise before this one.
    pub(super) previous: TrailIndex,
    pub(super) level: u32,
    pub(super) reason: Reason,
    /// How many edges in a row led here.
    pub(super) hops: u32,
}

pub(super) struct Trail {
    lower: Vec<Time>,
    /// Each view's latest rise.
    latest: Vec<TrailIndex>,
    /// The first is a stand-in for [`ROOT`].
    entries: Vec<Entry>,
    /// The trail position of each decision.
    decisions: Vec<TrailIndex>,
}

impl Trail {
    pub(super) fn new() -> Self {
        let root = Entry {
            literal: Literal::TRUE,
            old: 0,
            previous: ROOT,
            level: 0,
            reason: Reason::Given,
            hops: 0,
        };
        Self { lower: vec![0; 2], latest: vec![ROOT; 2], entries: vec![root], decisions: Vec::new() }
    }

    pub(super) fn add_variable(&mut self, least: Time, most: Time) -> View {
        self.lower.extend([least, -most]);
        self.latest.extend([ROOT; 2]);
        View(self.lower.len() as u32 - 2)
    }

    #[inline]
    pub(super) fn lower(&self, view: View) -> Time {
        self.lower[view.index()]
    }

    #[inline]
    pub(super) fn holds(&self, literal: Literal) -> bool {
        self.lower(literal.view()) >= literal.bound()
    }

    #[inline]
    pub(super) fn fails(&self, literal: Literal) -> bool {
        self.lower(literal.view().negated()) + literal.bound() > 0
    }

    pub(super) fn level(&self) -> u32 {
        self.decisions.len() as u32
    }

    pub(super) fn now(&self) -> TrailIndex {
        self.entries.len() as TrailIndex
    }

    #[inline]
    pub(super) fn entry(&self, position: TrailIndex) -> &Entry {
        &self.entries[position as usize]
    }

    #[inline]
    pub(super) fn latest(&self, view: View) -> TrailIndex {
        self.latest[view.index()]
    }

    /// Makes a literal hold that neither holds nor fails.
    #[inline]
    pub(super) fn push(&mut self, literal: Literal, reason: Reason, hops: u32) {
        let (view, now) = (literal.view().index(), self.now());
        let old = std::mem::replace(&mut self.lower[view], literal.bound());
        let previous = std::mem::replace(&mut self.latest[view], now);
        self.entries.push(Entry { literal, old, previous, level: self.level(), reason, hops });
    }

    pub(super) fn decide(&mut self, literal: Literal) {
        self.decisions.push(self.now());
        self.push(literal, Reason::Given, 0);
    }

    /// Takes back all but `level` decisions, and tells `undone` of each view whose bound falls.
    pub(super) fn backtrack(&mut self, level: u32, mut undone: impl FnMut(View)) {
        let Some(&keep) = self.decisions.get(level as usize) else { return };
        for entry in self.entries.drain(keep as usize..).rev() {
            let view = entry.literal.view();
            (self.lower[view.index()], self.latest[view.index()]) = (entry.old, entry.previous);
            undone(view);
        }
        self.decisions.truncate(level as usize);
    }

    /// Before any decision, forgets how the bounds came about: they are facts.
    pub(super) fn settle(&mut self) {
        self.entries.drain(1..).for_each(|entry| self.latest[entry.literal.view().index()] = ROOT);
    }

    /// When a literal that holds came to hold.
    #[inline]
    pub(super) fn position_of(&self, literal: Literal) -> TrailIndex {
        let mut position = self.latest(literal.view());
        while position != ROOT && self.entry(position).old >= literal.bound() {
            position = self.entry(position).previous;
        }
        position
    }

    /// The view's bound just before `position`, and since when it had been that.
    pub(super) fn lower_before(&self, view: View, position: TrailIndex) -> (Time, TrailIndex) {
        let (mut bound, mut since) = (self.lower(view), self.latest(view));
        while since >= position {
            (bound, since) = (self.entry(since).old, self.entry(since).previous);
        }
        (bound, since)
    }
}
