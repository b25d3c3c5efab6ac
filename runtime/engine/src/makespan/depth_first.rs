//! Depth-first branch and bound below one timed state, in the memory that is left.
//!
//! A state is pruned if one that has been or will be expanded dominates it. Recent ones are kept in a
//! transposition table for that, and forgetting them costs only time. No state comes twice on a path, so the
//! search ends.

use sgraph_format::{EventId, FormatError};

use super::{
    dominance::{DominanceTable, NodeId},
    expander::{Evaluation, Expander, Step},
    timed_state::TimedState,
};
use crate::{
    anytime::Incumbent,
    budget::{Budget, Limit, Ticks, Work},
    sorting::sort_by_key,
};

/// A path may take this much, however little memory there is.
const LEAST_PATH_BYTES: usize = 1 << 20;
/// One step down or up,
const WORK_PER_ADVANCE: Work = 100;
/// and checking one frame of the path for a cycle.
const WORK_PER_FRAME: Work = 4;
/// What a frame takes besides its states and steps.
const BYTES_PER_FRAME: usize = 256;

struct Frame {
    timed: TimedState,
    bound: Ticks,
    /// The steps still to be tried, best last; `None` until it is expanded.
    steps: Option<Vec<(Evaluation, Step)>>,
}

pub(super) struct DepthFirst<'a> {
    recent: DominanceTable<'a>,
    frames: Vec<Frame>,
    /// The steps to the last frame.
    path: Vec<(EventId, Ticks)>,
}

impl<'a> DepthFirst<'a> {
    pub(super) fn new(recent: DominanceTable<'a>) -> Self {
        Self { recent, frames: Vec::new(), path: Vec::new() }
    }

    pub(super) fn is_active(&self) -> bool {
        !self.frames.is_empty()
    }

    pub(super) fn begin(&mut self, timed: &TimedState, path: Vec<(EventId, Ticks)>, bound: Ticks) {
        self.frames.push(Frame { timed: timed.clone(), bound, steps: None });
        self.path = path;
    }

    /// Expands the last frame, or goes one step down or up from it. Returns the limit that ends it, if any.
    pub(super) fn advance(
        &mut self,
        expander: &mut Expander<'a>,
        table: &mut DominanceTable<'a>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Limit>, FormatError> {
        budget.charge(
            std::mem::take(&mut self.recent.work)
                + WORK_PER_ADVANCE
                + self.frames.len() as Work * WORK_PER_FRAME,
        );
        let Some(frame) = self.frames.last_mut() else { return Ok(None) };
        let Some(steps) = &mut frame.steps else { return self.expand(expander, table, best, budget) };
        let Some((evaluation, step)) =
            steps.pop().filter(|(evaluation, _)| evaluation.bound < expander.cutoff(best))
        else {
            self.frames.pop();
            self.path.pop();
            return Ok(None);
        };
        let mut timed = TimedState::default();
        if let Err(limit) = expander.take(&frame.timed, step, &mut timed, budget) {
            return Ok(Some(limit));
        }
        if !self.recent.has_room(1, timed.running.len(), 0) {
            self.recent.clear();
        }
        if !self.recent.dominates(&timed) && self.frames.iter().all(|it| it.timed.after != timed.after) {
            self.recent.keep(&timed, NodeId::FIRST, step.event);
            self.path.push((step.event, step.start));
            self.frames.push(Frame { timed, bound: evaluation.bound, steps: None });
        }
        Ok(None)
    }

    fn expand(
        &mut self,
        expander: &mut Expander<'a>,
        table: &mut DominanceTable<'a>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Limit>, FormatError> {
        let depth: usize = self.frames.len();
        let Some(frame) = self.frames.last_mut() else { return Ok(None) };
        let (mut steps, mut child): (Vec<Step>, TimedState) = (Vec::new(), TimedState::default());
        expander.steps(&frame.timed, &mut steps, budget);
        let each: usize = 2 * size_of_val(&*frame.timed.after)
            + steps.len() * size_of::<(Evaluation, Step)>()
            + BYTES_PER_FRAME;
        if depth.saturating_mul(each) > budget.limits.scratch_memory().max(LEAST_PATH_BYTES) {
            return Ok(Some(Limit::Memory));
        }
        let mut open: Vec<(Evaluation, Step)> = Vec::new();
        for step in steps {
            if let Err(limit) = expander.take(&frame.timed, step, &mut child, budget) {
                return Ok(Some(limit));
            }
            if table.dominates(&child) || self.recent.dominates(&child) {
                continue;
            }
            let Some(evaluation) = expander.evaluate(&child, frame.bound, best, budget)? else { continue };
            if expander.problem.goal.matches(&child.after) {
                best.offer_timed(&[&self.path[..], &[(step.event, step.start)]].concat(), budget);
            } else {
                open.push((evaluation, step));
            }
        }
        sort_by_key(&mut open, |(it, _)| !(u128::from(it.bound.0) << 32 | u128::from(it.tie_breaker)));
        frame.steps = Some(open);
        Ok(None)
    }
}
