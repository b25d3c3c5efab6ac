//! Dominance pruning: the timed states that a search has met, less those that another dominates.
//!
//! One dominates another that leads to the same state if it is no later, and each of its steps either has ended
//! by the other's time, or is under way there too and ends no sooner. Whatever can follow the dominated one can
//! then follow it, at the same times.

use sgraph_format::{EventId, Model};

use super::timed_state::{RunningStep, TimedState};
use crate::{
    budget::{Ticks, Work},
    system::{Problem, StatePacker},
};

/// A power of two. They double whenever the nodes outnumber them.
const FIRST_BUCKETS: usize = 64;
const WORK_PER_LOOKUP: Work = 60;
const WORK_PER_RIVAL: Work = 20;
/// Packing one agent into both keys.
const WORK_PER_AGENT: Work = 3;
/// A rival that the lookup has just brought into the cache.
const WORK_PER_REVISIT: Work = WORK_PER_RIVAL / 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId(u32);

impl NodeId {
    /// The first timed state kept.
    pub(super) const FIRST: Self = Self(0);
    const NONE: Self = Self(u32::MAX);
}

struct Node {
    now: Ticks,
    cost: Ticks,
    parent: NodeId,
    event: EventId,
    /// The next in its bucket.
    next: NodeId,
    hash: u32,
    first_run: u32,
    run_count: u16,
    is_dominated: bool,
}

pub(super) struct DominanceTable<'a> {
    model: &'a Model,
    packer: StatePacker,
    /// Whether a timed state also has to be no dearer to dominate another.
    weighs_cost: bool,
    /// The most bytes that it may take.
    room: usize,
    nodes: Vec<Node>,
    /// For each node, its state afterwards and then its state now.
    keys: Vec<u64>,
    running: Vec<RunningStep>,
    buckets: Vec<NodeId>,
    /// The same two keys for the timed state last looked up.
    key: Vec<u64>,
    hash: u32,
    pub(super) work: Work,
}

/// The parts of a timed state that decide whether it dominates another.
#[derive(Clone, Copy)]
struct View<'v> {
    now: Ticks,
    cost: Ticks,
    running: &'v [RunningStep],
    before: &'v [u64],
}

impl<'a> DominanceTable<'a> {
    pub(super) fn new(problem: &Problem<'a>, weighs_cost: bool, room: usize) -> Self {
        let packer = StatePacker::new(problem.model());
        Self {
            model: problem.model(),
            key: vec![0; 2 * packer.words],
            packer,
            weighs_cost,
            room,
            nodes: Vec::new(),
            keys: Vec::new(),
            running: Vec::new(),
            buckets: vec![NodeId::NONE; FIRST_BUCKETS],
            hash: 0,
            work: 0,
        }
    }

    /// Whether this many more timed states fit, each with `running` steps under way and `extra` bytes kept elsewhere.
    pub(super) fn has_room(&self, count: usize, running: usize, extra: usize) -> bool {
        // The buckets are at most twice as many as the nodes.
        let each: usize = size_of::<Node>() + size_of_val(&*self.key) + 2 * size_of::<NodeId>() + extra;
        let running: usize = self.running.len().saturating_add(count.saturating_mul(running));
        let bytes: usize = (self.nodes.len() + count)
            .saturating_mul(each)
            .saturating_add(running.saturating_mul(size_of::<RunningStep>()));
        bytes <= self.room && running.max(self.nodes.len() + count) < u32::MAX as usize / 2
    }

    pub(super) fn clear(&mut self) {
        self.work += self.buckets.len() as Work;
        self.nodes.clear();
        self.keys.clear();
        self.running.clear();
        self.buckets.fill(NodeId::NONE);
    }

    /// Whether a kept timed state dominates this one or equals it.
    pub(super) fn dominates(&mut self, timed: &TimedState) -> bool {
        let (after, before) = self.key.split_at_mut(self.packer.words);
        self.packer.pack_into(&timed.after, after);
        self.packer.pack_into(&timed.before, before);
        self.hash = StatePacker::hash(after);
        self.work += WORK_PER_LOOKUP + WORK_PER_AGENT * timed.after.len() as Work;
        let mut at: NodeId = self.buckets[self.bucket(self.hash)];
        while let Some(node) = self.nodes.get(at.0 as usize) {
            self.work += WORK_PER_RIVAL;
            if self.is_rival(at) && self.is_no_worse(self.view(at), self.newcomer(timed)) {
                return true;
            }
            at = node.next;
        }
        false
    }

