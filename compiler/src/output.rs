//! Writes result files without harming anything else.

use std::{
    fs,
    io::{self, Write},
    path::Path,
};

use specter_run::internal::Staged;

use crate::{Error, source::read_file};

/// Starts a replacement for `path`, unless that is a plant or one of the `inputs`.
pub(crate) fn stage(path: &Path, inputs: &[&Path]) -> Result<Staged, Error> {
    spare(path, inputs)?;
    Staged::new(path).map_err(|error| Error::cannot("write", path, error))
}

/// Writes a file that is made from `inputs`, replacing any old one only once it is complete.
pub fn write_over(path: &Path, text: &str, inputs: &[&Path]) -> Result<(), Error> {
    fill(stage(path, inputs)?, text).map_err(|error| Error::cannot("write", path, error))
}

/// Writes a plant. People go on to edit those, so an existing file stays unless it is `disposable`.
pub fn write_plant(
    path: &Path,
    text: &str,
    inputs: &[&Path],
    disposable: impl Fn(&[u8]) -> bool,
) -> Result<(), Error> {
    spare(path, inputs)?;
    if path.is_file() && !read_file(path).is_ok_and(|old| old.is_empty() || disposable(&old)) {
        return Err(Error::cannot("write", path, "it exists already; choose another name, or give --force"));
    }
    Staged::for_plant(path)
        .and_then(|staged| fill(staged, text))
        .map_err(|error| Error::cannot("write", path, error))
}

fn spare(path: &Path, inputs: &[&Path]) -> Result<(), Error> {
    let target = fs::canonicalize(path).ok();
    if target.is_some() && inputs.iter().any(|input| fs::canonicalize(input).ok() == target) {
        return Err(Error::cannot("write", path, "it is one of the input files"));
    }
    Ok(())
}

fn fill(staged: Staged, text: &str) -> io::Result<()> {
    staged.file().write_all(text.as_bytes())?;
    staged.commit()
}
