//! Saturated cost partitioning: each stage of PDBs is solved under the remaining costs, and takes from those only
//! its saturated costs, the least that preserve all its distances. These are general costs, which may be
//! negative.
//!
//! - Seipp, Keller and Helmert, "Saturated Cost Partitioning for Optimal Classical Planning", JAIR 67, 2020.

use sgraph_format::{Axis, Cost, EventId, FormatError, StateId, UNREACHABLE};

use super::{
    CausalGraph, PdbFactory, ScpHeuristic, Units,
    factory::Candidate,
    pdb::{SaturatedCost, abstraction_size},
};
use crate::budget::Work;

/// Each PDB of a stage costs a lookup for every state that the search meets.
const MAX_PDBS_IN_STAGE: usize = 16;
/// Starting a cost partitioning,
const WORK_PER_PARTITIONING: Work = 1_000;
/// with this for each event.
const WORK_PER_EVENT: Work = 10;
/// Looking one sample up in one PDB.
const WORK_PER_LOOKUP: Work = 8;
/// A PDB's work is only estimated beforehand. It is abandoned at this many times the whole budget.
const OVERRUN_FACTOR: Work = 4;
/// A PDB joins a stage if it adds more than the stage's value on the samples divided by this.
const LEAST_GAIN_DIVISOR: u64 = 2000;
/// Remaining costs stick here, clear of [`Units::NEVER`].
const MAX_REMAINING: u32 = u32::MAX / 2;

/// A heuristic being built, and the costs that its stages have left.
pub(super) struct CostPartitioner<'a, 'm, 'b> {
    pub(super) graph: &'a CausalGraph<'a>,
    pub(super) factory: &'a mut PdbFactory<'m, 'b>,
    /// The states on which a PDB must prove itself; the first is the start.
    samples: &'a [Vec<StateId>],
    remaining: Vec<Units>,
    heuristic: ScpHeuristic<'static>,
    /// How many more entries may be in memory.
    room: usize,
    budget: Work,
    began: Work,
    overflowed: bool,
}

impl<'a, 'm, 'b> CostPartitioner<'a, 'm, 'b> {
    pub(super) fn new(
        graph: &'a CausalGraph<'a>,
        factory: &'a mut PdbFactory<'m, 'b>,
        samples: &'a [Vec<StateId>],
        unit: Cost,
        bytes: usize,
        budget: Work,
    ) -> Self {
        let overlay = &graph.problem.overlay;
        let share = |event: EventId| match overlay.is_off(event) {
            true => Units::NEVER,
            false => Units((overlay.least_cost(event).0 / unit.0).min(u128::from(MAX_REMAINING)) as u32),
        };
        let remaining: Vec<Units> = EventId::range(overlay.model().events.len()).map(share).collect();
        let began = factory.budget.spent();
        factory.charge(WORK_PER_PARTITIONING + WORK_PER_EVENT * remaining.len() as Work);
        let heuristic = ScpHeuristic { unit, stages: Vec::new() };
        Self {
            graph,
            factory,
            samples,
            remaining,
            heuristic,
            room: bytes / size_of::<u16>(),
            budget,
            began,
            overflowed: false,
        }
    }

    /// The work that the heuristic should take.
    pub(super) fn budget(&self) -> Work {
        self.budget
    }

    pub(super) fn spent(&self) -> Work {
        self.factory.budget.spent() - self.began
    }

    pub(super) fn is_spent(&self) -> bool {
        self.spent() >= self.budget || self.is_stopped()
    }

    /// Whether a limit has been reached.
    pub(super) fn is_stopped(&self) -> bool {
        self.factory.budget.check().is_err()
    }

    pub(super) fn room(&self) -> usize {
        self.room
    }

    pub(super) fn remaining(&self, event: EventId) -> Units {
        self.remaining[event.index()]
    }

