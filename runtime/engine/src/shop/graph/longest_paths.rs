//! Keeps the topological order, the heads and the tails up to date after a move.

use super::{DisjunctiveGraph, NODE_WORK, Node, Slot};
use crate::{
    budget::Work,
    shop::instance::{OperationId, ResourceId, Shop, Time},
};

/// The work of moving one operation in the topological order.
const REORDER_WORK: Work = 2 * NODE_WORK;

impl DisjunctiveGraph {
    /// Makes the order topological again after one operation has moved, and returns the ranks that it touched.
    /// Among those, whatever now follows the operation goes behind it, and the rest before it.
    pub(super) fn restore_order(&mut self, moved: OperationId) -> (usize, usize) {
        let (mut from, mut to) = (self.node(moved.0).rank, self.node(moved.0).rank);
        for lane in 0..self.lanes() {
            let link = self.link(self.slot(moved.0, lane));
            to = to.max(self.node(self.owner(link.before)).rank);
            if self.is_operation(self.owner(link.after)) {
                from = from.min(self.node(self.owner(link.after)).rank);
            }
        }
        let (from, to) = (from as usize, to as usize + 1);
        let mut followers = std::mem::take(&mut self.followers);
        followers.push(moved);
        self.nodes[moved.index()].follows = true;
        let mut filled = from;
        let mut put = |graph: &mut Self, operation: OperationId| {
            graph.sequencing.order[filled] = operation;
            let node = &mut graph.nodes[operation.index()];
            (node.rank, node.follows) = (filled as u32, false);
            filled += 1;
        };
        for rank in from..to {
            let operation = self.sequencing.order[rank];
            if operation == moved {
                continue;
            }
            let before = |lane: usize| self.owner(self.link(self.slot(operation.0, lane)).before);
            if self.node(self.node(operation.0).job_before).follows
                || (0..self.lanes()).any(|lane| self.node(before(lane)).follows)
            {
                self.nodes[operation.index()].follows = true;
                followers.push(operation);
            } else {
                put(self, operation);
            }
        }
        followers.drain(..).for_each(|operation| put(self, operation));
        self.followers = followers;
        self.work += REORDER_WORK * (to - from) as Work;
        (from, to)
    }

    /// Recomputes the ends from rank `from` on, the tails below rank `to`, and the makespan.
    pub(super) fn update(&mut self, shop: &Shop, from: usize, to: usize) {
        // Most shops have one lane, and a constant lets the compiler drop the inner loops.
        match self.lane_bits {
            0 => self.sweep(from, to, 0),
            bits => self.sweep(from, to, bits),
        }
        let jobs = shop.jobs.iter().map(|job| job.release + self.node(job.first().0).tail);
        let resources = (0..shop.resources.len()).map(|at| self.path_from(self.start_of(ResourceId::at(at))));
        self.score.makespan = jobs.chain(resources).max().unwrap_or(0);
        let visited = self.nodes.len() - from + to;
        self.work += NODE_WORK * (visited << self.lane_bits) as Work;
    }

    pub(in crate::shop) fn is_critical(&self, operation: OperationId) -> bool {
        self.start(operation) + self.node(operation.0).tail == self.score.makespan
    }

    /// Whether a longest path passes along the resource.
    pub(in crate::shop) fn is_bottleneck(&self, resource: ResourceId) -> bool {
        let next = |&slot: &Slot| Some(self.link(slot).after).filter(|&it| it != self.end_of(resource));
        std::iter::successors(Some(self.start_of(resource)), next)
            .any(|it| self.path_from(it) == self.score.makespan)
    }

    /// The longest path through the arc that leaves this slot.
    pub(in crate::shop) fn path_from(&self, slot: Slot) -> Time {
        let link = self.link(slot);
        self.node(self.owner(slot)).end + link.setup_after + self.node(self.owner(link.after)).tail
    }

    #[inline(always)]
    fn sweep(&mut self, from: usize, to: usize, bits: u32) {
        let (nodes, links) = (&mut self.nodes[..], &self.links[..]);
        let lanes = |operation: &OperationId| links[operation.index() << bits..][..1 << bits].iter();
        for operation in &self.sequencing.order[from..] {
            let Node { job_before, duration, .. } = nodes[operation.index()];
            let ready =
                lanes(operation).map(|it| nodes[(it.before.0 >> bits) as usize].end + it.setup_before);
            nodes[operation.index()].end = ready.fold(nodes[job_before as usize].end, Time::max) + duration;
        }
        for operation in self.sequencing.order[..to].iter().rev() {
            let Node { job_after, duration, .. } = nodes[operation.index()];
            let rest = lanes(operation).map(|it| nodes[(it.after.0 >> bits) as usize].tail + it.setup_after);
            nodes[operation.index()].tail = rest.fold(nodes[job_after as usize].tail, Time::max) + duration;
        }
    }
}
