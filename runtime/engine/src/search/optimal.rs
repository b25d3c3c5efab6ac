//! The optimal search for a cheapest plan. It alternates between rounds of A* and building better heuristics, so
//! that neither takes much more than the other.

use sgraph_format::{FormatError, StateId};

use super::{anytime_astar::AnytimeAStar, state_space::StateSpace};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, Outcome, Priority, SliceEnd},
    budget::{Budget, Limit, Limits, Scale, Ticks, Work},
    heuristic::{Diversification, Diversifier, PdbCache, PdbFactory, SingleThread, first_pdbs_work},
    profile::PDB_CONSTRUCTION,
    system::Problem,
};

/// The first search's work: enough for a question that small PDBs make easy.
const FIRST_ROUND: Work = 400_000;
/// The longest first round on a plant with capacities.
const TRIAL_ROUND: Work = 2_000_000;
/// From this much work on, PDBs outgrow the processor's cache and a step of theirs takes twice as long.
const LARGE_PDBS: Work = 20_000_000;
/// A proof is in sight while the search's own bound is this many percent of the best plan's cost.
const PROMISING_PERCENT: u128 = 70;
/// The heuristics in use get the PDBs' memory divided by this. One being built may take as much again.
const KEPT_PDBS_DIVISOR: usize = 2;
/// The most work for each heuristic that a test forces.
const FORCED_CEILING: Work = 1_000_000;
/// Stored PDBs lengthen the first round by this much for each of their bytes. Under failures they may be weak,
/// and count once.
const STORED_WORK_PER_BYTE: Work = 8;
/// From [`LARGE_PDBS`] on, the search gets this many times the work, to stay level with them in time.
const LARGE_ROUND_FACTOR: Work = 2;
/// Each round is this many times as long as the last,
const ROUND_GROWTH: Work = 2;
/// and this many times longer again once no better heuristic is left to build.
const EXHAUSTED_GROWTH: Work = 4;
/// Once there is a plan, its share: under the makespan objective, which it cannot bound;
const SHARE_FOR_MAKESPAN: u64 = FAIR_SHARE / 16;
/// with a proof in sight;
const SHARE_NEAR_PROOF: u64 = FAIR_SHARE * 8;
/// and otherwise.
const SHARE_FAR_FROM_PROOF: u64 = FAIR_SHARE / 4;
/// Under the makespan objective, the memory limit divided by this belongs to that objective's own search.
const MAKESPAN_MEMORY_DIVISOR: usize = 2;

/// Tests force every technique on from the first step, so that small plants take the paths of large ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ForcedSettings {
    pub(crate) pdb_bytes: usize,
    pub(crate) stubborn: bool,
}

pub(crate) struct OptimalSearch<'a> {
    problem: &'a Problem<'a>,
    scale: &'a Scale,
    limits: &'a Limits,
    cache: &'a mut PdbCache,
    forced: Option<ForcedSettings>,
    /// Made at the first slice.
    parts: Option<(Diversifier<'a>, AnytimeAStar<'a>)>,
    /// Of the next round.
    work: Work,
    diversifies_next: bool,
    last_share: u64,
}

