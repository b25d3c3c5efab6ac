//! Credits each change in the incumbent to the method that was running.

use crate::{
    anytime::{Incumbent, Outcome, SearchProgress},
    budget::{Budget, Statistics},
    profile::{Gain, Profiler, Stopwatch},
};

/// Where things stood when a slice began.
pub(super) struct Slice {
    watch: Stopwatch,
    improvements: u64,
    progress: SearchProgress,
}

impl Profiler {
    /// `None` if no profile is wanted.
    #[inline(never)]
    pub(super) fn begin_slice(&self, best: &Incumbent<'_>, budget: &Budget<'_>) -> Option<Slice> {
        let watch: Stopwatch = self.start(budget.statistics)?;
        Some(Slice { watch, improvements: best.improvements(), progress: best.progress() })
    }

    /// A slice that did nothing at all leaves no trace.
    #[inline(never)]
    pub(super) fn end_slice(
        &mut self,
        name: &'static str,
        slice: Option<Slice>,
        is_refutation: bool,
        best: &Incumbent<'_>,
        budget: &Budget<'_>,
    ) {
        let Some(Slice { watch, improvements, progress }) = slice else { return };
        let (plans, now): (u64, SearchProgress) = (best.improvements() - improvements, best.progress());
        if plans > 0 || watch.has_seen_work(budget.statistics) {
            let gain = Gain {
                plans,
                best: now.best.filter(|_| plans > 0),
                lower_bound: Some(now.lower_bound).filter(|&bound| bound > progress.lower_bound),
                is_refutation,
            };
            self.record(name, Some(watch), budget.statistics, gain);
        }
    }

    /// For blind search, which has no incumbent, and whose plan costs what its bound says.
    pub(super) fn record_blind(&mut self, watch: Option<Stopwatch>, now: &Statistics, outcome: &Outcome) {
        let gain: Gain = match *outcome {
            Outcome::Plan { lower_bound, .. } => Gain {
                plans: 1,
                best: Some(lower_bound),
                lower_bound: Some(lower_bound),
                is_refutation: false,
            },
            Outcome::GaveUp { lower_bound, .. } => Gain { lower_bound: Some(lower_bound), ..Gain::default() },
            Outcome::Infeasible => Gain { is_refutation: true, ..Gain::default() },
        };
        self.record("blind search", watch, now, gain);
    }
}
