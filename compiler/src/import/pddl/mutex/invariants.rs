//! Proposes sets of atoms that no action makes more of true, from the actions' schemas alone.
//!
//! Helmert, "Concise finite-domain representations for PDDL planning tasks", Artificial Intelligence 2009.

use std::collections::{HashSet, VecDeque};

use super::schemas::{Known, Schema, SchemaEffect};
use crate::import::{
    allowance::Allowance,
    pddl::lifted::{Atom, Lifted, SymbolId, Term},
};

const MAX_CANDIDATES: usize = 100_000;
/// Of the ways to match parameters to an atom that repeats a term.
const MAX_ARRANGEMENTS: usize = 24;

/// The atoms of one predicate that have the invariant's parameters at these positions. At most one position is
/// left over, and it may hold anything.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Part {
    pub(super) predicate: SymbolId,
    pub(super) positions: Vec<usize>,
}

/// Ascending, with each predicate once.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Invariant(pub(super) Vec<Part>);

pub(super) fn propose(task: &Lifted, schemas: &[Schema<'_>], allowance: &Allowance) -> Vec<Invariant> {
    let mut queue: VecDeque<Invariant> = VecDeque::new();
    for (id, symbol) in task.symbols.iter().enumerate().filter(|(_, symbol)| symbol.is_fluent) {
        queue.extend((0..=symbol.arity).map(|left_over| {
            let positions: Vec<usize> = (0..symbol.arity).filter(|&at| at != left_over).collect();
            Invariant(vec![Part { predicate: SymbolId(id), positions }])
        }));
    }
    let (mut seen, mut found): (HashSet<Invariant>, Vec<Invariant>) = (HashSet::new(), Vec::new());
    while let Some(candidate) = queue.pop_front().filter(|_| allowance.spend(1)) {
        match schemas.iter().try_for_each(|schema| candidate.check(schema, allowance)) {
            Ok(()) => found.push(candidate),
            Err(wider) => queue.extend(
                wider.into_iter().filter(|it| seen.len() < MAX_CANDIDATES && seen.insert(it.clone())),
            ),
        }
    }
    found
}

impl Invariant {
    /// The terms that the parameters stand for in an atom, if its predicate has a part.
    fn parameters(&self, atom: &Atom) -> Option<Vec<Term>> {
        let part: &Part = self.0.iter().find(|part| part.predicate == atom.symbol)?;
        Some(part.positions.iter().map(|&at| atom.terms[at]).collect())
    }

    /// If the action may make more of its atoms true, gives the wider candidates for which it might not.
    fn check(&self, schema: &Schema<'_>, allowance: &Allowance) -> Result<(), Vec<Self>> {
        let adds: Vec<(&SchemaEffect<'_>, Vec<Term>)> = schema
            .effects
            .iter()
            .filter(|it| it.adds)
            .filter_map(|it| Some((it, self.parameters(it.atom)?)))
            .collect();
        let size: usize = 1 + schema.effects.len() + schema.known.atoms.len();
        if !allowance.spend((1 + adds.len().pow(2) * size).saturating_mul(size)) {
            return Err(Vec::new());
        }
        for (at, (add, parameters)) in adds.iter().enumerate() {
            let adds_many: bool =
                add.atom.terms.iter().any(|it| add.own.contains(it) && !parameters.contains(it));
            if adds_many
                || adds[..at]
                    .iter()
                    .any(|other| may_add_both(&schema.known, [(add, parameters), (other.0, &other.1)]))
            {
                return Err(Vec::new());
            }
        }
        let deletes = || schema.effects.iter().filter(|effect| !effect.adds);
        match adds
            .iter()
            .find(|(add, own)| !deletes().any(|delete| self.balances(&schema.known, delete, add, own)))
        {
            Some((_, parameters)) => {
                Err(deletes().flat_map(|it| self.widened(it.atom, parameters)).collect())
            }
            None => Ok(()),
        }
    }

    /// Whether `delete` takes away a true atom with the same parameters whenever `add` brings a new one.
    fn balances(
        &self,
        known: &Known<'_>,
        delete: &SchemaEffect<'_>,
        add: &SchemaEffect<'_>,
        parameters: &[Term],
    ) -> bool {
        let covers = |wide: &[Term], terms: &[Term]| {
            wide.iter().zip(terms).all(|(it, term)| it == term || delete.own.contains(it))
        };
        let is_known = |holds: bool, atom: &Atom| {
            let mut facts = known.atoms.iter().chain(&add.known.atoms).copied().chain([(false, add.atom)]);
            facts.any(|fact| {
                fact.0 == holds && fact.1.symbol == atom.symbol && covers(&atom.terms, &fact.1.terms)
            })
        };
        // Deleting whichever atom holds, and adding one, is how PDDL assigns a value.
        let deletes_all = || {
            let [part] = &self.0[..] else { return false };
            let mut terms = delete.atom.terms.iter().enumerate();
            terms.any(|(at, term)| !part.positions.contains(&at) && delete.own.contains(term))
        };
        self.parameters(delete.atom).is_some_and(|own| covers(&own, parameters))
            && delete.atom != add.atom
            && (is_known(true, delete.atom) || deletes_all())
            && delete.known.atoms.iter().all(|&(holds, atom)| is_known(holds, atom))
    }

    /// With each further part that gives `deleted` these parameters.
    fn widened(&self, deleted: &Atom, parameters: &[Term]) -> Vec<Self> {
        if self.parameters(deleted).is_some()
            || !matches!(deleted.terms.len().checked_sub(parameters.len()), Some(0 | 1))
        {
            return Vec::new();
        }
        let mut choices: Vec<Vec<usize>> = vec![Vec::new()];
        for parameter in parameters {
            let longer = choices.iter().flat_map(|taken: &Vec<usize>| {
                let free = (0..deleted.terms.len())
                    .filter(|at| deleted.terms[*at] == *parameter && !taken.contains(at));
                free.map(|at| [&taken[..], &[at]].concat())
            });
            choices = longer.take(MAX_ARRANGEMENTS).collect();
        }
        let with_part = |positions: Vec<usize>| {
            let mut parts: Vec<Part> =
                [&self.0[..], &[Part { predicate: deleted.symbol, positions }]].concat();
            parts.sort_unstable();
            Self(parts)
        };
        choices.into_iter().map(with_part).collect()
    }
}

/// Whether two effects can each bring a new atom, with the same parameters.
fn may_add_both(
    known: &Known<'_>,
    [(one, own), (other, others)]: [(&SchemaEffect<'_>, &Vec<Term>); 2],
) -> bool {
    let sources: [&Known<'_>; 3] = [known, &one.known, &other.known];
    let equalities = |holds: bool| {
        sources.into_iter().flat_map(|it| &it.equalities).filter(move |it| it.0 == holds).map(|it| it.1)
    };
    // Each variable that has been merged, with the term that took its place.
    let mut merged: Vec<(Term, Term)> = Vec::new();
    let resolve = |merged: &[(Term, Term)], term: Term| {
        merged.iter().fold(term, |it, &(old, new)| if it == old { new } else { it })
    };
    for pair in own.iter().zip(others).map(|(&left, &right)| [left, right]).chain(equalities(true)) {
        match pair.map(|term| resolve(&merged, term)) {
            [variable @ Term::Variable(_), term] | [term, variable @ Term::Variable(_)] => {
                merged.push((variable, term))
            }
            [left, right] if left != right => return false,
            _ => {}
        }
    }
    let is_same = |left: Term, right: Term| resolve(&merged, left) == resolve(&merged, right);
    let coincide = |left: &Atom, right: &Atom| {
        left.symbol == right.symbol
            && left.terms.iter().zip(&right.terms).all(|(&left, &right)| is_same(left, right))
    };
    let atoms = |holds: bool| {
        sources.into_iter().flat_map(|it| &it.atoms).filter(move |it| it.0 == holds).map(|it| it.1)
    };
    !coincide(one.atom, other.atom)
        && !equalities(false).any(|[left, right]| is_same(left, right))
        && !atoms(true)
            .any(|held| atoms(false).chain([one.atom, other.atom]).any(|denied| coincide(held, denied)))
}
