//! Chooses the methods for a question. No method knows of another.

mod finishing;
mod methods;
mod turns;

use sgraph_format::{Cost, EventId, FormatError, Objective};

use self::methods::Resources;
use crate::{
    anytime::{Incumbent, Outcome, Priority, Standing},
    budget::{Budget, Limit, Limits, Scale, Work},
    fleet::{FleetPlanner, Groundwork},
    guide::TableCache,
    roadmap::Terrain,
    search::unguided,
    system::Problem,
};

/// Which techniques a search may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Technique {
    /// Plain Dijkstra.
    Unguided,
    /// Every method, each brought in when it starts to pay.
    #[default]
    Guided,
    /// Only the complete search, with every method of making bounds, and the hunts for plans, from the first
    /// step on. It is how tests make small plants take the paths that otherwise only large ones do.
    Eager {
        /// Room for tables; little of it keeps a small plant from being solved by one table.
        table_bytes: usize,
        /// Use stubborn sets even where free agents offer a better way to prune.
        stubborn: bool,
    },
    /// Only the methods that look for a good plan, and the quick bounds; for tests.
    Satisficing,
}

/// What is wanted of a problem's plan, and how to look for it.
#[derive(Clone, Copy)]
pub struct Approach<'a> {
    /// What to minimise.
    pub objective: Objective,
    /// With the cost objective: also spend a little on the makespan among equally cheap plans.
    pub shorten: bool,
    /// An earlier plan, without its steps under way. If it still holds, the result is no worse. If not, it
    /// is repaired before anything else is tried.
    pub warm_start: &'a [EventId],
    /// What the search may use.
    pub technique: Technique,
    /// Hears of each better plan and bound.
    pub observer: &'a dyn Fn(Standing),
}

pub(crate) fn solve(
    problem: &mut Problem<'_>,
    approach: Approach<'_>,
    cache: &mut TableCache,
    budget: &mut Budget<'_>,
) -> Result<Outcome, FormatError> {
    let for_cost: bool = approach.objective == Objective::Cost;
    if problem.goal.is_impossible() {
        return Ok(Outcome::Infeasible);
    }
    let arrived: bool = problem.goal.matches(&problem.start);
    if arrived && for_cost {
        return Ok(Outcome::Plan { events: Vec::new(), starts: None, lower_bound: Cost::ZERO, limit: None });
    }
    if approach.technique == Technique::Unguided && for_cost {
        return unguided::cheapest(problem, &Scale::new(&problem.overlay), budget);
    }
    if !problem.drop_unreachable() {
        return Ok(Outcome::Infeasible);
    }
    problem.drop_irrelevant();

    let (problem, scale): (&Problem<'_>, &Scale) = (problem, &Scale::new(&problem.overlay));
    let priority: Priority = if for_cost { Priority::Cost } else { Priority::Makespan };
    let mut best = Incumbent::new(problem, scale, priority, budget.limits.tolerance, approach.observer);
    let warm_start: Vec<EventId> = problem.adapt(approach.warm_start);
    if arrived || !warm_start.is_empty() {
        best.offer(&warm_start, budget);
    }
    let (terrain, groundwork) = (Terrain::new(problem, scale, budget.limits), Groundwork::default());
    let search_limits: Limits = methods::limits_for_cost_search(budget.limits, approach.objective);
    let resources = Resources {
        terrain: &terrain,
        groundwork: &groundwork,
        search_limits: &search_limits,
        cache,
        warm_start: &warm_start,
    };
    let began: Work = budget.spent();
    let limit: Limit = match turns::take(methods::choose(approach, resources), &mut best, budget)? {
        turns::End::Infeasible => return Ok(Outcome::Infeasible),
        turns::End::Stopped(limit) => limit,
    };
    let effort: Work = budget.spent() - began;
    finishing::prune(problem, scale, &mut best, budget);
    if for_cost && approach.shorten {
        let plan: Vec<EventId> = best.solution().map(|solution| solution.events.clone()).unwrap_or_default();
        finishing::shorten(
            Box::new(FleetPlanner::new(&terrain, &groundwork, &plan, Objective::Cost)),
            effort,
            &mut best,
            budget,
        )?;
    }
    finishing::break_ties(&terrain, cache, effort, &mut best, budget)?;
    Ok(best.into_outcome(limit))
}
