//! What anytime methods share: one interface, and the best plan and bound that any of them has found.

mod action_elimination;
mod incumbent;
mod list_scheduler;
mod stall;

use sgraph_format::{Cost, EventId, FormatError};

pub(crate) use action_elimination::eliminate_actions;
pub(crate) use incumbent::{Incumbent, Priority, Solution};
pub(crate) use list_scheduler::ListScheduler;
pub(crate) use stall::StallDetector;

use crate::budget::{Budget, Limit, Work};

/// A way of finding plans or proving bounds that can be run in slices.
pub(crate) trait Method {
    /// What a profile calls its next slice.
    fn name(&self) -> &'static str;

    /// The work that its set-up counts as, so that it waits while cheaper methods settle easy questions.
    /// It is asked before every slice, so a long slice can be announced in the same way.
    fn start_delay(&self) -> Work;

    /// Its claim on the work to come, in proportion to the others'. [`FAIR_SHARE`] is the usual one.
    fn share(&self, best: &Incumbent<'_>) -> u64;

    /// Whether it may yet settle the question or, if it cannot, has not stalled. With no limit to end the
    /// search, it ends when no method is promising.
    fn is_promising(&self) -> bool {
        true
    }

    /// Works for about `work`, charging it to `budget` and offering what it finds to `best`. What it does
    /// may depend on work done and on `best`, but never on the clock or on how much of a limit is left.
    fn run(
        &mut self,
        work: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<SliceEnd, FormatError>;
}

/// The share of a method that is as likely to pay as any other.
pub(crate) const FAIR_SHARE: u64 = 64;

/// How one slice of a method's work ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SliceEnd {
    /// It can go on.
    Paused,
    /// It has nothing more to give, or does not apply.
    Finished,
    /// It has proved that there is no plan.
    Infeasible,
    /// It cannot go on to a proof, for lack of memory or of range.
    Stuck(Limit),
}

/// The best plan's value and the best bound, while a search is running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SearchProgress {
    /// The objective's value for the best plan, if there is one.
    pub best: Option<Cost>,
    /// No plan has a lower value.
    pub lower_bound: Cost,
}

/// How a search ended. Bounds are on the objective that was asked for.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// There is a plan.
    Plan {
        /// Its steps, in an order that works. Those under way come first.
        events: Vec<EventId>,
        /// When each step starts in a safe schedule, if the makespan mattered. The times ascend, and a
        /// step waits for each one earlier in the list that has ended by its start.
        starts: Option<Vec<Cost>>,
        /// No plan is better.
        lower_bound: Cost,
        /// What stopped the search for a better one.
        limit: Option<Limit>,
    },
    /// Proved: there is no plan.
    Infeasible,
    /// No plan was found.
    GaveUp {
        /// No plan is better.
        lower_bound: Cost,
        /// What stopped the search.
        limit: Limit,
    },
}
