//! A* over timed states. When its memory is full, it goes on by depth-first branch and bound below each open one.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{EventId, FormatError};

use super::{
    depth_first::DepthFirst,
    dominance::{DominanceTable, NodeId},
    expander::{Evaluation, Expander, Step},
    timed_state::TimedState,
};
use crate::{
    anytime::Incumbent,
    budget::{Budget, Limit, Ticks, Work},
};

const WORK_PER_QUEUED: Work = 100;

/// Why a search has returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    /// Nothing is left below the cutoff.
    Exhausted,
    Paused,
    /// It cannot go on.
    Limited(Limit),
}

/// Among equally promising timed states the newest goes first.
type OpenEntry = (Reverse<Evaluation>, NodeId);

pub(super) struct Search<'a> {
    pub(super) expander: Expander<'a>,
    table: DominanceTable<'a>,
    open: BinaryHeap<OpenEntry>,
    /// Takes over when the store is full.
    depth_first: DepthFirst<'a>,
    is_full: bool,
    /// The bound of the timed state taken last. Nothing still to be searched has a lower one.
    bound: Ticks,
    first_bound: Ticks,
    timed: TimedState,
    child: TimedState,
    steps: Vec<Step>,
}

impl<'a> Search<'a> {
    /// `memory` is the bytes for the best-first search, and for the depth-first one.
    pub(super) fn new(
        mut expander: Expander<'a>,
        memory: [usize; 2],
        best: &Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Self, FormatError> {
        let [mut table, recent] =
            memory.map(|room| DominanceTable::new(expander.problem, expander.weighs_cost(), room));
        let timed: TimedState = expander.first();
        table.dominates(&timed);
        let first: NodeId = table.keep(&timed, NodeId::FIRST, EventId(0));
        let evaluation: Option<Evaluation> = expander.evaluate(&timed, Ticks::ZERO, best, budget)?;
        Ok(Self {
            expander,
            table,
            open: evaluation.into_iter().map(|evaluation| (Reverse(evaluation), first)).collect(),
            depth_first: DepthFirst::new(recent),
            is_full: false,
            bound: evaluation.map_or(Ticks::ZERO, |evaluation| evaluation.bound),
            first_bound: evaluation.map_or(Ticks::ZERO, |evaluation| evaluation.bound),
            child: timed.clone(),
            timed,
            steps: Vec::new(),
        })
    }

    /// No plan that beats the best one has a lower value.
    pub(super) fn bound(&self) -> Ticks {
        self.bound
    }

    /// Whether searching has proved more than the start's own bound.
    pub(super) fn has_risen(&self) -> bool {
        self.bound > self.first_bound
    }

    pub(super) fn is_full(&self) -> bool {
        self.is_full
    }

    /// Searches for about `work`, offering each better plan to `best`.
    pub(super) fn run(
        &mut self,
        work: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Stop, FormatError> {
        let pause_at: Work = budget.spent().saturating_add(work);
        while budget.spent() < pause_at {
            let limit: Option<Limit> = if self.depth_first.is_active() {
                self.depth_first.advance(&mut self.expander, &mut self.table, best, budget)?
            } else {
                budget.charge(WORK_PER_QUEUED);
                match self.open.pop() {
                    Some((_, node)) if self.table.is_dominated(node) => None,
                    Some((Reverse(evaluation), node)) if evaluation.bound < self.expander.cutoff(best) => {
                        self.bound = evaluation.bound;
                        self.expand(node, best, budget)?
                    }
                    _ => return Ok(Stop::Exhausted),
                }
            };
            budget.charge(std::mem::take(&mut self.table.work));
            if let Some(limit) = limit {
                return Ok(Stop::Limited(limit));
            }
        }
        Ok(Stop::Paused)
    }

    fn expand(
        &mut self,
        node: NodeId,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Limit>, FormatError> {
        let Self { expander, table, timed, child, steps, .. } = self;
        table.load(node, timed);
        if !self.is_full {
            expander.steps(timed, steps, budget);
            self.is_full = !table.has_room(steps.len(), timed.running.len() + 1, size_of::<OpenEntry>());
        }
        if self.is_full {
            self.depth_first.begin(timed, table.path(node), self.bound);
            return Ok(None);
        }
        for &step in &*steps {
            if let Err(limit) = expander.take(timed, step, child, budget) {
                return Ok(Some(limit));
            }
            if table.dominates(child) {
                continue;
            }
            // A hopeless timed state is kept too: it spares evaluating those that it dominates.
            let kept: NodeId = table.keep(child, node, step.event);
            let Some(evaluation) = expander.evaluate(child, self.bound, best, budget)? else { continue };
            if expander.problem.goal.matches(&child.after) {
                best.offer_timed(&table.path(kept), budget);
            } else {
                self.open.push((Reverse(evaluation), kept));
            }
        }
        Ok(None)
    }
}
