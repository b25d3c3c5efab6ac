//! The anytime portfolio: preprocesses the problem, interleaves the methods that suit it, and post-processes the
//! best plan. No method knows of another.

mod interleaving;
mod methods;
mod postprocessing;
mod profiling;

use sgraph_format::{Cost, EventId, FormatError, Objective};

use self::{methods::Resources, profiling::Slice};
use crate::{
    anytime::{Incumbent, Outcome, Priority, SearchProgress},
    budget::{Budget, Limit, Limits, Scale, Work},
    fleet::{FleetIndexes, FleetPlanner},
    heuristic::PdbCache,
    profile::{Gain, Profiler, Stopwatch},
    roadmap::RoadmapContext,
    search::blind,
    system::Problem,
};

const PREPROCESSING: &str = "preprocessing";

/// Which techniques a search may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Technique {
    /// Blind search: Dijkstra's algorithm.
    Blind,
    /// Every method, each brought in when it starts to pay.
    #[default]
    Portfolio,
    /// Only the complete search, with every pattern generator, weighted A* and beams, from the first
    /// step on. It is how tests make small plants take the paths that otherwise only large ones do.
    Eager {
        /// Room for PDBs; little of it keeps a small plant from being solved by one PDB.
        pdb_bytes: usize,
        /// Use stubborn sets even where macro operators offer a better way to prune.
        stubborn: bool,
    },
    /// Only the methods that look for a good plan, and the quick bounds; for tests.
    Satisficing,
}

/// What is wanted of a problem's plan, and how to look for it.
#[derive(Clone, Copy)]
pub struct SearchOptions<'a> {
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
    pub observer: &'a dyn Fn(SearchProgress),
}

pub(crate) fn solve(
    problem: &mut Problem<'_>,
    options: SearchOptions<'_>,
    cache: &mut PdbCache,
    profiler: &mut Profiler,
    budget: &mut Budget<'_>,
) -> Result<Outcome, FormatError> {
    let for_cost: bool = options.objective == Objective::Cost;
    if problem.goal.is_impossible() {
        return Ok(Outcome::Infeasible);
    }
    let arrived: bool = problem.goal.matches(&problem.start);
    if arrived && for_cost {
        return Ok(Outcome::Plan { events: Vec::new(), starts: None, lower_bound: Cost::ZERO, limit: None });
    }
    let watch: Option<Stopwatch> = profiler.start(budget.statistics);
    if options.technique == Technique::Blind && for_cost {
        let outcome: Outcome = blind::cheapest(problem, &Scale::new(&problem.overlay), budget)?;
        profiler.record_blind(watch, budget.statistics, &outcome);
        return Ok(outcome);
    }
    if !problem.drop_unreachable() {
        profiler.record(
            PREPROCESSING,
            watch,
            budget.statistics,
            Gain { is_refutation: true, ..Gain::default() },
        );
        return Ok(Outcome::Infeasible);
    }
    problem.drop_irrelevant();

    let (problem, scale): (&Problem<'_>, &Scale) = (problem, &Scale::new(&problem.overlay));
    let priority: Priority = if for_cost { Priority::Cost } else { Priority::Makespan };
    let mut best = Incumbent::new(problem, scale, priority, budget.limits.tolerance, options.observer);
    let warm_start: Vec<EventId> = problem.adapt(options.warm_start);
    profiler.record(PREPROCESSING, watch, budget.statistics, Gain::default());
    if arrived || !warm_start.is_empty() {
        let slice: Option<Slice> = profiler.begin_slice(&best, budget);
        best.offer(&warm_start, budget);
        profiler.end_slice(if arrived { PREPROCESSING } else { "warm start" }, slice, false, &best, budget);
    }
    let (context, indexes) = (RoadmapContext::new(problem, scale, budget.limits), FleetIndexes::default());
    let search_limits: Limits = methods::limits_for_cost_search(budget.limits, options.objective);
    let resources = Resources {
        context: &context,
        indexes: &indexes,
        search_limits: &search_limits,
        cache,
        warm_start: &warm_start,
    };
    let began: Work = budget.spent();
    let limit: Limit =
        match interleaving::run(methods::choose(options, resources), &mut best, profiler, budget)? {
            interleaving::End::Infeasible => return Ok(Outcome::Infeasible),
            interleaving::End::Stopped(limit) => limit,
        };
    let effort: Work = budget.spent() - began;
    let slice: Option<Slice> = profiler.begin_slice(&best, budget);
    postprocessing::eliminate(problem, scale, &mut best, budget);
    profiler.end_slice("action elimination", slice, false, &best, budget);

    let slice: Option<Slice> = profiler.begin_slice(&best, budget);
    if for_cost && options.shorten {
        let plan: Vec<EventId> = best.solution().map(|solution| solution.events.clone()).unwrap_or_default();
        postprocessing::shorten(
            Box::new(FleetPlanner::new(&context, &indexes, &plan, Objective::Cost)),
            effort,
            &mut best,
            budget,
        )?;
    }
    postprocessing::break_ties(&context, cache, effort, &mut best, budget)?;
    profiler.end_slice("tie-breaking", slice, false, &best, budget);
    Ok(best.into_outcome(limit))
}
