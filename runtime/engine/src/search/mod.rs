//! Complete searches for a cheapest plan.

mod beam;
mod best_first;
mod contest;
mod dijkstra;
mod errands;
mod greedy;
mod nodes;
mod optimal;
mod paged;
mod prefetch;
mod radix_heap;
mod ranking;
mod space;
mod steps;
mod stubborn;
pub(crate) mod unguided;

pub(crate) use {
    contest::Contest,
    greedy::GreedySearch,
    optimal::{Forcing, OptimalSearch},
    space::Space,
};
