//! Tabu search on the blocks of a critical path.
//!
//! Within a block, an operation goes to either end or an end goes inside: the N7 neighbourhood. Any critical
//! operation may also change its mode.
//!
//! - Zhang, Li, Guan and Rao, "A Tabu Search Algorithm with a New Neighborhood Structure for the Job Shop
//!   Scheduling Problem", Computers & Operations Research 34(11), 2007.

use fastrand::Rng;

use super::moves::{Direction, Move, MoveEvaluator};
use crate::{
    budget::Work,
    shop::{
        graph::{DisjunctiveGraph, NodeId, Slot},
        instance::{OperationId, ResourceId, Shop, Time},
    },
};

/// The table of forbidden orders has `1 << ORDER_BITS` entries. A collision only forbids a move too many.
const ORDER_BITS: u32 = 14;
/// An order stays forbidden for this many steps and one more for each job per resource.
const ORDER_TENURE: u32 = 2;
/// A mode that is left stays forbidden for at least this many steps.
const MODE_TENURE: u32 = 2;
/// Where set-ups count, any shift may pay. Those of up to this many places are tried.
pub(super) const SETUP_REACH: usize = 6;
/// There a move is also judged by what it adds to the cost, divided by this: time lost to set-ups tells later.
const COST_DIVISOR: Time = 4;
/// No shift passes more operations than this, so a step takes time in proportion to the path's length.
const MAX_REACH: usize = 40;
/// The work of following the critical path through one operation.
const PATH_WORK: Work = 25;
/// A step counts as this many more operations.
const STEP_OVERHEAD: Work = 4;
/// An order's tenure is lengthened at random by up to this many times itself, which breaks cycles.
const TENURE_SPREAD: u32 = 2;
/// A mode's tenure grows by one for this many critical operations, and is then up to doubled at random.
const PATH_PER_MODE_TENURE: u32 = 2;

type Iteration = u32;

pub(super) struct Tabu {
    now: Iteration,
    /// Until when one operation may not be put back before another, by a hash of the two.
    orders: Vec<Iteration>,
    /// Until when each mode may not be taken up again.
    modes: Vec<Iteration>,
    /// The critical path's operations.
    path: Vec<OperationId>,
    /// Its stretches on one resource, end to end, and where each stops.
    slots: Vec<Slot>,
    block_ends: Vec<usize>,
    tenure: u32,
    weighs_cost: bool,
}

/// A move, and if it is a shift, the slots that it is from and to.
type Candidate = (Move, Option<(Slot, Slot, Direction)>);

/// The best allowed move so far, and a forbidden one in case there is none. Ties are broken at random.
struct Choice<'a> {
    rng: &'a mut Rng,
    /// A move that promises less than this is allowed anyway.
    aspiration: Time,
    weighs_cost: bool,
    best: Option<Candidate>,
    least: (Time, Time),
    ties: u32,
    forbidden: u32,
}

impl Choice<'_> {
    #[inline(always)]
    fn consider(&mut self, candidate: Candidate, is_tabu: impl FnOnce() -> bool) {
        let Move { estimate, extra_cost, .. } = candidate.0;
        let key = (estimate + if self.weighs_cost { extra_cost / COST_DIVISOR } else { 0 }, extra_cost);
        if key > self.least {
            return;
        }
        let draws = if estimate >= self.aspiration && is_tabu() {
            if self.ties > 0 {
                return;
            }
            self.forbidden += 1;
            self.forbidden
        } else {
            self.ties = if key < self.least { 1 } else { self.ties + 1 };
            self.least = key;
            self.ties
        };
        if draws == 1 || self.rng.u32(..draws) == 0 {
            self.best = Some(candidate);
        }
    }
}

impl Tabu {
    pub(super) fn new(shop: &Shop) -> Self {
        Self {
            now: 0,
            orders: vec![0; 1 << ORDER_BITS],
            modes: vec![0; shop.modes.len()],
            path: Vec::new(),
            slots: Vec::new(),
            block_ends: Vec::new(),
            weighs_cost: shop.has_setups(),
            tenure: ORDER_TENURE + (shop.jobs.len() / shop.resources.len().max(1)).min(MAX_REACH) as u32,
        }
    }

    /// Allows every move again.
    pub(super) fn forget(&mut self) {
        self.now = 0;
        self.orders.fill(0);
        self.modes.fill(0);
    }

    /// Makes the best allowed move. False if there is no move at all.
    pub(super) fn step(
        &mut self,
        shop: &Shop,
        graph: &mut DisjunctiveGraph,
        aspiration: Time,
        rng: &mut Rng,
    ) -> bool {
        self.now += 1;
        self.trace_critical_path(shop, graph, rng);
        let mut evaluator = MoveEvaluator::new(shop, graph);
        // No move may bring in an impossible set-up.
        let least =
            (if graph.score().makespan < shop.infinity { shop.infinity } else { Time::MAX }, Time::MIN);
        let mut choice = Choice {
            rng,
            aspiration,
            weighs_cost: self.weighs_cost,
            best: None,
            least,
            ties: 0,
            forbidden: 0,
        };
        let mut from = 0;
        for &to in &self.block_ends {
            self.consider_shifts(shop, graph, &self.slots[from..to], &mut evaluator, &mut choice);
            from = to;
        }
        for &operation in self.path.iter().filter(|&&it| shop[it].modes().len() > 1) {
            for mode in shop.equivalents(graph.mode(operation)) {
                if let Some(found) = evaluator.reassign(mode, 0) {
                    choice.consider((found, None), || self.modes[mode.index()] > self.now);
                }
            }
        }
        let best = choice.best;
        graph.work += evaluator.work + PATH_WORK * (self.path.len() as Work + STEP_OVERHEAD);
        let Some((chosen, shift)) = best else { return false };
        if let Some((slot, target, direction)) = shift {
            let until = self.now + self.tenure + rng.u32(..=TENURE_SPREAD * self.tenure);
            reversed(graph, slot, target, direction).for_each(|(a, b)| self.orders[order_key(a, b)] = until);
        } else {
            let left = graph.mode(shop[chosen.placement.mode].operation);
            let tenure = MODE_TENURE + self.path.len() as u32 / PATH_PER_MODE_TENURE;
            self.modes[left.index()] = self.now + tenure + rng.u32(..=tenure);
        }
        graph.place(shop, chosen.placement);
        true
    }

