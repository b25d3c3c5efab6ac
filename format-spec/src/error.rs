//! Why a file cannot be read as an artifact.

use crate::FORMAT_VERSION;

/// Why a file cannot be read as an artifact.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FormatError {
    /// It does not start as an artifact does.
    #[error("not a .sgraph artifact, or damaged at its start; `specterc build` makes one from a plant")]
    NotAnArtifact,
    /// It is a zstd file.
    #[error("packed for shipping; install it first: specter-run install FILE.sgraph.zst -o FILE.sgraph")]
    Packed,
    /// It is whole, but in a format that this version does not know.
    #[error(
        "written by a newer version: its format is {found}, and this program reads up to {FORMAT_VERSION}"
    )]
    Newer {
        /// The file's format version.
        found: u32,
    },
    /// A checksum or the structure is wrong.
    #[error("damaged: {0}")]
    Damaged(String),
}

impl FormatError {
    /// Damage, with what gave it away.
    #[cold]
    pub fn damaged(evidence: impl Into<String>) -> Self {
        Self::Damaged(evidence.into())
    }
}

/// Damage unless `sound`; `part` names what is wrong.
pub(crate) fn ensure(sound: bool, part: &str) -> Result<(), FormatError> {
    if sound { Ok(()) } else { Err(FormatError::damaged(format!("invalid {part}"))) }
}
