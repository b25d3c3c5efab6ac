//! Finds short schedules: tabu search from dispatched schedules, and then from between the best of them
//! (path relinking). When the pool stops gaining it is emptied, and the next one is larger and more patient.

mod dispatch;
mod moves;
mod pool;
mod tabu;
mod thrift;

use fastrand::Rng;
pub(super) use thrift::Thrift;

use self::{
    dispatch::dispatch,
    pool::{Elite, Pool},
    tabu::Tabu,
};
use super::{
    bounds::Margins,
    graph::Graph,
    instance::{Shop, Solution, Time},
};
use crate::budget::Work;

/// How long searches and pools go on.
#[derive(Clone, Copy)]
struct Temper {
    /// A tabu search ends after this many steps without a shorter schedule.
    steps_per_ten_operations: u32,
    /// A pool is given up after this many searches in a row have gained nothing.
    searches_per_member: usize,
}

/// Steps take longer where there are modes to choose, and where routes fork only a restart can change them.
const FIXED: Temper = Temper { steps_per_ten_operations: 100, searches_per_member: 3 };
const FLEXIBLE: Temper = Temper { steps_per_ten_operations: 20, searches_per_member: 5 };
const FORKED: Temper = Temper { steps_per_ten_operations: 4, searches_per_member: 30 };
/// The steps double with each new pool, this many times.
const MAX_DOUBLINGS: u32 = 4;
/// The dispatch rules. A crowded shop does best if it waits for fast machines, and an empty one if it takes any.
const FRUGALITIES: [Time; 4] = [2, 6, 20, 60];
/// The first pool's size, by which each later one grows, and the largest.
const FIRST_POOL: usize = 5;
const MAX_POOL: usize = 30;
/// The work of making a starting point and filing the result, for each operation.
const RESTART_WORK: Work = 150;

pub(super) struct Improver {
    graph: Graph,
    tabu: Tabu,
    rng: Rng,
    temper: Temper,
    pool: Pool,
    /// The best of the current tabu search.
    leader: Solution,
    /// The steps left to it, unless it finds a shorter schedule.
    steps_left: u32,
    /// The dispatch rules yet to be tried, and the best so far.
    untried: &'static [Time],
    frugality: Time,
    /// How many pools have been emptied.
    era: u32,
    /// The searches since the era began, and since one of them gained.
    searches: usize,
    fruitless: usize,
}

impl Improver {
    /// Also puts a first schedule in `best`.
    pub(super) fn new(shop: &Shop, margins: &Margins, best: &mut Solution) -> Self {
        let mut graph = Graph::new(shop);
        let first = dispatch(shop, margins, FRUGALITIES[0], None, &mut graph.work);
        graph.load(shop, &first);
        graph.improve(best);
        let temper = match shop.modes.len() > shop.operations.len() {
            true if shop.has_choice_of(|mode| mode.exit) => FORKED,
            true => FLEXIBLE,
            false => FIXED,
        };
        let mut improver = Self {
            graph,
            tabu: Tabu::new(shop),
            rng: Rng::with_seed(0),
            temper,
            pool: Pool::default(),
            leader: best.clone(),
            steps_left: 0,
            untried: if shop.has_choice_of(|mode| mode.duration) { &FRUGALITIES[1..] } else { &[] },
            frugality: FRUGALITIES[0],
            era: 0,
            searches: 0,
            fruitless: 0,
        };
        improver.steps_left = improver.patience(shop);
        improver
    }

    /// Searches for about `allowance`, or until it first reaches `bound`. Returns the work done.
    pub(super) fn run(
        &mut self,
        shop: &Shop,
        margins: &Margins,
        best: &mut Solution,
        bound: Time,
        allowance: Work,
    ) -> Work {
        let target = if best.score.makespan > bound { bound } else { -1 };
        while self.graph.work < allowance && best.score.makespan > target {
            let shortest = self.leader.score.makespan;
            if let Some(&frugality) = self.untried.split_off_first() {
                self.try_rule(shop, margins, frugality);
            } else if self.steps_left > 0 && self.tabu.step(shop, &mut self.graph, shortest, &mut self.rng) {
                self.steps_left -= 1;
            } else {
                self.restart(shop, margins);
            }
            if self.graph.improve(&mut self.leader) {
                self.graph.improve(best);
                if self.leader.score.makespan < shortest {
                    self.steps_left = self.patience(shop);
                }
            }
        }
        std::mem::take(&mut self.graph.work)
    }

    /// Takes in a schedule that was found elsewhere, and searches on from it.
    pub(super) fn adopt(&mut self, shop: &Shop, solution: &Solution) {
        self.graph.load(shop, &solution.sequencing);
        self.leader = solution.clone();
        self.steps_left = self.patience(shop);
    }

    /// Goes on from this rule's schedule if it beats the leader.
    fn try_rule(&mut self, shop: &Shop, margins: &Margins, frugality: Time) {
        let start = dispatch(shop, margins, frugality, None, &mut self.graph.work);
        self.graph.load(shop, &start);
        if self.graph.score() < self.leader.score {
            self.frugality = frugality;
        } else {
            self.graph.load(shop, &self.leader.sequencing);
        }
    }

    fn patience(&self, shop: &Shop) -> u32 {
        let steps = shop.operations.len() as u32 * self.temper.steps_per_ten_operations / 10;
        steps.max(1) << self.era.min(MAX_DOUBLINGS)
    }

    fn capacity(&self) -> usize {
        MAX_POOL.min(FIRST_POOL * (self.era as usize + 1))
    }

    fn restart(&mut self, shop: &Shop, margins: &Margins) {
        self.graph.load(shop, &self.leader.sequencing);
        let gained = self.pool.admit(Elite::of(shop, &self.graph), self.capacity());
        self.searches += 1;
        self.fruitless = if gained { 0 } else { self.fruitless + 1 };
        if self.fruitless > self.temper.searches_per_member * self.capacity() {
            (self.pool, self.searches, self.fruitless) = (Pool::default(), 0, 0);
            self.era += 1;
        }
        let start = if self.searches < self.capacity() {
            dispatch(shop, margins, self.frugality, Some(&mut self.rng), &mut self.graph.work)
        } else {
            self.pool.relink(shop, &mut self.rng)
        };
        self.graph.load(shop, &start);
        self.graph.work += RESTART_WORK * (shop.operations.len() as Work + 10);
        self.tabu.forget();
        self.leader = Solution::none();
        self.steps_left = self.patience(shop);
    }
}
