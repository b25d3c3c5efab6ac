//! Finding a cheapest path.

mod beam;
mod best_first;
mod contest;
mod dijkstra;
mod errands;
mod limits;
mod nodes;
mod paged;
mod prefetch;
mod radix_heap;
mod ranking;
mod solver;
mod space;
mod steps;
mod stubborn;
mod ticks;

use sgraph_format::{Cost, EventId};

pub use limits::{Limit, Limits, Tolerance, Work};
pub use solver::Technique;
pub(crate) use ticks::{Scale, Ticks};
pub(crate) use {contest::Contest, solver::solve, space::Space};

/// How a search ended.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// There is a plan.
    Plan {
        /// Its steps.
        events: Vec<EventId>,
        /// No plan costs less.
        lower_bound: Cost,
        /// What stopped the search for a better one.
        limit: Option<Limit>,
    },
    /// Proved: there is no plan.
    Infeasible,
    /// No plan was found.
    GaveUp {
        /// No plan costs less.
        lower_bound: Cost,
        /// What stopped the search.
        limit: Limit,
    },
}

/// What searches have done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// States expanded.
    pub expanded: u64,
    /// Tables that were neither stored nor cached.
    pub tables_computed: u64,
    /// The work of searching and of making tables.
    pub work: Work,
}
