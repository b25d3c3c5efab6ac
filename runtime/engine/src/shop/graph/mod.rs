//! The disjunctive graph of one sequencing, with its longest paths kept up to date as operations move.

mod longest_paths;

use super::instance::{
    MAX_USES, ModeId, OperationId, ResourceId, Score, Sequencing, Setting, Shop, Solution, Time, Use,
};
use crate::{budget::Work, sorting::sort_by_key};

/// The work of updating one node's longest path, for each of its lanes.
const NODE_WORK: Work = 4;
/// The work of linking one lane from scratch.
const LOAD_WORK: Work = 8 * NODE_WORK;

/// An operation, under its own number, or a sentinel: a resource's start or end, a job's start, or nothing.
pub(super) type NodeId = u32;

/// A node's place in the sequence of one resource. A node has one slot, or lane, for each use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Slot(u32);

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    /// The earliest time at which it ends.
    pub(super) end: Time,
    /// The longest path from its start to the end of the schedule.
    pub(super) tail: Time,
    pub(super) duration: Time,
    pub(super) job_before: NodeId,
    pub(super) job_after: NodeId,
    /// Its position in the topological order.
    rank: u32,
    /// Whether it follows the operation being moved. False between moves.
    follows: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub(super) before: Slot,
    pub(super) after: Slot,
    pub(super) setup_before: Time,
    pub(super) setup_after: Time,
    pub(super) usage: Use,
}

/// An operation in a mode, and for each of the mode's uses the slot that it comes right after.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    pub(super) mode: ModeId,
    pub(super) after: [Slot; MAX_USES],
}

pub(super) struct DisjunctiveGraph {
    nodes: Vec<Node>,
    links: Vec<Link>,
    /// Each node has `1 << lane_bits` lanes. Those that it does not use link to nothing.
    lane_bits: u32,
    sequencing: Sequencing,
    score: Score,
    followers: Vec<OperationId>,
    /// The work done on the graph so far; its users add theirs.
    pub(super) work: Work,
}

impl DisjunctiveGraph {
    /// A graph that has yet to [`load`](Self::load) a sequencing.
    pub(super) fn new(shop: &Shop) -> Self {
        let lanes = shop.modes.iter().map(|mode| mode.uses.len()).max().unwrap_or(1).next_power_of_two();
        let job_starts = shop.operations.len() + 2 * shop.resources.len();
        let nothing = job_starts + shop.jobs.len();
        let mut nodes = vec![Node::default(); nothing + 1];
        for id in shop.operation_ids() {
            let node = &mut nodes[id.index()];
            node.job_before = shop.before(id).map_or(job_starts as NodeId + shop[id].job.0, |it| it.0);
            node.job_after = shop.after(id).map_or(nothing as NodeId, |it| it.0);
        }
        for (at, resource) in shop.resources.iter().enumerate() {
            nodes[shop.operations.len() + 2 * at].end = resource.release;
        }
        nodes[job_starts..].iter_mut().zip(&shop.jobs).for_each(|(node, job)| node.end = job.release);
        let Solution { sequencing, score } = Solution::none();
        let links = vec![Link::default(); nodes.len() * lanes];
        Self { nodes, links, lane_bits: lanes.ilog2(), sequencing, score, followers: Vec::new(), work: 0 }
    }

    pub(super) fn load(&mut self, shop: &Shop, sequencing: &Sequencing) {
        self.sequencing.modes.clone_from(&sequencing.modes);
        self.sequencing.order.clone_from(&sequencing.order);
        self.score.cost = 0;
        for (at, it) in shop.resources.iter().enumerate() {
            let resource = ResourceId::at(at);
            let (start, end) = (self.start_of(resource), self.end_of(resource));
            self.link_mut(start).usage = Use { resource, needs: Setting(0), leaves: it.first };
            self.link_mut(end).usage = Use { resource, needs: it.last, leaves: Setting(0) };
            self.join(shop, start, end);
        }
        for (rank, &operation) in sequencing.order.iter().enumerate() {
            let mut placement = Placement { mode: self.mode(operation), ..Placement::default() };
            for (after, usage) in placement.after.iter_mut().zip(&shop[placement.mode].uses) {
                *after = self.link(self.end_of(usage.resource)).before;
            }
            self.insert(shop, placement);
            self.nodes[operation.index()].rank = rank as u32;
        }
        self.work += LOAD_WORK * self.links.len() as Work;
        self.update(shop, 0, sequencing.order.len());
    }

    pub(super) fn score(&self) -> Score {
        self.score
    }

