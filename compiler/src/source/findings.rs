//! Collects every error and warning of one pass.

use std::{collections::HashSet, path::Path, sync::Arc};

use sha2::Digest;
use specter_support::{grouped, size_text};

use super::{FileId, Place, Source, Sources, decode, read_file};
use crate::{Diagnostic, Error, Severity, limits};

/// Of each severity. Nobody reads more, and finding a line and near names is not free.
const MAX_SHOWN: usize = 100;
/// How much of a very long line is shown on each side of a finding's start.
const CONTEXT_BYTES: usize = 2_000;

#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) sources: Sources,
    shown: Vec<(Place, Diagnostic)>,
    /// A template's copies share their place, so each mistake in it is reported once. Different
    /// warnings about one place all count.
    reported: HashSet<(Place, Option<String>)>,
    errors: usize,
    warnings: usize,
}

impl Findings {
    pub(crate) fn about(sources: Sources) -> Self {
        Self { sources, ..Self::default() }
    }

    /// Reads and decodes a file. The error is the reason that it cannot be read.
    pub(crate) fn load(&mut self, path: &Path) -> Result<(FileId, Arc<str>), String> {
        self.add(path, &read_file(path).map_err(|error| error.to_string())?)
    }

    /// Decodes a file's bytes.
    pub(crate) fn add(&mut self, path: &Path, bytes: &[u8]) -> Result<(FileId, Arc<str>), String> {
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(format!(
                "it is past the file size limit of {}",
                size_text(limits::FILE_BYTES.into())
            ));
        }
        let (text, guessed) = decode(bytes)?;
        let (file, text) = (FileId(self.sources.files.len() as u32), Arc::<str>::from(text));
        self.sources.hash.update(bytes);
        self.sources.files.push(Source { path: path.to_owned(), text: Arc::clone(&text) });
        if let Some((at, letter)) = text.char_indices().find(|(_, letter)| guessed && !letter.is_ascii()) {
            let help = || "if this letter looks wrong, save the file as UTF-8".into();
            self.warn_with(
                file.at(at..at + letter.len_utf8()),
                "the file is not UTF-8, so it is read as Windows-1252",
                help,
            );
        }
        Ok((file, text))
    }

    /// Returns `None`, so that a reader can give up on the item in the same breath.
    pub(crate) fn error<T>(&mut self, place: Place, message: impl Into<String>) -> Option<T> {
        self.report(Severity::Error, place, message.into(), || None);
        None
    }

    pub(crate) fn error_with<T>(
        &mut self,
        place: Place,
        message: impl Into<String>,
        help: impl FnOnce() -> String,
    ) -> Option<T> {
        self.report(Severity::Error, place, message.into(), || Some(help()));
        None
    }

    /// Passes a value on, or reports the complaint.
    pub(crate) fn accept<T>(&mut self, place: Place, result: Result<T, String>) -> Option<T> {
        result.map_or_else(|message| self.error(place, message), Some)
    }

    pub(crate) fn warn(&mut self, place: Place, message: impl Into<String>) {
        self.report(Severity::Warning, place, message.into(), || None);
    }

    pub(crate) fn warn_with(
        &mut self,
        place: Place,
        message: impl Into<String>,
        help: impl FnOnce() -> String,
    ) {
        self.report(Severity::Warning, place, message.into(), || Some(help()));
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors > 0
    }

    pub(crate) fn error_count(&self) -> usize {
        self.errors
    }

    /// An error about two declarations that cannot both stand.
    pub(crate) fn clash(&mut self, place: Place, message: String, other: Place, reason: &str) {
        let source = self.sources.files[other.file.0 as usize].clone();
        self.error_with::<()>(place, message, || {
            let line = line_number(&source.text, other.start as usize);
            let whence = match (other == place, other.file == place.file) {
                (true, _) => "another copy of this template".into(),
                (false, true) => format!("line {line}"),
                (false, false) => format!("line {line} of {}", source.path.display()),
            };
            format!("the other is from {whence}; {reason}")
        });
    }

    fn report(
        &mut self,
        severity: Severity,
        place: Place,
        message: String,
        help: impl FnOnce() -> Option<String>,
    ) {
        let topic = (severity == Severity::Warning).then(|| message.clone());
        if !self.reported.insert((place, topic)) {
            return;
        }
        let count = if severity == Severity::Error { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        if *count <= MAX_SHOWN {
            let source = &self.sources.files[place.file.0 as usize];
            let start = source.text.floor_char_boundary(place.start as usize);
            let diagnostic = Diagnostic {
                severity,
                message,
                help: help(),
                file: Some(source.path.display().to_string()),
                line: Some(line_number(&source.text, start)),
                excerpt: Some(excerpt(&source.text, start, place.end as usize)),
            };
            self.shown.push((place, diagnostic));
        }
    }

    /// The files and the warnings, unless there was an error.
    pub(crate) fn finish(mut self) -> Result<(Sources, Vec<Diagnostic>), Error> {
        self.shown.sort_by_key(|&(place, _)| place);
        let mut diagnostics: Vec<Diagnostic> =
            self.shown.into_iter().map(|(_, diagnostic)| diagnostic).collect();
        for (severity, count, noun) in
            [(Severity::Warning, self.warnings, "warnings"), (Severity::Error, self.errors, "errors")]
        {
            if count > MAX_SHOWN {
                let message = format!("{} more {noun} are not shown", grouped(count - MAX_SHOWN));
                diagnostics.push(Diagnostic { severity, ..Diagnostic::unplaced(message) });
            }
        }
        if self.errors > 0 {
            Err(Error::from_diagnostics(diagnostics))
        } else {
            Ok((self.sources, diagnostics))
        }
    }

    /// [`Self::finish`] for a pass that yields no value only after reporting why.
    pub(crate) fn finish_with<T>(self, value: Option<T>) -> Result<(T, Sources, Vec<Diagnostic>), Error> {
        let (sources, warnings) = self.finish()?;
        Ok((value.ok_or_else(|| Error::new("the input could not be read"))?, sources, warnings))
    }
}

fn line_number(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The line that holds `start`, and the part of it up to `end`.
fn excerpt(text: &str, start: usize, end: usize) -> (String, std::ops::Range<usize>) {
    let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
    let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
    let first = line_start.max(text.floor_char_boundary(start.saturating_sub(CONTEXT_BYTES)));
    let last = line_end.min(text.floor_char_boundary(start + CONTEXT_BYTES));
    (text[first..last].to_owned(), start - first..text.floor_char_boundary(end.clamp(start, last)) - first)
}
