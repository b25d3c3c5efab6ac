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
        Self { kind: ErrorKind::Input, message: message.into() }
    }

    /// "cannot `verb` `path`: `error`".
    pub(crate) fn io(verb: &str, path: &Path, error: &io::Error) -> Self {
        Self { kind: ErrorKind::Io, message: format!("cannot {verb} {}: {error}", path.display()) }
    }

    /// Says where the error is.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

#[doc(hidden)]
impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        let kind = match error {
            FormatError::NotAnArtifact | FormatError::Packed => ErrorKind::NotAnArtifact,
            FormatError::Newer { .. } => ErrorKind::NewerVersion,
            FormatError::Damaged(_) => ErrorKind::Damaged,
        };
        Self { kind, message: format!("the file is {error}") }
    }
}
