//! A site as a plant with CSV files beside it.

mod plant;
mod tables;

use std::{
    fs,
    path::{Path, PathBuf},
};

use self::tables::Table;
use super::{names::legal, site::Site};
use crate::{
    Error, Plant, Severity,
    import::draft::{digest, is_unedited, stamp},
    output::write_together,
    source::read_file,
};

/// Stands for the plant's own name until that is known. No other text can hold a control character.
const STEM: char = '\u{1}';
/// Opens the plant's second line, which has the digest of each file.
const FILES_STAMP: &str = "# Likewise its CSV files: ";

/// The files of one import, for a plant of any name.
#[derive(Clone, Debug)]
pub(in crate::import) struct Bundle {
    plant: String,
    tables: Vec<Table>,
}

impl Table {
    fn stamp(&self, content: &[u8]) -> String {
        format!("{} {}", self.kind, digest(content))
    }
}

/// What the names of a plant's files begin with. It needs no escapes in TOML.
fn stem(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    legal(name.strip_suffix(".toml").unwrap_or(&name)).replace(['"', '\\'], "_")
}

impl Bundle {
    pub(super) fn new(site: &Site, source: &Path) -> Self {
        let name = source.file_name().unwrap_or_default().to_string_lossy();
        let title: &str = name.split('.').next().unwrap_or(&name);
        Self { plant: plant::text(site, &name, title), tables: tables::tables(site) }
    }

    /// The plant, as it is written to `path`.
    pub(super) fn text(&self, path: &Path) -> String {
        let stamps: Vec<String> =
            self.tables.iter().map(|table| table.stamp(table.text.as_bytes())).collect();
        let body: String =
            format!("{FILES_STAMP}{}\n{}", stamps.join(", "), self.plant.replace(STEM, &stem(path)));
        stamp(body.as_bytes()) + &body
    }

    /// The tables in their order, and then the plant.
    fn files(&self, path: &Path) -> Vec<(PathBuf, String)> {
        let file = |table: &Table| {
            (path.with_file_name(format!("{}.{}.csv", stem(path), table.kind)), table.text.clone())
        };
        self.tables.iter().map(file).chain([(path.to_owned(), self.text(path))]).collect()
    }

    /// Reads the plant back from a scratch directory, since whatever is written must build.
    pub(super) fn load(&self, name: &Path) -> Result<Plant, String> {
        let scratch: tempfile::TempDir =
            tempfile::tempdir().map_err(|error| format!("no scratch directory: {error}"))?;
        let path: PathBuf = scratch.path().join(name);
        for (file, text) in self.files(&path) {
            fs::write(&file, text).map_err(|error| format!("cannot write {}: {error}", file.display()))?;
        }
        Plant::load(path).map_err(|error| {
            let first = error.diagnostics().iter().find(|it| it.severity == Severity::Error);
            format!("its plant would not build: {}", first.map_or("", |it| &it.message))
        })
    }

    /// Writes all files or none. Unless `force`, it replaces only what an import wrote and nobody has edited.
    pub(in crate::import) fn write(&self, path: &Path, inputs: &[&Path], force: bool) -> Result<(), Error> {
        let old: Vec<u8> = if path.is_file() { read_file(path).unwrap_or_default() } else { Vec::new() };
        let old = String::from_utf8_lossy(&old);
        let stamps: Vec<&str> = old
            .lines()
            .filter_map(|line| line.strip_prefix(FILES_STAMP))
            .flat_map(|line| line.split(", "))
            .collect();
        let is_disposable = |at: usize, content: &[u8]| match self.tables.get(at) {
            Some(table) => {
                content == table.text.as_bytes() || stamps.contains(&table.stamp(content).as_str())
            }
            None => is_unedited(content),
        };
        write_together(&self.files(path), inputs, |at, content| force || is_disposable(at, content))
    }
}
