//! Anytime search that closes the gap between the incumbent and the lower bound.
//!
//! Weighted A* finds a first plan, and ever wider beams find better ones. A* raises the lower bound, pruning
//! every state that cannot beat the incumbent by more than the tolerance.

use sgraph_format::{EventId, FormatError, StateId};

use super::{
    best_first::{Allowance, BestFirst, Stop, Weight},
    state_space::StateSpace,
};
use crate::{
    anytime::Outcome,
    budget::{Budget, Limit, Limits, Ticks, Tolerance, Work},
    heuristic::{Evaluator, ScpHeuristic},
};

/// A first plan is looked for with f = g + 5h, so it costs at most five times the optimum.
const WEIGHTED_A_STAR: Weight = Weight { h: 5, g: 1 };
/// The first beam's width.
const FIRST_WIDTH: u64 = 2;
/// What starting a suboptimal search counts as, so that a run of very short ones ends.
const WORK_PER_RESTART: Work = 20_000;
/// The most expanded states on which new heuristics are compared.
const SAMPLES: usize = 256;
/// The fewest, however large a state is.
const LEAST_SAMPLES: usize = 4;
/// Samples may take the scratch memory divided by this.
const SAMPLE_MEMORY_DIVISOR: usize = 4;
/// A suboptimal search gives this many times fewer samples than A*, whose states are what a proof must rule out.
const SUBOPTIMAL_SAMPLE_DIVISOR: usize = 4;
/// Before any suboptimal search, A* gets their threshold divided by this.
const PROBE_DIVISOR: Work = 4;
/// Where only the optimum will do, suboptimal searches get a round's work divided by this.
const SUBOPTIMAL_DIVISOR: Work = 4;
/// Each beam is this many times as wide as the last, and takes about as many times as long.
const WIDTH_GROWTH: u64 = 3;

pub(crate) struct AnytimeAStar<'a> {
    space: StateSpace<'a>,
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
    /// Rounds with less work than this run only A*, which will most likely finish soon.
    suboptimal_from: Work,
    /// Of the next beam.
    width: u64,
    suboptimal_samples: Vec<Vec<StateId>>,
    proof_samples: Vec<Vec<StateId>>,
}

impl<'a> AnytimeAStar<'a> {
    /// The usual work of a round from which suboptimal searches take part.
    pub(crate) const SUBOPTIMAL_FROM: Work = 2_000_000;

