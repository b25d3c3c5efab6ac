//! The least makespan for plants whose steps are given, and only their order and the choice among equivalent
//! events are open.
//!
//! Only `recognise` knows of plants. The rest works on an [`instance::Shop`].

mod bounds;
mod graph;
mod instance;
mod local_search;
mod prove;
mod recognise;
mod solver;
#[cfg(test)]
mod tests;

use sgraph_format::FormatError;

use self::{
    instance::{Score, Time},
    recognise::{Translation, recognise},
    solver::Solver,
};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, Priority, SliceEnd},
    budget::{Budget, Scale, Ticks, Work},
    system::Problem,
};

/// The share while the shop is all there is to the plant, and while its schedules are no plans.
const EXACT_SHARE: u64 = 40 * FAIR_SHARE;
const FUTILE_SHARE: u64 = FAIR_SHARE / 16;
/// About what finding out whether the plant is a shop takes, for each event.
const RECOGNITION_PER_EVENT: Work = 500;
/// The part of the memory limit that it may take.
const MEMORY_DIVISOR: usize = 4;
/// It searches for at least this many times as long as it took to hand over its last plan.
const SEARCH_PER_OFFER: Work = 6;

/// The [`Method`] for job shops and their kin.
pub(crate) struct ShopScheduler<'a> {
    problem: &'a Problem<'a>,
    scale: &'a Scale,
    /// Made in the first slice.
    search: Option<Search>,
}

/// What became of a schedule as a plan.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Invalid,
    Longer,
    Exact,
}

struct Search {
    solver: Solver,
    translation: Translation,
    /// The last schedule handed over, and how that went.
    offered: Option<Score>,
    fit: Fit,
    /// The work to be done before the next one is.
    until_offer: Work,
}

impl<'a> ShopScheduler<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, scale: &'a Scale) -> Self {
        Self { problem, scale, search: None }
    }
}

impl Method for ShopScheduler<'_> {
    fn name(&self) -> &'static str {
        "job shop solver"
    }

    fn start_delay(&self) -> Work {
        if self.search.is_some() {
            0
        } else {
            self.problem.model().events.len() as Work * RECOGNITION_PER_EVENT
        }
    }

    fn share(&self, _: &Incumbent<'_>) -> u64 {
        match &self.search {
            Some(Search { fit: Fit::Invalid, .. }) => FUTILE_SHARE,
            Some(Search { fit: Fit::Exact, translation: it, .. })
                if it.is_relaxation && !it.has_dead_ends =>
            {
                EXACT_SHARE
            }
            _ => FAIR_SHARE,
        }
    }

    fn is_promising(&self) -> bool {
        self.search
            .as_ref()
            .is_none_or(|it| it.fit == Fit::Exact && it.translation.is_relaxation && it.solver.can_prove())
    }

    fn run(
        &mut self,
        work: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<SliceEnd, FormatError> {
        let until: Work = budget.spent().saturating_add(work);
        if self.search.is_none() {
            self.search = Search::new(self.problem, self.scale, budget);
        }
        let Some(search) = &mut self.search else { return Ok(SliceEnd::Finished) };
        loop {
            search.report(self.problem, best, budget);
            if search.solver.is_done() {
                return Ok(SliceEnd::Finished);
            }
            if best.is_settled() || budget.spent() >= until || budget.check().is_err() {
                return Ok(SliceEnd::Paused);
            }
            let done: Work = search.solver.step();
            search.until_offer = search.until_offer.saturating_sub(done);
            budget.charge(done);
        }
    }
}

impl Search {
    fn new(problem: &Problem<'_>, scale: &Scale, budget: &mut Budget<'_>) -> Option<Self> {
        let memory: usize = budget.limits.memory / MEMORY_DIVISOR;
        let (shop, translation) = recognise(problem, scale, memory, budget)?;
        let (solver, work) = Solver::new(shop, memory - translation.bytes);
        budget.charge(work);
        Some(Self { solver, translation, offered: None, fit: Fit::Invalid, until_offer: 0 })
    }

    /// Hands over the best schedule and the bound.
    fn report(&mut self, problem: &Problem<'_>, best: &mut Incumbent<'_>, budget: &mut Budget<'_>) {
        let unit: u64 = self.translation.unit.0;
        let ticks = |time: Time| Ticks(unit.saturating_mul(time as u64));
        let score: Option<Score> =
            self.solver.best().map(|it| it.score).filter(|&it| Some(it) != self.offered);
        if let Some(score) = score.filter(|_| self.until_offer == 0 || self.solver.is_done()) {
            let before: Work = budget.spent();
            let plan = best.evaluate(&self.translation.plan(problem, &self.solver.best_modes()), budget);
            self.fit = match &plan {
                None => Fit::Invalid,
                Some(plan) if plan.makespan > ticks(score.makespan) => Fit::Longer,
                Some(_) => Fit::Exact,
            };
            plan.map(|plan| best.admit(plan));
            (self.offered, self.until_offer) = (Some(score), SEARCH_PER_OFFER * (budget.spent() - before));
        }
        // With no schedule at all the bound would be the horizon, which says nothing that is of use.
        if self.translation.is_relaxation && best.priority() == Priority::Makespan && self.offered.is_some() {
            best.raise_bound(ticks(self.solver.bound()));
        }
    }
}
