//! The one error type.

use std::{fmt::Display, io, path::Path};

use sgraph_format::FormatError;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The question or another input is wrong.
    Input,
    /// A file could not be read or written.
    Io,
    /// The file is no artifact, or is still packed.
    NotAnArtifact,
    /// The artifact is damaged.
    Damaged,
    /// The artifact was written by a newer version.
    NewerVersion,
}

/// An error, with a message that names its cause and place.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// The message with JSON fields in place of options, if it names any.
    in_fields: Option<String>,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The exit code of the command-line tools for this error: 4 for a bad artifact, otherwise 2.
    pub fn exit_code(&self) -> u8 {
        match self.kind {
            ErrorKind::Input | ErrorKind::Io => 2,
            ErrorKind::NotAnArtifact | ErrorKind::Damaged | ErrorKind::NewerVersion => 4,
        }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, message: message.into(), in_fields: None }
    }

    /// An error that names parts of a question. `message` is given a function that spells them.
    pub(crate) fn naming(message: impl Fn(fn(&str) -> String) -> String) -> Self {
        Self { in_fields: Some(message(field)), ..Self::input(message(option)) }
    }

    /// Says which part of the question is wrong.
    pub(crate) fn in_option(self, name: &str) -> Self {
        Self {
            in_fields: Some(format!("the field {}: {}", field(name), self.in_json())),
            ..self.at(option(name))
        }
    }

    /// The message for somebody who asked in JSON.
    #[doc(hidden)]
    pub fn in_json(&self) -> &str {
        self.in_fields.as_ref().unwrap_or(&self.message)
    }

    /// "cannot `verb` `path`: `error`".
    pub(crate) fn io(verb: &str, path: &Path, error: &io::Error) -> Self {
        Self { kind: ErrorKind::Io, ..Self::input(format!("cannot {verb} {}: {error}", path.display())) }
    }

    /// Says where the error is.
    pub(crate) fn at(self, place: impl Display) -> Self {
        let in_fields: Option<String> = self.in_fields.map(|message| format!("{place}: {message}"));
        Self { kind: self.kind, message: format!("{place}: {}", self.message), in_fields }
    }
}

fn option(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}

fn field(name: &str) -> String {
    format!("`{name}`")
}

#[doc(hidden)]
impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        let kind = match error {
            FormatError::NotAnArtifact | FormatError::Packed => ErrorKind::NotAnArtifact,
            FormatError::Newer { .. } => ErrorKind::NewerVersion,
            FormatError::Damaged(_) => ErrorKind::Damaged,
        };
        Self { kind, ..Self::input(format!("the file is {error}")) }
    }
}
