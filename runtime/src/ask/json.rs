//! The shapes that a question's parts take in JSON, read as values.

use serde_json::Value;

use super::{Goal, PartialState, Slowing, Target};
use crate::Error;

/// A name, which may be written as a number.
pub(crate) fn word(value: &Value) -> Result<String, Error> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(number) => Ok(number.to_string()),
        other => Err(Error::input(format!("expected a string or a number, found {other}"))),
    }
}

/// A list's items. Anything else is a list of one, and `null` of none.
pub(super) fn items(value: &Value) -> &[Value] {
    match value {
        Value::Null => &[],
        Value::Array(items) => items,
        one => std::slice::from_ref(one),
    }
}

/// `{"a": "x", "b": ["y", "z"]}`, or text such as `"a=x,b=y|z"`, whole or as a list of parts.
pub(crate) fn goal(value: &Value) -> Result<Goal, Error> {
    let mut goal: Goal = Goal::default();
    if let Value::Object(agents) = value {
        for (agent, states) in agents {
            let states: Vec<String> = items(states).iter().map(word).collect::<Result<_, _>>()?;
            // No name holds a bar, so `"y|z"` can only mean either.
            goal = goal.with_any(agent, states.iter().flat_map(|state| state.split('|')));
        }
    } else {
        for part in items(value) {
            goal = goal.and(word(part)?.parse()?);
        }
    }
    Ok(goal)
}

pub(crate) fn state(value: &Value) -> Result<PartialState, Error> {
    goal(value).map(PartialState::written_as)
}

/// Goals and tasks' names.
pub(crate) fn targets(value: &Value) -> Result<Vec<Target>, Error> {
    let target = |item: &Value| match item {
        Value::Object(_) => goal(item).map(Target::Goal),
        Value::Array(parts) if parts.len() != 1 => goal(item).map(Target::Goal),
        _ => word(items(item).first().unwrap_or(item))?.parse(),
    };
    items(value).iter().map(target).collect()
}

/// `{"WHAT": 1.5}` or `["WHAT=1.5"]`.
pub(crate) fn slowings(value: &Value) -> Result<Vec<Slowing>, Error> {
    match value {
        Value::Object(factors) => factors.iter().map(|(what, factor)| slowing(what, factor)).collect(),
        _ => items(value).iter().map(|item| word(item)?.parse()).collect(),
    }
}

pub(crate) fn slowing(what: &str, factor: &Value) -> Result<Slowing, Error> {
    let factor: &Value = if let [only] = items(factor) { only } else { factor };
    match factor.as_f64() {
        Some(factor) => Ok(Slowing { what: what.to_owned(), factor }),
        None => Slowing::written(what, &word(factor)?),
    }
}
