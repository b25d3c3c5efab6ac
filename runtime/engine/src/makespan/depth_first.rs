//! Branch and bound below one moment, in the memory that is left.
//!
//! A moment is dropped if one that has been or will be expanded beats it. Recent ones are remembered for that,
//! and forgetting them costs only time. No state comes twice on a path, so the search ends.

use sgraph_format::{EventId, FormatError};

use super::{
    expander::{Expander, Promise, Step},
    moment::Moment,
    store::{NodeId, Store},
};
use crate::{
    anytime::Incumbent,
    budget::{Budget, Limit, Ticks, Work},
    sorting::sort_by_key,
};

/// A path may take this much, however little memory there is.
const LEAST_PATH_BYTES: usize = 1 << 20;

struct Frame {
    moment: Moment,
    bound: Ticks,
    /// The steps still to be tried, best last; `None` until it is expanded.
    steps: Option<Vec<(Promise, Step)>>,
}

pub(super) struct DepthFirst<'a> {
    recent: Store<'a>,
    frames: Vec<Frame>,
    /// The steps to the last frame.
    path: Vec<(EventId, Ticks)>,
}

impl<'a> DepthFirst<'a> {
    pub(super) fn new(recent: Store<'a>) -> Self {
        Self { recent, frames: Vec::new(), path: Vec::new() }
    }

    pub(super) fn is_active(&self) -> bool {
        !self.frames.is_empty()
    }

    pub(super) fn begin(&mut self, moment: &Moment, path: Vec<(EventId, Ticks)>, bound: Ticks) {
        self.frames.push(Frame { moment: moment.clone(), bound, steps: None });
        self.path = path;
    }

    /// Expands the last frame, or goes one step down or up from it. Returns the limit that ends it, if any.
    pub(super) fn advance(
        &mut self,
        expander: &mut Expander<'a>,
        store: &mut Store<'a>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Limit>, FormatError> {
        budget.charge(std::mem::take(&mut self.recent.work) + 100 + self.frames.len() as Work * 4);
        let Some(frame) = self.frames.last_mut() else { return Ok(None) };
        let Some(steps) = &mut frame.steps else { return self.expand(expander, store, best, budget) };
        let Some((promise, step)) = steps.pop().filter(|(promise, _)| promise.bound < expander.cutoff(best))
        else {
            self.frames.pop();
            self.path.pop();
            return Ok(None);
        };
        let mut moment = Moment::default();
        if let Err(limit) = expander.take(&frame.moment, step, &mut moment, budget) {
            return Ok(Some(limit));
        }
        if !self.recent.has_room(1, moment.runs.len(), 0) {
            self.recent.clear();
        }
        if !self.recent.beats(&moment) && self.frames.iter().all(|it| it.moment.after != moment.after) {
            self.recent.keep(&moment, NodeId::FIRST, step.event);
            self.path.push((step.event, step.start));
            self.frames.push(Frame { moment, bound: promise.bound, steps: None });
        }
        Ok(None)
    }

    fn expand(
        &mut self,
        expander: &mut Expander<'a>,
        store: &mut Store<'a>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Limit>, FormatError> {
        let depth: usize = self.frames.len();
        let Some(frame) = self.frames.last_mut() else { return Ok(None) };
        let (mut steps, mut child): (Vec<Step>, Moment) = (Vec::new(), Moment::default());
        expander.steps(&frame.moment, &mut steps, budget);
        let each: usize =
            2 * size_of_val(&*frame.moment.after) + steps.len() * size_of::<(Promise, Step)>() + 256;
        if depth.saturating_mul(each) > budget.limits.scratch_memory().max(LEAST_PATH_BYTES) {
            return Ok(Some(Limit::Memory));
        }
        let mut open: Vec<(Promise, Step)> = Vec::new();
        for step in steps {
            if let Err(limit) = expander.take(&frame.moment, step, &mut child, budget) {
                return Ok(Some(limit));
            }
            if store.beats(&child) || self.recent.beats(&child) {
                continue;
            }
            let Some(promise) = expander.judge(&child, frame.bound, best, budget)? else { continue };
            if expander.problem.goal.matches(&child.after) {
                best.offer_timed(&[&self.path[..], &[(step.event, step.start)]].concat(), budget);
            } else {
                open.push((promise, step));
            }
        }
        sort_by_key(&mut open, |(it, _)| !(u128::from(it.bound.0) << 32 | u128::from(it.remoteness)));
        frame.steps = Some(open);
        Ok(None)
    }
}
