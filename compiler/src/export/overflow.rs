//! Whether an exported task's path costs fit where Fast Downward keeps them.

use sgraph_format::Cost;
use specter_run::{Answer, Planner, Question, Status};
use specter_support::grouped;

use super::Classical;
use crate::{
    BuildOptions, Diagnostic, Effort, Error, Layout, Plant, Severity,
    build::{Silent, compile_for},
};

/// Fast Downward has 30 bits for a path's cost, and one of them is the sign.
const OVERFLOW: u128 = 1 << 29;
/// The search for a plan that shows the total to be small enough: its work, and how far from the best it may stop.
const SEARCH_WORK: u64 = 100_000_000;
const SEARCH_TOLERANCE_PERCENT: f64 = 10.0;

/// An optimal search goes at most one step past the best plan's cost, so any plan bounds its totals.
pub(super) fn warning(
    plant: &Plant,
    question: &Question,
    task: &Classical,
) -> Result<Option<Diagnostic>, Error> {
    let dearest: u128 = task.operators.iter().map(|operator| task.whole_cost(operator)).max().unwrap_or(0);
    let longest: u128 =
        task.variables.iter().map(|it| it.values.len() as u128).fold(dearest, u128::saturating_mul);
    if longest < OVERFLOW {
        return Ok(None);
    }
    let mut quick: Question = question.clone();
    (quick.within, quick.work_limit) = (Some(SEARCH_TOLERANCE_PERCENT), Some(SEARCH_WORK));
    let options = BuildOptions { layout: Layout::Factored, effort: Effort::Low, ..BuildOptions::default() };
    let answer: Answer = Planner::new(&compile_for(plant, &quick, &options, &Silent)?).query(&quick)?;
    let total: Option<u128> =
        answer.plan.map(|plan| plan.cost.millionths() * u128::from(task.scale) / Cost::ONE.0);
    let evidence: String = match total {
        _ if answer.status == Status::Infeasible => return Ok(None),
        Some(total) if total + dearest < OVERFLOW => return Ok(None),
        Some(total) => format!("one plan's is {}, and a step's up to {}", grouped(total), grouped(dearest)),
        None => "a short search found no plan that stays below it".into(),
    };
    let message: String = format!(
        "a plan's total cost may reach 2^29 ({}), at which Fast Downward's path cost overflows: {evidence}",
        grouped(OVERFLOW)
    );
    let mut warning: Diagnostic = Diagnostic::unplaced(message);
    warning.severity = Severity::Warning;
    warning.help = Some("give the costs fewer decimal places, or a larger unit".into());
    Ok(Some(warning))
}
