//! Small, bounded touches to the best plan, once the search for it has ended.

use sgraph_format::FormatError;

use super::turns;
use crate::{
    anytime::{Incumbent, Method, Priority, drop_needless_steps},
    budget::{Budget, Limits, Scale, Ticks, Tolerance, Work},
    guide::TableCache,
    makespan,
    roadmap::Terrain,
    system::Problem,
};

/// The work for leaving out needless steps: with time and work to spare, and once either has run out or any plan will do.
const PRUNING_WORK: Work = 60_000_000;
const HURRIED_PRUNING_WORK: Work = 2_000_000;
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
pub(super) fn prune(problem: &Problem<'_>, scale: &Scale, best: &mut Incumbent<'_>, budget: &mut Budget<'_>) {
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
    let work: Work = spare.clamp(HURRIED_PRUNING_WORK, PRUNING_WORK);
    // A search with a higher work limit would not have made this gain, and must not end up with a longer makespan.
    let may_gain: bool = for_cost || best.is_good_enough() || budget.limits.work == Work::MAX;
    drop_needless_steps(problem, best, budget, work, |shorter| may_gain || shorter.makespan == makespan);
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
        turns::take(vec![method], best, &mut Budget::new(&limits, budget.tally))?;
    }
    Ok(())
}

/// Once the best plan is proved optimal, searches exactly for one that is better by the other measure.
pub(super) fn break_ties(
    terrain: &Terrain<'_>,
    cache: &mut TableCache,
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
        terrain.problem,
        terrain.scale,
        cache,
        (effort / EFFORT_DIVISOR).clamp(least, MOST_TIE_BREAK),
        best,
        budget,
    )
}
