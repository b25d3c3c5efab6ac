//! What each single failure would cost.

use std::{
    collections::HashSet,
    sync::{Arc, atomic::AtomicBool},
    time::{Duration, Instant},
};

use serde::Serialize;
use sgraph_format::Model;
use specter_engine::sort_by_key;

use super::answer;
use crate::{
    Answer, Artifact, Decimal, Error, Mode, Objective, Question, Status, Why, WrittenPlan,
    ask::Request,
    finding::{Checked, Finding},
    replay::Walk,
    schedule::Draft,
    searcher::{Meter, Searcher},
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

/// A contingency table that had one deadline for all its cases.
#[derive(Clone, Debug)]
pub struct Survey {
    /// The cases that were tried.
    pub table: Contingency,
    /// The failures for which no time was left.
    pub untried: Vec<(String, FailureKind)>,
}

/// A case may always take this share of a survey's time, since many hasty searches tell less than a few good ones.
const LEAST_SHARE: u32 = 20;

/// Asks one question again and again.
struct Trials<'a> {
    searcher: &'a mut Searcher,
    model: &'a Model,
    question: Question,
    cancelled: Arc<AtomicBool>,
    meter: Meter,
}

impl<'a> Trials<'a> {
    fn new(searcher: &'a mut Searcher, model: &'a Model, question: &Question) -> Self {
        let question: Question = Question { warm_start: None, ..question.clone() };
        Self { cancelled: searcher.canceller().arm(), searcher, model, question, meter: Meter::start() }
    }

    /// Resolved afresh for each case, so that each has the whole time limit.
    fn request(&self) -> Result<Request<'a>, Error> {
        let mut request: Request<'a> = Request::new(self.model, &self.question)?;
        request.scheduled = request.objective == Objective::Makespan;
        request.limits.cancelled = Some(self.cancelled.clone());
        Ok(request)
    }

    /// `base` is the finding without the failure, and `plan` and `draft` are its plan.
    fn case(
        &mut self,
        (failure, kind): (String, FailureKind),
        (base, plan, draft): (&Finding, &Checked, &Draft),
    ) -> Result<FailureCase, Error> {
        self.question.fail.push(failure.clone());
        let request: Request<'_> = self.request()?;
        self.question.fail.pop();
        let objective: Objective = request.objective;
        // Where the cheapest plan could be proved, a search is quicker than a repair.
        let to_repair: Option<&Draft> =
            (objective == Objective::Makespan || !base.is_optimal(objective)).then_some(draft);
        // A failure only removes plans, so a plan that it spares is as good as it was.
        let searched: Option<Finding> = match Checked::from_draft(&request, draft) {
            Some(spared) if spared.rank(objective).0 <= plan.rank(objective).0 => None,
            _ if self.searcher.canceller().is_cancelled() => Some(Finding::default()),
            _ => Some(self.searcher.find_from(&request, to_repair, &mut self.meter.tally)?),
        };
        let found: &Finding = searched.as_ref().unwrap_or(base);
        let (cost, makespan) = values(found);
        Ok(FailureCase {
            failure,
            kind,
            status: found.status(),
            cost,
            makespan,
            optimal: found.is_optimal(objective),
        })
    }
}

/// The cost and the makespan.
fn values(finding: &Finding) -> (Option<Decimal>, Option<Decimal>) {
    let plan: Option<&Checked> = finding.plan.as_ref();
    (plan.map(|plan| Decimal::new(plan.walk.cost())), plan.and_then(Checked::makespan).map(Decimal::new))
}

impl Contingency {
    fn new(request: &Request<'_>, base: &Finding, mut cases: Vec<FailureCase>, why: Option<Why>) -> Self {
        sort_by_key(&mut cases, |case| {
            case.value().map_or(u128::from(case.status != Status::Infeasible), |it| !it.millionths())
        });
        let ((cost, makespan), objective) = (values(base), request.objective);
        let (optimal, unit): (bool, String) = (base.is_optimal(objective), request.model.unit.clone());
        Self { status: base.status(), objective, cost, makespan, optimal, unit, cases, why }
    }
}