    /// Keeps the timed state that [`Self::dominates`] has just let pass, and drops those that it dominates.
    pub(super) fn keep(&mut self, timed: &TimedState, parent: NodeId, event: EventId) -> NodeId {
        let bucket: usize = self.bucket(self.hash);
        let (mut previous, mut at): (Option<NodeId>, NodeId) = (None, self.buckets[bucket]);
        while let Some(&Node { next, .. }) = self.nodes.get(at.0 as usize) {
            self.work += WORK_PER_REVISIT;
            if self.is_rival(at) && self.is_no_worse(self.newcomer(timed), self.view(at)) {
                self.nodes[at.0 as usize].is_dominated = true;
                match previous {
                    Some(previous) => self.nodes[previous.0 as usize].next = next,
                    None => self.buckets[bucket] = next,
                }
            } else {
                previous = Some(at);
            }
            at = next;
        }
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(Node {
            now: timed.now,
            cost: timed.cost,
            parent,
            event,
            next: std::mem::replace(&mut self.buckets[bucket], id),
            hash: self.hash,
            first_run: self.running.len() as u32,
            // No two share an agent, and a plant has far fewer.
            run_count: timed.running.len() as u16,
            is_dominated: false,
        });
        self.keys.extend_from_slice(&self.key);
        self.running.extend_from_slice(&timed.running);
        self.work += WORK_PER_LOOKUP;
        if self.nodes.len() > self.buckets.len() {
            self.rehash();
        }
        id
    }

    /// Whether a later one has dominated it.
    pub(super) fn is_dominated(&self, id: NodeId) -> bool {
        self.nodes[id.0 as usize].is_dominated
    }

    /// Makes `timed`, which has the plant's size, the kept one.
    pub(super) fn load(&self, id: NodeId, timed: &mut TimedState) {
        let view: View<'_> = self.view(id);
        (timed.now, timed.cost) = (view.now, view.cost);
        timed.running.clear();
        timed.running.extend_from_slice(view.running);
        self.packer.unpack(view.before, &mut timed.before);
        self.packer.unpack(self.keys_of(id), &mut timed.after);
    }

    /// The steps that lead to it, with their starts.
    pub(super) fn path(&self, id: NodeId) -> Vec<(EventId, Ticks)> {
        let ancestors = std::iter::successors(Some(id), |at| Some(self.nodes[at.0 as usize].parent));
        let nodes = ancestors.take_while(|&at| at != NodeId::FIRST).map(|at| &self.nodes[at.0 as usize]);
        let mut steps: Vec<(EventId, Ticks)> = nodes.map(|node| (node.event, node.now)).collect();
        steps.reverse();
        steps
    }

    fn is_no_worse(&self, first: View<'_>, second: View<'_>) -> bool {
        let same_change = |run: &RunningStep| {
            let mut agents = self.model.event(run.event).effects.iter().map(|effect| effect.agent);
            agents.all(|it| self.packer.get(first.before, it) == self.packer.get(second.before, it))
        };
        let is_matched = |run: &RunningStep| {
            second.running.iter().any(|it| it.event == run.event && it.end >= run.end) && same_change(run)
        };
        first.now <= second.now
            && (!self.weighs_cost || first.cost <= second.cost)
            && first.running.iter().rev().take_while(|run| run.end > second.now).all(is_matched)
    }

    fn is_rival(&self, id: NodeId) -> bool {
        let words: usize = self.packer.words;
        self.nodes[id.0 as usize].hash == self.hash && self.keys_of(id)[..words].iter().eq(&self.key[..words])
    }

    fn keys_of(&self, id: NodeId) -> &[u64] {
        &self.keys[id.0 as usize * self.key.len()..][..self.key.len()]
    }

    fn view(&self, id: NodeId) -> View<'_> {
        let Node { now, cost, first_run, run_count, .. } = self.nodes[id.0 as usize];
        let running: &[RunningStep] = &self.running[first_run as usize..][..run_count.into()];
        View { now, cost, running, before: &self.keys_of(id)[self.packer.words..] }
    }

    fn newcomer<'v>(&'v self, timed: &'v TimedState) -> View<'v> {
        View {
            now: timed.now,
            cost: timed.cost,
            running: &timed.running,
            before: &self.key[self.packer.words..],
        }
    }

    fn bucket(&self, hash: u32) -> usize {
        hash as usize & (self.buckets.len() - 1)
    }

    fn rehash(&mut self) {
        let size: usize = 2 * self.buckets.len();
        self.buckets.clear();
        self.buckets.resize(size, NodeId::NONE);
        for (id, node) in (0..).zip(&mut self.nodes).filter(|(_, node)| !node.is_dominated) {
            node.next = std::mem::replace(&mut self.buckets[node.hash as usize & (size - 1)], NodeId(id));
        }
        self.work += WORK_PER_RIVAL * self.nodes.len() as Work;
    }
}
