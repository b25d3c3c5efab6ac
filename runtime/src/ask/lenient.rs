//! Fills a [`Question`](super::Question)'s public fields from any of their shapes in JSON.

use std::time::Duration;

use serde::{Deserialize, Deserializer, de};
use serde_json::Value;

use super::{json, quantity};
use crate::Error;

fn read<'de, D: Deserializer<'de>, T>(
    input: D,
    parse: impl Fn(&Value) -> Result<T, Error>,
) -> Result<T, D::Error> {
    parse(&Value::deserialize(input)?).map_err(de::Error::custom)
}

fn optional<'de, D: Deserializer<'de>, T>(
    input: D,
    parse: fn(&str) -> Result<T, String>,
) -> Result<Option<T>, D::Error> {
    word(input)?.as_deref().map(parse).transpose().map_err(de::Error::custom)
}

fn texts<T: ToString>(values: Vec<T>) -> Vec<String> {
    values.iter().map(T::to_string).collect()
}

pub(super) fn word<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    read(input, |value| (!value.is_null()).then(|| json::word(value)).transpose())
}

pub(super) fn words<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    read(input, |value| json::items(value).iter().map(json::word).collect())
}

pub(super) fn assignments<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    read(input, |value| match value {
        Value::Null => Ok(None),
        Value::String(text) => Ok(Some(text.clone())),
        _ => Ok(Some(json::goal(value)?.to_string())),
    })
}

pub(super) fn goals<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    read(input, |value| json::targets(value).map(texts))
}

pub(super) fn factors<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    read(input, |value| json::slowings(value).map(texts))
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
