//! The two kinds of move, each with an estimate of the longest path through what it changes.
//!
//! - Balas and Vazacopoulos, "Guided Local Search with Shifting Bottleneck for Job Shop Scheduling", Management
//!   Science 44(2), 1998.

use crate::{
    budget::Work,
    shop::{
        graph::{DisjunctiveGraph, NodeId, Placement, Slot},
        instance::{MAX_USES, ModeId, OperationId, Shop, Time, Use},
    },
};

/// The work of looking at one neighbour in a resource's sequence.
const VISIT_WORK: Work = 9;
/// The work of testing a gap for a cycle,
const CYCLE_TEST_WORK: Work = 2 * VISIT_WORK;
/// of taking it,
const SETTLE_WORK: Work = 4 * VISIT_WORK;
/// of a change of mode besides its search for gaps,
const REASSIGN_WORK: Work = 6 * VISIT_WORK;
/// and of passing one by.
const SKIP_WORK: Work = VISIT_WORK / 2;

/// A placement that closes no cycle, and what it promises.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) placement: Placement,
    pub(super) estimate: Time,
    /// What it adds to the cost.
    pub(super) extra_cost: Time,
}

/// Which way an operation is shifted in a resource's sequence.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Earlier,
    Later,
}

impl Direction {
    /// The next slot that way.
    #[inline]
    pub(super) fn step(self, graph: &DisjunctiveGraph, slot: Slot) -> Slot {
        if self == Self::Later { graph.link(slot).after } else { graph.link(slot).before }
    }
}

/// Evaluates moves in one graph.
pub(super) struct MoveEvaluator<'a> {
    shop: &'a Shop,
    graph: &'a DisjunctiveGraph,
    pub(super) work: Work,
}

/// An operation's neighbours so far in a placement that is being put together, lane by lane.
struct Surroundings {
    operation: NodeId,
    /// The nodes before and after it: in its job, and then on each resource.
    pairs: [(NodeId, NodeId); MAX_USES + 1],
    count: usize,
    head: Time,
    tail: Time,
    extra_setup: Time,
}

impl<'a> MoveEvaluator<'a> {
    pub(super) fn new(shop: &'a Shop, graph: &'a DisjunctiveGraph) -> Self {
        Self { shop, graph, work: 0 }
    }

    /// Shifts the operation in `slot` just past `target`, on the same resource. The estimate is Balas and
    /// Vazacopoulos's: new heads and tails along the stretch that is reordered, and the old ones elsewhere.
    #[inline(always)]
    pub(super) fn shift(&mut self, slot: Slot, target: Slot, direction: Direction) -> Option<Move> {
        let (shop, graph, later) = (self.shop, self.graph, direction == Direction::Later);
        let operation = graph.owner(slot);
        let (node, link) = (graph.node(operation), graph.link(slot));
        let (before, after) =
            if later { (target, graph.link(target).after) } else { (graph.link(target).before, target) };
        self.work += CYCLE_TEST_WORK;
        if graph.may_reach(node.job_after, graph.owner(before))
            || graph.may_reach(graph.owner(after), node.job_before)
        {
            return None;
        }
        let mut placement = Placement { mode: graph.mode(OperationId(operation)), after: [before; MAX_USES] };
        let mut around = self.in_job(operation);
        if graph.lanes() > 1 {
            self.drag_other_lanes(&mut around, &mut placement, slot, before, direction)?;
        }

        // Seen in the direction of the shift, `near` is the path behind a node and `far` the path ahead.
        let resource = &shop[link.usage.resource];
        let setup = |from: Slot, to: Slot| {
            let (first, second) = if later { (from, to) } else { (to, from) };
            let (leaves, needs) = (graph.link(first).usage.leaves, graph.link(second).usage.needs);
            if resource.has_setups() { resource.setup(leaves, needs) } else { 0 }
        };
        let facing = |head: Time, tail: Time| if later { (head, tail) } else { (tail, head) };
        let paths =
            |slot: Slot| facing(graph.node(graph.owner(slot)).end, graph.node(graph.owner(slot)).tail);
        let (behind, ahead) = if later { (link.before, after) } else { (link.after, before) };
        let bridge = setup(behind, direction.step(graph, slot));
        let (mut near, mut estimate, mut last, mut at) = (paths(behind).0, 0, behind, slot);
        while at != target {
            at = direction.step(graph, at);
            let (head, tail) = self.paths_beside(at, operation);
            let (own_near, own_far) = facing(head, tail);
            near = own_near.max(near + setup(last, at)) + graph.node(graph.owner(at)).duration;
            estimate = estimate.max(near + own_far);
            last = at;
            self.work += VISIT_WORK;
        }
        let (own_near, own_far) = facing(around.head, around.tail);
        let (into, out_of) = (setup(target, slot), setup(slot, ahead));
        let through = own_near.max(near + into) + node.duration + own_far.max(out_of + paths(ahead).1);
        let dropped = link.setup_before + link.setup_after + graph.link(before).setup_after;
        Some(Move {
            placement,
            estimate: estimate.max(through),
            extra_cost: bridge + into + out_of - dropped,
        })
    }

