//! What each single failure would cost.

use std::collections::HashSet;

use serde::Serialize;
use sgraph_format::Model;
use specter_engine::sort_by_key;

use super::Why;
use crate::{
    Decimal, Error, Mode, Objective, Planner, Question, Status,
    ask::Request,
    finding::{Checked, Finding},
    planner::Meter,
    replay::Walk,
};

/// The effect of each single failure on one question.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Contingency {
    /// How the question itself ended. Unless it has a plan, there are no cases.
    pub status: Status,
    /// What was minimised, here and in each case.
    pub objective: Objective,
    /// Its cost with no further failure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<Decimal>,
    /// Its makespan, if that is the objective.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub makespan: Option<Decimal>,
    /// Whether its plan is proved optimal.
    pub optimal: bool,
    /// The label for costs.
    pub unit: String,
    /// Worst first: the infeasible, the undecided, then by the objective, falling.
    pub cases: Vec<FailureCase>,
    /// Why the question itself is infeasible, if it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub why: Option<Why>,
}

/// What kind of thing fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FailureKind {
    /// A declared failure mode.
    Mode,
    /// A whole agent.
    Agent,
    /// A move that the plan uses.
    Move,
}

/// One failure and its effect.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FailureCase {
    /// The failure, as `--fail` takes it.
    pub failure: String,
    /// What kind of thing it is.
    pub kind: FailureKind,
    /// How the question ends with it.
    pub status: Status,
    /// The new cost, if there is a plan.
    pub cost: Option<Decimal>,
    /// The new makespan, if there is a plan and that is the objective.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub makespan: Option<Decimal>,
    /// Whether that plan is proved optimal.
    pub optimal: bool,
}

impl FailureCase {
    /// The objective's value, if there is a plan.
    pub(crate) fn value(&self) -> Option<Decimal> {
        self.makespan.or(self.cost)
    }
}

pub(crate) fn contingency(
    planner: &mut Planner,
    model: &Model,
    question: &Question,
) -> Result<Contingency, Error> {
    if question.mode != Mode::Complete {
        return Err(Error::input("a contingency table needs complete mode: heuristic mode proves nothing"));
    }
    let cancelled = planner.canceller().arm();
    // Resolved afresh for each case, so that each has the whole time limit.
    let resolve = |question: &Question| {
        let mut request = Request::new(model, question)?;
        request.scheduled = request.objective == Objective::Makespan;
        request.limits.cancelled = Some(cancelled.clone());
        Ok::<_, Error>(request)
    };
    let request: Request<'_> = resolve(question)?;
    let (objective, mut meter) = (request.objective, Meter::start());
    let finding: Finding =
        planner.find_from(&request, request.warm_start(question)?.as_ref(), &mut meter.tally)?;
    let answer = planner.answer(&request, &finding, &meter)?;
    let cost = |finding: &Finding| finding.plan.as_ref().map(|plan| Decimal::new(plan.walk.cost()));
    let makespan = |finding: &Finding| finding.plan.as_ref().and_then(Checked::makespan).map(Decimal::new);
    let mut cases: Vec<FailureCase> = Vec::new();
    if let Some(plan) = &finding.plan {
        let draft = plan.draft(request.under_way.len());
        // Where the cheapest plan could be proved, a search is quicker than a repair.
        let to_repair =
            (objective == Objective::Makespan || !finding.is_optimal(objective)).then_some(&draft);
        let mut question = Question { warm_start: None, ..question.clone() };
        for (failure, kind) in candidates(&request, &plan.walk) {
            question.fail.push(failure.clone());
            let request: Request<'_> = resolve(&question)?;
            question.fail.pop();
            // A failure only removes plans, so a plan that it spares is as good as it was.
            let spared: Option<Checked> = Checked::from_draft(&request, &draft);
            let searched: Option<Finding> = match spared {
                Some(spared) if spared.rank(objective).0 <= plan.rank(objective).0 => None,
                _ if planner.canceller().is_cancelled() => Some(Finding::default()),
                _ => Some(planner.find_from(&request, to_repair, &mut meter.tally)?),
            };
            let found: &Finding = searched.as_ref().unwrap_or(&finding);
            cases.push(FailureCase {
                failure,
                kind,
                status: found.status(),
                cost: cost(found),
                makespan: makespan(found),
                optimal: found.is_optimal(objective),
            });
        }
    }
    sort_by_key(&mut cases, |case| {
        case.value().map_or(u128::from(case.status != Status::Infeasible), |it| !it.millionths())
    });
    Ok(Contingency {
        status: answer.status,
        objective,
        cost: cost(&finding),
        makespan: makespan(&finding),
        optimal: answer.optimal,
        unit: answer.unit,
        cases,
        why: answer.why,
    })
}

/// The declared modes, the agents and the plan's moves, less those that have failed already.
fn candidates(request: &Request<'_>, walk: &Walk) -> Vec<(String, FailureKind)> {
    let model = request.model;
    let modes = model.failure_modes.iter().map(|mode| (&mode.removal.name, FailureKind::Mode));
    let agents = model.agents.iter().map(|agent| (&agent.name, FailureKind::Agent));
    // Only a move's name holds a colon.
    let moves = walk.events.iter().map(|&id| &model.event(id).name).filter(|name| name.contains(':'));
    let mut listed: HashSet<&String> = request.failures.iter().map(|failure| &failure.what).collect();
    let all = modes.chain(agents).chain(moves.map(|name| (name, FailureKind::Move)));
    all.filter(|&(name, _)| listed.insert(name)).map(|(name, kind)| (name.clone(), kind)).collect()
}
