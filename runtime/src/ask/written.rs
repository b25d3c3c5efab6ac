//! A plan that somebody hands in.

use serde::{Deserialize, Deserializer};
use serde_json::Value;
use sgraph_format::Cost;
use specter_support::parse_json;

use super::{PartialState, json};
use crate::{Decimal, Error};

/// A step's start and, if given, its end.
pub(crate) type Times = (Decimal, Option<Decimal>);

/// A plan to be checked, or to begin a search from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WrittenPlan {
    /// Where it starts, as `a=x,b=y`. It overrides the default start, and the question overrides it.
    pub start: Option<String>,
    /// The steps' event names.
    pub events: Vec<String>,
    /// How many of them are done. The check starts where those lead, unless the question says otherwise.
    pub skip: usize,
    /// Each step's start and, if given, its end. Empty if the plan has no times.
    pub times: Vec<(Decimal, Option<Decimal>)>,
    /// Where it starts, unless `start` says.
    pub(crate) origin: PartialState,
}

impl WrittenPlan {
    /// Reads a query's JSON answer, or a bare list of its steps or of event names.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let mut plan: Self = Self::read(text)?;
        plan.start = Some(std::mem::take(&mut plan.origin).to_string()).filter(|start| !start.is_empty());
        Ok(plan)
    }

    /// Has it start here. The field `start`, if set, takes the place of this.
    #[must_use]
    pub fn starting_at(self, state: PartialState) -> Self {
        Self { origin: state, ..self }
    }

    /// Where it says that it starts.
    pub(crate) fn origin(&self) -> Result<PartialState, Error> {
        self.start.as_deref().map_or_else(|| Ok(self.origin.clone()), str::parse)
    }

    pub(crate) fn read(text: &str) -> Result<Self, Error> {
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
        Ok(Self {
            start: None,
            origin: json::state(&value["start"]).map_err(|error| error.at("the plan's `start`"))?,
            skip: 0,
            events: steps.iter().enumerate().map(event).collect::<Result<_, _>>()?,
            times: steps
                .iter()
                .filter_map(|step| Some((time(step.get("start")?)?, step.get("end").and_then(time))))
                .collect(),
        })
    }

    /// The times of the steps that are not skipped, if the plan has any.
    pub(crate) fn remaining_times(&self) -> Result<Option<&[Times]>, Error> {
        match self.times.len() {
            0 => Ok(None),
            count if count == self.events.len() => Ok(self.times.get(self.skip..)),
            count => Err(Error::input(format!(
                "only {count} of the plan's {} steps have a `start` of 0 or more; give it for all or for none",
                self.events.len()
            ))),
        }
    }
}

fn time(value: &Value) -> Option<Decimal> {
    let number: f64 = value.as_f64().filter(|&number| number >= 0.0)?;
    Some(Decimal::new(Cost((number * Cost::ONE.0 as f64).round() as u128)))
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Option<WrittenPlan>, D::Error> {
    let value: Option<Value> = Option::deserialize(input)?;
    value.as_ref().map(WrittenPlan::from_value).transpose().map_err(serde::de::Error::custom)
}
