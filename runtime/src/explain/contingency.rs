//! What each single failure would cost.

use std::collections::HashSet;

use serde::Serialize;
use sgraph_format::Model;
use specter_engine::sort_by_key;

use super::{Walk, Why};
use crate::{
    Decimal, Error, Mode, Planner, Question, Status,
    ask::Request,
    planner::{Finding, Meter},
};

/// The effect of each single failure on one question.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Contingency {
    /// How the question itself ended. Unless it has a plan, there are no cases.
    pub status: Status,
    /// Its cost with no further failure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<Decimal>,
    /// Whether that cost is proved optimal.
    pub optimal: bool,
    /// The label for costs.
    pub unit: String,
    /// Worst first: the infeasible, the undecided, then by falling cost.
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
    /// Whether that cost is proved optimal.
    pub optimal: bool,
}

pub(crate) fn contingency(
    planner: &mut Planner,
    model: &Model,
    question: &Question,
) -> Result<Contingency, Error> {
    if question.mode != Mode::Complete {
        return Err(Error::input("a contingency table needs complete mode: heuristic mode proves nothing"));
    }
    let request = Request::new(model, question)?;
    let mut meter = Meter::start();
    let finding = planner.find(&request, &mut meter.tally)?;
    let answer = planner.answer(&request, &finding, &meter)?;
    let mut cases = Vec::new();
    if let Finding::Plan { walk, .. } = &finding {
        for (failure, kind) in candidates(&request, walk) {
            // Resolved afresh, so that each case has the whole time limit.
            let mut request = Request::new(model, question)?;
            request.fail(&failure)?;
            // A failure only removes plans, so a plan that it spares is as good as it was.
            let spared = Walk::replay(&request, &walk.events).is_ok();
            let searched = if spared { None } else { Some(planner.find(&request, &mut meter.tally)?) };
            let found = searched.as_ref().unwrap_or(&finding);
            cases.push(FailureCase {
                failure,
                kind,
                status: found.status(),
                cost: found.cost(),
                optimal: found.is_optimal(),
            });
        }
    }
    sort_by_key(&mut cases, |case| {
        case.cost.map_or(u128::from(case.status != Status::Infeasible), |it| !it.millionths())
    });
    Ok(Contingency {
        status: answer.status,
        cost: finding.cost(),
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
