//! The elite pool: a few good and different schedules, and path relinking between them.

use fastrand::Rng;

use crate::{
    shop::{
        graph::DisjunctiveGraph,
        instance::{ModeId, OperationId, ResourceId, Score, Sequencing, Shop, Time},
    },
    sorting::sort_by_key,
};

/// Two schedules are close if they differ by at most one move for this many operations.
const OPERATIONS_PER_MOVE: usize = 10;
/// Another mode counts as much as a swap, which shifts two operations by one place each.
const MODE_DISTANCE: usize = 2;

/// A schedule in the pool.
pub(super) struct Elite {
    score: Score,
    modes: Vec<ModeId>,
    /// For each operation: twice the middle of its time, and its position on its first resource.
    middles: Vec<Time>,
    positions: Vec<u32>,
}

impl Elite {
    pub(super) fn of(shop: &Shop, graph: &DisjunctiveGraph) -> Self {
        let mut positions = vec![0; shop.operations.len()];
        for resource in (0..shop.resources.len()).map(ResourceId::at) {
            let (mut slot, mut position) = (graph.link(graph.start_of(resource)).after, 0);
            while graph.is_operation(graph.owner(slot)) {
                positions[graph.owner(slot) as usize] = position;
                (slot, position) = (graph.link(slot).after, position + 1);
            }
        }
        Self {
            score: graph.score(),
            modes: shop.operation_ids().map(|it| graph.mode(it)).collect(),
            middles: shop.operation_ids().map(|it| graph.start(it) + graph.node(it.0).end).collect(),
            positions,
        }
    }

    /// About how many moves lie between the two.
    fn distance(&self, other: &Self) -> usize {
        let apart = |at: usize| match self.modes[at] == other.modes[at] {
            true => self.positions[at].abs_diff(other.positions[at]) as usize,
            false => MODE_DISTANCE,
        };
        (0..self.modes.len()).map(apart).sum::<usize>() / 2
    }
}

#[derive(Default)]
pub(super) struct Pool {
    members: Vec<Elite>,
}

impl Pool {
    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    /// Lets the newcomer replace those that it is close to, or else the worst, unless it is worse itself.
    /// Returns whether it has a shorter makespan than what it replaced.
    pub(super) fn admit(&mut self, newcomer: Elite, capacity: usize) -> bool {
        let radius = newcomer.modes.len() / OPERATIONS_PER_MOVE;
        let close = (0..self.len()).filter(|&at| self.members[at].distance(&newcomer) <= radius);
        let rival = close.min_by_key(|&at| self.members[at].score).or_else(|| {
            (0..self.len()).max_by_key(|&at| self.members[at].score).filter(|_| self.len() >= capacity)
        });
        let Some(rival) = rival.map(|at| &mut self.members[at]) else {
            self.members.push(newcomer);
            return true;
        };
        let gained = newcomer.score.makespan < rival.score.makespan;
        if newcomer.score <= rival.score {
            *rival = newcomer;
        }
        gained
    }

    /// A sequencing between two members: each operation goes by a weighted mean of its two times, which keeps
    /// every order on which they agree, and takes its mode from either. The pool must not be empty.
    pub(super) fn relink(&self, shop: &Shop, rng: &mut Rng) -> Sequencing {
        /// The first parent's weight is a quarter to a half of this, so the child lies well away from both.
        const WHOLE: Time = 16;
        let count = self.len() as u32;
        let first = rng.u32(..count);
        let second = (first + rng.u32(1..count.max(2))) % count;
        let parents = [&self.members[first as usize], &self.members[second as usize]];
        let weight = rng.i64(WHOLE / 4..=WHOLE / 2);
        let mut modes: Vec<ModeId> = Vec::with_capacity(shop.operations.len());
        let mut keys: Vec<u128> = Vec::with_capacity(shop.operations.len());
        let mut parent = parents[0];
        for at in 0..shop.operations.len() {
            if shop[parents[0].modes[at]].entry == shop[parents[1].modes[at]].entry {
                parent = parents[usize::from(rng.i64(0..WHOLE) >= weight)];
            }
            modes.push(parent.modes[at]);
            keys.push(
                weight as u128 * parents[0].middles[at] as u128
                    + (WHOLE - weight) as u128 * parents[1].middles[at] as u128,
            );
        }
        reroute(shop, &mut modes, rng);
        let mut order: Vec<OperationId> = shop.operation_ids().collect();
        sort_by_key(&mut order, |it| keys[it.index()]);
        Sequencing { modes, order }
    }
}

/// Takes random modes from some operation on, until they meet the job's old route. Tabu search never does.
fn reroute(shop: &Shop, modes: &mut [ModeId], rng: &mut Rng) {
    let mut operation = OperationId(rng.u32(..modes.len() as u32));
    let mut place = shop[modes[operation.index()]].entry;
    loop {
        let mut options = shop.modes_from(operation, place);
        let drawn = rng.u32(..options.clone().count() as u32);
        let Some(mode) = options.nth(drawn as usize) else { return };
        (modes[operation.index()], place) = (mode, shop[mode].exit);
        match shop.after(operation) {
            Some(next) if shop[modes[next.index()]].entry != place => operation = next,
            _ => return,
        }
    }
}
