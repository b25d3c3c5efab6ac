//! How good a plan is: exactly, and as the smoother energy that local search descends.

use crate::{anytime::Priority, budget::Ticks};

/// The makespan alone changes only when the last agent gains, so most of the energy is the 8-norm of all
/// finishing times.
const NORM_WEIGHT: f64 = 0.7;
/// Work saved anywhere makes room for the next change. The cost counts this much, shared over the agents at work.
const COST_WEIGHT: f64 = 0.4;
/// Where the makespan only breaks ties, a difference in cost counts this many times as much.
const TIE_WEIGHT: f64 = 16.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Score {
    pub(super) cost: Ticks,
    pub(super) makespan: Ticks,
    /// In ticks.
    pub(super) energy: f64,
}

impl Score {
    /// `ends` are the agents' finishing times.
    pub(super) fn new(priority: Priority, cost: Ticks, ends: impl Iterator<Item = Ticks>) -> Self {
        let (mut makespan, mut powers, mut count): (Ticks, f64, f64) = (Ticks::ZERO, 0.0, 0.0);
        for end in ends {
            let square: f64 = end.0 as f64 * end.0 as f64;
            (makespan, powers, count) =
                (makespan.max(end), powers + (square * square) * (square * square), count + 1.0);
        }
        let norm: f64 = (powers / count.max(1.0)).sqrt().sqrt().sqrt();
        let time: f64 = (1.0 - NORM_WEIGHT) * makespan.0 as f64 + NORM_WEIGHT * norm;
        let energy: f64 = match priority {
            Priority::Cost => cost.0 as f64,
            Priority::CostThenMakespan => TIE_WEIGHT * cost.0 as f64 + time,
            Priority::Makespan => time + COST_WEIGHT * cost.0 as f64 / count.max(1.0),
        };
        Self { cost, makespan, energy }
    }

    pub(super) fn rank(self, priority: Priority) -> (Ticks, Ticks) {
        priority.rank(self.cost, self.makespan)
    }
}
