//! A plant that has been read, grounded and composed. `build/`, `check.rs` and `export/` add their own methods.

use std::path::Path;

use sgraph_format::Model;

use crate::{
    Diagnostic, Error,
    compose::{Places, compose},
    ground::{Spot, ground},
    read,
    source::{Findings, Sources, read_file},
};

/// A plant without errors, ready to be compiled.
#[derive(Clone, Debug)]
pub struct Plant {
    pub(crate) model: Model,
    pub(crate) places: Places,
    pub(crate) spots: Vec<Spot>,
    pub(crate) sources: Sources,
    warnings: Vec<Diagnostic>,
}

impl Plant {
    /// Reads a `plant.toml` and the spreadsheets that it names. An error holds every mistake found.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse(&read_file(path).map_err(|error| Error::cannot("read", path, error))?, path)
    }

    /// Reads a plant from memory. `path` names it in messages, and spreadsheets are looked for beside it.
    pub fn parse(bytes: &[u8], path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, mut findings) = (path.as_ref(), Findings::default());
        let (file, text) = findings.add(path, bytes).map_err(|reason| Error::cannot("read", path, reason))?;
        let directory = path.parent().unwrap_or(Path::new(""));
        let parts = read::document(file, &text, &mut findings)
            .map(|document| ground(&document, directory, &mut findings));
        let composed =
            parts.map(|mut parts| (std::mem::take(&mut parts.spots), compose(parts, &mut findings)));
        let ((spots, (model, places)), sources, warnings) = findings.finish_with(composed)?;
        Ok(Self { model, places, spots, sources, warnings })
    }

    /// What reading it gave cause to warn about.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The files that it was read from.
    pub fn files(&self) -> Vec<&Path> {
        self.sources.paths().collect()
    }
}
