//! Chooses the methods for a question. No method knows of another.

mod turns;

use sgraph_format::{Cost, EventId, FormatError, Objective};

use crate::{
    anytime::{Incumbent, Method, Outcome, Priority, Standing},
    budget::{Budget, Limit, Scale, Tolerance, Work},
    guide::TableCache,
    makespan::{self, MakespanBound, MakespanSearch, Style},
    search::{Forcing, OptimalSearch, unguided},
    shop::ShopScheduler,
    system::Problem,
};

/// After a proof, the search among equally good plans gets a quarter of the proof's work, within these. A
/// question about cost is expected to be quick, and gets a tenth of the least.
const LEAST_TIE_BREAK: Work = 40_000_000;
const MOST_TIE_BREAK: Work = 400_000_000;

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
    let forcing: Option<Forcing> = match approach.technique {
        Technique::Eager { table_bytes, stubborn } => Some(Forcing { table_bytes, stubborn }),
        _ => None,
    };
    let mut methods: Vec<Box<dyn Method + '_>> =
        vec![Box::new(OptimalSearch::new(problem, scale, budget.limits, cache, forcing))];
    if !for_cost && approach.technique == Technique::Guided {
        methods.insert(0, Box::new(ShopScheduler::new(problem, scale)));
    }
    if !for_cost {
        let style: Style = match approach.technique {
            Technique::Unguided => Style::Blind,
            Technique::Eager { table_bytes, stubborn: true } => Style::Cramped(table_bytes),
            _ => Style::Guided,
        };
        methods.push(Box::new(MakespanSearch::new(problem, scale, style)));
        if style != Style::Blind {
            methods.push(Box::new(MakespanBound { problem, scale }));
        }
    }
    let began: Work = budget.spent();
    let limit: Limit = match turns::take(methods, &mut best, budget)? {
        turns::End::Infeasible => return Ok(Outcome::Infeasible),
        turns::End::Stopped(limit) => limit,
    };
    if for_cost && approach.shorten {
        best.break_ties_by_makespan(budget);
    }
    if best.is_settled() && budget.limits.tolerance == Tolerance::Within(0) {
        let least: Work = if for_cost { LEAST_TIE_BREAK / 10 } else { LEAST_TIE_BREAK };
        let effort: Work = ((budget.spent() - began) / 4).clamp(least, MOST_TIE_BREAK);
        makespan::break_ties(problem, scale, cache, effort, &mut best, budget)?;
    }
    Ok(best.into_outcome(limit))
}
