//! Finds short schedules: tabu search from dispatched schedules, and then from between the best of them
//! (path relinking). When the pool stops gaining it is emptied, and the next one is larger and searches longer.
//!
//! - Peng, Lü and Cheng, "A Tabu Search/Path Relinking Algorithm to Solve the Job Shop Scheduling Problem",
//!   Computers & Operations Research 53, 2015.

mod cost_descent;
mod dispatch;
mod moves;
mod pool;
mod tabu;

pub(super) use cost_descent::CostDescent;
use fastrand::Rng;

use self::{
    dispatch::dispatch,
    pool::{Elite, Pool},
    tabu::Tabu,
};
use super::{
    bounds::HeadsAndTails,
    graph::DisjunctiveGraph,
    instance::{Shop, Solution, Time},
};
use crate::budget::Work;

/// A restart counts as this many more operations.
const RESTART_OVERHEAD: Work = 10;

/// How long searches and pools go on.
#[derive(Clone, Copy)]
struct StoppingRule {
    /// A tabu search ends after this many steps without a shorter schedule.
    steps_per_ten_operations: u32,
    /// A pool is given up after this many searches in a row have gained nothing.
    searches_per_member: usize,
}

/// Steps take longer where there are modes to choose, and where routes fork only a restart can change them.
const FIXED: StoppingRule = StoppingRule { steps_per_ten_operations: 100, searches_per_member: 3 };
const FLEXIBLE: StoppingRule = StoppingRule { steps_per_ten_operations: 20, searches_per_member: 5 };
const FORKED: StoppingRule = StoppingRule { steps_per_ten_operations: 4, searches_per_member: 30 };
/// The steps double with each new pool, this many times.
const MAX_DOUBLINGS: u32 = 4;
/// The dispatch rules, by how many times a mode's duration counts. A crowded shop does best if it waits for fast
/// machines, and an empty one if it takes any.
const DURATION_WEIGHTS: [Time; 4] = [2, 6, 20, 60];
/// The first pool's size, by which each later one grows, and the largest.
const FIRST_POOL: usize = 5;
const MAX_POOL: usize = 30;
/// The work of making a starting point and filing the result, for each operation.
const RESTART_WORK: Work = 150;

pub(super) struct LocalSearch {
    graph: DisjunctiveGraph,
    tabu: Tabu,
    rng: Rng,
    stopping: StoppingRule,
    pool: Pool,
    /// The best of the current tabu search.
    run_best: Solution,
    /// The steps left to it, unless it finds a shorter schedule.
    steps_left: u32,
    /// The dispatch rules yet to be tried, and the best so far.
    untried: &'static [Time],
    duration_weight: Time,
    /// How many pools have been emptied.
    generation: u32,
    /// The searches since the generation began, and since one of them gained.
    searches: usize,
    fruitless: usize,
}

impl LocalSearch {
    /// Also puts a first schedule in `best`.
    pub(super) fn new(shop: &Shop, heads_tails: &HeadsAndTails, best: &mut Solution) -> Self {
        let mut graph = DisjunctiveGraph::new(shop);
        let first = dispatch(shop, heads_tails, DURATION_WEIGHTS[0], None, &mut graph.work);
        graph.load(shop, &first);
        graph.improve(best);
        let stopping = match shop.modes.len() > shop.operations.len() {
            true if shop.has_choice_of(|mode| mode.exit) => FORKED,
            true => FLEXIBLE,
            false => FIXED,
        };
        let mut local_search = Self {
            graph,
            tabu: Tabu::new(shop),
            rng: Rng::with_seed(0),
            stopping,
            pool: Pool::default(),
            run_best: best.clone(),
            steps_left: 0,
            untried: if shop.has_choice_of(|mode| mode.duration) { &DURATION_WEIGHTS[1..] } else { &[] },
            duration_weight: DURATION_WEIGHTS[0],
            generation: 0,
            searches: 0,
            fruitless: 0,
        };
        local_search.steps_left = local_search.patience(shop);
        local_search
    }

    /// Searches for about `allowance`, or until it first reaches `bound`. Returns the work done.
    pub(super) fn run(
        &mut self,
        shop: &Shop,
        heads_tails: &HeadsAndTails,
        best: &mut Solution,
        bound: Time,
        allowance: Work,
    ) -> Work {
        let target = if best.score.makespan > bound { bound } else { -1 };
        while self.graph.work < allowance && best.score.makespan > target {
            let shortest = self.run_best.score.makespan;
            if let Some(&duration_weight) = self.untried.split_off_first() {
                self.try_rule(shop, heads_tails, duration_weight);
            } else if self.steps_left > 0 && self.tabu.step(shop, &mut self.graph, shortest, &mut self.rng) {
                self.steps_left -= 1;
            } else {
                self.restart(shop, heads_tails);
            }
            if self.graph.improve(&mut self.run_best) {
                self.graph.improve(best);
                if self.run_best.score.makespan < shortest {
                    self.steps_left = self.patience(shop);
                }
            }
        }
        std::mem::take(&mut self.graph.work)
    }

    /// Takes in a schedule that was found elsewhere, and searches on from it.
    pub(super) fn adopt(&mut self, shop: &Shop, solution: &Solution) {
        self.graph.load(shop, &solution.sequencing);
        self.run_best = solution.clone();
        self.steps_left = self.patience(shop);
    }

    /// Goes on from this rule's schedule if it beats the best of this run.
    fn try_rule(&mut self, shop: &Shop, heads_tails: &HeadsAndTails, duration_weight: Time) {
        let start = dispatch(shop, heads_tails, duration_weight, None, &mut self.graph.work);
        self.graph.load(shop, &start);
        if self.graph.score() < self.run_best.score {
            self.duration_weight = duration_weight;
        } else {
            self.graph.load(shop, &self.run_best.sequencing);
        }
    }

    fn patience(&self, shop: &Shop) -> u32 {
        let steps = shop.operations.len() as u32 * self.stopping.steps_per_ten_operations / 10;
        steps.max(1) << self.generation.min(MAX_DOUBLINGS)
    }

    fn capacity(&self) -> usize {
        MAX_POOL.min(FIRST_POOL * (self.generation as usize + 1))
    }

    fn restart(&mut self, shop: &Shop, heads_tails: &HeadsAndTails) {
        self.graph.load(shop, &self.run_best.sequencing);
        let gained = self.pool.admit(Elite::of(shop, &self.graph), self.capacity());
        self.searches += 1;
        self.fruitless = if gained { 0 } else { self.fruitless + 1 };
        if self.fruitless > self.stopping.searches_per_member * self.capacity() {
            (self.pool, self.searches, self.fruitless) = (Pool::default(), 0, 0);
            self.generation += 1;
        }
        let start = if self.searches < self.capacity() {
            dispatch(shop, heads_tails, self.duration_weight, Some(&mut self.rng), &mut self.graph.work)
        } else {
            self.pool.relink(shop, &mut self.rng)
        };
        self.graph.load(shop, &start);
        self.graph.work += RESTART_WORK * (shop.operations.len() as Work + RESTART_OVERHEAD);
        self.tabu.forget();
        self.run_best = Solution::none();
        self.steps_left = self.patience(shop);
    }
}
