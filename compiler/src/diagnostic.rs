//! An error or a warning, with the text that it is about.

use std::{fmt, ops::Range};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde::Serialize;

/// Whether a finding stops the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// It does.
    Error,
    /// It does not.
    Warning,
}

/// One finding. It displays with its file, its line and the offending text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it stops the build.
    pub severity: Severity,
    /// What is wrong.
    pub message: String,
    /// What might put it right.
    pub help: Option<String>,
    /// The file, if it is about one.
    pub file: Option<String>,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// That line, and the offending bytes in it.
    #[serde(skip)]
    pub(crate) excerpt: Option<(String, Range<usize>)>,
}

impl Diagnostic {
    pub(crate) fn unplaced(message: String) -> Self {
        Self { severity: Severity::Error, message, help: None, file: None, line: None, excerpt: None }
    }

    /// As it displays, but with a terminal's colour codes.
    #[doc(hidden)]
    pub fn coloured(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let (Some((text, range)), Some(line)) = (&self.excerpt, self.line) {
            let snippet = Snippet::source(text).line_start(line).path(self.file.as_deref());
            group = group.element(snippet.annotation(AnnotationKind::Primary.span(range.clone())));
        }
        renderer.render(&[group.elements(self.help.iter().map(|help| Level::HELP.message(help)))])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(&Renderer::plain()))
    }
}
