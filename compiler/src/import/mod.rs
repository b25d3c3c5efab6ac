//! Turns other planners' files into a `plant.toml`.

mod bpo;
mod bpo_json;
mod coordinates;
mod draft;
mod pddl;
mod sas;
mod sas_names;

use std::path::Path;

use self::draft::Draft;
use crate::{
    Diagnostic, Error, Plant,
    source::{Findings, read_file},
};

/// A converted plant.
pub struct Imported {
    /// The `plant.toml`.
    pub text: String,
    /// What the conversion had to assume.
    pub warnings: Vec<Diagnostic>,
    /// A line about its size.
    pub summary: String,
}

impl Imported {
    /// Whether a file is the result of an import that nobody has edited, so that nothing is lost with it.
    pub fn is_unedited(bytes: &[u8]) -> bool {
        draft::is_unedited(bytes)
    }
}

/// Converts a SAS file, a BPO specification (perhaps with `locations`), or a PDDL domain and `problem`.
pub fn import(file: &Path, problem: Option<&Path>, locations: Option<&Path>) -> Result<Imported, Error> {
    match (problem, locations) {
        (Some(_), Some(_)) => Err(Error::new("--locations goes with a BPO specification, not with PDDL")),
        (Some(problem), None) => import_text(&pddl::translate(file, problem)?, problem, None),
        (None, _) => {
            let read = |path: &Path| read_file(path).map_err(|error| Error::cannot("read", path, error));
            let locations = locations.map(|path| read(path).map(|bytes| (bytes, path))).transpose()?;
            import_text(&read(file)?, file, locations.as_ref().map(|(bytes, path)| (bytes.as_slice(), *path)))
        }
    }
}

/// Converts a SAS file or a BPO specification in memory. The content tells which it is.
pub fn import_text(bytes: &[u8], path: &Path, locations: Option<(&[u8], &Path)>) -> Result<Imported, Error> {
    let mut findings = Findings::default();
    let mut add = |(bytes, path): (&[u8], &Path)| {
        findings.add(path, bytes).map_err(|reason| Error::cannot("read", path, reason))
    };
    let ((file, text), locations) = (add((bytes, path))?, locations.map(&mut add).transpose()?);
    let draft = match text.trim_start().chars().next() {
        Some('{' | '[') => {
            bpo::read(file, &text, locations.as_ref().map(|(file, text)| (*file, &**text)), &mut findings)
        }
        Some('(' | ';') => {
            return Err(Error::cannot(
                "import",
                path,
                "PDDL takes two files: specterc import DOMAIN.pddl PROBLEM.pddl",
            ));
        }
        _ if !text.trim_start().starts_with("begin_version") => {
            return Err(Error::cannot(
                "import",
                path,
                "it is not a SAS file, PDDL or a BPO specification in JSON",
            ));
        }
        _ if locations.is_some() => {
            return Err(Error::new("--locations goes with a BPO specification, not with a SAS file"));
        }
        _ => sas::read(file, &text, &mut findings),
    };
    let (draft, _, warnings): (Draft, _, _) = findings.finish_with(draft)?;
    let text = draft.into_toml(&path.file_stem().unwrap_or_default().to_string_lossy());
    // Whatever is written must build, limits included.
    let model = Plant::parse(text.as_bytes(), "the imported plant")?.model;
    Ok(Imported {
        text,
        warnings,
        summary: format!("{} agents, {} events", model.agents.len(), model.events.len()),
    })
}
