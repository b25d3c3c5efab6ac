//! Closes the gap between the best plan found and the best bound proved.
//!
//! A greedy search hunts for a first plan, and ever wider beams for better ones. A* raises the bound,
//! dropping every state that cannot beat the best plan by more than the tolerance.

use sgraph_format::{EventId, FormatError, StateId};

use super::{
    best_first::{Allowance, BestFirst, Stop, Weight},
    space::Space,
};
use crate::{
    anytime::Outcome,
    budget::{Budget, Limit, Limits, Ticks, Tolerance, Work},
    guide::{Chain, Estimator},
};

/// The weight of the search for a first plan.
const GREEDY: Weight = Weight { estimate: 5, cost: 1 };
const FIRST_WIDTH: u64 = 2;
const WORK_PER_HUNT: Work = 20_000;
const SAMPLES: usize = 256;

pub(crate) struct Contest<'a> {
    space: Space<'a>,
    limits: &'a Limits,
    best: Option<(Vec<EventId>, Ticks)>,
    /// Whether `best` was found here, and has yet to be handed on.
    fresh: bool,
    lower_bound: Ticks,
    /// The best bound that another method has proved.
    adopted_bound: Ticks,
    /// The A* that the last round left unfinished.
    paused: Option<BestFirst>,
    out_of_memory: bool,
    /// Rounds with less work than this do not hunt: A* will most likely finish soon.
    hunt_from: Work,
    /// Of the next beam.
    width: u64,
    hunt_samples: Vec<Vec<StateId>>,
    proof_samples: Vec<Vec<StateId>>,
}

impl<'a> Contest<'a> {
    pub(crate) const HUNT_FROM: Work = 2_000_000;

    pub(crate) fn new(space: Space<'a>, limits: &'a Limits, hunt_from: Work) -> Self {
        Self {
            space,
            limits,
            best: None,
            fresh: false,
            lower_bound: Ticks::ZERO,
            adopted_bound: Ticks::ZERO,
            paused: None,
            out_of_memory: false,
            hunt_from,
            width: FIRST_WIDTH,
            hunt_samples: Vec::new(),
            proof_samples: Vec::new(),
        }
    }

    /// Takes on the best plan and bound that any method has.
    pub(super) fn adopt(&mut self, events: &[EventId], cost: Ticks, bound: Ticks) {
        if self.best.as_ref().is_none_or(|&(_, own)| cost < own) {
            self.best = Some((events.to_vec(), cost));
        }
        self.adopted_bound = bound;
    }

    pub(super) fn take_fresh_plan(&mut self) -> Option<&[EventId]> {
        let fresh: bool = std::mem::take(&mut self.fresh);
        self.best.as_ref().filter(|_| fresh).map(|(events, _)| events.as_slice())
    }

    pub(super) fn lower_bound(&self) -> Ticks {
        self.lower_bound.max(self.adopted_bound)
    }

    /// What this search has proved by itself.
    pub(super) fn own_bound(&self) -> Ticks {
        self.lower_bound
    }

