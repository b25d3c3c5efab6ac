//! A JSON or YAML document in which every value knows where it stands.

mod json;
mod yaml;

use std::{collections::HashSet, rc::Rc};

pub(super) use self::{json::parse as from_json, yaml::parse as from_yaml};
use super::fault::{self, Fault, Read, within};
use crate::{limits, source::Place as Span};

/// Cheap to clone, which is what an alias does.
#[derive(Clone)]
pub(super) struct Node {
    pub(super) span: Span,
    value: Value,
}

pub(super) type Entry = (Rc<str>, Node);

#[derive(Clone)]
enum Value {
    Null,
    /// As written: exporters put numbers in quotes, and leave them off names that look like numbers.
    Scalar(Rc<str>),
    List(Rc<[Node]>),
    Map(Rc<[Entry]>),
}

impl Node {
    fn map(span: Span, entries: Vec<Entry>) -> Read<Self> {
        entries.iter().try_for_each(|(key, node)| within(limits::NAME_BYTES, key.len(), node.span))?;
        let mut seen: HashSet<&str> = HashSet::new();
        if let Some((key, node)) = entries.iter().find(|(key, _)| !seen.insert(key)) {
            return Err(node.fault(format!("the key `{key}` is given twice")));
        }
        Ok(Self { span, value: Value::Map(entries.into()) })
    }

    pub(super) fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::at(self.span, message)
    }

    pub(super) fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }

    pub(super) fn is_list(&self) -> bool {
        matches!(self.value, Value::List(_))
    }

    /// Writers spell an empty collection in all three ways.
    fn is_empty(&self) -> bool {
        match &self.value {
            Value::Null => true,
            Value::Scalar(_) => false,
            Value::List(items) => items.is_empty(),
            Value::Map(entries) => entries.is_empty(),
        }
    }

    pub(super) fn items(&self) -> Read<&[Node]> {
        match &self.value {
            Value::List(items) => Ok(items),
            _ if self.is_empty() => Ok(&[]),
            _ => Err(self.fault("expected a list")),
        }
    }

    pub(super) fn entries(&self) -> Read<&[Entry]> {
        match &self.value {
            Value::Map(entries) => Ok(entries),
            _ if self.is_empty() => Ok(&[]),
            _ => Err(self.fault("expected keys with values")),
        }
    }

    /// The key's value, unless it is absent or null. A key in another case is the same key: to pass over
    /// `MaxSpeed` would lift a speed limit.
    pub(super) fn get(&self, key: &str) -> Read<Option<&Node>> {
        let entries: &[Entry] = self.entries()?;
        let exact: Option<&Entry> = entries.iter().find(|(name, _)| **name == *key);
        let entry = exact.or_else(|| entries.iter().find(|(name, _)| name.trim().eq_ignore_ascii_case(key)));
        Ok(entry.map(|(_, node)| node).filter(|node| !matches!(node.value, Value::Null)))
    }

    pub(super) fn need(&self, key: &str) -> Read<&Node> {
        self.get(key)?.ok_or_else(|| self.fault(format!("`{key}` is missing here")))
    }

    /// The key's value as `read` takes it, unless it is absent or blank.
    pub(super) fn optional<'a, T>(&'a self, key: &str, read: fn(&'a Node) -> Read<T>) -> Read<Option<T>> {
        self.get(key)?.filter(|node| !node.is_blank()).map(read).transpose()
    }

    /// The items under a key that may be absent.
    pub(super) fn list(&self, key: &str) -> Read<&[Node]> {
        self.get(key)?.map_or(Ok(&[]), Self::items)
    }

    pub(super) fn is_blank(&self) -> bool {
        self.text().is_ok_and(|text| text.is_empty())
    }

    /// Without its padding. Only names and numbers are read, so nothing longer is copied about.
    pub(super) fn text(&self) -> Read<&str> {
        match &self.value {
            Value::Scalar(text) => within(limits::NAME_BYTES, text.len(), self.span).map(|()| text.trim()),
            Value::Null => Ok(""),
            _ => Err(self.fault("expected a single value")),
        }
    }

    pub(super) fn number(&self) -> Read<f64> {
        fault::number(self.text()?, self.span)
    }

    pub(super) fn magnitude(&self) -> Read<f64> {
        fault::magnitude(self.text()?, self.span)
    }

    pub(super) fn whole(&self) -> Read<usize> {
        let number: f64 = self.magnitude()?;
        if number.fract() == 0.0 { Ok(number as usize) } else { Err(self.fault("expected a whole number")) }
    }

    pub(super) fn flag(&self) -> Read<bool> {
        fault::flag(self.text()?, self.span)
    }
}