    /// The head of a slot's operation and the tail after it, but for that slot's resource and for `moved`.
    #[inline(always)]
    fn paths_beside(&self, slot: Slot, moved: NodeId) -> (Time, Time) {
        let (graph, operation) = (self.graph, self.graph.owner(slot));
        let node = graph.node(operation);
        let (mut head, mut tail) = (graph.node(node.job_before).end, graph.node(node.job_after).tail);
        if graph.lanes() > 1 {
            for other in (0..graph.lanes()).map(|lane| graph.slot(operation, lane)).filter(|&it| it != slot) {
                let (before, after) = self.beside(graph.link(other).before, graph.link(other).after, moved);
                head = head.max(graph.node(graph.owner(before)).end + graph.link(other).setup_before);
                tail = tail.max(graph.node(graph.owner(after)).tail + graph.link(other).setup_after);
            }
        }
        (head, tail)
    }

    /// The two slots, each replaced by the next one out if it belongs to `absent`.
    #[inline]
    fn beside(&self, before: Slot, after: Slot, absent: NodeId) -> (Slot, Slot) {
        let graph = self.graph;
        (
            if graph.owner(before) == absent { graph.link(before).before } else { before },
            if graph.owner(after) == absent { graph.link(after).after } else { after },
        )
    }

    /// Shifts the operation on its other resources too, no further than it takes to avoid a cycle.
    #[inline(never)]
    fn drag_other_lanes(
        &mut self,
        around: &mut Surroundings,
        placement: &mut Placement,
        shifted: Slot,
        before: Slot,
        direction: Direction,
    ) -> Option<()> {
        let (graph, operation) = (self.graph, around.operation);
        around.pairs[1] = (graph.owner(before), graph.owner(graph.link(before).after));
        around.count = 2;
        for (lane, &usage) in self.shop[placement.mode].uses.iter().enumerate() {
            let slot = graph.slot(operation, lane);
            if slot == shifted {
                continue;
            }
            let mut gap = (graph.link(slot).before, graph.link(slot).after);
            while !self.fits(around, gap) {
                self.work += CYCLE_TEST_WORK;
                let passed = if direction == Direction::Later { gap.1 } else { gap.0 };
                graph.is_operation(graph.owner(passed)).then_some(())?;
                let next = direction.step(graph, passed);
                gap = if direction == Direction::Later { (passed, next) } else { (next, passed) };
            }
            self.work += SETTLE_WORK;
            self.settle(around, usage, gap);
            placement.after[lane] = gap.0;
        }
        Some(())
    }

