//! JSON as a tree.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Entry, Node, Value};
use crate::{
    import::layout::fault::{Fault, Read, within},
    limits,
    source::{FileId, Place as Span, normalize},
};

/// An object's members in their order, repeats included.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

struct Builder<'a> {
    file: FileId,
    text: &'a str,
    values: usize,
}

pub(in crate::import::layout) fn parse(file: FileId, text: &str) -> Read<Node> {
    let mut builder = Builder { file, text, values: 0 };
    builder.node(builder.read(text)?, 0)
}

impl<'a> Builder<'a> {
    /// Where a slice of the text begins in it.
    fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    fn read<T: Deserialize<'a>>(&self, part: &'a str) -> Read<T> {
        serde_json::from_str(part).map_err(|error| {
            let lines = part.split_inclusive('\n').take(error.line().saturating_sub(1));
            let at: usize =
                self.offset(part) + lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let message: String = error.to_string();
            let cause: &str = message.rsplit_once(" at line ").map_or(&message, |(cause, _)| cause);
            Fault::at(self.file.at(at..at + 1), format!("this is not valid JSON: {cause}"))
        })
    }

    fn node(&mut self, raw: &'a RawValue, depth: usize) -> Read<Node> {
        let part: &'a str = raw.get();
        let span: Span = self.file.at(self.offset(part)..self.offset(part) + part.len());
        self.values += 1;
        within(limits::LAYOUT_VALUES, self.values, span)?;
        within(limits::LAYOUT_NESTING, depth, span)?;
        let value: Value = match part.as_bytes().first() {
            Some(b'{') => {
                let members = self.read::<Members<'a>>(part)?.0.into_iter();
                let entries = members.map(|(key, raw)| Ok((key.into(), self.node(raw, depth + 1)?)));
                return Node::map(span, entries.collect::<Read<Vec<Entry>>>()?);
            }
            Some(b'[') => {
                let items = self.read::<Vec<&'a RawValue>>(part)?.into_iter();
                Value::List(items.map(|raw| self.node(raw, depth + 1)).collect::<Read<_>>()?)
            }
            Some(b'"') => Value::Scalar(normalize(&self.read::<String>(part)?).into()),
            Some(b'n') => Value::Null,
            _ => Value::Scalar(part.into()),
        };
        Ok(Node { span, value })
    }
}