impl<'a> OptimalSearch<'a> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        scale: &'a Scale,
        limits: &'a Limits,
        cache: &'a mut PdbCache,
        forced: Option<ForcedSettings>,
    ) -> Self {
        cache.begin_question(limits.cache_memory());
        Self {
            problem,
            scale,
            limits,
            cache,
            forced,
            parts: None,
            work: FIRST_ROUND,
            diversifies_next: false,
            last_share: FAIR_SHARE,
        }
    }

    fn set_up(
        &mut self,
        budget: &mut Budget<'_>,
    ) -> Result<(Diversifier<'a>, AnytimeAStar<'a>), FormatError> {
        let (problem, limits) = (self.problem, self.limits);
        let pdb_bytes: usize = self.forced.map_or(limits.pdb_memory() / KEPT_PDBS_DIVISOR, |it| it.pdb_bytes);
        let mut diversifier = Diversifier::new(problem, pdb_bytes)?;
        let space = match self.forced {
            Some(ForcedSettings { stubborn: true, .. }) => StateSpace::stubborn(problem, self.scale),
            _ => StateSpace::new(problem, self.scale),
        };
        let mut astar = AnytimeAStar::new(
            space,
            limits,
            if self.forced.is_some() { 0 } else { AnytimeAStar::SUBOPTIMAL_FROM },
        );
        let mut factory = PdbFactory::new(self.cache, budget, &SingleThread);
        if self.forced.is_some() {
            diversifier.diversify(&mut factory, &astar.samples(), Work::MAX, FORCED_CEILING)?;
        } else if diversifier.heuristics().is_empty() {
            diversifier.diversify(&mut factory, &astar.samples(), 0, Work::MAX)?;
        } else {
            // Stored PDBs took far more work than their size; cheap new ones will not beat them soon.
            self.work +=
                diversifier.bytes() as Work * if problem.impaired { 1 } else { STORED_WORK_PER_BYTE };
        }
        Ok((diversifier, astar))
    }

    fn search(
        &mut self,
        diversifier: &Diversifier<'a>,
        astar: &mut AnytimeAStar<'a>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<SliceEnd, FormatError> {
        let for_cost: bool = best.priority() != Priority::Makespan;
        if let Some(solution) = best.solution().filter(|_| for_cost) {
            astar.adopt(&solution.events, solution.cost, best.lower_bound());
        }
        // For the makespan it only supplies a plan, so it leaves the memory to the search that can prove one.
        if !for_cost && best.solution().is_some() && self.work > LARGE_PDBS {
            return Ok(SliceEnd::Finished);
        }
        let taken: usize = diversifier.footprint()
            + if for_cost { 0 } else { budget.limits.memory / MAKESPAN_MEMORY_DIVISOR };
        let allowance: Work =
            self.work.saturating_mul(if self.work > LARGE_PDBS { LARGE_ROUND_FACTOR } else { 1 });
        let outcome = astar.round(diversifier.heuristics(), taken, allowance, budget)?;
        if let Some(events) = astar.take_fresh_plan() {
            best.offer(events, budget);
        }
        if for_cost {
            best.raise_bound(astar.lower_bound());
        }
        Ok(match outcome {
            None => SliceEnd::Paused,
            Some(Outcome::Infeasible) => SliceEnd::Infeasible,
            Some(Outcome::Plan { limit: None, .. }) => SliceEnd::Finished,
            Some(Outcome::Plan { limit: Some(limit), .. } | Outcome::GaveUp { limit, .. }) => {
                SliceEnd::Stuck(limit)
            }
        })
    }

    fn diversify(
        &mut self,
        diversifier: &mut Diversifier<'a>,
        astar: &mut AnytimeAStar<'a>,
        budget: &mut Budget<'_>,
    ) -> Result<SliceEnd, FormatError> {
        let (samples, before): (Vec<Vec<StateId>>, Work) = (astar.samples(), budget.spent());
        astar.make_room();
        match diversifier.diversify(
            &mut PdbFactory::new(self.cache, budget, &SingleThread),
            &samples,
            self.work,
            Work::MAX,
        )? {
            Diversification::Improved => astar.restart(),
            Diversification::Unchanged => {}
            Diversification::Exhausted if astar.is_out_of_memory() => {
                return Ok(SliceEnd::Stuck(Limit::Memory));
            }
            Diversification::Exhausted => self.work = self.work.saturating_mul(EXHAUSTED_GROWTH),
        }
        self.work = self.work.saturating_mul(ROUND_GROWTH).max(budget.spent() - before);
        Ok(SliceEnd::Paused)
    }
}

impl Method for OptimalSearch<'_> {
    fn name(&self) -> &'static str {
        if self.diversifies_next { PDB_CONSTRUCTION } else { "A* with PDBs" }
    }

    fn start_delay(&self) -> Work {
        // A long round cannot be interrupted, so the other methods get their share of it beforehand.
        let next_round: Work = if self.work > LARGE_PDBS { self.work / self.last_share } else { 0 };
        first_pdbs_work(self.problem).saturating_add(next_round.saturating_mul(FAIR_SHARE))
    }

    fn share(&self, best: &Incumbent<'_>) -> u64 {
        let own: Ticks = self.parts.as_ref().map_or(Ticks::ZERO, |(_, astar)| astar.own_bound());
        match (best.priority(), best.value()) {
            (_, None) => FAIR_SHARE,
            (Priority::Makespan, Some(_)) => SHARE_FOR_MAKESPAN,
            (_, Some(cost)) if u128::from(own.0) * 100 >= u128::from(cost.0) * PROMISING_PERCENT => {
                SHARE_NEAR_PROOF
            }
            (_, Some(_)) => SHARE_FAR_FROM_PROOF,
        }
    }

    /// Its rounds grow by themselves, whatever the slice.
    fn run(
        &mut self,
        _: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<SliceEnd, FormatError> {
        let is_first: bool = self.parts.is_none();
        let (mut diversifier, mut astar) = match self.parts.take() {
            Some(parts) => parts,
            None => match StateSpace::afford(self.problem, budget) {
                Ok(()) => self.set_up(budget)?,
                Err(limit) => return Ok(SliceEnd::Stuck(limit)),
            },
        };
        // Where there are capacities, even large stored PDBs may lose to the other methods. A short round comes
        // first, so that those get their share before the long one.
        let is_trial: bool =
            is_first && self.work > TRIAL_ROUND && !self.problem.overlay.capacities().is_empty();
        let planned: Option<Work> = is_trial.then(|| std::mem::replace(&mut self.work, TRIAL_ROUND));
        let end: SliceEnd = match self.diversifies_next {
            true => self.diversify(&mut diversifier, &mut astar, budget)?,
            false => self.search(&diversifier, &mut astar, best, budget)?,
        };
        self.work = planned.unwrap_or(self.work);
        self.diversifies_next = !self.diversifies_next && !is_trial;
        self.parts = Some((diversifier, astar));
        self.last_share = self.share(best);
        Ok(end)
    }
}