    fn consider_shifts(
        &self,
        shop: &Shop,
        graph: &DisjunctiveGraph,
        block: &[Slot],
        evaluator: &mut MoveEvaluator<'_>,
        choice: &mut Choice<'_>,
    ) {
        let last = block.len() - 1;
        let resource = &shop[graph.link(block[0]).usage.resource];
        let (first_node, last_node) =
            (graph.node(graph.owner(block[0])), graph.node(graph.owner(block[last])));
        // A new first operation gains nothing if the block starts as early as can be; likewise at the end.
        let front_matters = resource.has_setups() || first_node.end - first_node.duration > resource.release;
        let back_matters = resource.has_setups() || last_node.tail > last_node.duration;
        let mut try_shift = |slot: Slot, target: Slot, direction: Direction| {
            let found = match direction {
                Direction::Later => evaluator.shift(slot, target, Direction::Later),
                Direction::Earlier => evaluator.shift(slot, target, Direction::Earlier),
            };
            if let Some(found) = found {
                choice.consider((found, Some((slot, target, direction))), || {
                    reversed(graph, slot, target, direction)
                        .any(|(a, b)| self.orders[order_key(b, a)] > self.now)
                });
            }
        };
        let mut exchange = |first: usize, second: usize| {
            try_shift(block[first], block[second], Direction::Later);
            if second > first + 1 {
                try_shift(block[second], block[first], Direction::Earlier);
            }
        };
        if front_matters {
            (1..=last.min(MAX_REACH)).for_each(|second| exchange(0, second));
        }
        if back_matters {
            (last.saturating_sub(MAX_REACH).max(front_matters.into())..last)
                .for_each(|it| exchange(it, last));
        }
        if resource.has_setups() {
            for first in 1..last {
                (first + 1..last.min(first + 1 + SETUP_REACH)).for_each(|second| exchange(first, second));
            }
            // Leaving the block changes set-ups too.
            for (end, direction) in [(block[0], Direction::Earlier), (block[last], Direction::Later)] {
                let outside = direction.step(graph, end);
                if graph.is_operation(graph.owner(outside)) {
                    try_shift(end, outside, direction);
                }
            }
        }
    }

    /// Picks one of the longest paths at random.
    fn trace_critical_path(&mut self, shop: &Shop, graph: &DisjunctiveGraph, rng: &mut Rng) {
        self.path.clear();
        self.slots.clear();
        self.block_ends.clear();
        let makespan = graph.score().makespan;
        let mut draws = Reservoir::default();
        for job in shop.jobs.iter().filter(|job| job.release + graph.node(job.first().0).tail == makespan) {
            draws.enter((job.first().0, None), rng);
        }
        for start in (0..shop.resources.len()).map(|at| graph.start_of(ResourceId::at(at))) {
            if graph.path_from(start) == makespan {
                draws.enter((graph.owner(graph.link(start).after), None), rng);
            }
        }
        while let Some((operation, by_way_of)) = draws.drawn.filter(|it| graph.is_operation(it.0)) {
            self.path.push(OperationId(operation));
            if let Some(slot) = by_way_of {
                if self.slots.last() == Some(&slot) {
                    self.block_ends.pop();
                } else {
                    self.slots.push(slot);
                }
                self.slots.push(graph.link(slot).after);
                self.block_ends.push(self.slots.len());
            }
            let node = graph.node(operation);
            draws = Reservoir::default();
            if node.end + graph.node(node.job_after).tail == makespan {
                draws.enter((node.job_after, None), rng);
            }
            for slot in (0..graph.lanes()).map(|lane| graph.slot(operation, lane)) {
                if graph.path_from(slot) == makespan {
                    draws.enter((graph.owner(graph.link(slot).after), Some(slot)), rng);
                }
            }
        }
    }
}

/// Draws the next node of a critical path by reservoir sampling, with the slot that leads there unless a job does.
#[derive(Default)]
struct Reservoir {
    drawn: Option<(NodeId, Option<Slot>)>,
    entered: u32,
}

impl Reservoir {
    #[inline]
    fn enter(&mut self, next: (NodeId, Option<Slot>), rng: &mut Rng) {
        self.entered += 1;
        if self.entered == 1 || rng.u32(..self.entered) == 0 {
            self.drawn = Some(next);
        }
    }
}

/// The pairs whose order a shift reverses, each in its order before the shift.
fn reversed(
    graph: &DisjunctiveGraph,
    slot: Slot,
    target: Slot,
    direction: Direction,
) -> impl Iterator<Item = (NodeId, NodeId)> {
    let next = move |&at: &Slot| (at != target).then(|| direction.step(graph, at));
    std::iter::successors(next(&slot), next).map(move |passed| match direction {
        Direction::Later => (graph.owner(slot), graph.owner(passed)),
        Direction::Earlier => (graph.owner(passed), graph.owner(slot)),
    })
}

/// Fibonacci hashing: the multiplier is 2³² over the golden ratio.
fn order_key(first: NodeId, second: NodeId) -> usize {
    ((first.rotate_left(16) ^ second).wrapping_mul(0x9E37_79B1) >> (32 - ORDER_BITS)) as usize
}
