//! Checks a plan that somebody hands in.

use serde::Serialize;
use serde_json::Value;
use sgraph_format::{Condition, EventId, Model};

use super::{Walk, walk::Flaw};
use crate::{
    Decimal, Error, Question, Status,
    ask::{Assignments, Request, assignment, assignments, did_you_mean, event_finder, normalize},
    files::parse_json,
};

/// A plan to be checked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WrittenPlan {
    /// Where it starts, as `a=x,b=y`. It overrides the default start, and the question overrides it.
    pub start: Option<String>,
    /// The steps' event names.
    pub events: Vec<String>,
    /// How many of them are done. The check starts where those lead, unless the question says otherwise.
    pub skip: usize,
}

impl WrittenPlan {
    /// Reads a query's JSON answer, or a bare list of its steps or of event names.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let value = parse_json(text.as_bytes())
            .map_err(|error| Error::input(format!("the plan is not JSON: {error}")))?;
        Self::from_value(&value)
    }

    pub(crate) fn from_value(value: &Value) -> Result<Self, Error> {
        let steps = value.get("steps").unwrap_or(value).as_array();
        let steps =
            steps.ok_or_else(|| Error::input("the plan has no list of `steps`; was there a plan?"))?;
        let event = |(at, step): (usize, &Value)| match step.get("event").unwrap_or(step).as_str() {
            Some(name) => Ok(name.to_owned()),
            None => Err(Error::input(format!("the plan's step {} has no `event`", at + 1))),
        };
        let start =
            value.get("start").map(|start| serde_json::from_value::<Assignments>(start.clone())).transpose();
        let start = start.map_err(|error| Error::input(format!("the plan's `start`: {error}")))?;
        Ok(Self {
            start: start.map(|start| start.0).filter(|start| !start.is_empty()),
            skip: 0,
            events: steps.iter().enumerate().map(event).collect::<Result<_, _>>()?,
        })
    }
}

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

pub(crate) fn validate(model: &Model, plan: &WrittenPlan, question: &Question) -> Result<Verdict, Error> {
    let find_event = event_finder(model);
    let known: Vec<EventId> = plan.events.iter().map_while(|name| find_event(&normalize(name))).collect();
    let Some((done, rest)) = known.split_at_checked(plan.skip) else {
        return Err(Error::input(format!(
            "cannot skip {} steps: the plan starts with only {} known ones",
            plan.skip,
            known.len()
        )));
    };
    let request =
        Request::new(model, &Question { from: start(model, plan, done, question)?, ..question.clone() })?;
    let walk = match plan.events.get(known.len()) {
        None => Walk::replay(&request, rest),
        Some(unknown) => Walk::follow(&request, rest).and_then(|_| {
            let help = did_you_mean(unknown, model.events.iter().map(|event| event.name.as_str()));
            Err(Flaw { step: Some(rest.len()), reason: format!("the plant has no such event; {help}") })
        }),
    };
    let (cost, step, reason) = match walk {
        Ok(walk) => (Some(Decimal::new(walk.cost())), None, None),
        Err(Flaw { step, reason }) => (None, step.map(|step| step + plan.skip), Some(reason)),
    };
    Ok(Verdict {
        status: if cost.is_some() { Status::Ok } else { Status::Invalid },
        valid: cost.is_some(),
        event: step.map(|step| plan.events[step].clone()),
        unit: model.unit.clone(),
        cost,
        step,
        reason,
    })
}

/// The plan's own start, then what the steps that are done changed, then what the question says.
fn start(
    model: &Model,
    plan: &WrittenPlan,
    done: &[EventId],
    question: &Question,
) -> Result<Option<String>, Error> {
    let read = |text: &Option<String>, place: &str| {
        let pattern = text.as_deref().map(|text| assignments(model, text)).transpose();
        pattern.map(Option::unwrap_or_default).map_err(|error| error.at(place))
    };
    let (own, asked) = (read(&plan.start, "the plan's `start`")?, read(&question.from, "--from")?);
    let changes = done
        .iter()
        .flat_map(|&id| &model.event(id).effects)
        .map(|effect| Condition::is(effect.agent, effect.to));
    let mut parts: Vec<Option<String>> = vec![None; model.agents.len()];
    for condition in own.conditions().iter().cloned().chain(changes).chain(asked.conditions().iter().cloned())
    {
        parts[condition.agent.index()] = Some(assignment(model, &condition));
    }
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    Ok((!parts.is_empty()).then(|| parts.join(",")))
}
