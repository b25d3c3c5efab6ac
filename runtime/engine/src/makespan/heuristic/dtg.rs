//! One agent's domain transition graph (DTG): its own automaton, with all conditions on others assumed to hold.
//!
//! - Helmert, "The Fast Downward Planning System", JAIR 26, 2006.

use std::{cmp::Reverse, collections::BinaryHeap, hash::Hash};

use sgraph_format::{AgentId, EventId, StateId};
use xxhash_rust::xxh3::Xxh3Default;

use crate::{
    budget::{Budget, Scale, Ticks, Work},
    system::{Groups, Problem},
};

const WORK_PER_EDGE: Work = 15;
const WORK_PER_STATE: Work = 40;
/// Listing an edge and filing it.
const WORK_PER_INDEXED_EDGE: Work = 2 * WORK_PER_EDGE;

/// An event as one agent sees it. `from` is one past its last state if the event takes it from anywhere.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) from: StateId,
    pub(super) to: StateId,
    pub(super) event: EventId,
}

pub(super) struct Dtg {
    states: usize,
    /// By the state that they lead to.
    edges: Groups<Edge>,
}

/// For each state, the least sum on the way to a target and the first edge of that way; `None` if there is none.
pub(super) type ShortestPaths = Vec<Option<(Ticks, Option<Edge>)>>;

impl Dtg {
    /// `writers` are the events that set the agent.
    pub(super) fn new(
        problem: &Problem<'_>,
        agent: AgentId,
        writers: &[EventId],
        budget: &mut Budget<'_>,
    ) -> Self {
        let states: usize = problem.model().state_count(agent);
        let anywhere: [StateId; 1] = [StateId::at(states)];
        let mut edges: Vec<(usize, Edge)> = Vec::with_capacity(writers.len());
        for &id in writers {
            let event = problem.model().event(id);
            let Some(to) = event.target(agent) else { continue };
            let sources: &[StateId] = event.guard.get(agent).map_or(&anywhere, |it| it.as_slice());
            edges.extend(
                sources
                    .iter()
                    .filter(|&&it| it != to)
                    .map(|&from| (to.index(), Edge { from, to, event: id })),
            );
        }
        budget.charge(WORK_PER_INDEXED_EDGE * edges.len() as Work + states as Work);
        Self { states, edges: Groups::new(states, &edges) }
    }

    pub(super) fn edges(&self) -> &[Edge] {
        self.edges.all()
    }

    pub(super) fn edges_into(&self, state: StateId) -> &[Edge] {
        self.edges.get(state.index())
    }

    /// The same for DTGs that have the same moves at the same costs, as a fleet's do.
    pub(super) fn fingerprint(&self, scale: &Scale) -> u128 {
        let mut hasher = Xxh3Default::new();
        self.states.hash(&mut hasher);
        self.edges().iter().for_each(|it| (it.from, it.to, scale.least(it.event).0).hash(&mut hasher));
        hasher.digest128()
    }

    /// Backward Dijkstra from `targets`, over the events that have a weight.
    pub(super) fn paths(
        &self,
        targets: &[StateId],
        weight: &dyn Fn(EventId) -> Option<Ticks>,
        budget: &mut Budget<'_>,
    ) -> ShortestPaths {
        budget.charge(WORK_PER_EDGE * self.edges().len() as Work + WORK_PER_STATE * self.states as Work);
        let mut paths: ShortestPaths = vec![None; self.states + 1];
        let mut queue: BinaryHeap<Reverse<(Ticks, u32)>> = BinaryHeap::new();
        let offer = |paths: &mut ShortestPaths,
                     queue: &mut BinaryHeap<_>,
                     state: StateId,
                     sum: Ticks,
                     edge: Option<Edge>| {
            if paths[state.index()].is_none_or(|(known, _)| sum < known) {
                paths[state.index()] = Some((sum, edge));
                queue.push(Reverse((sum, state.0)));
            }
        };
        targets.iter().for_each(|&target| offer(&mut paths, &mut queue, target, Ticks::ZERO, None));
        while let Some(Reverse((sum, state))) = queue.pop() {
            let Some((_, first)) = paths[state as usize].filter(|&(known, _)| known == sum) else { continue };
            if state as usize == self.states {
                StateId::range(self.states).for_each(|own| offer(&mut paths, &mut queue, own, sum, first));
                continue;
            }
            for &edge in self.edges.get(state as usize) {
                if let Some(weight) = weight(edge.event) {
                    offer(&mut paths, &mut queue, edge.from, sum + weight, Some(edge));
                }
            }
        }
        paths.truncate(self.states);
        paths
    }
}

/// The sums alone, with zero where there is no way, which is a lower bound too.
pub(super) fn sums(paths: &ShortestPaths) -> Vec<Ticks> {
    paths.iter().map(|path| path.map_or(Ticks::ZERO, |(sum, _)| sum)).collect()
}
