//! Best-first search over moments. When its memory is full, it searches depth-first below each open one.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{EventId, FormatError};

use super::{
    depth_first::DepthFirst,
    expander::{Expander, Promise, Step},
    moment::Moment,
    store::{NodeId, Store},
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

/// Among equally promising moments the newest goes first.
type Queued = (Reverse<Promise>, NodeId);

pub(super) struct Search<'a> {
    pub(super) expander: Expander<'a>,
    store: Store<'a>,
    queue: BinaryHeap<Queued>,
    /// Takes over when the store is full.
    depth_first: DepthFirst<'a>,
    is_full: bool,
    /// The bound of the moment taken last. Nothing still to be searched has a lower one.
    bound: Ticks,
    first_bound: Ticks,
    moment: Moment,
    child: Moment,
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
        let [mut store, recent] =
            memory.map(|room| Store::new(expander.problem, expander.weighs_cost(), room));
        let moment: Moment = expander.first();
        store.beats(&moment);
        let first: NodeId = store.keep(&moment, NodeId::FIRST, EventId(0));
        let promise: Option<Promise> = expander.judge(&moment, Ticks::ZERO, best, budget)?;
        Ok(Self {
            expander,
            store,
            queue: promise.into_iter().map(|promise| (Reverse(promise), first)).collect(),
            depth_first: DepthFirst::new(recent),
            is_full: false,
            bound: promise.map_or(Ticks::ZERO, |promise| promise.bound),
            first_bound: promise.map_or(Ticks::ZERO, |promise| promise.bound),
            child: moment.clone(),
            moment,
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
                self.depth_first.advance(&mut self.expander, &mut self.store, best, budget)?
            } else {
                budget.charge(WORK_PER_QUEUED);
                match self.queue.pop() {
                    Some((_, node)) if self.store.is_beaten(node) => None,
                    Some((Reverse(promise), node)) if promise.bound < self.expander.cutoff(best) => {
                        self.bound = promise.bound;
                        self.expand(node, best, budget)?
                    }
                    _ => return Ok(Stop::Exhausted),
                }
            };
            budget.charge(std::mem::take(&mut self.store.work));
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
        let Self { expander, store, moment, child, steps, .. } = self;
        store.load(node, moment);
        if !self.is_full {
            expander.steps(moment, steps, budget);
            self.is_full = !store.has_room(steps.len(), moment.runs.len() + 1, size_of::<Queued>());
        }
        if self.is_full {
            self.depth_first.begin(moment, store.path(node), self.bound);
            return Ok(None);
        }
        for &step in &*steps {
            if let Err(limit) = expander.take(moment, step, child, budget) {
                return Ok(Some(limit));
            }
            if store.beats(child) {
                continue;
            }
            // A hopeless moment is kept too: it spares judging those that it beats.
            let kept: NodeId = store.keep(child, node, step.event);
            let Some(promise) = expander.judge(child, self.bound, best, budget)? else { continue };
            if expander.problem.goal.matches(&child.after) {
                best.offer_timed(&store.path(kept), budget);
            } else {
                self.queue.push((Reverse(promise), kept));
            }
        }
        Ok(None)
    }
}
