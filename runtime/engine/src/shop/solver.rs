//! Shares the work on one shop between finding schedules, making them cheaper and proving bounds.

use super::{
    bounds::{Margins, lower_bound},
    improve::{Improver, Thrift},
    instance::{ModeId, Shop, Solution, Time},
    prove::Prover,
};
use crate::budget::Work;

/// The work of one turn, which is what passes between two looks at the clock.
const TURN: Work = 400_000;
/// The work of the first bound, for each mode.
const BOUND_WORK: Work = 300;
/// Once the makespan is proved, the search goes on for a cheaper schedule: this much for each operation, up to a
/// few turns.
const ENCORE_WORK: Work = 60_000;
const MAX_ENCORE: Work = 5 * TURN;
/// The improver's work for each unit of the thrift's, and of the prover's while schedules still get shorter or
/// if a proof is out of reach. Otherwise the prover has as much as the improver.
const THRIFT_RATIO: Work = 8;
const EARLY_RATIO: Work = 4;
const HOPELESS_RATIO: Work = 10;
/// Proofs are out of reach for a shop with more pairs of modes on one resource than this.
const PROVABLE_PAIRS: u64 = 12_000;

pub(super) struct Solver {
    shop: Shop,
    margins: Margins,
    best: Solution,
    /// No schedule is shorter.
    bound: Time,
    improver: Improver,
    thrift: Thrift,
    prover: Option<Prover>,
    /// The size of the prover's task, if it can be afforded.
    pairs: Option<u64>,
    /// The improver's work so far, and when the makespan last fell.
    improving: Work,
    last_gain: Work,
    /// How much of the improver's work the other two have been given their shares of.
    thrift_paid: Work,
    prover_paid: Work,
    encore: Work,
}

impl Solver {
    /// Makes a first schedule and a first bound, and says what work that took. `memory` is for the prover.
    pub(super) fn new(shop: Shop, memory: usize) -> (Self, Work) {
        let (margins, mut best) = (Margins::new(&shop), Solution::none());
        let cost_varies = shop.has_setups() || shop.has_choice_of(|mode| mode.duration);
        let work = BOUND_WORK * shop.modes.len() as Work;
        let solver = Self {
            bound: lower_bound(&shop, &margins),
            improver: Improver::new(&shop, &margins, &mut best),
            thrift: Thrift::new(&shop),
            prover: None,
            pairs: Prover::size_within(&shop, memory),
            improving: 0,
            last_gain: 0,
            thrift_paid: 0,
            prover_paid: 0,
            encore: if cost_varies { MAX_ENCORE.min(ENCORE_WORK * shop.operations.len() as Work) } else { 0 },
            shop,
            margins,
            best,
        };
        (solver, work)
    }

    /// The best schedule, if any so far has no impossible set-up.
    pub(super) fn best(&self) -> Option<&Solution> {
        Some(&self.best).filter(|best| best.score.makespan < self.shop.never)
    }

    /// Its modes, by their starts.
    pub(super) fn best_modes(&mut self) -> Vec<ModeId> {
        self.thrift.in_order_of_starts(&self.shop, &self.best)
    }

    /// No schedule is shorter. It stays below the best until that has been made as cheap as it will be.
    pub(super) fn bound(&self) -> Time {
        if self.is_done() { self.bound } else { self.bound.min(self.best.score.makespan - 1).max(0) }
    }

    pub(super) fn can_prove(&self) -> bool {
        self.pairs.is_some()
    }

    fn is_proved(&self) -> bool {
        self.bound >= self.best.score.makespan.min(self.shop.never)
    }

    pub(super) fn is_done(&self) -> bool {
        self.is_proved() && self.encore == 0 && self.thrift.is_done_with(&self.best)
    }

    /// Takes one turn, and returns its work.
    pub(super) fn step(&mut self) -> Work {
        let (is_proved, makespan) = (self.is_proved(), self.best.score.makespan);
        let Self { shop, margins, best, .. } = self;
        let work: Work;
        if !self.thrift.is_done_with(best) && (is_proved || self.thrift_paid <= self.improving) {
            work = self.thrift.run(shop, best, TURN);
            self.thrift_paid = self.improving + THRIFT_RATIO * work;
        } else if is_proved {
            work = self.improver.run(shop, margins, best, self.bound, self.encore.min(TURN));
            self.encore = self.encore.saturating_sub(work);
        } else if let Some(pairs) = self.pairs.filter(|_| self.prover_paid < self.improving) {
            let prover = self.prover.get_or_insert_with(|| Prover::new(shop, best, self.bound));
            work = prover.run(shop, margins, best, TURN);
            self.bound = self.bound.max(prover.bound());
            let is_early = self.improving < 2 * self.last_gain;
            let ratio = if pairs > PROVABLE_PAIRS {
                HOPELESS_RATIO
            } else if is_early {
                EARLY_RATIO
            } else {
                1
            };
            self.prover_paid += ratio * work;
            if best.score.makespan < makespan {
                self.improver.adopt(shop, best);
            }
        } else {
            work = self.improver.run(shop, margins, best, self.bound, TURN);
            self.improving += work;
        }
        if self.best.score.makespan < makespan {
            self.last_gain = self.improving;
        }
        work
    }
}
