//! Blind search: Dijkstra's algorithm over the product's stored graph if there is one, and otherwise over
//! generated successors.

use sgraph_format::{Cost, FormatError};

use super::{anytime_astar::AnytimeAStar, dijkstra, state_space::StateSpace};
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
    if let Err(limit) = StateSpace::afford(problem, budget) {
        return Ok(Outcome::GaveUp { lower_bound: Cost::ZERO, limit });
    }
    let mut astar = AnytimeAStar::new(StateSpace::unpruned(problem, scale), budget.limits, Work::MAX);
    let outcome: Option<Outcome> = astar.round(&[], 0, Work::MAX, budget)?;
    Ok(outcome
        .unwrap_or_else(|| astar.give_up(if astar.is_out_of_memory() { Limit::Memory } else { Limit::Work })))
}
