//! State-space search for the cost objective: blind, optimal with PDB heuristics, and greedy.

mod anytime_astar;
mod beam;
mod best_first;
pub(crate) mod blind;
mod dijkstra;
mod greedy;
mod macro_operators;
mod optimal;
mod paged;
mod prefetch;
mod radix_heap;
mod ranking;
mod state_registry;
mod state_space;
mod stubborn_sets;
mod successors;

pub(crate) use {
    anytime_astar::AnytimeAStar,
    greedy::GreedySearch,
    optimal::{ForcedSettings, OptimalSearch},
    state_space::StateSpace,
};
