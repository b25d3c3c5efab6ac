//! The bound and the search as the portfolio runs them.

use sgraph_format::FormatError;

use super::{
    expander::Expander,
    heuristic::MakespanHeuristic,
    search::{Search, Stop},
    timed_state::TimedState,
};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, Priority, SliceEnd},
    budget::{Budget, Limit, Scale, Ticks, Work},
    heuristic::{Diversifier, Evaluator, PdbCache, PdbFactory, SingleThread, first_pdbs_work},
    system::{Problem, SuccessorGenerator},
};

/// An expansion bounds a step of each agent, and each bound visits every event. The search waits until the
/// other methods have had the time of some dozens of expansions.
const DELAY_PER_EVENT_AND_AGENT: Work = 1_000;
/// About what the analyses behind the bounds take, for each event. They cannot pause.
const ANALYSIS_PER_EVENT: Work = 1_000;
const WORK_PER_INDEXED_EVENT: Work = 120;
/// A proof is in sight while the search's own bound is this many percent of the best makespan.
const PROMISING_PERCENT: u128 = 85;
/// It is at hand once searching has raised that bound to this many.
const IMMINENT_PERCENT: u128 = 95;
/// The search's share: before there is a plan, which other methods find sooner;
const SHARE_WITHOUT_PLAN: u64 = FAIR_SHARE / 2;
/// with a proof at hand;
const SHARE_NEAR_PROOF: u64 = FAIR_SHARE * 8;
/// and with none in sight.
const SHARE_FAR_FROM_PROOF: u64 = FAIR_SHARE / 8;
/// The search takes the memory limit divided by this.
const MEMORY_DIVISOR: usize = 2;
/// The quarters of that for the best-first search. The depth-first one has the rest.
const BEST_FIRST_QUARTERS: usize = 3;
/// In tie-breaking, PDBs get their usual memory divided by this,
const TIE_BREAK_MEMORY_DIVISOR: usize = 4;
/// and the effort divided by this.
const TIE_BREAK_WORK_DIVISOR: Work = 2;

/// Bounds the makespan from the start, once.
pub(crate) struct MakespanBound<'a> {
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) scale: &'a Scale,
}

impl Method for MakespanBound<'_> {
    fn name(&self) -> &'static str {
        "makespan heuristic"
    }

    fn start_delay(&self) -> Work {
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
    ) -> Result<SliceEnd, FormatError> {
        let Some(mut heuristic) = MakespanHeuristic::new(self.problem, self.scale, budget) else {
            return Ok(SliceEnd::Finished);
        };
        match heuristic.at(&TimedState::first(self.problem, self.scale), Ticks::TOO_MANY, budget) {
            None => return Ok(SliceEnd::Infeasible),
            Some(evaluation) if evaluation.bound < Ticks::TOO_MANY => best.raise_bound(evaluation.bound),
            Some(_) => {}
        }
        Ok(SliceEnd::Finished)
    }
}

/// What the search may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SearchMode {
    /// No heuristic but the ends of the steps under way.
    Blind,
    Informed,
    /// Depth-first once it has filled this many bytes, so that tests get there on small plants.
    MemoryBounded(usize),
}

/// The complete search for the least makespan.
pub(crate) struct MakespanSearch<'a> {
    problem: &'a Problem<'a>,
    scale: &'a Scale,
    mode: SearchMode,
    /// Made at the first slice.
    search: Option<Search<'a>>,
}

impl<'a> MakespanSearch<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, scale: &'a Scale, mode: SearchMode) -> Self {
        Self { problem, scale, mode, search: None }
    }
}

/// Makes a search in half of the memory, unless a limit forbids it. The rest is for the other methods.
fn set_up<'a>(
    (problem, scale): (&'a Problem<'a>, &'a Scale),
    mode: SearchMode,
    tie_break: Option<Evaluator<'a>>,
    best: &Incumbent<'_>,
    budget: &mut Budget<'_>,
) -> Result<Result<Search<'a>, Limit>, FormatError> {
    let fixed: usize =
        SuccessorGenerator::peak_bytes(&problem.overlay) + MakespanHeuristic::peak_bytes(problem);
    let Some(room) = (budget.limits.memory / MEMORY_DIVISOR).checked_sub(fixed) else {
        return Ok(Err(Limit::Memory));
    };
    let heuristic: Option<MakespanHeuristic<'a>> =
        if mode == SearchMode::Blind { None } else { MakespanHeuristic::new(problem, scale, budget) };
    budget.charge(problem.model().events.len() as Work * WORK_PER_INDEXED_EVENT);
    if let Err(limit) = budget.check() {
        return Ok(Err(limit));
    }
    let kept: usize =
        if let SearchMode::MemoryBounded(bytes) = mode { bytes } else { room / 4 * BEST_FIRST_QUARTERS };
    Search::new(
        Expander::new(problem, scale, heuristic, tie_break),
        [kept, room / 4 * (4 - BEST_FIRST_QUARTERS)],
        best,
        budget,
    )
    .map(Ok)
}