    /// Solves the abstractions that fit in memory together, under the remaining costs.
    pub(super) fn solve(&mut self, mut abstractions: Vec<Vec<Axis>>) -> Result<Vec<Candidate>, FormatError> {
        let mut room = self.room;
        abstractions
            .retain(|axes| room.checked_sub(abstraction_size(axes)).map(|left| room = left).is_some());
        self.factory.make(
            self.graph,
            abstractions,
            &self.remaining,
            self.budget.saturating_mul(OVERRUN_FACTOR),
        )
    }

    /// Solves the abstractions and makes a stage of those that help.
    pub(super) fn add(&mut self, abstractions: Vec<Vec<Axis>>) -> Result<(), FormatError> {
        let candidates = self.solve(abstractions)?;
        self.commit(candidates)
    }

    /// Makes a stage of the candidates that raise the samples' estimates, and deducts their saturated costs.
    pub(super) fn commit(&mut self, candidates: Vec<Candidate>) -> Result<(), FormatError> {
        let chosen = self.most_useful(candidates)?;
        let mut lists: Vec<&[(EventId, SaturatedCost)]> =
            chosen.iter().map(|it| it.saturated_costs.as_slice()).collect();
        while let Some(event) = lists.iter().filter_map(|list| list.first()).map(|it| it.0).min() {
            // An event that a PDB does not list needs nothing of it.
            let take = |list: &mut &[(EventId, SaturatedCost)]| match list.first() {
                Some(&(first, saturated_cost)) if first == event => {
                    list.split_off_first().and(saturated_cost)
                }
                _ => Some(0),
            };
            let saturated_cost: SaturatedCost = lists.iter_mut().filter_map(take).max();
            let share = &mut self.remaining[event.index()];
            *share = saturated_cost.map_or(Units::NEVER, |saturated_cost| {
                Units(share.0.saturating_add_signed(-saturated_cost).min(MAX_REMAINING))
            });
        }
        if !chosen.is_empty() {
            self.room = self.room.saturating_sub(chosen.iter().map(|candidate| candidate.pdb.len()).sum());
            self.heuristic.stages.push(chosen.into_iter().map(|candidate| candidate.pdb).collect());
        }
        Ok(())
    }

    /// Greedily picks the candidates that add most to the stage's value on the samples.
    fn most_useful(&mut self, candidates: Vec<Candidate>) -> Result<Vec<Candidate>, FormatError> {
        let mut rated: Vec<(Candidate, Vec<u16>)> = Vec::new();
        for candidate in candidates {
            let values: Vec<u16> =
                self.samples.iter().map(|it| candidate.pdb.at(it)).collect::<Result<_, _>>()?;
            self.factory.charge(values.len() as Work * WORK_PER_LOOKUP);
            self.overflowed |= values[0] == Units::FARTHEST;
            rated.push((candidate, values));
        }
        let mut reached = vec![0; self.samples.len()];
        let mut chosen = Vec::new();
        while chosen.len() < MAX_PDBS_IN_STAGE {
            let gain = |values: &[u16]| -> u64 {
                values.iter().zip(&reached).map(|(&new, &old)| u64::from(new.saturating_sub(old))).sum()
            };
            let best = rated.iter().map(|(_, values)| gain(values)).zip(0..).max_by_key(|&(gain, _)| gain);
            let so_far: u64 = reached.iter().filter(|&&it| it != UNREACHABLE).map(|&it| u64::from(it)).sum();
            let Some((_, at)) = best.filter(|&(gain, _)| gain > so_far / LEAST_GAIN_DIVISOR) else { break };
            let (candidate, values) = rated.swap_remove(at);
            reached.iter_mut().zip(values).for_each(|(old, new)| *old = new.max(*old));
            chosen.push(candidate);
        }
        Ok(chosen)
    }

    /// Whether the unit was too fine for 16 bits to hold the start's distance.
    pub(super) fn has_overflowed(&self) -> bool {
        self.overflowed
    }

    pub(super) fn finish(self) -> ScpHeuristic<'static> {
        self.heuristic
    }
}