    /// Puts this schedule in `best` if it is better.
    pub(super) fn improve(&self, best: &mut Solution) -> bool {
        let better = self.score < best.score;
        if better {
            best.sequencing.modes.clone_from(&self.sequencing.modes);
            best.sequencing.order.clone_from(&self.sequencing.order);
            best.score = self.score;
        }
        better
    }

    pub(super) fn mode(&self, operation: OperationId) -> ModeId {
        self.sequencing.modes[operation.index()]
    }

    pub(super) fn start(&self, operation: OperationId) -> Time {
        self.node(operation.0).end - self.node(operation.0).duration
    }

    pub(super) fn modes_by_start(&self) -> Vec<ModeId> {
        let mut order = self.sequencing.order.clone();
        sort_by_key(&mut order, |&operation| self.start(operation) as u64);
        order.into_iter().map(|operation| self.mode(operation)).collect()
    }

    #[inline]
    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline]
    pub(super) fn link(&self, slot: Slot) -> &Link {
        &self.links[slot.0 as usize]
    }

    fn link_mut(&mut self, slot: Slot) -> &mut Link {
        &mut self.links[slot.0 as usize]
    }

    pub(super) fn lanes(&self) -> usize {
        1 << self.lane_bits
    }

    #[inline]
    pub(super) fn slot(&self, node: NodeId, lane: usize) -> Slot {
        Slot((node << self.lane_bits) + lane as u32)
    }

    #[inline]
    pub(super) fn owner(&self, slot: Slot) -> NodeId {
        slot.0 >> self.lane_bits
    }

    #[inline]
    pub(super) fn is_operation(&self, node: NodeId) -> bool {
        (node as usize) < self.sequencing.modes.len()
    }

    /// The sentinel before a resource's first user.
    pub(super) fn start_of(&self, resource: ResourceId) -> Slot {
        self.slot(self.sequencing.modes.len() as NodeId + 2 * resource.0, 0)
    }

    fn end_of(&self, resource: ResourceId) -> Slot {
        self.slot(self.owner(self.start_of(resource)) + 1, 0)
    }

    /// False only if there is no path. Every sentinel is a dead end or has no way in.
    #[inline]
    pub(super) fn may_reach(&self, from: NodeId, to: NodeId) -> bool {
        let (first, second) = (self.node(from), self.node(to));
        let in_time = first.end <= second.end - second.duration && first.tail - first.duration >= second.tail;
        (from == to || in_time && first.rank < second.rank)
            && self.is_operation(from)
            && self.is_operation(to)
    }

    /// Where the operation is now.
    pub(super) fn placement(&self, operation: OperationId) -> Placement {
        let mut placement = Placement { mode: self.mode(operation), ..Placement::default() };
        for lane in 0..self.lanes() {
            placement.after[lane] = self.link(self.slot(operation.0, lane)).before;
        }
        placement
    }

    /// Moves an operation. The placement must not close a cycle.
    pub(super) fn place(&mut self, shop: &Shop, placement: Placement) {
        let operation = shop[placement.mode].operation;
        self.score.cost -= self.node(operation.0).duration;
        for lane in 0..shop[self.mode(operation)].uses.len() {
            let link = *self.link(self.slot(operation.0, lane));
            self.score.cost -= link.setup_before + link.setup_after;
            self.join(shop, link.before, link.after);
        }
        self.insert(shop, placement);
        let (from, to) = self.restore_order(operation);
        self.update(shop, from, to);
    }

    fn join(&mut self, shop: &Shop, first: Slot, second: Slot) {
        let (before, after) = (self.link(first).usage, self.link(second).usage);
        let setup = shop[before.resource].setup(before.leaves, after.needs);
        (self.link_mut(first).after, self.link_mut(first).setup_after) = (second, setup);
        (self.link_mut(second).before, self.link_mut(second).setup_before) = (first, setup);
        self.score.cost += setup;
    }

    fn insert(&mut self, shop: &Shop, placement: Placement) {
        let mode = &shop[placement.mode];
        let nothing = self.slot(self.nodes.len() as NodeId - 1, 0);
        self.sequencing.modes[mode.operation.index()] = placement.mode;
        self.nodes[mode.operation.index()].duration = mode.duration;
        self.score.cost += mode.duration;
        for lane in 0..self.lanes() {
            let slot = self.slot(mode.operation.0, lane);
            let Some(&usage) = mode.uses.get(lane) else {
                *self.link_mut(slot) = Link { before: nothing, after: nothing, ..Link::default() };
                continue;
            };
            let Link { after, setup_after, .. } = *self.link(placement.after[lane]);
            self.link_mut(slot).usage = usage;
            self.score.cost -= setup_after;
            self.join(shop, placement.after[lane], slot);
            self.join(shop, slot, after);
        }
    }
}