pub(crate) fn contingency(
    searcher: &mut Searcher,
    model: &Model,
    question: &Question,
) -> Result<Contingency, Error> {
    if question.mode != Mode::Complete {
        return Err(Error::input("a contingency table needs complete mode: heuristic mode proves nothing"));
    }
    let mut trials: Trials<'_> = Trials::new(searcher, model, question);
    let request: Request<'_> = trials.request()?;
    let base: Finding = trials.searcher.find_from(
        &request,
        Draft::warm_start(&request, question)?.as_ref(),
        &mut trials.meter.tally,
    )?;
    let why: Option<Why> = answer(trials.searcher, &request, &base, &trials.meter)?.why;
    let mut cases: Vec<FailureCase> = Vec::new();
    if let Some(plan) = &base.plan {
        let draft: Draft = plan.draft(request.under_way.len());
        for failure in candidates(&request, &plan.walk) {
            cases.push(trials.case(failure, (&base, plan, &draft))?);
        }
    }
    Ok(Contingency::new(&request, &base, cases, why))
}

/// Tries the failures that are `of_interest` against the `answer` to a question, until the deadline or a
/// cancellation. Each case has an even share of the time that is left.
pub(crate) fn survey(
    searcher: &mut Searcher,
    (question, answer): (&Question, &Answer),
    deadline: Instant,
    of_interest: &dyn Fn(&str, FailureKind) -> bool,
) -> Result<Survey, Error> {
    let time_left = || deadline.saturating_duration_since(Instant::now());
    let (artifact, least): (Artifact, Duration) = (searcher.artifact().clone(), time_left() / LEAST_SHARE);
    let warm_start: Option<WrittenPlan> = answer.plan.as_ref().map(WrittenPlan::from);
    let question: Question =
        Question { mode: Mode::Complete, time_limit: Some(least), warm_start, ..question.clone() };
    let mut trials: Trials<'_> = Trials::new(searcher, artifact.model(), &question);
    let request: Request<'_> = trials.request()?;
    let given: Option<Draft> = Draft::warm_start(&request, &question)?;
    let base: Finding = match given.as_ref().and_then(|draft| Checked::from_draft(&request, draft)) {
        Some(plan) if answer.mode == Mode::Complete || least.is_zero() => {
            let proved = answer.optimal.then(|| plan.rank(request.objective).0);
            let lower_bound = proved.or(answer.lower_bound.map(Decimal::into_cost));
            Finding { lower_bound, ..Finding::default() }.with_plan(plan, request.objective)
        }
        _ => trials.searcher.find_from(&request, given.as_ref(), &mut trials.meter.tally)?,
    };
    let (mut cases, mut untried): (Vec<FailureCase>, Vec<(String, FailureKind)>) = (Vec::new(), Vec::new());
    if let Some(plan) = &base.plan {
        let draft: Draft = plan.draft(request.under_way.len());
        let mut failures: Vec<(String, FailureKind)> = candidates(&request, &plan.walk);
        failures.retain(|(failure, kind)| of_interest(failure, *kind));
        // A search overruns its limit by what it takes to set up, and to check its plan.
        let mut overrun: Duration = Duration::ZERO;
        for (waiting, failure) in (1..=failures.len() as u32).rev().zip(failures) {
            let (began, left): (Instant, Duration) = (Instant::now(), time_left().saturating_sub(overrun));
            if left.is_zero() || trials.searcher.canceller().is_cancelled() {
                untried.push(failure);
                continue;
            }
            let share: Duration = (left / waiting).max(least).min(left);
            trials.question.time_limit = Some(share);
            cases.push(trials.case(failure, (&base, plan, &draft))?);
            overrun = overrun.max(began.elapsed().saturating_sub(share));
        }
    }
    Ok(Survey { table: Contingency::new(&request, &base, cases, None), untried })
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