    /// Puts an operation in another mode. It keeps its place on the resources that both modes use, and takes
    /// the best gap on each of the others. Among gaps whose estimate is within `enough`, the cheapest is best.
    pub(super) fn reassign(&mut self, id: ModeId, enough: Time) -> Option<Move> {
        let (shop, graph, mode) = (self.shop, self.graph, &self.shop[id]);
        let operation = mode.operation.0;
        let mut around = self.in_job(operation);
        let mut placement = Placement { mode: id, ..Placement::default() };
        let (mut kept, mut bypass) = ([false; MAX_USES], 0);
        for (old_lane, old) in shop[graph.mode(mode.operation)].uses.iter().enumerate() {
            let link = graph.link(graph.slot(operation, old_lane));
            let (before, after) = (graph.link(link.before).usage, graph.link(link.after).usage);
            let bridge = shop[old.resource].setup(before.leaves, after.needs);
            around.extra_setup += bridge - link.setup_before - link.setup_after;
            if let Some(lane) = mode.uses.iter().position(|it| it.resource == old.resource) {
                self.settle(&mut around, mode.uses[lane], (link.before, link.after));
                (kept[lane], placement.after[lane]) = (true, link.before);
            } else {
                let (before, after) = (graph.owner(link.before), graph.owner(link.after));
                bypass = bypass.max(graph.node(before).end + bridge + graph.node(after).tail);
            }
        }
        for (lane, &usage) in mode.uses.iter().enumerate().filter(|&(lane, _)| !kept[lane]) {
            let gap = self.best_gap(&around, usage, enough - mode.duration)?;
            self.settle(&mut around, usage, gap);
            placement.after[lane] = gap.0;
        }
        self.work += REASSIGN_WORK;
        let estimate = bypass.max(around.head + mode.duration + around.tail);
        let extra_cost = mode.duration - graph.node(operation).duration + around.extra_setup;
        Some(Move { placement, estimate, extra_cost })
    }

    fn best_gap(&mut self, around: &Surroundings, usage: Use, enough: Time) -> Option<(Slot, Slot)> {
        let graph = self.graph;
        let has_setups = self.shop[usage.resource].has_setups();
        let (mut best, mut least) = (None, (Time::MAX, 0));
        let mut before = graph.start_of(usage.resource);
        loop {
            let after = graph.link(before).after;
            let (end, tail) = (graph.node(graph.owner(before)).end, graph.node(graph.owner(after)).tail);
            self.work += SKIP_WORK;
            // Heads only grow from here on.
            if end + around.tail > least.0 {
                return best;
            }
            // Without set-ups, passing a user that ends in time loses nothing.
            let is_last = !graph.is_operation(graph.owner(after));
            if has_setups || is_last || graph.node(graph.owner(after)).end >= around.head {
                let (into, out_of, extra) = self.setups(usage, (before, after));
                let key = (enough.max(around.head.max(end + into) + around.tail.max(tail + out_of)), extra);
                self.work += VISIT_WORK;
                if key < least && self.fits(around, (before, after)) {
                    (best, least) = (Some((before, after)), key);
                }
            }
            if is_last {
                return best;
            }
            before = after;
        }
    }

    #[inline]
    fn in_job(&self, operation: NodeId) -> Surroundings {
        let node = self.graph.node(operation);
        Surroundings {
            operation,
            pairs: [(node.job_before, node.job_after); MAX_USES + 1],
            count: 1,
            head: self.graph.node(node.job_before).end,
            tail: self.graph.node(node.job_after).tail,
            extra_setup: 0,
        }
    }

    /// Whether taking the gap surely closes no cycle with the neighbours so far.
    #[inline]
    fn fits(&self, around: &Surroundings, gap: (Slot, Slot)) -> bool {
        let (graph, before, after) = (self.graph, self.graph.owner(gap.0), self.graph.owner(gap.1));
        around.pairs[..around.count]
            .iter()
            .all(|it| !graph.may_reach(it.1, before) && !graph.may_reach(after, it.0))
    }

    /// The set-ups before and after a use in this gap, and how much longer they are than the gap's own.
    #[inline]
    fn setups(&self, usage: Use, gap: (Slot, Slot)) -> (Time, Time, Time) {
        let resource = &self.shop[usage.resource];
        if !resource.has_setups() {
            return (0, 0, 0);
        }
        let (from, to) = (self.graph.link(gap.0).usage.leaves, self.graph.link(gap.1).usage.needs);
        let (into, out_of) = (resource.setup(from, usage.needs), resource.setup(usage.leaves, to));
        (into, out_of, into + out_of - resource.setup(from, to))
    }

    #[inline]
    fn settle(&self, around: &mut Surroundings, usage: Use, gap: (Slot, Slot)) {
        let (before, after) = (self.graph.owner(gap.0), self.graph.owner(gap.1));
        let (into, out_of, extra) = self.setups(usage, gap);
        around.head = around.head.max(self.graph.node(before).end + into);
        around.tail = around.tail.max(self.graph.node(after).tail + out_of);
        around.extra_setup += extra;
        around.pairs[around.count] = (before, after);
        around.count += 1;
    }
}
