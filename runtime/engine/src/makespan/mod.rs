//! Temporal planning for the least makespan of any plant: an admissible heuristic, and a search that ends with a
//! proof.
//!
//! Any safe schedule can be listed by its starts, and starting each step of that list as soon as it safely can,
//! but no sooner than the one before, ends no later. So the search only chooses the next step, as a search for
//! cost does, and waiting on purpose is choosing another step first.

mod concurrency;
mod depth_first;
mod dominance;
mod expander;
mod heuristic;
mod methods;
mod search;
mod timed_state;

pub(crate) use methods::{MakespanBound, MakespanSearch, SearchMode, break_ties};
