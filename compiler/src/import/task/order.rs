//! Puts variables in causal order: each before those that depend on it, as far as cycles allow.
//!
//! Helmert, "The Fast Downward Planning System", JAIR 2006. Agents whose names would be the same are numbered in
//! this order, so ties are broken as in that system's translator.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
};

use sgraph_format::{AgentId, Pattern};

use super::Event;

/// What each arc into a variable of the goal adds to its weight for good, so that it comes late.
const GOAL_PENALTY: u64 = 100_000;

/// For each variable: those that depend on it, and through how many events.
type CausalGraph = Vec<BTreeMap<usize, u64>>;

pub(super) fn causal_order(count: usize, events: &[Event], goal: &Pattern) -> Vec<AgentId> {
    let mut graph: CausalGraph = vec![BTreeMap::new(); count];
    for event in events {
        for (target, _) in &event.effects {
            for source in event.guard.agents().filter(|source| source != target) {
                *graph[source.index()].entry(target.index()).or_default() += 1;
            }
        }
    }
    let in_goal = |variable: usize| goal.get(AgentId::at(variable)).is_some();
    components(&graph)
        .iter()
        .flat_map(|component| break_cycles(&graph, component, in_goal))
        .map(AgentId::at)
        .collect()
}

/// The strongly connected components, sources first, by Tarjan's algorithm.
fn components(graph: &CausalGraph) -> Vec<Vec<usize>> {
    const FINISHED: usize = usize::MAX;
    // Where each node stands on the stack.
    let mut position: Vec<Option<usize>> = vec![None; graph.len()];
    let (mut stack, mut found): (Vec<usize>, Vec<Vec<usize>>) = (Vec::new(), Vec::new());
    for root in 0..graph.len() {
        // For each node being visited: its position, the lowest that it reaches, and its unseen arcs.
        let mut path = Vec::new();
        let mut entering: Option<usize> = position[root].is_none().then_some(root);
        loop {
            if let Some(node) = entering.take() {
                position[node] = Some(stack.len());
                path.push((stack.len(), stack.len(), graph[node].keys()));
                stack.push(node);
            }
            let Some((own, lowest, arcs)) = path.last_mut() else { break };
            if let Some(&next) = arcs.next() {
                match position[next] {
                    Some(at) => *lowest = at.min(*lowest),
                    None => entering = Some(next),
                }
                continue;
            }
            let (own, lowest): (usize, usize) = (*own, *lowest);
            path.pop();
            if own == lowest {
                stack[own..].iter().for_each(|&node| position[node] = Some(FINISHED));
                found.push(stack.split_off(own));
            } else if let Some((_, above, _)) = path.last_mut() {
                *above = lowest.min(*above);
            }
        }
    }
    found.reverse();
    found
}

/// Again and again, takes the variable that depends least on those that are left.
fn break_cycles(graph: &CausalGraph, component: &[usize], in_goal: impl Fn(usize) -> bool) -> Vec<usize> {
    let weight = |target: usize, events: u64| if in_goal(target) { 2 * events } else { events };
    let mut left: BTreeMap<usize, u64> = component.iter().map(|&variable| (variable, 0)).collect();
    for (&target, &events) in component.iter().flat_map(|&source| &graph[source]) {
        let penalty: u64 = if in_goal(target) { GOAL_PENALTY } else { 0 };
        left.entry(target).and_modify(|incoming| *incoming += penalty + weight(target, events));
    }
    let mut queue: BinaryHeap<Reverse<(u64, usize, usize)>> = component
        .iter()
        .enumerate()
        .map(|(arrival, variable)| Reverse((left[variable], arrival, *variable)))
        .collect();
    let (mut order, mut arrival): (Vec<usize>, usize) = (Vec::new(), component.len());
    while let Some(Reverse((.., variable))) = queue.pop() {
        if left.remove(&variable).is_none() {
            continue;
        }
        order.push(variable);
        for (&target, &events) in &graph[variable] {
            if let Some(incoming) = left.get_mut(&target) {
                *incoming -= weight(target, events);
                queue.push(Reverse((*incoming, arrival, target)));
                arrival += 1;
            }
        }
    }
    order
}
