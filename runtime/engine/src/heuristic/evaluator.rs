//! Evaluates the maximum over the heuristics incrementally: a successor's abstract ranks follow from its
//! parent's.

use sgraph_format::{Array, BLOCK_BYTES, Effect, FormatError, StateId, UNREACHABLE};

use super::{ScpHeuristic, pdb::Entries};
use crate::{
    budget::{Scale, Ticks, Work},
    system::Groups,
};

/// Entries that fit the first two cache levels.
const SMALL_PDB: usize = 1 << 16;
/// Evaluating one state,
const WORK_PER_STATE: Work = 40;
/// with this for each small PDB,
const WORK_PER_CACHED_LOOKUP: Work = 2;
/// and this for each other.
const WORK_PER_UNCACHED_LOOKUP: Work = 8;

#[derive(Clone, Copy)]
enum Lookup<'a> {
    Checked(&'a [u16]),
    /// Large, so each block is checked when first read.
    Lazy(&'a Array<'a, u16>),
}

/// What one agent adds to one PDB's index.
#[derive(Clone, Copy)]
struct Term<'a> {
    pdb: u32,
    stride: u32,
    digits: &'a [u32],
}

pub(crate) struct Evaluator<'a> {
    pdbs: Vec<Lookup<'a>>,
    /// Whether the PDB is its stage's last.
    ends_stage: Vec<bool>,
    /// Each heuristic's number of PDBs and its unit.
    heuristics: Vec<(usize, Ticks)>,
    terms: Groups<Term<'a>>,
    focus: Vec<u32>,
    indexes: Vec<u32>,
    work: Work,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(
        heuristics: &'a [ScpHeuristic<'a>],
        scale: &Scale,
        agents: usize,
    ) -> Result<Self, FormatError> {
        let (mut pdbs, mut ends_stage) = (Vec::new(), Vec::new());
        let mut terms: Vec<(usize, Term<'a>)> = Vec::new();
        let mut work = WORK_PER_STATE;
        for stage in heuristics.iter().flat_map(|heuristic| &heuristic.stages) {
            for (position, pdb) in stage.iter().enumerate() {
                let mut stride = 1;
                for axis in pdb.axes.iter() {
                    terms.push((
                        axis.agent.index(),
                        Term { pdb: pdbs.len() as u32, stride, digits: &axis.digits },
                    ));
                    stride *= axis.radix;
                }
                pdbs.push(match &pdb.entries {
                    Entries::Stored(array) if array.len() > BLOCK_BYTES => Lookup::Lazy(array),
                    _ => Lookup::Checked(pdb.distances()?),
                });
                ends_stage.push(position + 1 == stage.len());
                work +=
                    if pdb.len() <= SMALL_PDB { WORK_PER_CACHED_LOOKUP } else { WORK_PER_UNCACHED_LOOKUP };
            }
        }
        Ok(Self {
            focus: vec![0; pdbs.len()],
            indexes: vec![0; pdbs.len()],
            heuristics: heuristics
                .iter()
                .map(|heuristic| (heuristic.pdb_count(), scale.ticks(heuristic.unit)))
                .collect(),
            terms: Groups::new(agents, &terms),
            pdbs,
            ends_stage,
            work,
        })
    }

    pub(crate) fn work_per_state(&self) -> Work {
        self.work
    }

    /// The estimate for any state; `None` for a dead end.
    pub(crate) fn at(&mut self, state: &[StateId]) -> Result<Option<Ticks>, FormatError> {
        self.focus(state);
        self.after(state, &[])
    }

    /// Makes `state` the one that [`Self::after`] starts from.
    pub(crate) fn focus(&mut self, state: &[StateId]) {
        self.focus.fill(0);
        for (agent, own) in state.iter().enumerate() {
            for term in self.terms.get(agent) {
                self.focus[term.pdb as usize] += term.digits[own.index()] * term.stride;
            }
        }
    }

    /// The estimate once `effects` have changed the focused `state`; `None` for a dead end.
    #[inline]
    pub(crate) fn after(
        &mut self,
        state: &[StateId],
        effects: &[Effect],
    ) -> Result<Option<Ticks>, FormatError> {
        self.indexes.copy_from_slice(&self.focus);
        for effect in effects {
            let from = state[effect.agent.index()];
            for term in self.terms.get(effect.agent.index()) {
                let shift = term.digits[effect.to.index()].wrapping_sub(term.digits[from.index()]);
                let index = &mut self.indexes[term.pdb as usize];
                *index = index.wrapping_add(shift.wrapping_mul(term.stride));
            }
        }
        let mut lookups = self.pdbs.iter().zip(&self.indexes).zip(&self.ends_stage);
        let (mut best, mut largest) = (0_u64, 0_u16);
        for &(count, unit) in &self.heuristics {
            let (mut sum, mut stage) = (0_u64, 0_u16);
            for ((pdb, &index), &ends_stage) in lookups.by_ref().take(count) {
                let entry = match pdb {
                    Lookup::Checked(entries) => entries[index as usize],
                    Lookup::Lazy(array) => array.get(index as usize)?,
                };
                stage = stage.max(entry);
                largest = largest.max(entry);
                // Without a branch, so that the loads of all PDBs overlap.
                let closed = if ends_stage { stage } else { 0 };
                sum += u64::from(closed);
                stage -= closed;
            }
            best = best.max(sum.saturating_mul(unit.0));
        }
        Ok((largest != UNREACHABLE).then_some(Ticks(best)))
    }
}
