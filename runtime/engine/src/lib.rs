//! The search engine inside `specter-run`: ids in, ids out. It knows no names, files or JSON.
//!
//! Everything here is a shared internal of `specterc` and `specter-run`; programs use those two instead.

mod anytime;
mod budget;
mod engine;
mod fleet;
mod guide;
mod makespan;
mod offline;
mod portfolio;
mod relaxation;
mod roadmap;
mod search;
mod shop;
mod sorting;
mod system;

#[doc(hidden)]
pub use {
    anytime::{Outcome, Standing},
    budget::{Limit, Limits, Tally, Tolerance, Work},
    engine::{Engine, Query},
    guide::Crew,
    offline::{Appetite, ProjectedGraph, Projector, TaskTables, tables_for, unreachable_events},
    portfolio::{Approach, Technique},
    sorting::sort_by_key,
    system::{Crowding, Enabled, Overlay, Slowdown},
};
