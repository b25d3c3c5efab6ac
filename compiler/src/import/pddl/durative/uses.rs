//! Which actions read and write each atom, and when.

use std::collections::{BTreeMap, HashSet};

use crate::import::{
    formula::Formula,
    pddl::{
        ground::{AtomId, Ground, GroundAction},
        lifted::Moment,
    },
};

/// What one action does with one atom.
#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    pub(super) action: usize,
    /// By [`Moment`].
    reads: [bool; 3],
    /// By [`Moment`]: whether it may make the atom false, and whether it may make it true.
    writes: [[bool; 2]; 3],
    /// Whether a condition asks for it to be false, and whether one asks for it to be true. Where the atom is not
    /// a plain conjunct of a condition, both.
    pub(super) asks: [bool; 2],
}

/// For each atom that some action or the goal reads.
pub(super) struct Uses(pub(super) BTreeMap<AtomId, Vec<Use>>);

impl Use {
    pub(super) fn reads(&self, moment: Moment) -> bool {
        self.reads[moment as usize]
    }

    pub(super) fn writes(&self, moment: Moment) -> bool {
        self.writes[moment as usize] != [false; 2]
    }

    pub(super) fn is_writer(&self) -> bool {
        self.writes(Moment::Start) || self.writes(Moment::End)
    }

    pub(super) fn makes(&self, holds: bool) -> bool {
        self.writes.iter().any(|writes| writes[usize::from(holds)])
    }

    /// Whether the action sets the atom at its start and then undoes that, or relies on it. Neither shows in
    /// the action as one step.
    pub(super) fn is_holder(&self) -> bool {
        let [start, _, end]: [[bool; 2]; 3] = self.writes;
        let relies: bool = self.reads(Moment::Throughout) || self.reads(Moment::End);
        (start[0] && end[1]) || (start[1] && end[0]) || (self.writes(Moment::Start) && relies)
    }
}

impl Uses {
    pub(super) fn new(ground: &Ground<'_>, actions: &[usize]) -> Self {
        let mut uses: BTreeMap<AtomId, Vec<Use>> = BTreeMap::new();
        for &number in actions {
            for (atom, usage) in own_uses(&ground.actions[number]) {
                uses.entry(atom).or_default().push(Use { action: number, ..usage });
            }
        }
        let wanted: HashSet<AtomId> =
            ground.goal.iter().flat_map(|it| it.formula.leaves()).map(|it| it.subject).collect();
        uses.retain(|atom, uses| wanted.contains(atom) || uses.iter().any(|usage| usage.asks != [false; 2]));
        Self(uses)
    }
}

fn own_uses(action: &GroundAction) -> BTreeMap<AtomId, Use> {
    let mut uses: BTreeMap<AtomId, Use> = BTreeMap::new();
    let mut read = |moment: Moment, formula: &Formula<AtomId>, is_plain: bool| {
        for leaf in formula.leaves() {
            let usage: &mut Use = uses.entry(leaf.subject).or_default();
            usage.reads[moment as usize] = true;
            usage.asks[usize::from(leaf.holds)] = true;
            usage.asks[usize::from(!leaf.holds)] |= !is_plain;
        }
    };
    for (moment, condition) in Moment::ALL.into_iter().zip(&action.conditions) {
        condition.conjuncts().iter().for_each(|part| read(moment, part, part.as_leaf().is_some()));
    }
    for effect in &action.effects {
        read(Moment::Start, &effect.before, false);
        read(Moment::End, &effect.at_end, false);
    }
    for effect in &action.effects {
        let usage: &mut Use = uses.entry(effect.literal.subject).or_default();
        usage.writes[effect.moment as usize][usize::from(effect.literal.holds)] = true;
    }
    uses
}
