//! The admissible heuristic for the makespan: the greater of two lower bounds on any schedule that continues a
//! timed state.
//!
//! One is the critical path, which lets nobody wait for anybody. The other is the workload of each agent or pool
//! that others have to wait for.

mod critical_path;
mod dtg;
mod landmarks;
mod pools;
mod time_lags;
mod workload;

use critical_path::CriticalPath;
use landmarks::Landmarks;
use workload::Workload;

use super::{
    expander::Evaluation,
    timed_state::{Clocks, TimedState},
};
use crate::{
    budget::{Budget, Scale, Ticks, Work},
    system::Problem,
};

/// What the critical path's network takes for each event.
const WORK_PER_EVENT: Work = 100;
const BYTES_PER_EVENT: usize = 80;
/// Each analysis that sharpens the bounds stops after this much work. What it has found by then holds.
const ANALYSIS_WORK: Work = 10_000_000;
/// It is not made if it would take more than the memory limit divided by this.
const MEMORY_DIVISOR: usize = 2;

pub(super) struct MakespanHeuristic<'a> {
    problem: &'a Problem<'a>,
    clocks: Clocks,
    critical_path: CriticalPath,
    workload: Workload,
}

impl<'a> MakespanHeuristic<'a> {
    pub(super) fn set_up_work(problem: &Problem<'_>) -> Work {
        problem.model().events.len() as Work * WORK_PER_EVENT
    }

    /// About the most that making them takes at any moment.
    pub(super) fn peak_bytes(problem: &Problem<'_>) -> usize {
        (problem.model().events.len() + problem.facts().count()).saturating_mul(BYTES_PER_EVENT)
    }

    /// `None` if a limit does not allow them.
    pub(super) fn new(problem: &'a Problem<'a>, scale: &Scale, budget: &mut Budget<'_>) -> Option<Self> {
        (Self::peak_bytes(problem) <= budget.limits.memory / MEMORY_DIVISOR).then_some(())?;
        budget.charge(Self::set_up_work(problem));
        budget.check().ok()?;
        let writers = problem.writers();
        let landmarks = Landmarks::new(problem, scale, &writers, budget);
        budget.check().ok()?;
        let lags: Vec<time_lags::Lag> = time_lags::lags(problem, scale, &writers, &landmarks, budget);
        budget.check().ok()?;
        let critical_path = CriticalPath::new(problem, scale, &lags);
        budget.check().ok()?;
        let workload = Workload::new(problem, scale, landmarks, budget);
        Some(Self { problem, clocks: Clocks::default(), critical_path, workload })
    }

    /// `None` for a dead end. Once the bound reaches `enough`, it is not made any sharper.
    pub(super) fn at(
        &mut self,
        timed: &TimedState,
        enough: Ticks,
        budget: &mut Budget<'_>,
    ) -> Option<Evaluation> {
        self.clocks.read(self.problem, timed);
        let (longest, sum) = self.critical_path.solve(self.problem, timed, &self.clocks, enough, budget)?;
        let mut bound: Ticks = longest.max(timed.makespan());
        if bound < enough {
            let start = |event| self.critical_path.start(event).min(longest);
            bound = bound.max(self.workload.bound(&timed.after, &self.clocks, &start, budget));
        }
        // As a float's bits, any sum fits 32 bits and keeps its order.
        Some(Evaluation { bound, tie_breaker: (sum.0 as f32).to_bits() })
    }
}
