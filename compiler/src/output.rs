//! Writes result files without harming anything else.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use specter_support::Staged;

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
    write_together(&[(path.to_owned(), text.to_owned())], inputs, |_, old| disposable(old))
}

/// Writes a plant's files, all or none. An existing one stays unless, at its position, it is `disposable`.
pub(crate) fn write_together(
    files: &[(PathBuf, String)],
    inputs: &[&Path],
    disposable: impl Fn(usize, &[u8]) -> bool,
) -> Result<(), Error> {
    let mut ready: Vec<(&Path, Staged, Option<Vec<u8>>)> = Vec::new();
    // The plant is last, and the first thing to complain about.
    for (at, (path, text)) in files.iter().enumerate().rev() {
        spare(path, inputs)?;
        let old: Option<Vec<u8>> = path.is_file().then(|| read_file(path).ok()).flatten();
        if path.is_file() && !old.as_ref().is_some_and(|old| old.is_empty() || disposable(at, old)) {
            return Err(Error::cannot(
                "write",
                path,
                "it exists already; choose another name, or give --force",
            ));
        }
        let staged = prepare(path, text.as_bytes()).map_err(|error| Error::cannot("write", path, error))?;
        ready.push((path, staged, old));
    }
    let mut replaced: Vec<(&Path, Option<Vec<u8>>)> = Vec::new();
    for (path, staged, old) in ready.into_iter().rev() {
        if let Err(error) = staged.commit() {
            for (path, old) in replaced {
                // If this fails too, the first failure is still the one to report.
                let _ = old.map_or_else(|| fs::remove_file(path), |old| prepare(path, &old)?.commit());
            }
            return Err(Error::cannot("write", path, error));
        }
        replaced.push((path, old));
    }
    Ok(())
}

fn prepare(path: &Path, bytes: &[u8]) -> io::Result<Staged> {
    let staged: Staged = Staged::for_plant(path)?;
    staged.file().write_all(bytes)?;
    Ok(staged)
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
