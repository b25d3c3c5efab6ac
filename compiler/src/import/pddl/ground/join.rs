//! Finds the arguments for which the atoms that an action needs are all among those reached.

use std::collections::HashMap;

use super::{AtomId, Atoms};
use crate::import::{
    allowance::Allowance,
    pddl::lifted::{Action, Atom, ObjectId, SymbolId, Term},
};

/// An object for some of an action's parameters.
pub(super) type Partial = Vec<Option<ObjectId>>;

/// The atoms reached: by predicate, and by predicate and one argument with its position.
#[derive(Default)]
pub(super) struct Index(HashMap<(SymbolId, Option<Argument>), Vec<AtomId>>);

/// An object at a position.
type Argument = (usize, ObjectId);

pub(super) struct Join<'a> {
    pub(super) index: &'a Index,
    pub(super) atoms: &'a Atoms<'a>,
    pub(super) allowance: &'a Allowance,
    pub(super) action: &'a Action,
}

impl Index {
    pub(super) fn insert(&mut self, atom: AtomId, atoms: &Atoms<'_>) {
        for key in atoms.arguments(atom).iter().copied().enumerate().map(Some).chain([None]) {
            self.0.entry((atoms.predicate(atom), key)).or_default().push(atom);
        }
    }
}

impl Join<'_> {
    /// Adds every way to extend `partial` so that all of `needed` are reached.
    pub(super) fn complete(&self, needed: &[&Atom], partial: Partial, found: &mut Vec<Partial>) {
        // The atom with the fewest candidates goes first, of those that still have something to bind.
        let mut best: Option<(&Atom, &[AtomId])> = None;
        for &atom in needed {
            let candidates: &[AtomId] = self.candidates(atom, &partial);
            if atom.terms.iter().all(|&term| known(term, &partial).is_some()) {
                if !candidates.iter().any(|&it| self.unify(atom, it, &partial).is_some()) {
                    return;
                }
            } else if best.is_none_or(|(_, fewest)| candidates.len() < fewest.len()) {
                best = Some((atom, candidates));
            }
        }
        let Some((atom, candidates)) = best else {
            self.allowance.keep(1 + partial.len());
            return found.push(partial);
        };
        let is_open = |other: &&Atom| other.terms.iter().any(|&term| known(term, &partial).is_none());
        let rest: Vec<&Atom> =
            needed.iter().copied().filter(is_open).filter(|&other| other != atom).collect();
        for &candidate in candidates.iter().take_while(|_| self.allowance.spend(1 + rest.len())) {
            if let Some(extended) = self.unify(atom, candidate, &partial) {
                self.complete(&rest, extended, found);
            }
        }
    }

    /// `partial` with what makes `atom` the same as `ground`, if that can be.
    pub(super) fn unify(&self, atom: &Atom, ground: AtomId, partial: &Partial) -> Option<Partial> {
        self.allowance.spend(1);
        let pairs = atom.terms.iter().copied().zip(self.atoms.arguments(ground).iter().copied());
        pairs
            .clone()
            .all(|(term, object)| known(term, partial).is_none_or(|it| it == object))
            .then_some(())?;
        let mut extended: Partial = partial.clone();
        for (term, object) in pairs {
            if let Term::Variable(slot) = term {
                (*extended[slot].get_or_insert(object) == object
                    && self.action.parameters[slot].admits(object))
                .then_some(())?;
            }
        }
        Some(extended)
    }

    /// The shortest list that holds every reached atom which could match.
    fn candidates(&self, atom: &Atom, partial: &Partial) -> &[AtomId] {
        let keys =
            atom.terms.iter().enumerate().filter_map(|(at, &term)| Some(Some((at, known(term, partial)?))));
        let lists = keys
            .chain([None])
            .map(|key| self.index.0.get(&(atom.symbol, key)).map_or(&[][..], Vec::as_slice));
        lists.min_by_key(|list| list.len()).unwrap_or_default()
    }
}

fn known(term: Term, partial: &Partial) -> Option<ObjectId> {
    match term {
        Term::Variable(slot) => partial[slot],
        Term::Object(object) => Some(object),
    }
}
