//! Post-processing of the incumbent, within a small, fixed effort: action elimination, and tie-breaking by the
//! other objective.

use sgraph_format::FormatError;

use super::interleaving;
use crate::{
    anytime::{Incumbent, Method, Priority, eliminate_actions},
    budget::{Budget, Limits, Scale, Ticks, Tolerance, Work},
    heuristic::PdbCache,
    makespan,
    profile::Profiler,
    roadmap::RoadmapContext,
    system::Problem,
};

/// The work for leaving out needless steps: with time and work to spare, and once either has run out or any plan
/// will do.
const ELIMINATION_WORK: Work = 60_000_000;
const HURRIED_ELIMINATION_WORK: Work = 2_000_000;
/// A search among equally good plans takes this fraction of the work that finding the best took.
const EFFORT_DIVISOR: Work = 4;
/// The bounds on that for the exact search. A question about cost is expected to be quick, so it has a lower floor.
const LEAST_TIE_BREAK_FOR_COST: Work = 4_000_000;
const LEAST_TIE_BREAK: Work = 40_000_000;
const MOST_TIE_BREAK: Work = 400_000_000;
/// The bounds for the local search.
const LEAST_SHORTENING: Work = 1_500_000;
const MOST_SHORTENING: Work = 100_000_000;

/// Leaves out needless steps.
pub(super) fn eliminate(
    problem: &Problem<'_>,
    scale: &Scale,
    best: &mut Incumbent<'_>,
    budget: &mut Budget<'_>,
) {
    let Some(solution) = best.solution() else { return };
    let (for_cost, makespan): (bool, Ticks) = (best.priority() == Priority::Cost, solution.makespan);
    // In a cheapest plan, only a free step can be needless.
    if for_cost
        && solution.cost <= best.lower_bound()
        && solution.events.iter().all(|&it| scale.least(it) > Ticks::ZERO)
    {
        return;
    }
    let is_hurried: bool = budget.limits.check_clock().is_err() || budget.limits.tolerance == Tolerance::Any;
    let spare: Work = if is_hurried { 0 } else { budget.work_left() };
    let work: Work = spare.clamp(HURRIED_ELIMINATION_WORK, ELIMINATION_WORK);
    // A search with a higher work limit would not have made this gain, and must not end up with a longer makespan.
    let may_gain: bool = for_cost || best.is_good_enough() || budget.limits.work == Work::MAX;
    eliminate_actions(problem, best, budget, work, |shorter| may_gain || shorter.makespan == makespan);
}

/// Times the best plan, and has `method` look for a shorter one of the same cost. Finding it took `effort`.
pub(super) fn shorten(
    method: Box<dyn Method + '_>,
    effort: Work,
    best: &mut Incumbent<'_>,
    budget: &mut Budget<'_>,
) -> Result<(), FormatError> {
    best.break_ties_by_makespan(budget);
    if best.solution().is_some_and(|solution| solution.events.len() > 1) && budget.check().is_ok() {
        let work: Work =
            (effort / EFFORT_DIVISOR).clamp(LEAST_SHORTENING, MOST_SHORTENING).min(budget.work_left());
        let limits = Limits { work, ..budget.limits.clone() };
        interleaving::run(
            vec![method],
            best,
            &mut Profiler::default(),
            &mut Budget::new(&limits, budget.statistics),
        )?;
    }
    Ok(())
}

/// Once the best plan is proved optimal, searches exactly for one that is better by the other measure.
pub(super) fn break_ties(
    context: &RoadmapContext<'_>,
    cache: &mut PdbCache,
    effort: Work,
    best: &mut Incumbent<'_>,
    budget: &mut Budget<'_>,
) -> Result<(), FormatError> {
    if !best.is_good_enough() || budget.limits.tolerance != Tolerance::Within(0) {
        return Ok(());
    }
    let least: Work =
        if best.priority() == Priority::Makespan { LEAST_TIE_BREAK } else { LEAST_TIE_BREAK_FOR_COST };
    makespan::break_ties(
        context.problem,
        context.scale,
        cache,
        (effort / EFFORT_DIVISOR).clamp(least, MOST_TIE_BREAK),
        best,
        budget,
    )
}
