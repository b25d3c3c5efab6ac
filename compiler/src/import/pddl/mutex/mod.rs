//! Finds groups of atoms of which at most one is ever true. Each can be the states of one agent.
//!
//! The schemas only suggest groups. One is used once induction over the ground steps has proved it.

mod invariants;
mod schemas;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{
    ground::{AtomId, Ground, Step},
    lifted::ObjectId,
};
use crate::import::{
    allowance::Allowance,
    formula::{Formula, Literal},
};

/// Proved groups, which may overlap.
pub(super) struct Mutexes {
    /// Each has two atoms or more, ascending, of which one is true at the start.
    pub(super) groups: Vec<Vec<AtomId>>,
    membership: HashMap<AtomId, Vec<usize>>,
}

impl Mutexes {
    /// `fluents` are the atoms that can be true, ascending.
    pub(super) fn find(ground: &Ground<'_>, steps: &[Step], fluents: &[AtomId]) -> Self {
        let schemas = schemas::schemas(ground, steps.iter().map(|step| step.action));
        let mut by_predicate: Vec<Vec<AtomId>> = vec![Vec::new(); ground.task.symbols.len()];
        fluents.iter().for_each(|&atom| by_predicate[ground.atoms.predicate(atom).0].push(atom));
        let (allowance, mut groups): (Allowance, BTreeSet<Vec<AtomId>>) = Default::default();
        for invariant in invariants::propose(ground.task, &schemas, &Allowance::default()) {
            let mut instances: HashMap<Vec<ObjectId>, BTreeSet<AtomId>> = HashMap::new();
            for part in &invariant.0 {
                for &atom in by_predicate[part.predicate.0].iter().take_while(|_| allowance.keep(1)) {
                    let parameters = part.positions.iter().map(|&at| ground.atoms.arguments(atom)[at]);
                    instances.entry(parameters.collect()).or_default().insert(atom);
                }
            }
            let has_one_start = |group: &BTreeSet<AtomId>| {
                group.iter().filter(|&&it| ground.atoms.is_initial(it)).count() == 1
            };
            groups.extend(
                instances.into_values().filter(|it| it.len() > 1 && has_one_start(it)).map(Vec::from_iter),
            );
        }
        let proposed: Self = Self::new(groups.into_iter().collect());
        let mut proved: Vec<bool> = vec![true; proposed.groups.len()];
        let allowance: Allowance = Allowance::default();
        for step in steps.iter().filter(|step| !ground.actions[step.action].ruled_out) {
            let added = step.effects.iter().filter(|effect| effect.1.holds);
            for &group in
                added.flat_map(|effect| proposed.groups_of(effect.1.subject)).collect::<BTreeSet<_>>()
            {
                proved[group] = proved[group] && preserves(step, &proposed.groups[group], &allowance);
            }
        }
        Self::new(
            proposed
                .groups
                .into_iter()
                .zip(proved)
                .filter_map(|(group, proved)| proved.then_some(group))
                .collect(),
        )
    }

    fn new(groups: Vec<Vec<AtomId>>) -> Self {
        let mut membership: HashMap<AtomId, Vec<usize>> = HashMap::new();
        for (number, group) in groups.iter().enumerate() {
            group.iter().for_each(|&atom| membership.entry(atom).or_default().push(number));
        }
        Self { groups, membership }
    }

    pub(super) fn groups_of(&self, atom: AtomId) -> &[usize] {
        self.membership.get(&atom).map_or(&[], Vec::as_slice)
    }

    /// The positions of two formulas, perhaps the same one, that plainly ask for atoms which exclude each other.
    pub(super) fn clash<'f>(
        &self,
        formulas: impl IntoIterator<Item = &'f Formula<AtomId>>,
    ) -> Option<[usize; 2]> {
        let mut asked: BTreeMap<usize, (AtomId, usize)> = BTreeMap::new();
        for (at, formula) in formulas.into_iter().enumerate() {
            for atom in formula.necessary().filter(|leaf| leaf.holds).map(|leaf| leaf.subject) {
                for &group in self.groups_of(atom) {
                    match *asked.entry(group).or_insert((atom, at)) {
                        (other, earlier) if other != atom => return Some([earlier, at]),
                        _ => {}
                    }
                }
            }
        }
        None
    }
}

/// Whether the step leaves at most one atom of the group true, whichever was true before it, if any.
fn preserves(step: &Step, group: &[AtomId], allowance: &Allowance) -> bool {
    let is_member = |atom: AtomId| group.binary_search(&atom).is_ok();
    let effects: Vec<&(Formula<AtomId>, Literal<AtomId>)> =
        step.effects.iter().filter(|it| is_member(it.1.subject)).collect();
    let conditions = effects.iter().map(|effect| &effect.0).chain([&step.precondition]);
    let leaves: Vec<Literal<AtomId>> =
        conditions.flat_map(Formula::leaves).chain(effects.iter().map(|it| it.1)).collect();
    let mentioned: BTreeSet<AtomId> =
        leaves.iter().map(|leaf| leaf.subject).filter(|&it| is_member(it)).collect();
    // The atoms that the step does not mention are all alike to it.
    let stranger: Option<AtomId> = group.iter().copied().find(|atom| !mentioned.contains(atom));
    mentioned.iter().copied().chain(stranger).map(Some).chain([None]).all(|old: Option<AtomId>| {
        let given =
            |formula: &Formula<AtomId>| formula.given(|atom| is_member(atom).then_some(Some(atom) == old));
        let precondition: Formula<AtomId> = given(&step.precondition);
        if !allowance.spend(leaves.len()) || precondition.is_false() {
            return allowance.spend(0);
        }
        let making = |holds: bool| {
            effects.iter().filter(move |it| it.1.holds == holds).map(|it| (it.1.subject, given(&it.0)))
        };
        let mut true_after: Vec<(AtomId, Formula<AtomId>)> =
            making(true).filter(|it| !it.1.is_false()).collect();
        true_after.extend(
            old.map(|old| (old, !Formula::any(making(false).filter(|it| it.0 == old).map(|it| it.1)))),
        );
        true_after.iter().enumerate().all(|(at, (atom, condition))| {
            true_after[..at].iter().filter(|other| other.0 != *atom).all(|(_, other)| {
                let both: Formula<AtomId> =
                    Formula::all([&precondition, condition, other].map(Formula::clone));
                allowance.spend(leaves.len()) && is_contradiction(both)
            })
        })
    })
}

/// Whether that is plain from its conjuncts. `false` proves nothing.
fn is_contradiction(formula: Formula<AtomId>) -> bool {
    let known: HashMap<AtomId, bool> = formula.necessary().map(|leaf| (leaf.subject, leaf.holds)).collect();
    let rest: Formula<AtomId> = formula.given(|atom| known.get(&atom).copied());
    rest.is_false()
        || rest.conjuncts().iter().filter(|it| it.as_leaf().is_none()).any(|part| {
            (!part.clone()).conjuncts().iter().all(|opposite| rest.conjuncts().contains(opposite))
        })
}
