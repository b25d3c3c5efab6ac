//! The moments that a search has met, less those that another beats.
//!
//! One moment beats another that leads to the same state if it is no later, and each of its steps either has
//! ended by the other's time, or is under way there too and ends no sooner. Whatever can follow the beaten one
//! can then follow it, at the same times.

use sgraph_format::{EventId, Model};

use super::moment::{Moment, Run};
use crate::{
    budget::{Ticks, Work},
    system::{Packing, Problem},
};

const FIRST_BUCKETS: usize = 64;
const WORK_PER_LOOKUP: Work = 60;
const WORK_PER_RIVAL: Work = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId(u32);

impl NodeId {
    /// The first moment kept.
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
    is_beaten: bool,
}

pub(super) struct Store<'a> {
    model: &'a Model,
    packing: Packing,
    /// Whether a moment also has to be no dearer to beat another.
    weighs_cost: bool,
    /// The most bytes that it may take.
    room: usize,
    nodes: Vec<Node>,
    /// For each node, its state afterwards and then its state now.
    keys: Vec<u64>,
    runs: Vec<Run>,
    buckets: Vec<NodeId>,
    /// The same two keys for the moment last looked up.
    key: Vec<u64>,
    hash: u32,
    pub(super) work: Work,
}

/// The parts of a moment that decide whether it beats another.
#[derive(Clone, Copy)]
struct View<'v> {
    now: Ticks,
    cost: Ticks,
    runs: &'v [Run],
    before: &'v [u64],
}

impl<'a> Store<'a> {
    pub(super) fn new(problem: &Problem<'a>, weighs_cost: bool, room: usize) -> Self {
        let packing = Packing::new(problem.model());
        Self {
            model: problem.model(),
            key: vec![0; 2 * packing.words],
            packing,
            weighs_cost,
            room,
            nodes: Vec::new(),
            keys: Vec::new(),
            runs: Vec::new(),
            buckets: vec![NodeId::NONE; FIRST_BUCKETS],
            hash: 0,
            work: 0,
        }
    }

    /// Whether this many more moments fit, each with `runs` steps under way and `extra` bytes kept elsewhere.
    pub(super) fn has_room(&self, count: usize, runs: usize, extra: usize) -> bool {
        // The buckets are at most twice as many as the nodes.
        let each: usize = size_of::<Node>() + size_of_val(&*self.key) + 2 * size_of::<NodeId>() + extra;
        let runs: usize = self.runs.len().saturating_add(count.saturating_mul(runs));
        let bytes: usize = (self.nodes.len() + count)
            .saturating_mul(each)
            .saturating_add(runs.saturating_mul(size_of::<Run>()));
        bytes <= self.room && runs.max(self.nodes.len() + count) < u32::MAX as usize / 2
    }

    pub(super) fn clear(&mut self) {
        self.work += self.buckets.len() as Work;
        self.nodes.clear();
        self.keys.clear();
        self.runs.clear();
        self.buckets.fill(NodeId::NONE);
    }

    /// Whether a kept moment beats this one or equals it.
    pub(super) fn beats(&mut self, moment: &Moment) -> bool {
        let (after, before) = self.key.split_at_mut(self.packing.words);
        self.packing.pack_into(&moment.after, after);
        self.packing.pack_into(&moment.before, before);
        self.hash = Packing::hash(after);
        self.work += WORK_PER_LOOKUP + 3 * moment.after.len() as Work;
        let mut at: NodeId = self.buckets[self.bucket(self.hash)];
        while let Some(node) = self.nodes.get(at.0 as usize) {
            self.work += WORK_PER_RIVAL;
            if self.is_rival(at) && self.outdoes(self.view(at), self.newcomer(moment)) {
                return true;
            }
            at = node.next;
        }
        false
    }

