//! Shares the work on one shop between finding schedules, making them cheaper and proving bounds.

use super::{
    bounds::{HeadsAndTails, lower_bound},
    instance::{ModeId, Shop, Solution, Time},
    local_search::{CostDescent, LocalSearch},
    prove::Prover,
};
use crate::budget::Work;

/// The work of one slice, which is what passes between two looks at the clock.
const SLICE: Work = 400_000;
/// The work of the first bound, for each mode.
const BOUND_WORK: Work = 300;
/// Once the makespan is proved, the search goes on for a cheaper schedule: this much for each operation, up to a
/// few slices.
const POLISHING_WORK: Work = 60_000;
const MAX_POLISHING: Work = 5 * SLICE;
/// The local search's work for each unit of the cost descent's, and of the prover's while schedules still get
/// shorter or if a proof is out of reach. Otherwise the prover has as much as the local search.
const DESCENT_RATIO: Work = 8;
const EARLY_RATIO: Work = 4;
const HOPELESS_RATIO: Work = 10;
/// Proofs are out of reach for a shop with more pairs of modes on one resource than this.
const PROVABLE_PAIRS: u64 = 12_000;
/// Schedules count as still getting shorter until the work is this many times that at the last gain.
const EARLY_FACTOR: Work = 2;

pub(super) struct Solver {
    shop: Shop,
    heads_tails: HeadsAndTails,
    best: Solution,
    /// No schedule is shorter.
    bound: Time,
    local_search: LocalSearch,
    descent: CostDescent,
    prover: Option<Prover>,
    /// The size of the prover's task, if it can be afforded.
    pairs: Option<u64>,
    /// The local search's work so far, and when the makespan last fell.
    improving: Work,
    last_gain: Work,
    /// How much of the local search's work the other two have been given their shares of.
    descent_paid: Work,
    prover_paid: Work,
    polishing: Work,
}

impl Solver {
    /// Makes a first schedule and a first bound, and says what work that took. `memory` is for the prover.
    pub(super) fn new(shop: Shop, memory: usize) -> (Self, Work) {
        let (heads_tails, mut best) = (HeadsAndTails::new(&shop), Solution::none());
        let cost_varies = shop.has_setups() || shop.has_choice_of(|mode| mode.duration);
        let work = BOUND_WORK * shop.modes.len() as Work;
        let solver = Self {
            bound: lower_bound(&shop, &heads_tails),
            local_search: LocalSearch::new(&shop, &heads_tails, &mut best),
            descent: CostDescent::new(&shop),
            prover: None,
            pairs: Prover::size_within(&shop, memory),
            improving: 0,
            last_gain: 0,
            descent_paid: 0,
            prover_paid: 0,
            polishing: if cost_varies {
                MAX_POLISHING.min(POLISHING_WORK * shop.operations.len() as Work)
            } else {
                0
            },
            shop,
            heads_tails,
            best,
        };
        (solver, work)
    }

    /// The best schedule, if any so far has no impossible set-up.
    pub(super) fn best(&self) -> Option<&Solution> {
        Some(&self.best).filter(|best| best.score.makespan < self.shop.infinity)
    }

    /// Its modes, by their starts.
    pub(super) fn best_modes(&mut self) -> Vec<ModeId> {
        self.descent.in_order_of_starts(&self.shop, &self.best)
    }

    /// No schedule is shorter. It stays below the best until that has been made as cheap as it will be.
    pub(super) fn bound(&self) -> Time {
        if self.is_done() { self.bound } else { self.bound.min(self.best.score.makespan - 1).max(0) }
    }

    pub(super) fn can_prove(&self) -> bool {
        self.pairs.is_some()
    }

    fn is_proved(&self) -> bool {
        self.bound >= self.best.score.makespan.min(self.shop.infinity)
    }

    pub(super) fn is_done(&self) -> bool {
        self.is_proved() && self.polishing == 0 && self.descent.is_done_with(&self.best)
    }

    /// Takes one slice, and returns its work.
    pub(super) fn step(&mut self) -> Work {
        let (is_proved, makespan) = (self.is_proved(), self.best.score.makespan);
        let Self { shop, heads_tails, best, .. } = self;
        let work: Work;
        if !self.descent.is_done_with(best) && (is_proved || self.descent_paid <= self.improving) {
            work = self.descent.run(shop, best, SLICE);
            self.descent_paid = self.improving + DESCENT_RATIO * work;
        } else if is_proved {
            work = self.local_search.run(shop, heads_tails, best, self.bound, self.polishing.min(SLICE));
            self.polishing = self.polishing.saturating_sub(work);
        } else if let Some(pairs) = self.pairs.filter(|_| self.prover_paid < self.improving) {
            let prover = self.prover.get_or_insert_with(|| Prover::new(shop, best, self.bound));
            work = prover.run(shop, heads_tails, best, SLICE);
            self.bound = self.bound.max(prover.bound());
            let is_early = self.improving < EARLY_FACTOR * self.last_gain;
            let ratio = if pairs > PROVABLE_PAIRS {
                HOPELESS_RATIO
            } else if is_early {
                EARLY_RATIO
            } else {
                1
            };
            self.prover_paid += ratio * work;
            if best.score.makespan < makespan {
                self.local_search.adopt(shop, best);
            }
        } else {
            work = self.local_search.run(shop, heads_tails, best, self.bound, SLICE);
            self.improving += work;
        }
        if self.best.score.makespan < makespan {
            self.last_gain = self.improving;
        }
        work
    }
}