impl Method for MakespanSearch<'_> {
    fn name(&self) -> &'static str {
        "makespan search"
    }

    fn start_delay(&self) -> Work {
        let model = self.problem.model();
        model.events.len() as Work * model.agents.len() as Work * DELAY_PER_EVENT_AND_AGENT
    }

    fn share(&self, best: &Incumbent<'_>) -> u64 {
        let (Some(search), Some(makespan)) = (&self.search, best.value()) else { return SHARE_WITHOUT_PLAN };
        let reaches = |percent: u128| {
            !search.is_full() && u128::from(search.bound().0) * 100 >= u128::from(makespan.0) * percent
        };
        match reaches(PROMISING_PERCENT) {
            true if search.has_risen() && reaches(IMMINENT_PERCENT) => SHARE_NEAR_PROOF,
            true => FAIR_SHARE,
            false => SHARE_FAR_FROM_PROOF,
        }
    }

    fn run(
        &mut self,
        work: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<SliceEnd, FormatError> {
        let search: &mut Search<'_> = match &mut self.search {
            Some(search) => search,
            none => match set_up((self.problem, self.scale), self.mode, None, best, budget)? {
                Ok(search) => none.insert(search),
                Err(limit) => return Ok(SliceEnd::Stuck(limit)),
            },
        };
        let stop: Stop = search.run(work, best, budget)?;
        if let Some(limit) = search
            .expander
            .incompleteness()
            .filter(|&it| it != Limit::CostRange || stop == Stop::Exhausted && best.value().is_none())
        {
            return Ok(SliceEnd::Stuck(limit));
        }
        if stop == Stop::Exhausted && best.value().is_none() {
            return Ok(SliceEnd::Infeasible);
        }
        best.raise_bound(if stop == Stop::Exhausted {
            best.bound_needed()
        } else {
            search.bound().min(best.bound_needed())
        });
        Ok(match stop {
            Stop::Exhausted => SliceEnd::Finished,
            Stop::Paused => SliceEnd::Paused,
            Stop::Limited(limit) => SliceEnd::Stuck(limit),
        })
    }
}

/// Spends at most about `effort` on a plan that is as good as the best one in the first part of its rank, and
/// better in the second. If the effort is enough, the best plan then has the least second part of all such.
pub(crate) fn break_ties(
    problem: &Problem<'_>,
    scale: &Scale,
    cache: &mut PdbCache,
    effort: Work,
    best: &mut Incumbent<'_>,
    budget: &mut Budget<'_>,
) -> Result<(), FormatError> {
    let is_open: bool =
        best.priority() != Priority::Cost && best.rank().is_some_and(|(_, second)| second > Ticks::ZERO);
    let entry: Work =
        first_pdbs_work(problem).max(MakespanSearch::new(problem, scale, SearchMode::Informed).start_delay());
    if !is_open || entry > effort || budget.check().is_err() {
        return Ok(());
    }
    let until: Work = budget.spent().saturating_add(effort);
    let mut diversifier = Diversifier::new(problem, budget.limits.pdb_memory() / TIE_BREAK_MEMORY_DIVISOR)?;
    if diversifier.heuristics().is_empty() {
        let samples = [problem.start.clone()];
        diversifier.diversify(
            &mut PdbFactory::new(cache, budget, &SingleThread),
            &samples,
            0,
            effort / TIE_BREAK_WORK_DIVISOR,
        )?;
    }
    let evaluator = Evaluator::new(diversifier.heuristics(), scale, problem.start.len())?;
    if let Ok(mut search) = set_up((problem, scale), SearchMode::Informed, Some(evaluator), best, budget)? {
        search.run(until.saturating_sub(budget.spent()), best, budget)?;
    }
    Ok(())
}