    /// Keeps the moment that [`Self::beats`] has just let pass, and drops those that it beats.
    pub(super) fn keep(&mut self, moment: &Moment, parent: NodeId, event: EventId) -> NodeId {
        let bucket: usize = self.bucket(self.hash);
        let (mut previous, mut at): (Option<NodeId>, NodeId) = (None, self.buckets[bucket]);
        while let Some(&Node { next, .. }) = self.nodes.get(at.0 as usize) {
            self.work += WORK_PER_RIVAL / 2;
            if self.is_rival(at) && self.outdoes(self.newcomer(moment), self.view(at)) {
                self.nodes[at.0 as usize].is_beaten = true;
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
            now: moment.now,
            cost: moment.cost,
            parent,
            event,
            next: std::mem::replace(&mut self.buckets[bucket], id),
            hash: self.hash,
            first_run: self.runs.len() as u32,
            // No two share an agent, and a plant has far fewer.
            run_count: moment.runs.len() as u16,
            is_beaten: false,
        });
        self.keys.extend_from_slice(&self.key);
        self.runs.extend_from_slice(&moment.runs);
        self.work += WORK_PER_LOOKUP;
        if self.nodes.len() > self.buckets.len() {
            self.rehash();
        }
        id
    }

    /// Whether a later one has beaten it.
    pub(super) fn is_beaten(&self, id: NodeId) -> bool {
        self.nodes[id.0 as usize].is_beaten
    }

    /// Makes `moment`, which has the plant's size, the kept one.
    pub(super) fn load(&self, id: NodeId, moment: &mut Moment) {
        let view: View<'_> = self.view(id);
        (moment.now, moment.cost) = (view.now, view.cost);
        moment.runs.clear();
        moment.runs.extend_from_slice(view.runs);
        self.packing.unpack(view.before, &mut moment.before);
        self.packing.unpack(self.keys_of(id), &mut moment.after);
    }

    /// The steps that lead to it, with their starts.
    pub(super) fn path(&self, id: NodeId) -> Vec<(EventId, Ticks)> {
        let ancestors = std::iter::successors(Some(id), |at| Some(self.nodes[at.0 as usize].parent));
        let nodes = ancestors.take_while(|&at| at != NodeId::FIRST).map(|at| &self.nodes[at.0 as usize]);
        let mut steps: Vec<(EventId, Ticks)> = nodes.map(|node| (node.event, node.now)).collect();
        steps.reverse();
        steps
    }

    fn outdoes(&self, first: View<'_>, second: View<'_>) -> bool {
        let same_change = |run: &Run| {
            let mut agents = self.model.event(run.event).effects.iter().map(|effect| effect.agent);
            agents.all(|it| self.packing.get(first.before, it) == self.packing.get(second.before, it))
        };
        let is_matched = |run: &Run| {
            second.runs.iter().any(|it| it.event == run.event && it.end >= run.end) && same_change(run)
        };
        first.now <= second.now
            && (!self.weighs_cost || first.cost <= second.cost)
            && first.runs.iter().rev().take_while(|run| run.end > second.now).all(is_matched)
    }

    fn is_rival(&self, id: NodeId) -> bool {
        let words: usize = self.packing.words;
        self.nodes[id.0 as usize].hash == self.hash && self.keys_of(id)[..words].iter().eq(&self.key[..words])
    }

    fn keys_of(&self, id: NodeId) -> &[u64] {
        &self.keys[id.0 as usize * self.key.len()..][..self.key.len()]
    }

    fn view(&self, id: NodeId) -> View<'_> {
        let Node { now, cost, first_run, run_count, .. } = self.nodes[id.0 as usize];
        let runs: &[Run] = &self.runs[first_run as usize..][..run_count.into()];
        View { now, cost, runs, before: &self.keys_of(id)[self.packing.words..] }
    }

    fn newcomer<'v>(&'v self, moment: &'v Moment) -> View<'v> {
        View {
            now: moment.now,
            cost: moment.cost,
            runs: &moment.runs,
            before: &self.key[self.packing.words..],
        }
    }

    fn bucket(&self, hash: u32) -> usize {
        hash as usize & (self.buckets.len() - 1)
    }

    fn rehash(&mut self) {
        let size: usize = 2 * self.buckets.len();
        self.buckets.clear();
        self.buckets.resize(size, NodeId::NONE);
        for (id, node) in (0..).zip(&mut self.nodes).filter(|(_, node)| !node.is_beaten) {
            node.next = std::mem::replace(&mut self.buckets[node.hash as usize & (size - 1)], NodeId(id));
        }
        self.work += WORK_PER_RIVAL * self.nodes.len() as Work;
    }
}
