//! YAML as a tree. An alias shares its anchor's node, and counts against the limits as a copy would.

use std::{
    collections::{HashMap, HashSet},
    rc::Rc,
};

use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput};

use super::{Entry, Node, Value};
use crate::{
    import::layout::fault::{Fault, Read, within},
    limits,
    source::{FileId, Place as Span, normalize},
};

/// A long scalar counts as one more value for each so many bytes.
const BYTES_PER_VALUE: usize = 32;
const MERGE_KEY: &str = "<<";

struct Anchored {
    node: Node,
    values: usize,
    /// How many levels it has below itself.
    height: usize,
}

struct Builder<'a> {
    file: FileId,
    parser: Parser<'a, StrInput<'a>>,
    /// Each character's offset, since the parser counts in characters. Empty if that is the same.
    offsets: Vec<u32>,
    length: usize,
    anchors: HashMap<usize, Anchored>,
    values: usize,
}

pub(in crate::import::layout) fn parse(file: FileId, text: &str) -> Read<Node> {
    let offsets: Vec<u32> =
        if text.is_ascii() { Vec::new() } else { text.char_indices().map(|(at, _)| at as u32).collect() };
    let parser: Parser<'_, StrInput<'_>> = Parser::new_from_str(text);
    let mut builder =
        Builder { file, parser, offsets, length: text.len(), anchors: HashMap::new(), values: 0 };
    let mut root: Option<Node> = None;
    loop {
        match builder.next()? {
            (Event::StreamEnd, span) => return root.ok_or_else(|| Fault::at(span, "the file is empty")),
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, span) => {
                let (node, _): (Node, usize) = builder.node(event, span, 0)?;
                if !node.is_empty() && root.replace(node).is_some() {
                    return Err(Fault::at(span, "a second YAML document begins here, and a layout is one"));
                }
            }
        }
    }
}

impl<'a> Builder<'a> {
    fn offset(&self, marker: &Marker) -> usize {
        match self.offsets.is_empty() {
            true => marker.index().min(self.length),
            false => self.offsets.get(marker.index()).map_or(self.length, |&at| at as usize),
        }
    }

    fn next(&mut self) -> Read<(Event<'a>, Span)> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => {
                Ok((event, self.file.at(self.offset(&span.start)..self.offset(&span.end))))
            }
            Some(Err(error)) => {
                let at: usize = self.offset(error.marker());
                Err(Fault::at(self.file.at(at..at + 1), format!("this is not valid YAML: {}", error.info())))
            }
            None => Ok((Event::StreamEnd, self.file.at(self.length..self.length))),
        }
    }

    fn count(&mut self, values: usize, depth: usize, span: Span) -> Read<()> {
        self.values += values;
        within(limits::LAYOUT_VALUES, self.values, span)?;
        within(limits::LAYOUT_NESTING, depth, span)
    }

    /// The node that begins with this event, and its height.
    fn node(&mut self, event: Event<'a>, span: Span, depth: usize) -> Read<(Node, usize)> {
        let before: usize = self.values;
        self.count(1, depth, span)?;
        let (anchor, node, height): (usize, Node, usize) = match event {
            Event::Alias(anchor) => {
                let unfinished = || Fault::at(span, "an alias cannot stand inside its own anchor");
                let Anchored { node, values, height } = self.anchors.get(&anchor).ok_or_else(unfinished)?;
                let (node, values, height): (Node, usize, usize) = (node.clone(), *values, *height);
                self.count(values, depth + height, span)?;
                return Ok((node, height));
            }
            Event::Scalar(text, style, anchor, _) => {
                self.count(text.len() / BYTES_PER_VALUE, depth, span)?;
                let is_null: bool =
                    style == ScalarStyle::Plain && matches!(&*text, "" | "~" | "null" | "Null" | "NULL");
                let value: Value = if is_null { Value::Null } else { Value::Scalar(normalize(&text).into()) };
                (anchor, Node { span, value }, 0)
            }
            Event::SequenceStart(anchor, _) => {
                let (items, height): (Vec<Node>, usize) = self.children(depth)?;
                (anchor, Node { span, value: Value::List(items.into()) }, height)
            }
            Event::MappingStart(anchor, _) => {
                let (items, height): (Vec<Node>, usize) = self.children(depth)?;
                (anchor, mapping(span, &items)?, height)
            }
            _ => return Err(Fault::at(span, "this is not valid YAML: expected a value")),
        };
        // The parser numbers anchors from 1.
        if anchor > 0 {
            self.anchors
                .insert(anchor, Anchored { node: node.clone(), values: self.values - before, height });
        }
        Ok((node, height))
    }

    /// The nodes up to a collection's end, and its height.
    fn children(&mut self, depth: usize) -> Read<(Vec<Node>, usize)> {
        let (mut items, mut height): (Vec<Node>, usize) = (Vec::new(), 0);
        loop {
            let (event, span): (Event<'a>, Span) = self.next()?;
            if matches!(event, Event::SequenceEnd | Event::MappingEnd) {
                return Ok((items, height));
            }
            let (node, below): (Node, usize) = self.node(event, span, depth + 1)?;
            height = height.max(below + 1);
            items.push(node);
        }
    }
}

/// From keys and values in turn. A mapping's own keys win over those that it merges in.
fn mapping(span: Span, items: &[Node]) -> Read<Node> {
    let (mut entries, mut merged): (Vec<Entry>, Vec<Entry>) = (Vec::new(), Vec::new());
    for [key, value] in items.as_chunks().0 {
        match key.text()? {
            MERGE_KEY => {
                let sources: &[Node] =
                    if value.is_list() { value.items()? } else { std::slice::from_ref(value) };
                for source in sources {
                    merged.extend_from_slice(source.entries()?);
                }
            }
            name => entries.push((name.into(), value.clone())),
        }
    }
    if !merged.is_empty() {
        let mut taken: HashSet<Rc<str>> = entries.iter().map(|(key, _)| Rc::clone(key)).collect();
        entries.extend(merged.into_iter().filter(|(key, _)| taken.insert(Rc::clone(key))));
    }
    Node::map(span, entries)
}
