//! Checks a plan that somebody hands in.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::Value;
use sgraph_format::{EventId, Model};

use super::{Walk, walk::Flaw};
use crate::{
    Decimal, Error, Question, Status,
    ask::{Assignments, Request, assignments, did_you_mean, normalize},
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
        let steps = steps.ok_or_else(|| Error::input("the plan has no list of `steps`"))?;
        let event = |(at, step): (usize, &Value)| match step.get("event").unwrap_or(step).as_str() {
            Some(name) => Ok(name.to_owned()),
            None => Err(Error::input(format!("the plan's step {} has no `event`", at + 1))),
        };
        let start =
            value.get("start").map(|start| serde_json::from_value::<Assignments>(start.clone())).transpose();
        let start = start.map_err(|error| Error::input(format!("the plan's `start`: {error}")))?;
        Ok(Self {
            start: start.map(|start| start.0).filter(|start| !start.is_empty()),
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
    let question = Question { from: start(model, plan, question)?, ..question.clone() };
    let request = Request::new(model, &question)?;
    let ids: HashMap<&str, usize> = model.events.iter().map(|event| event.name.as_str()).zip(0..).collect();
    let known: Vec<EventId> =
        plan.events.iter().map_while(|name| ids.get(&*normalize(name)).copied().map(EventId::at)).collect();
    let walk = match plan.events.get(known.len()) {
        None => Walk::replay(&request, &known),
        Some(unknown) => Walk::follow(&request, &known).and_then(|_| {
            let help = did_you_mean(unknown, model.events.iter().map(|event| event.name.as_str()));
            Err(Flaw { step: Some(known.len()), reason: format!("the plant has no such event; {help}") })
        }),
    };
    let (cost, step, reason) = match walk {
        Ok(walk) => (Some(Decimal::new(walk.cost())), None, None),
        Err(Flaw { step, reason }) => (None, step, Some(reason)),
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

/// The plan's own start under the question's.
fn start(model: &Model, plan: &WrittenPlan, question: &Question) -> Result<Option<String>, Error> {
    let mut parts: Vec<Option<&str>> = vec![None; model.agents.len()];
    for (text, place) in [(&plan.start, "the plan's `start`"), (&question.from, "--from")] {
        for part in text.iter().flat_map(|text| text.split(',')) {
            let pattern = assignments(model, part).map_err(|error| error.at(place))?;
            pattern.agents().for_each(|agent| parts[agent.index()] = Some(part));
        }
    }
    let parts: Vec<&str> = parts.into_iter().flatten().collect();
    Ok((!parts.is_empty()).then(|| parts.join(",")))
}