    pub(crate) fn new(space: StateSpace<'a>, limits: &'a Limits, suboptimal_from: Work) -> Self {
        Self {
            space,
            limits,
            best: None,
            fresh: false,
            lower_bound: Ticks::ZERO,
            adopted_bound: Ticks::ZERO,
            paused: None,
            out_of_memory: false,
            suboptimal_from,
            width: FIRST_WIDTH,
            suboptimal_samples: Vec::new(),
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

    /// Searches for about `work` with these heuristics, which take `pdb_bytes`. `None` if still undecided.
    pub(crate) fn round(
        &mut self,
        heuristics: &[ScpHeuristic<'_>],
        pdb_bytes: usize,
        work: Work,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Outcome>, FormatError> {
        let (limits, last_work): (&Limits, Work) = (self.limits, budget.last_work());
        let mut evaluator = Evaluator::new(heuristics, self.space.scale, self.space.problem.start.len())?;
        let memory = (limits.memory - limits.cache_memory()).saturating_sub(pdb_bytes);
        let any_plan = limits.tolerance == Tolerance::Any;
        if self.suboptimal_from != Work::MAX && (any_plan || work >= self.suboptimal_from) {
            // With good PDBs A* is done before the suboptimal searches would be.
            if self.best.is_none() && self.paused.is_none() && !(any_plan || self.out_of_memory) {
                let probe =
                    Allowance { work: self.suboptimal_from / PROBE_DIVISOR, memory, limits, last_work };
                if let Some(outcome) = self.prove(&mut evaluator, &probe, budget)? {
                    return Ok(Some(outcome));
                }
            }
            let memory = memory.saturating_sub(self.paused.as_ref().map_or(0, BestFirst::bytes));
            // Short of optimality, a better plan shortens the proof as much as a better heuristic does.
            let exact = limits.tolerance == Tolerance::Within(0);
            let share = if exact && !self.out_of_memory { work / SUBOPTIMAL_DIVISOR } else { work };
            if let Some(outcome) = self.search_suboptimally(
                &mut evaluator,
                Allowance { work: share, memory, limits, last_work },
                budget,
            )? {
                return Ok(Some(outcome));
            }
        }
        if self.out_of_memory {
            return Ok(None);
        }
        self.prove(&mut evaluator, &Allowance { work, memory, limits, last_work }, budget)
    }

    /// Weighted A* if there is no plan yet, and then ever wider beams.
    fn search_suboptimally(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        mut allowance: Allowance<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Outcome>, FormatError> {
        loop {
            let cutoff = self.best.as_ref().map(|&(_, cost)| cost);
            let weight = if cutoff.is_some() { Weight::A_STAR } else { WEIGHTED_A_STAR };
            let mut search =
                BestFirst::new(&self.space, evaluator, weight, cutoff.unwrap_or(Ticks::TOO_MANY))?;
            if cutoff.is_some() {
                search.narrow(self.width);
            }
            let began = budget.spent();
            let stop = search.run(&mut self.space, evaluator, &allowance, budget.statistics)?;
            let spent = budget.spent() - began + WORK_PER_RESTART;
            allowance.work = allowance.work.saturating_sub(spent);
            if cutoff.is_none() {
                self.lower_bound = self.lower_bound.max(search.lower_bound());
            }
            self.suboptimal_samples =
                search.sample(&self.space, self.sample_count() / SUBOPTIMAL_SAMPLE_DIVISOR);
            match stop {
                Stop::Found { events, cost } => (self.best, self.fresh) = (Some((events, cost)), true),
                Stop::Exhausted if cutoff.is_some() => {}
                Stop::Exhausted => return Ok(search.is_exhaustive().then_some(Outcome::Infeasible)),
                Stop::Limited(limit @ (Limit::Time | Limit::Cancelled | Limit::Work)) => {
                    return Ok(Some(self.give_up(limit)));
                }
                Stop::Paused | Stop::Limited(_) => return Ok(self.settle()),
            }
            if cutoff.is_some() {
                self.width = self.width.saturating_mul(WIDTH_GROWTH);
            }
            // The next beam would not finish.
            if self.settle().is_some() || allowance.work < spent.saturating_mul(WIDTH_GROWTH) {
                return Ok(self.settle());
            }
        }
    }

    /// A*, resumed where the last round left it.
    fn prove(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        allowance: &Allowance<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Outcome>, FormatError> {
        let mut search = match self.paused.take() {
            Some(search) => search,
            None => BestFirst::new(&self.space, evaluator, Weight::A_STAR, self.bound_needed())?,
        };
        search.tighten(self.bound_needed());
        let stop = search.run(&mut self.space, evaluator, allowance, budget.statistics)?;
        self.lower_bound = self.lower_bound.max(search.lower_bound());
        match stop {
            Stop::Found { events, cost } => {
                (self.best, self.fresh, self.lower_bound) = (Some((events, cost)), true, cost)
            }
            Stop::Exhausted if self.best.is_some() => {}
            Stop::Exhausted if search.is_exhaustive() => return Ok(Some(Outcome::Infeasible)),
            Stop::Exhausted => return Ok(Some(self.give_up(Limit::CostRange))),
            Stop::Limited(limit @ (Limit::Time | Limit::Cancelled | Limit::Work)) => {
                return Ok(Some(self.give_up(limit)));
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
    pub(crate) fn give_up(&self, limit: Limit) -> Outcome {
        let lower_bound = self.space.scale.cost(self.lower_bound);
        self.best_plan(Some(limit)).unwrap_or(Outcome::GaveUp { lower_bound, limit })
    }

    /// The start, and states that the searches spent their time on.
    pub(crate) fn samples(&mut self) -> Vec<Vec<StateId>> {
        if let Some(search) = &self.paused {
            self.proof_samples = search.sample(&self.space, self.sample_count());
        }
        let others = self.proof_samples.iter().chain(&self.suboptimal_samples);
        [&self.space.problem.start].into_iter().chain(others).cloned().collect()
    }

    /// Fewer on a plant of so many agents that they would crowd out the PDBs. Two copies of each are kept.
    fn sample_count(&self) -> usize {
        let each: usize = 2 * size_of_val(&*self.space.problem.start).max(1);
        (self.limits.scratch_memory() / SAMPLE_MEMORY_DIVISOR / each).clamp(LEAST_SAMPLES, SAMPLES)
    }

    pub(crate) fn best_cost(&self) -> Option<Ticks> {
        self.best.as_ref().map(|&(_, cost)| cost)
    }

    /// Drops the paused search if new PDBs might not fit beside it.
    pub(crate) fn make_room(&mut self) {
        let spare = self.limits.memory - self.limits.pdb_memory() - self.limits.cache_memory();
        let spare: usize = spare.saturating_sub(self.limits.scratch_memory() + self.space.bytes());
        self.paused.take_if(|search| self.out_of_memory || search.bytes() > spare);
    }

    /// Forgets the search so far, because the heuristic has changed. The best plan and bound stay.
    pub(crate) fn restart(&mut self) {
        self.paused = None;
        self.out_of_memory = false;
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.out_of_memory
    }
}
