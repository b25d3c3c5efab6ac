//! The search engine inside `specter-run`: ids in, ids out. It knows no names, files or JSON.
//!
//! The task is a finite-domain planning task under the plant's words: an **agent** is a variable, an **event** is
//! an operator, its **guard** is its precondition, and a `Pattern` is a partial state that may allow several
//! values. An anytime `portfolio` interleaves the methods, which share one incumbent plan and one lower bound.
//! `docs/architecture.md` has the layers, a worked example and a glossary.
//!
//! Everything here is a shared internal of `specterc` and `specter-run`; programs use those two instead.

mod anytime;
mod budget;
mod engine;
mod fleet;
mod heuristic;
mod makespan;
mod offline;
mod portfolio;
mod profile;
mod relaxation;
mod roadmap;
mod search;
mod shop;
mod sorting;
mod system;
#[cfg(test)]
mod testing;

#[doc(hidden)]
pub use {
    anytime::{Outcome, SearchProgress},
    budget::{Limit, Limits, Statistics, Tolerance, Work},
    engine::{Engine, Query},
    heuristic::Executor,
    offline::{
        PrecomputeBudget, ProjectedGraph, Projector, TaskHeuristics, precompute_heuristics,
        unreachable_events,
    },
    portfolio::{SearchOptions, Technique},
    profile::{MethodProfile, Profile},
    sorting::sort_by_key,
    system::{CapacityCheck, Overlay, Slowdown, SuccessorGenerator},
};
