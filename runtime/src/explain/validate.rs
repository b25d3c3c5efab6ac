//! Checks a plan that somebody hands in.

use serde::{Serialize, Serializer};
use sgraph_format::{AgentId, Cost, EventId, Model, StateId};

use crate::{
    Artifact, Decimal, Error, PartialState, Plan, Question, Status, WrittenPlan,
    ask::{Request, Terms, did_you_mean, event_finder, normalize},
    finding::Checked,
    replay::{Flaw, Rules, TimedStep, Walk, check_times},
    schedule::starting_order,
};

/// Whether a plan holds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// [`Status::Ok`] or [`Status::Invalid`].
    pub status: Status,
    /// Whether every step can be taken and the goal is reached.
    pub valid: bool,
    /// What a valid plan costs now.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<Decimal>,
    /// If a schedule was asked for: when a valid plan ends, by its own times or else by [`Self::scheduled`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub makespan: Option<Decimal>,
    /// If a schedule was asked for and a valid plan has no times of its own: its steps, run in parallel.
    #[serde(flatten, serialize_with = "without_totals")]
    pub scheduled: Option<Plan>,
    /// The first step that fails, counted from 0. Absent if all can be taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<usize>,
    /// That step's event.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
    /// Why the plan does not hold.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The label for costs.
    pub unit: String,
}

fn without_totals<S: Serializer>(plan: &Option<Plan>, serializer: S) -> Result<S::Ok, S::Error> {
    plan.as_ref().map(|plan| plan.fields(false)).serialize(serializer)
}

pub(crate) fn validate(
    artifact: &Artifact,
    plan: &WrittenPlan,
    question: &Question,
) -> Result<Verdict, Error> {
    let model: &Model = artifact.model();
    let find_event = event_finder(model);
    let known: Vec<EventId> = plan.events.iter().map_while(|name| find_event(&normalize(name))).collect();
    let Some((done, rest)) = known.split_at_checked(plan.skip) else {
        return Err(Error::input(format!(
            "cannot skip {} steps: the plan starts with only {} known ones",
            plan.skip,
            known.len()
        )));
    };
    let mut terms: Terms = question.terms(model)?;
    terms.from = start(model, plan, done, &terms.from)?;
    let request = Request::new(model, &question.clone().with_terms(terms))?;
    let unknown: Option<&String> = plan.events.get(known.len());
    let times = if request.scheduled && unknown.is_none() { plan.remaining_times()? } else { None };
    let order: Vec<usize> = starting_order(&request, rest, times);
    let events: Vec<EventId> = order.iter().map(|&step| rest[step]).collect();

    let result: Result<(Cost, Option<Cost>, Option<Plan>), Flaw> = match (unknown, times) {
        (Some(unknown), _) => Walk::follow(&request, &events).and_then(|_| {
            let help = did_you_mean(unknown, model.events.iter().map(|event| event.name.as_str()));
            Err(Flaw { step: Some(rest.len()), reason: format!("the plant has no such event; {help}") })
        }),
        (None, Some(times)) => {
            let timed = |&step: &usize| {
                let (start, end): (Decimal, Option<Decimal>) = times[step];
                TimedStep { event: rest[step], start: start.into_cost(), end: end.map(Decimal::into_cost) }
            };
            let steps: Vec<TimedStep> = order.iter().map(timed).collect();
            check_times(&Rules::new(&request, &events), &steps)
                .map(|(cost, makespan)| (cost, Some(makespan), None))
        }
        (None, None) => {
            Walk::replay(&request, &events).and_then(|walk| Checked::new(&request, walk, None)).map(|it| {
                (it.walk.cost(), it.makespan(), request.scheduled.then(|| Plan::new(artifact, &request, &it)))
            })
        }
    };
    let mut verdict = Verdict {
        status: if result.is_ok() { Status::Ok } else { Status::Invalid },
        valid: result.is_ok(),
        unit: model.unit.clone(),
        cost: None,
        makespan: None,
        scheduled: None,
        step: None,
        event: None,
        reason: None,
    };
    match result {
        Ok((cost, makespan, scheduled)) => {
            (verdict.cost, verdict.makespan) = (Some(Decimal::new(cost)), makespan.map(Decimal::new));
            verdict.scheduled = scheduled;
        }
        Err(Flaw { step, reason }) => {
            verdict.step = step.map(|at| order.get(at).unwrap_or(&at) + plan.skip);
            (verdict.event, verdict.reason) =
                (verdict.step.map(|step| plan.events[step].clone()), Some(reason));
        }
    }
    Ok(verdict)
}

/// The plan's own start, then what the steps that are done changed, then what the question says.
fn start(
    model: &Model,
    plan: &WrittenPlan,
    done: &[EventId],
    asked: &PartialState,
) -> Result<PartialState, Error> {
    let own: Vec<(AgentId, StateId)> =
        plan.origin().and_then(|it| it.resolve(model)).map_err(|error| error.at("the plan's `start`"))?;
    let asked: Vec<(AgentId, StateId)> = asked.resolve(model).map_err(|error| error.in_option("from"))?;
    let changes =
        done.iter().flat_map(|&id| &model.event(id).effects).map(|effect| (effect.agent, effect.to));
    let mut states: Vec<Option<StateId>> = vec![None; model.agents.len()];
    for (agent, state) in own.into_iter().chain(changes).chain(asked) {
        states[agent.index()] = Some(state);
    }
    let known = model.agents.iter().zip(states);
    Ok(known.filter_map(|(agent, state)| Some((&agent.name, &agent.states[state?.index()]))).collect())
}
