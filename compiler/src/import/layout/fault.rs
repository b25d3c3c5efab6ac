//! What stops a reader.

use crate::{limits::Limit, source::Place as Span};

/// Larger numbers are no measure of any site, and would overflow once they are multiplied.
const LARGEST_NUMBER: f64 = 1e12;

pub(super) struct Fault {
    pub(super) span: Span,
    pub(super) message: String,
}

pub(super) type Read<T> = Result<T, Fault>;

impl Fault {
    pub(super) fn at(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into() }
    }
}

pub(super) fn within(limit: Limit, count: usize, span: Span) -> Read<()> {
    limit.check(count).map_err(|message| Fault::at(span, message))
}

pub(super) fn number(text: &str, span: Span) -> Read<f64> {
    match text.trim().parse::<f64>() {
        Ok(number) if number.abs() <= LARGEST_NUMBER => Ok(number),
        Ok(number) if !number.is_nan() => Err(Fault::at(span, "this number is too large for a layout")),
        _ => Err(Fault::at(span, "expected a number, such as 1250.5")),
    }
}

/// A length, a speed or a weight.
pub(super) fn magnitude(text: &str, span: Span) -> Read<f64> {
    let number: f64 = number(text, span)?;
    if number < 0.0 { Err(Fault::at(span, "this number cannot be negative")) } else { Ok(number) }
}

/// As XML Schema, JSON or either version of YAML writes it.
pub(super) fn flag(text: &str, span: Span) -> Read<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err(Fault::at(span, "expected true or false")),
    }
}
