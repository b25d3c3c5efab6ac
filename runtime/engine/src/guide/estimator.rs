//! Looks up a state's bound, reusing its parent's table indexes.

use sgraph_format::{Array, BLOCK_BYTES, Effect, FormatError, StateId, UNREACHABLE};

use super::{Chain, chain::Entries};
use crate::{
    budget::{Scale, Ticks, Work},
    system::Groups,
};

/// Entries that fit the first two cache levels.
const SMALL_TABLE: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Lookup<'a> {
    Checked(&'a [u16]),
    /// Large, so each block is checked when first read.
    Lazy(&'a Array<'a, u16>),
}

/// What one agent adds to one table's index.
#[derive(Clone, Copy)]
struct Term<'a> {
    table: u32,
    stride: u32,
    digits: &'a [u32],
}

pub(crate) struct Estimator<'a> {
    tables: Vec<Lookup<'a>>,
    /// Whether the table is its stage's last.
    ends_stage: Vec<bool>,
    /// Each chain's number of tables and its unit.
    chains: Vec<(usize, Ticks)>,
    terms: Groups<Term<'a>>,
    focus: Vec<u32>,
    indexes: Vec<u32>,
    work: Work,
}

impl<'a> Estimator<'a> {
    pub(crate) fn new(chains: &'a [Chain<'a>], scale: &Scale, agents: usize) -> Result<Self, FormatError> {
        let (mut tables, mut ends_stage) = (Vec::new(), Vec::new());
        let mut terms: Vec<(usize, Term<'a>)> = Vec::new();
        let mut work = 40;
        for stage in chains.iter().flat_map(|chain| &chain.stages) {
            for (position, table) in stage.iter().enumerate() {
                let mut stride = 1;
                for axis in table.axes.iter() {
                    terms.push((
                        axis.agent.index(),
                        Term { table: tables.len() as u32, stride, digits: &axis.digits },
                    ));
                    stride *= axis.radix;
                }
                tables.push(match &table.entries {
                    Entries::Stored(array) if array.len() > BLOCK_BYTES => Lookup::Lazy(array),
                    _ => Lookup::Checked(table.distances()?),
                });
                ends_stage.push(position + 1 == stage.len());
                work += if table.len() <= SMALL_TABLE { 2 } else { 8 };
            }
        }
        Ok(Self {
            focus: vec![0; tables.len()],
            indexes: vec![0; tables.len()],
            chains: chains.iter().map(|chain| (chain.table_count(), scale.ticks(chain.unit))).collect(),
            terms: Groups::new(agents, &terms),
            tables,
            ends_stage,
            work,
        })
    }

    pub(crate) fn work_per_state(&self) -> Work {
        self.work
    }

    /// The bound for any state; `None` for a dead end.
    pub(crate) fn at(&mut self, state: &[StateId]) -> Result<Option<Ticks>, FormatError> {
        self.focus(state);
        self.after(state, &[])
    }

    /// Makes `state` the one that [`Self::after`] starts from.
    pub(crate) fn focus(&mut self, state: &[StateId]) {
        self.focus.fill(0);
        for (agent, own) in state.iter().enumerate() {
            for term in self.terms.get(agent) {
                self.focus[term.table as usize] += term.digits[own.index()] * term.stride;
            }
        }
    }

    /// The bound once `effects` have changed the focused `state`; `None` for a dead end.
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
                let index = &mut self.indexes[term.table as usize];
                *index = index.wrapping_add(shift.wrapping_mul(term.stride));
            }
        }
        let mut lookups = self.tables.iter().zip(&self.indexes).zip(&self.ends_stage);
        let (mut best, mut largest) = (0_u64, 0_u16);
        for &(count, unit) in &self.chains {
            let (mut sum, mut stage) = (0_u64, 0_u16);
            for ((table, &index), &ends_stage) in lookups.by_ref().take(count) {
                let entry = match table {
                    Lookup::Checked(entries) => entries[index as usize],
                    Lookup::Lazy(array) => array.get(index as usize)?,
                };
                stage = stage.max(entry);
                largest = largest.max(entry);
                // Without a branch, so that the loads of all tables overlap.
                let closed = if ends_stage { stage } else { 0 };
                sum += u64::from(closed);
                stage -= closed;
            }
            best = best.max(sum.saturating_mul(unit.0));
        }
        Ok((largest != UNREACHABLE).then_some(Ticks(best)))
    }
}
