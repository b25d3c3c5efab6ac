//! The one error type.

use std::{fmt, io, path::Path};

use sgraph_format::FormatError;

use crate::Diagnostic;

/// Why a plant could not be read, built or converted.
#[derive(Clone, Debug)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    exit_code: u8,
}

impl Error {
    /// Everything found, warnings included, in the order of the source.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The exit code of the command-line tool for this error.
    pub fn exit_code(&self) -> u8 {
        self.exit_code
    }

    /// An error with no place in a file.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self::from_diagnostics(vec![Diagnostic::unplaced(message.into())])
    }

    pub(crate) fn from_diagnostics(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, exit_code: 2 }
    }

    /// "cannot `verb` `path`: `reason`".
    pub(crate) fn cannot(verb: &str, path: &Path, reason: impl fmt::Display) -> Self {
        Self::new(format!("cannot {verb} {}: {reason}", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each: Vec<String> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        formatter.write_str(&each.join("\n\n"))
    }
}

impl std::error::Error for Error {}

impl From<specter_run::Error> for Error {
    fn from(error: specter_run::Error) -> Self {
        Self { exit_code: error.exit_code(), ..Self::new(error.to_string()) }
    }
}

/// Why writing an artifact stopped. Its caller knows the file's name.
#[derive(Debug, thiserror::Error)]
pub(crate) enum WriteError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Format(#[from] FormatError),
    #[error("{0}")]
    TooLarge(String),
}
