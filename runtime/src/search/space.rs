//! A problem's states and the steps worth trying from each.

use sgraph_format::{EventId, StateId};

use super::{Scale, Work, nodes::Packing, stubborn::StubbornSets};
use crate::system::{Enabled, Problem};

/// Easy questions end before this many expansions, and never pay for stubborn sets.
const TRIAL_STARTS: u64 = 300;
/// By this many, stubborn sets have shown whether they prune enough to pay for themselves.
const TRIAL_ENDS: u64 = 400;

pub(crate) struct Space<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) scale: Scale,
    pub(super) packing: Packing,
    enabled: Enabled<'a>,
    stubborn: Option<StubbornSets<'a>>,
    /// The expansion at which stubborn sets come in.
    trial_starts: u64,
    expansions: u64,
    offered: usize,
    kept: usize,
}

impl<'a> Space<'a> {
    /// A space that tries every step.
    pub(super) fn unpruned(problem: &'a Problem<'a>) -> Self {
        Self { trial_starts: u64::MAX, ..Self::new(problem, false) }
    }

    /// `eager` prunes from the first step on, which lets tests exercise it on small plants.
    pub(crate) fn new(problem: &'a Problem<'a>, eager: bool) -> Self {
        Self {
            problem,
            scale: Scale::new(&problem.overlay),
            packing: Packing::new(problem.model()),
            enabled: Enabled::new(&problem.overlay),
            stubborn: None,
            trial_starts: if eager { 0 } else { TRIAL_STARTS },
            expansions: 0,
            offered: 0,
            kept: 0,
        }
    }

    /// Fills `events` with the steps to try from `state`. Returns the work done.
    pub(super) fn steps(&mut self, state: &[StateId], is_start: bool, events: &mut Vec<EventId>) -> Work {
        if self.expansions == self.trial_starts {
            self.stubborn = Some(StubbornSets::new(self.problem));
        } else if self.expansions == TRIAL_ENDS && self.kept * 10 > self.offered * 7 {
            self.stubborn = None;
        }
        self.expansions += 1;
        if is_start {
            self.enabled.anywhere(state, events);
            return 0;
        }
        self.enabled.after_a_step(state, events);
        let Some(stubborn) = &mut self.stubborn else { return 0 };
        self.offered = self.offered.saturating_add(events.len());
        let work = stubborn.prune(state, events);
        self.kept = self.kept.saturating_add(events.len());
        work
    }
}