    /// Searches for about `work` with these bounds, which take `table_bytes`. `None` if still undecided.
    pub(crate) fn round(
        &mut self,
        chains: &[Chain<'_>],
        table_bytes: usize,
        work: Work,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Outcome>, FormatError> {
        let (limits, last_work): (&Limits, Work) = (self.limits, budget.last_work());
        let mut estimator = Estimator::new(chains, self.space.scale, self.space.problem.start.len())?;
        let memory = (limits.memory - limits.cache_memory()).saturating_sub(table_bytes);
        let any_plan = limits.tolerance == Tolerance::Any;
        if self.hunt_from != Work::MAX && (any_plan || work >= self.hunt_from) {
            // With good tables A* is done before the hunts would be.
            if self.best.is_none() && self.paused.is_none() && !(any_plan || self.out_of_memory) {
                let glance = Allowance { work: self.hunt_from / 4, memory, limits, last_work };
                if let Some(outcome) = self.prove(&mut estimator, &glance, budget)? {
                    return Ok(Some(outcome));
                }
            }
            let memory = memory.saturating_sub(self.paused.as_ref().map_or(0, BestFirst::bytes));
            // Short of optimality, a better plan shortens the proof as much as better bounds do.
            let exact = limits.tolerance == Tolerance::Within(0);
            let share = if exact && !self.out_of_memory { work / 4 } else { work };
            if let Some(outcome) =
                self.hunt(&mut estimator, Allowance { work: share, memory, limits, last_work }, budget)?
            {
                return Ok(Some(outcome));
            }
        }
        if self.out_of_memory {
            return Ok(None);
        }
        self.prove(&mut estimator, &Allowance { work, memory, limits, last_work }, budget)
    }

    fn hunt(
        &mut self,
        estimator: &mut Estimator<'_>,
        mut allowance: Allowance<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Outcome>, FormatError> {
        loop {
            let cutoff = self.best.as_ref().map(|&(_, cost)| cost);
            let weight = if cutoff.is_some() { Weight::EXACT } else { GREEDY };
            let mut search =
                BestFirst::new(&self.space, estimator, weight, cutoff.unwrap_or(Ticks::TOO_MANY))?;
            if cutoff.is_some() {
                search.narrow(self.width);
            }
            let began = budget.spent();
            let stop = search.run(&mut self.space, estimator, &allowance, budget.tally)?;
            let spent = budget.spent() - began + WORK_PER_HUNT;
            allowance.work = allowance.work.saturating_sub(spent);
            if cutoff.is_none() {
                self.lower_bound = self.lower_bound.max(search.lower_bound());
            }
            self.hunt_samples = search.sample(&self.space, self.sample_count() / 4);
            match stop {
                Stop::Found { events, cost } => (self.best, self.fresh) = (Some((events, cost)), true),
                Stop::Exhausted if cutoff.is_some() => {}
                Stop::Exhausted => return Ok(search.is_exhaustive().then_some(Outcome::Infeasible)),
                Stop::Limited(limit @ (Limit::Time | Limit::Cancelled | Limit::Work)) => {
                    return Ok(Some(self.concede(limit)));
                }
                Stop::Paused | Stop::Limited(_) => return Ok(self.settle()),
            }
            if cutoff.is_some() {
                self.width = self.width.saturating_mul(3);
            }
            // The next beam would take about three times as long.
            if self.settle().is_some() || allowance.work < spent.saturating_mul(3) {
                return Ok(self.settle());
            }
        }
    }

    fn prove(
        &mut self,
        estimator: &mut Estimator<'_>,
        allowance: &Allowance<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Outcome>, FormatError> {
        let mut search = match self.paused.take() {
            Some(search) => search,
            None => BestFirst::new(&self.space, estimator, Weight::EXACT, self.bound_needed())?,
        };
        search.tighten(self.bound_needed());
        let stop = search.run(&mut self.space, estimator, allowance, budget.tally)?;
        self.lower_bound = self.lower_bound.max(search.lower_bound());
        match stop {
            Stop::Found { events, cost } => {
                (self.best, self.fresh, self.lower_bound) = (Some((events, cost)), true, cost)
            }
            Stop::Exhausted if self.best.is_some() => {}
            Stop::Exhausted if search.is_exhaustive() => return Ok(Some(Outcome::Infeasible)),
            Stop::Exhausted => return Ok(Some(self.concede(Limit::CostRange))),
            Stop::Limited(limit @ (Limit::Time | Limit::Cancelled | Limit::Work)) => {
                return Ok(Some(self.concede(limit)));
            }
            Stop::Limited(_) => self.out_of_memory = true,
            Stop::Paused => {}
        }
        self.paused = Some(search);
        Ok(self.settle())
    }

    fn bound_needed(&self) -> Ticks {
        self.best.as_ref().map_or(Ticks::TOO_MANY, |&(_, cost)| self.limits.tolerance.bound_needed(cost))
    }

    /// The best plan, if it is proved good enough.
    fn settle(&self) -> Option<Outcome> {
        self.best_plan(None).filter(|_| self.lower_bound() >= self.bound_needed())
    }

    fn best_plan(&self, limit: Option<Limit>) -> Option<Outcome> {
        let (events, cost) = self.best.clone()?;
        let lower_bound = self.space.scale.cost(self.lower_bound.min(cost));
        Some(Outcome::Plan {
            events,
            starts: None,
            lower_bound,
            limit: limit.filter(|_| self.lower_bound < cost),
        })
    }

    /// The best that can be said, now that `limit` ends the search.
    pub(crate) fn concede(&self, limit: Limit) -> Outcome {
        let lower_bound = self.space.scale.cost(self.lower_bound);
        self.best_plan(Some(limit)).unwrap_or(Outcome::GaveUp { lower_bound, limit })
    }

    /// The start, and states that the searches spent their time on.
    pub(crate) fn samples(&mut self) -> Vec<Vec<StateId>> {
        if let Some(search) = &self.paused {
            self.proof_samples = search.sample(&self.space, self.sample_count());
        }
        let others = self.proof_samples.iter().chain(&self.hunt_samples);
        [&self.space.problem.start].into_iter().chain(others).cloned().collect()
    }

    /// Fewer on a plant of so many agents that they would crowd out the tables. Two copies of each are kept.
    fn sample_count(&self) -> usize {
        let each: usize = 2 * size_of_val(&*self.space.problem.start).max(1);
        (self.limits.scratch_memory() / 4 / each).clamp(4, SAMPLES)
    }

    pub(crate) fn has_plan(&self) -> bool {
        self.best.is_some()
    }

    /// Drops the paused search if new tables might not fit beside it.
    pub(crate) fn make_room(&mut self) {
        let spare = self.limits.memory - self.limits.table_memory() - self.limits.cache_memory();
        let spare: usize = spare.saturating_sub(self.limits.scratch_memory() + self.space.bytes());
        self.paused.take_if(|search| self.out_of_memory || search.bytes() > spare);
    }

    /// Forgets the search so far, because the bounds have changed. The best plan and bound stay.
    pub(crate) fn restart(&mut self) {
        self.paused = None;
        self.out_of_memory = false;
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.out_of_memory
    }
}
