//! The search engine inside `specter-run`: ids in, ids out. It knows no names, files or JSON.
//!
//! Everything here is a shared internal of `specterc` and `specter-run`; programs use those two instead.

mod engine;
mod guide;
mod offline;
mod search;
mod sorting;
mod system;

#[doc(hidden)]
pub use {
    engine::{Engine, Query},
    guide::Crew,
    offline::{Appetite, ProjectedGraph, Projector, TaskTables, tables_for, unreachable_events},
    search::{Limit, Limits, Outcome, Tally, Technique, Tolerance, Work},
    sorting::sort_by_key,
    system::{Enabled, Overlay, Slowdown},
};
