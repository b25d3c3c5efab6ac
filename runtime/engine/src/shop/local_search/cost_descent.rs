//! Lowers a schedule's cost without lengthening it.

use super::{
    moves::{Direction, Move, MoveEvaluator},
    tabu::SETUP_REACH,
};
use crate::{
    budget::Work,
    shop::{
        graph::DisjunctiveGraph,
        instance::{ModeId, OperationId, Shop, Solution},
    },
};

/// A descent that goes round the operations until none has a cheaper placement.
pub(in crate::shop) struct CostDescent {
    graph: DisjunctiveGraph,
    next: usize,
    /// How many operations are left to try, unless one of them gains.
    untried: usize,
}

impl CostDescent {
    pub(in crate::shop) fn new(shop: &Shop) -> Self {
        Self { graph: DisjunctiveGraph::new(shop), next: 0, untried: 0 }
    }

    /// Goes on with `best` for about `allowance`, and returns the work done.
    pub(in crate::shop) fn run(&mut self, shop: &Shop, best: &mut Solution, allowance: Work) -> Work {
        self.graph.work = 0;
        self.take_up(shop, best);
        while self.untried > 0 && self.graph.work < allowance {
            let gained = self.cheapen(shop, OperationId::at(self.next));
            self.untried = if gained { shop.operations.len() } else { self.untried - 1 };
            self.next = (self.next + 1) % shop.operations.len();
        }
        self.graph.improve(best);
        self.graph.work
    }

    fn take_up(&mut self, shop: &Shop, best: &Solution) {
        if best.score < self.graph.score() {
            self.graph.load(shop, &best.sequencing);
            self.untried = shop.operations.len();
        }
    }

    /// The modes of `best`, by their starts.
    pub(in crate::shop) fn in_order_of_starts(&mut self, shop: &Shop, best: &Solution) -> Vec<ModeId> {
        self.take_up(shop, best);
        self.graph.modes_by_start()
    }

    pub(in crate::shop) fn is_done_with(&self, best: &Solution) -> bool {
        self.untried == 0 && self.graph.score() == best.score
    }

    fn cheapen(&mut self, shop: &Shop, operation: OperationId) -> bool {
        let (graph, score) = (&self.graph, self.graph.score());
        let mut evaluator = MoveEvaluator::new(shop, graph);
        let mut cheapest: Option<Move> = None;
        let mut consider = |found: Option<Move>| {
            let to_beat = cheapest.map_or(0, |it| it.extra_cost);
            cheapest =
                found.filter(|it| it.estimate <= score.makespan && it.extra_cost < to_beat).or(cheapest);
        };
        let mode = graph.mode(operation);
        shop.equivalents(mode).for_each(|other| consider(evaluator.reassign(other, score.makespan)));
        for (lane, _) in shop[mode].uses.iter().enumerate().filter(|(_, it)| shop[it.resource].has_setups()) {
            let slot = graph.slot(operation.0, lane);
            for direction in [Direction::Earlier, Direction::Later] {
                let onward = std::iter::successors(Some(slot), |&at| Some(direction.step(graph, at)));
                let targets =
                    onward.skip(1).take(SETUP_REACH).take_while(|&it| graph.is_operation(graph.owner(it)));
                targets.for_each(|target| consider(evaluator.shift(slot, target, direction)));
            }
        }
        self.graph.work += evaluator.work + 1;
        let Some(chosen) = cheapest else { return false };
        // An estimate can be too low.
        let original = self.graph.placement(operation);
        self.graph.place(shop, chosen.placement);
        let gained = self.graph.score() < score;
        if !gained {
            self.graph.place(shop, original);
        }
        gained
    }
}
