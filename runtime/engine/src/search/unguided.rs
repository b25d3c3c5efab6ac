//! Plain Dijkstra: over the product's stored graph if there is one, and otherwise on demand.

use sgraph_format::{Cost, FormatError};

use super::{contest::Contest, dijkstra, space::Space};
use crate::{
    anytime::Outcome,
    budget::{Budget, Limit, Scale, Work},
    system::Problem,
};

pub(crate) fn cheapest(
    problem: &Problem<'_>,
    scale: &Scale,
    budget: &mut Budget<'_>,
) -> Result<Outcome, FormatError> {
    if let Some(reader) = problem.artifact.filter(|_| problem.progress.is_none())
        && let Some(graph) = &reader.catalog().product
        && let Some(outcome) = dijkstra::search(problem, scale, graph, reader.graph(graph)?, budget)?
    {
        return Ok(outcome);
    }
    if let Err(limit) = Space::afford(problem, budget) {
        return Ok(Outcome::GaveUp { lower_bound: Cost::ZERO, limit });
    }
    let mut contest = Contest::new(Space::unpruned(problem, scale), budget.limits, Work::MAX);
    let outcome: Option<Outcome> = contest.round(&[], 0, Work::MAX, budget)?;
    Ok(outcome.unwrap_or_else(|| {
        contest.concede(if contest.is_out_of_memory() { Limit::Memory } else { Limit::Work })
    }))
}
