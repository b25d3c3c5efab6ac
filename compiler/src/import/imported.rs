//! The result of an import.

use std::path::{Path, PathBuf};

use super::{draft::is_unedited, layout::Bundle};
use crate::{Diagnostic, Error, Plant, output::write_plant};

/// A converted plant.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The `plant.toml`.
    pub text: String,
    /// The same, ready to be compiled.
    pub plant: Plant,
    /// What the conversion had to assume.
    pub warnings: Vec<Diagnostic>,
    /// A line about its size.
    pub summary: String,
    /// The files that it was made from.
    pub(super) inputs: Vec<PathBuf>,
    /// A layout's files.
    pub(super) bundle: Option<Bundle>,
}

impl Imported {
    /// Whether `text` is all of it. A layout's plant also needs the CSV files that [`Self::write`] puts beside it.
    pub fn is_one_file(&self) -> bool {
        self.bundle.is_none()
    }

    /// Writes the plant to `path`. Unless `force`, it replaces only an import that nobody has edited, and
    /// it never replaces a file that it was made from.
    pub fn write(&self, path: impl AsRef<Path>, force: bool) -> Result<(), Error> {
        let inputs: Vec<&Path> = self.inputs.iter().map(PathBuf::as_path).collect();
        match &self.bundle {
            Some(bundle) => bundle.write(path.as_ref(), &inputs, force),
            None => write_plant(path.as_ref(), &self.text, &inputs, |old| force || is_unedited(old)),
        }
    }
}
