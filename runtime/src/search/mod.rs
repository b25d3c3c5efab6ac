//! Finding a cheapest path.

mod best_first;
mod contest;
mod dijkstra;
mod limits;
mod nodes;
mod radix_heap;
mod solver;
mod space;
mod stubborn;
mod ticks;

use sgraph_format::{Cost, EventId};

pub use limits::Limit;
pub(crate) use limits::{Limits, Tolerance, Work};
pub use solver::Technique;
pub(crate) use ticks::{Scale, Ticks};
pub(crate) use {contest::Contest, solver::solve, space::Space};

/// How a search ended.
#[derive(Clone, Debug)]
pub(crate) enum Outcome {
    /// A plan, which is optimal if it costs `lower_bound`. `limit` is what stopped the search for a better.
    Plan { events: Vec<EventId>, lower_bound: Cost, limit: Option<Limit> },
    /// Proved: there is no plan.
    Infeasible,
    /// No plan was found, and none costs less than `lower_bound`.
    GaveUp { lower_bound: Cost, limit: Limit },
}

/// What searches have done so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) expanded: u64,
    pub(crate) tables_computed: u64,
    pub(crate) time: std::time::Duration,
    pub(crate) work: Work,
}
