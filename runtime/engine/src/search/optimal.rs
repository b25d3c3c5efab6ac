//! The complete search for a cheapest plan. It alternates between searching and making better bounds, so
//! that neither takes much more than the other.

use sgraph_format::{FormatError, StateId};

use super::{contest::Contest, space::Space};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, Outcome, Priority, Turn},
    budget::{Budget, Limit, Limits, Scale, Ticks, Work},
    guide::{Alone, Climb, Ladder, TableCache, TableMaker, first_tables_work},
    system::Problem,
};

/// The first search's work: enough for a question that small tables make easy.
const FIRST_ROUND: Work = 400_000;
/// From this much work on, tables outgrow the processor's cache and a step of theirs takes twice as long.
const LARGE_TABLES: Work = 20_000_000;
/// A proof is in sight while the search's own bound is this many percent of the best plan's cost.
const PROMISING_PERCENT: u128 = 70;

/// Tests force every technique on from the first step, so that small plants take the paths of large ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Forcing {
    pub(crate) table_bytes: usize,
    pub(crate) stubborn: bool,
}

pub(crate) struct OptimalSearch<'a> {
    problem: &'a Problem<'a>,
    scale: &'a Scale,
    limits: &'a Limits,
    cache: &'a mut TableCache,
    forcing: Option<Forcing>,
    /// Made at the first turn.
    parts: Option<(Ladder<'a>, Contest<'a>)>,
    /// Of the next round.
    work: Work,
    climbs_next: bool,
    last_share: u64,
}

impl<'a> OptimalSearch<'a> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        scale: &'a Scale,
        limits: &'a Limits,
        cache: &'a mut TableCache,
        forcing: Option<Forcing>,
    ) -> Self {
        cache.begin_question(limits.cache_memory());
        Self {
            problem,
            scale,
            limits,
            cache,
            forcing,
            parts: None,
            work: FIRST_ROUND,
            climbs_next: false,
            last_share: FAIR_SHARE,
        }
    }

    fn set_up(&mut self, budget: &mut Budget<'_>) -> Result<(Ladder<'a>, Contest<'a>), FormatError> {
        let (problem, limits) = (self.problem, self.limits);
        let table_bytes: usize = self.forcing.map_or(limits.table_memory() / 2, |it| it.table_bytes);
        let mut ladder = Ladder::new(problem, table_bytes)?;
        let space = match self.forcing {
            Some(Forcing { stubborn: true, .. }) => Space::stubborn(problem, self.scale),
            _ => Space::new(problem, self.scale),
        };
        let mut contest =
            Contest::new(space, limits, if self.forcing.is_some() { 0 } else { Contest::HUNT_FROM });
        let mut maker = TableMaker::new(self.cache, budget, &Alone);
        if self.forcing.is_some() {
            ladder.climb(&mut maker, &contest.samples(), Work::MAX, 1_000_000)?;
        } else if ladder.chains().is_empty() {
            ladder.climb(&mut maker, &contest.samples(), 0, Work::MAX)?;
        } else {
            // Stored tables took far more work than their size; cheap new ones will not beat them soon.
            self.work += ladder.bytes() as Work * if problem.impaired { 1 } else { 8 };
        }
        Ok((ladder, contest))
    }

    fn search(
        &mut self,
        ladder: &Ladder<'a>,
        contest: &mut Contest<'a>,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Turn, FormatError> {
        let for_cost: bool = best.priority() != Priority::Makespan;
        if let Some(solution) = best.solution().filter(|_| for_cost) {
            contest.adopt(&solution.events, solution.cost, best.lower_bound());
        }
        // For the makespan it only supplies a plan, so it leaves the memory to the search that can prove one.
        if !for_cost && best.solution().is_some() && self.work > LARGE_TABLES {
            return Ok(Turn::Finished);
        }
        let taken: usize = ladder.footprint() + if for_cost { 0 } else { budget.limits.memory / 2 };
        let allowance: Work = self.work.saturating_mul(if self.work > LARGE_TABLES { 2 } else { 1 });
        let outcome = contest.round(ladder.chains(), taken, allowance, budget)?;
        if let Some(events) = contest.take_fresh_plan() {
            best.offer(events, budget);
        }
        if for_cost {
            best.raise_bound(contest.lower_bound());
        }
        Ok(match outcome {
            None => Turn::Paused,
            Some(Outcome::Infeasible) => Turn::Infeasible,
            Some(Outcome::Plan { limit: None, .. }) => Turn::Finished,
            Some(Outcome::Plan { limit: Some(limit), .. } | Outcome::GaveUp { limit, .. }) => {
                Turn::Stuck(limit)
            }
        })
    }

    fn climb(
        &mut self,
        ladder: &mut Ladder<'a>,
        contest: &mut Contest<'a>,
        budget: &mut Budget<'_>,
    ) -> Result<Turn, FormatError> {
        let (samples, before): (Vec<Vec<StateId>>, Work) = (contest.samples(), budget.spent());
        contest.make_room();
        match ladder.climb(
            &mut TableMaker::new(self.cache, budget, &Alone),
            &samples,
            self.work,
            Work::MAX,
        )? {
            Climb::Improved => contest.restart(),
            Climb::Unchanged => {}
            Climb::Topped if contest.is_out_of_memory() => return Ok(Turn::Stuck(Limit::Memory)),
            Climb::Topped => self.work = self.work.saturating_mul(4),
        }
        self.work = self.work.saturating_mul(2).max(budget.spent() - before);
        Ok(Turn::Paused)
    }
}

impl Method for OptimalSearch<'_> {
    fn handicap(&self) -> Work {
        // A long round cannot be interrupted, so the other methods get their share of it beforehand.
        let next_round: Work = if self.work > LARGE_TABLES { self.work / self.last_share } else { 0 };
        first_tables_work(self.problem).saturating_add(next_round.saturating_mul(FAIR_SHARE))
    }

    fn share(&self, best: &Incumbent<'_>) -> u64 {
        let own: Ticks = self.parts.as_ref().map_or(Ticks::ZERO, |(_, contest)| contest.own_bound());
        match (best.priority(), best.value()) {
            (_, None) => FAIR_SHARE,
            (Priority::Makespan, Some(_)) => FAIR_SHARE / 16,
            (_, Some(cost)) if u128::from(own.0) * 100 >= u128::from(cost.0) * PROMISING_PERCENT => {
                FAIR_SHARE * 8
            }
            (_, Some(_)) => FAIR_SHARE / 4,
        }
    }

    /// Its rounds grow by themselves, whatever the slice.
    fn run(
        &mut self,
        _: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Turn, FormatError> {
        let (mut ladder, mut contest) = match self.parts.take() {
            Some(parts) => parts,
            None => match Space::afford(self.problem, budget) {
                Ok(()) => self.set_up(budget)?,
                Err(limit) => return Ok(Turn::Stuck(limit)),
            },
        };
        let turn: Turn = match self.climbs_next {
            true => self.climb(&mut ladder, &mut contest, budget)?,
            false => self.search(&ladder, &mut contest, best, budget)?,
        };
        self.climbs_next = !self.climbs_next;
        self.parts = Some((ladder, contest));
        self.last_share = self.share(best);
        Ok(turn)
    }
}
