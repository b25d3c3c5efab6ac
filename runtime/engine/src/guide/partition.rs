//! Builds one chain by saturated cost partitioning.

use sgraph_format::{Axis, Cost, EventId, FormatError, StateId, UNREACHABLE};

use super::{
    CausalGraph, Chain, TableMaker, Units,
    chain::{Need, view_size},
    maker::Draft,
};
use crate::budget::Work;

/// Each table of a stage costs a lookup for every state that the search meets.
const MAX_TABLES_IN_STAGE: usize = 16;

/// A chain being built, and the costs that its stages have left.
pub(super) struct Partition<'a, 'm, 'b> {
    pub(super) graph: &'a CausalGraph<'a>,
    pub(super) maker: &'a mut TableMaker<'m, 'b>,
    /// The states on which a table must prove itself; the first is the start.
    samples: &'a [Vec<StateId>],
    remaining: Vec<Units>,
    chain: Chain<'static>,
    /// How many more entries may be in memory.
    room: usize,
    budget: Work,
    began: Work,
    saturated: bool,
}

impl<'a, 'm, 'b> Partition<'a, 'm, 'b> {
    pub(super) fn new(
        graph: &'a CausalGraph<'a>,
        maker: &'a mut TableMaker<'m, 'b>,
        samples: &'a [Vec<StateId>],
        unit: Cost,
        bytes: usize,
        budget: Work,
    ) -> Self {
        let overlay = &graph.problem.overlay;
        let share = |event: EventId| match overlay.is_off(event) {
            true => Units::NEVER,
            false => Units((overlay.least_cost(event).0 / unit.0).min(u128::from(u32::MAX / 2)) as u32),
        };
        let remaining: Vec<Units> = EventId::range(overlay.model().events.len()).map(share).collect();
        let began = maker.budget.spent();
        maker.charge(1_000 + 10 * remaining.len() as Work);
        let chain = Chain { unit, stages: Vec::new() };
        Self { graph, maker, samples, remaining, chain, room: bytes / 2, budget, began, saturated: false }
    }

    /// The work that the chain should take.
    pub(super) fn budget(&self) -> Work {
        self.budget
    }

    pub(super) fn spent(&self) -> Work {
        self.maker.budget.spent() - self.began
    }

    pub(super) fn is_spent(&self) -> bool {
        self.spent() >= self.budget || self.is_stopped()
    }

    /// Whether a limit has been reached.
    pub(super) fn is_stopped(&self) -> bool {
        self.maker.budget.check().is_err()
    }

    pub(super) fn room(&self) -> usize {
        self.room
    }

    pub(super) fn remaining(&self, event: EventId) -> Units {
        self.remaining[event.index()]
    }

    /// Solves the views that fit in memory together, under the remaining costs.
    pub(super) fn draft(&mut self, mut views: Vec<Vec<Axis>>) -> Result<Vec<Draft>, FormatError> {
        let mut room = self.room;
        views.retain(|axes| room.checked_sub(view_size(axes)).map(|left| room = left).is_some());
        self.maker.make(self.graph, views, &self.remaining, self.budget.saturating_mul(4))
    }

    /// Solves the views and makes a stage of those that help.
    pub(super) fn add(&mut self, views: Vec<Vec<Axis>>) -> Result<(), FormatError> {
        let drafts = self.draft(views)?;
        self.commit(drafts)
    }

    /// Makes a stage of the drafts that raise the samples' bounds, and deducts what they need.
    pub(super) fn commit(&mut self, drafts: Vec<Draft>) -> Result<(), FormatError> {
        let chosen = self.most_useful(drafts)?;
        let mut lists: Vec<&[(EventId, Need)]> = chosen.iter().map(|it| it.needs.as_slice()).collect();
        while let Some(event) = lists.iter().filter_map(|list| list.first()).map(|it| it.0).min() {
            // An event that a table does not list needs nothing of it.
            let take = |list: &mut &[(EventId, Need)]| match list.first() {
                Some(&(first, need)) if first == event => list.split_off_first().and(need),
                _ => Some(0),
            };
            let need: Need = lists.iter_mut().filter_map(take).max();
            let share = &mut self.remaining[event.index()];
            *share = need
                .map_or(Units::NEVER, |need| Units(share.0.saturating_add_signed(-need).min(u32::MAX / 2)));
        }
        if !chosen.is_empty() {
            self.room = self.room.saturating_sub(chosen.iter().map(|draft| draft.table.len()).sum());
            self.chain.stages.push(chosen.into_iter().map(|draft| draft.table).collect());
        }
        Ok(())
    }

    /// Greedily picks the drafts that add most to the stage's value on the samples.
    fn most_useful(&mut self, drafts: Vec<Draft>) -> Result<Vec<Draft>, FormatError> {
        let mut rated: Vec<(Draft, Vec<u16>)> = Vec::new();
        for draft in drafts {
            let values: Vec<u16> =
                self.samples.iter().map(|it| draft.table.at(it)).collect::<Result<_, _>>()?;
            self.maker.charge(values.len() as Work * 8);
            self.saturated |= values[0] == Units::FARTHEST;
            rated.push((draft, values));
        }
        let mut reached = vec![0; self.samples.len()];
        let mut chosen = Vec::new();
        while chosen.len() < MAX_TABLES_IN_STAGE {
            let gain = |values: &[u16]| -> u64 {
                values.iter().zip(&reached).map(|(&new, &old)| u64::from(new.saturating_sub(old))).sum()
            };
            let best = rated.iter().map(|(_, values)| gain(values)).zip(0..).max_by_key(|&(gain, _)| gain);
            let so_far: u64 = reached.iter().filter(|&&it| it != UNREACHABLE).map(|&it| u64::from(it)).sum();
            let Some((_, at)) = best.filter(|&(gain, _)| gain > so_far / 2000) else { break };
            let (draft, values) = rated.swap_remove(at);
            reached.iter_mut().zip(values).for_each(|(old, new)| *old = new.max(*old));
            chosen.push(draft);
        }
        Ok(chosen)
    }

    /// Whether the unit was too fine for 16 bits to hold the start's distance.
    pub(super) fn is_saturated(&self) -> bool {
        self.saturated
    }

    pub(super) fn finish(self) -> Chain<'static> {
        self.chain
    }
}
