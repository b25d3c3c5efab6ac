//! JSON's own shapes for a question's fields, turned into the command line's text.

use std::time::Duration;

use serde::{Deserialize, Deserializer, de::Error};
use serde_json::Value;

use super::quantity;

/// A name or a number, as text.
pub(crate) struct Word(pub(crate) String);

/// `"a=x,b=y|z"` or `{"a": "x", "b": ["y", "z"]}`, as the first.
pub(crate) struct Assignments(pub(crate) String);

impl<'de> Deserialize<'de> for Word {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        text(&Value::deserialize(input)?).map(Self).map_err(Error::custom)
    }
}

impl<'de> Deserialize<'de> for Assignments {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        joined(&Value::deserialize(input)?).map(Self).map_err(Error::custom)
    }
}

fn text(value: &Value) -> Result<String, String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(number) => Ok(number.to_string()),
        other => Err(format!("expected a string or a number, found {other}")),
    }
}

fn one_or_many(value: &Value, read: fn(&Value) -> Result<String, String>) -> Result<Vec<String>, String> {
    match value {
        Value::Null => Ok(Vec::new()),
        Value::Array(items) => items.iter().map(read).collect(),
        one => Ok(vec![read(one)?]),
    }
}

fn pairs(value: &Value) -> Result<Vec<String>, String> {
    let Value::Object(map) = value else { return one_or_many(value, text) };
    map.iter().map(|(key, values)| Ok(format!("{key}={}", one_or_many(values, text)?.join("|")))).collect()
}

fn joined(value: &Value) -> Result<String, String> {
    Ok(pairs(value)?.join(","))
}

fn read<'de, D: Deserializer<'de>, T>(
    input: D,
    parse: impl Fn(&Value) -> Result<T, String>,
) -> Result<T, D::Error> {
    parse(&Value::deserialize(input)?).map_err(Error::custom)
}

fn optional<'de, D: Deserializer<'de>, T>(
    input: D,
    parse: fn(&str) -> Result<T, String>,
) -> Result<Option<T>, D::Error> {
    word(input)?.as_deref().map(parse).transpose().map_err(Error::custom)
}

pub(super) fn word<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    Ok(Option::<Word>::deserialize(input)?.map(|word| word.0))
}

pub(super) fn words<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    read(input, |value| one_or_many(value, text))
}

pub(super) fn assignments<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    Ok(Option::<Assignments>::deserialize(input)?.map(|assignments| assignments.0))
}

pub(super) fn goals<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    read(input, |value| one_or_many(value, joined))
}

pub(super) fn factors<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    read(input, pairs)
}

pub(super) fn percent<'de, D: Deserializer<'de>>(input: D) -> Result<Option<f64>, D::Error> {
    optional(input, quantity::parse_percent)
}

pub(super) fn duration<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Duration>, D::Error> {
    optional(input, quantity::parse_duration)
}

pub(super) fn size<'de, D: Deserializer<'de>>(input: D) -> Result<Option<u64>, D::Error> {
    optional(input, quantity::parse_size)
}

pub(super) fn work<'de, D: Deserializer<'de>>(input: D) -> Result<Option<u64>, D::Error> {
    optional(input, quantity::parse_work)
}
