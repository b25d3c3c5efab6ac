//! XML elements whose attributes know where they stand.

use std::ops::Range;

use roxmltree::{Document, Error, Node, ParsingOptions, TextPos};

use crate::{
    import::layout::fault::{self, Fault, Read, within},
    limits,
    source::{FileId, Place as Span},
};

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    file: FileId,
    /// The padding before the document.
    skipped: usize,
    node: Node<'a, 'a>,
}

/// An attribute's value, without its padding.
#[derive(Clone, Copy)]
pub(super) struct Attribute<'a> {
    pub(super) text: &'a str,
    pub(super) span: Span,
}

/// A document type declaration is refused, so no entity is ever expanded or fetched.
pub(super) fn parse(file: FileId, text: &str) -> Read<Document<'_>> {
    let nodes_limit: u32 = limits::LAYOUT_VALUES.most as u32;
    let options = ParsingOptions { allow_dtd: false, nodes_limit, ..ParsingOptions::default() };
    // XML wants its declaration first, but a blank line before it harms nothing.
    let body: &str = text.trim_start();
    let span = |at: usize| file.at(text.len() - body.len() + at..text.len() - body.len() + at + 1);
    let document: Document<'_> =
        Document::parse_with_options(body, options).map_err(|error| match error {
            Error::DtdDetected => Fault::at(
                span(body.find("<!DOCTYPE").unwrap_or(0)),
                "a layout cannot have a document type declaration",
            ),
            Error::NodesLimitReached => {
                Fault::at(span(0), limits::LAYOUT_VALUES.check(usize::MAX).err().unwrap_or_default())
            }
            Error::UnclosedRootNode | Error::UnexpectedEndOfStream => Fault::at(
                span(body.trim_end().len().saturating_sub(1)),
                "this is not valid XML: it is cut off",
            ),
            _ => Fault::at(span(offset(body, error.pos())), format!("this is not valid XML: {error}")),
        })?;
    for node in document.descendants().filter(Node::is_element) {
        let depth: usize = node.ancestors().skip(1).take(limits::LAYOUT_NESTING.most + 1).count();
        within(limits::LAYOUT_NESTING, depth, span(node.range().start))?;
    }
    Ok(document)
}

fn offset(text: &str, TextPos { row, col }: TextPos) -> usize {
    let line: usize = text.split_inclusive('\n').take((row as usize).saturating_sub(1)).map(str::len).sum();
    line + text[line..].chars().take((col as usize).saturating_sub(1)).map(char::len_utf8).sum::<usize>()
}

impl<'a> Element<'a> {
    /// `text` is what the document was parsed from.
    pub(super) fn root(file: FileId, text: &str, document: &'a Document<'a>) -> Self {
        Self { file, skipped: text.len() - document.input_text().len(), node: document.root_element() }
    }

    fn span_of(self, range: Range<usize>) -> Span {
        self.file.at(range.start + self.skipped..range.end + self.skipped)
    }

    pub(super) fn span(self) -> Span {
        self.span_of(self.node.range())
    }

    pub(super) fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub(super) fn children(self, tag: &'static str) -> impl Iterator<Item = Self> {
        self.node.children().map(move |node| Self { node, ..self }).filter(move |child| child.tag() == tag)
    }

    /// Unless it is absent or blank.
    pub(super) fn get(self, name: &str) -> Option<Attribute<'a>> {
        let attribute =
            self.node.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name))?;
        let text: &'a str = attribute.value().trim();
        (!text.is_empty()).then(|| Attribute { text, span: self.span_of(attribute.range()) })
    }

    pub(super) fn need(self, name: &str) -> Read<Attribute<'a>> {
        let missing = || Fault::at(self.span(), format!("this {} has no `{name}`", self.tag()));
        let value: Attribute<'a> = self.get(name).ok_or_else(missing)?;
        within(limits::NAME_BYTES, value.text.len(), value.span).map(|()| value)
    }

    /// False unless it is given.
    pub(super) fn flag(self, name: &str) -> Read<bool> {
        self.get(name).map_or(Ok(false), |value| fault::flag(value.text, value.span))
    }

    /// The value of the `property` child of this name.
    pub(super) fn property(self, name: &str) -> Option<Attribute<'a>> {
        self.children("property").find(|it| it.get("name").is_some_and(|key| key.text == name))?.get("value")
    }
}
