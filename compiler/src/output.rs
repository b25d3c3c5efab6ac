//! Writes result files without harming anything else.

use std::{fs, io::Write, path::Path};

use specter_run::internal::Staged;

use crate::Error;

/// Starts a replacement for `path`, unless that is one of the `inputs`.
pub(crate) fn stage(path: &Path, inputs: &[&Path]) -> Result<Staged, Error> {
    let target = fs::canonicalize(path).ok();
    if target.is_some() && inputs.iter().any(|input| fs::canonicalize(input).ok() == target) {
        return Err(Error::cannot("write", path, "it is one of the input files"));
    }
    Staged::new(path).map_err(|error| Error::cannot("write", path, error))
}

/// Writes a file that is made from `inputs`, replacing any old one only once it is complete.
pub fn write_over(path: &Path, text: &str, inputs: &[&Path]) -> Result<(), Error> {
    let staged = stage(path, inputs)?;
    let written = staged.file().write_all(text.as_bytes());
    written.and_then(|()| staged.commit()).map_err(|error| Error::cannot("write", path, error))
}

/// Writes a file that people go on to edit, so an existing one stays unless it is `disposable`.
pub fn write_new(
    path: &Path,
    text: &str,
    inputs: &[&Path],
    disposable: impl Fn(&[u8]) -> bool,
) -> Result<(), Error> {
    if path.is_file() && !crate::source::read_file(path).is_ok_and(|old| old.is_empty() || disposable(&old)) {
        return Err(Error::cannot("write", path, "it exists already; choose another name, or give --force"));
    }
    write_over(path, text, inputs)
}
