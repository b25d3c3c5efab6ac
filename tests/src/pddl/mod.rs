//! Seeded random PDDL tasks, each with its meaning worked out by brute force and with no code of the product's.

pub mod adl;
pub mod durative;

use std::{
    cmp::Reverse,
    collections::{BTreeSet, BinaryHeap},
};

/// The least cost of a path from `start` to a goal, by Dijkstra's algorithm.
fn cheapest<S: Ord + Clone>(
    start: S,
    is_goal: impl Fn(&S) -> bool,
    successors: impl Fn(&S) -> Vec<(u32, S)>,
) -> Option<u32> {
    let (mut open, mut closed) = (BinaryHeap::from([Reverse((0, start))]), BTreeSet::new());
    while let Some(Reverse((cost, state))) = open.pop() {
        if is_goal(&state) {
            return Some(cost);
        }
        if closed.insert(state.clone()) {
            open.extend(successors(&state).into_iter().map(|(more, next)| Reverse((cost + more, next))));
        }
    }
    None
}
