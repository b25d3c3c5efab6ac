//! The bound and the search as the portfolio runs them.

use sgraph_format::FormatError;

use super::{
    bounds::Bounds,
    expander::Expander,
    moment::Moment,
    search::{Search, Stop},
};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, Priority, Turn},
    budget::{Budget, Limit, Scale, Ticks, Work},
    guide::{Alone, Estimator, Ladder, TableCache, TableMaker, first_tables_work},
    system::{Enabled, Problem},
};

/// An expansion bounds a step of each agent, and each bound visits every event. The search waits until the
/// other methods have had the time of some dozens of expansions.
const HANDICAP_PER_EVENT_AND_AGENT: Work = 1_000;
/// About what the analyses behind the bounds take, for each event. They cannot pause.
const ANALYSIS_PER_EVENT: Work = 1_000;
const WORK_PER_INDEXED_EVENT: Work = 120;
/// A proof is in sight while the search's own bound is this many percent of the best makespan.
const PROMISING_PERCENT: u128 = 85;
/// It is at hand once searching has raised that bound to this many.
const IMMINENT_PERCENT: u128 = 95;

/// Bounds the makespan from the start, once.
pub(crate) struct MakespanBound<'a> {
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) scale: &'a Scale,
}

impl Method for MakespanBound<'_> {
    fn handicap(&self) -> Work {
        self.problem.model().events.len() as Work * ANALYSIS_PER_EVENT
    }

    fn share(&self, _: &Incumbent<'_>) -> u64 {
        FAIR_SHARE
    }

    fn run(
        &mut self,
        _: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Turn, FormatError> {
        let Some(mut bounds) = Bounds::new(self.problem, self.scale, budget) else {
            return Ok(Turn::Finished);
        };
        match bounds.at(&Moment::first(self.problem, self.scale), Ticks::TOO_MANY, budget) {
            None => return Ok(Turn::Infeasible),
            Some(promise) if promise.bound < Ticks::TOO_MANY => best.raise_bound(promise.bound),
            Some(_) => {}
        }
        Ok(Turn::Finished)
    }
}

/// What the search may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// No bounds but the ends of the steps under way.
    Blind,
    Guided,
    /// Depth-first once it has filled this many bytes, so that tests get there on small plants.
    Cramped(usize),
}

/// The complete search for the least makespan.
pub(crate) struct MakespanSearch<'a> {
    problem: &'a Problem<'a>,
    scale: &'a Scale,
    style: Style,
    /// Made at the first turn.
    search: Option<Search<'a>>,
}

impl<'a> MakespanSearch<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, scale: &'a Scale, style: Style) -> Self {
        Self { problem, scale, style, search: None }
    }
}

/// Makes a search in half of the memory, unless a limit forbids it. The rest is for the other methods.
fn set_up<'a>(
    (problem, scale): (&'a Problem<'a>, &'a Scale),
    style: Style,
    tie_break: Option<Estimator<'a>>,
    best: &Incumbent<'_>,
    budget: &mut Budget<'_>,
) -> Result<Result<Search<'a>, Limit>, FormatError> {
    let fixed: usize = Enabled::peak_bytes(&problem.overlay) + Bounds::peak_bytes(problem);
    let Some(room) = (budget.limits.memory / 2).checked_sub(fixed) else { return Ok(Err(Limit::Memory)) };
    let bounds: Option<Bounds<'a>> =
        if style == Style::Blind { None } else { Bounds::new(problem, scale, budget) };
    budget.charge(problem.model().events.len() as Work * WORK_PER_INDEXED_EVENT);
    if let Err(limit) = budget.check() {
        return Ok(Err(limit));
    }
    let kept: usize = if let Style::Cramped(bytes) = style { bytes } else { room / 4 * 3 };
    Search::new(Expander::new(problem, scale, bounds, tie_break), [kept, room / 4], best, budget).map(Ok)
}

impl Method for MakespanSearch<'_> {
    fn handicap(&self) -> Work {
        let model = self.problem.model();
        model.events.len() as Work * model.agents.len() as Work * HANDICAP_PER_EVENT_AND_AGENT
    }

    fn share(&self, best: &Incumbent<'_>) -> u64 {
        let (Some(search), Some(makespan)) = (&self.search, best.value()) else { return FAIR_SHARE / 2 };
        let reaches = |percent: u128| {
            !search.is_full() && u128::from(search.bound().0) * 100 >= u128::from(makespan.0) * percent
        };
        match reaches(PROMISING_PERCENT) {
            true if search.has_risen() && reaches(IMMINENT_PERCENT) => FAIR_SHARE * 8,
            true => FAIR_SHARE,
            false => FAIR_SHARE / 8,
        }
    }

    fn run(
        &mut self,
        work: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Turn, FormatError> {
        let search: &mut Search<'_> = match &mut self.search {
            Some(search) => search,
            none => match set_up((self.problem, self.scale), self.style, None, best, budget)? {
                Ok(search) => none.insert(search),
                Err(limit) => return Ok(Turn::Stuck(limit)),
            },
        };
        let stop: Stop = search.run(work, best, budget)?;
        if let Some(limit) = search
            .expander
            .blind_spot()
            .filter(|&it| it != Limit::CostRange || stop == Stop::Exhausted && best.value().is_none())
        {
            return Ok(Turn::Stuck(limit));
        }
        if stop == Stop::Exhausted && best.value().is_none() {
            return Ok(Turn::Infeasible);
        }
        best.raise_bound(if stop == Stop::Exhausted {
            best.bound_needed()
        } else {
            search.bound().min(best.bound_needed())
        });
        Ok(match stop {
            Stop::Exhausted => Turn::Finished,
            Stop::Paused => Turn::Paused,
            Stop::Limited(limit) => Turn::Stuck(limit),
        })
    }
}

/// Spends at most about `effort` on a plan that is as good as the best one in the first part of its rank, and
/// better in the second. If the effort is enough, the best plan then has the least second part of all such.
pub(crate) fn break_ties(
    problem: &Problem<'_>,
    scale: &Scale,
    cache: &mut TableCache,
    effort: Work,
    best: &mut Incumbent<'_>,
    budget: &mut Budget<'_>,
) -> Result<(), FormatError> {
    let is_open: bool =
        best.priority() != Priority::Cost && best.rank().is_some_and(|(_, second)| second > Ticks::ZERO);
    let entry: Work =
        first_tables_work(problem).max(MakespanSearch::new(problem, scale, Style::Guided).handicap());
    if !is_open || entry > effort || budget.check().is_err() {
        return Ok(());
    }
    let until: Work = budget.spent().saturating_add(effort);
    let mut ladder = Ladder::new(problem, budget.limits.table_memory() / 4)?;
    if ladder.chains().is_empty() {
        let samples = [problem.start.clone()];
        ladder.climb(&mut TableMaker::new(cache, budget, &Alone), &samples, 0, effort / 2)?;
    }
    let estimator = Estimator::new(ladder.chains(), scale, problem.start.len())?;
    if let Ok(mut search) = set_up((problem, scale), Style::Guided, Some(estimator), best, budget)? {
        search.run(until.saturating_sub(budget.spent()), best, budget)?;
    }
    Ok(())
}
