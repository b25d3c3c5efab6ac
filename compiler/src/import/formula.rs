//! Ground conditions, with negation only at the leaves.

use std::ops::Not;

/// That a subject holds, or that it does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal<T> {
    pub(super) subject: T,
    pub(super) holds: bool,
}

impl<T> Not for Literal<T> {
    type Output = Self;

    fn not(self) -> Self {
        Self { holds: !self.holds, ..self }
    }
}

/// [`Self::all`] and [`Self::any`] keep it simplified: a constant is never part of a larger formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Formula<T> {
    Leaf(Literal<T>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl<T: Copy> Formula<T> {
    pub(super) const TRUE: Self = Self::All(Vec::new());
    pub(super) const FALSE: Self = Self::Any(Vec::new());

    pub(super) fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }

    pub(super) fn literal(subject: T, holds: bool) -> Self {
        Self::Leaf(Literal { subject, holds })
    }

    pub(super) fn is_true(&self) -> bool {
        matches!(self, Self::All(parts) if parts.is_empty())
    }

    pub(super) fn is_false(&self) -> bool {
        matches!(self, Self::Any(parts) if parts.is_empty())
    }

    /// Stops reading at the first part that is false.
    pub(super) fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(true, parts)
    }

    /// Stops reading at the first part that is true.
    pub(super) fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(false, parts)
    }

    /// The conjunction of the parts, or else their disjunction.
    pub(super) fn joined(conjunction: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept: Vec<Self> = Vec::new();
        for part in parts {
            match (part, conjunction) {
                (Self::All(inner), true) | (Self::Any(inner), false) => kept.extend(inner),
                (part, _) if part.is_true() || part.is_false() => return part,
                (part, _) => kept.push(part),
            }
        }
        match (kept.len(), conjunction) {
            (1, _) => kept.remove(0),
            (_, true) => Self::All(kept),
            (_, false) => Self::Any(kept),
        }
    }

    /// As it is if `holds`, and otherwise its negation.
    pub(super) fn signed(self, holds: bool) -> Self {
        if holds { self } else { !self }
    }

    /// With a formula in place of each subject.
    pub(super) fn substitute<U: Copy>(&self, meaning: &mut impl FnMut(T) -> Formula<U>) -> Formula<U> {
        match self {
            Self::Leaf(leaf) => meaning(leaf.subject).signed(leaf.holds),
            Self::All(parts) => Formula::all(parts.iter().map(|part| part.substitute(meaning))),
            Self::Any(parts) => Formula::any(parts.iter().map(|part| part.substitute(meaning))),
        }
    }

    /// What is left of it where some subjects are known to hold or not.
    pub(super) fn given(&self, known: impl Fn(T) -> Option<bool>) -> Self {
        self.substitute(&mut |it: T| known(it).map_or(Self::literal(it, true), Self::constant))
    }

    /// Whether it holds when just those literals do that pass the test.
    pub(super) fn holds(&self, test: &impl Fn(Literal<T>) -> bool) -> bool {
        match self {
            Self::Leaf(leaf) => test(*leaf),
            Self::All(parts) => parts.iter().all(|part| part.holds(test)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(test)),
        }
    }

    /// The parts that must all hold.
    pub(super) fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    pub(super) fn as_leaf(&self) -> Option<Literal<T>> {
        if let Self::Leaf(leaf) = self { Some(*leaf) } else { None }
    }

    /// The literals among its conjuncts.
    pub(super) fn necessary(&self) -> impl Iterator<Item = Literal<T>> + Clone {
        self.conjuncts().iter().filter_map(Self::as_leaf)
    }

    /// Every literal in it, from left to right.
    pub(super) fn leaves(&self) -> impl Iterator<Item = Literal<T>> {
        let mut pending: Vec<&Self> = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Self::Leaf(leaf) => return Some(*leaf),
                    Self::All(parts) | Self::Any(parts) => pending.extend(parts.iter().rev()),
                }
            }
        })
    }
}

impl<T> Not for Formula<T> {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Leaf(leaf) => Self::Leaf(!leaf),
            Self::All(parts) => Self::Any(parts.into_iter().map(Not::not).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Not::not).collect()),
        }
    }
}
