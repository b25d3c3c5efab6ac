//! Turns other planners' files into a `plant.toml`.

mod bpo;
mod bpo_json;
mod coordinates;
mod draft;
mod imported;
mod layout;
mod options;
mod pddl;
mod sas;
mod sas_names;

use std::path::Path;

use self::draft::Draft;
pub use self::{
    imported::Imported,
    layout::{LayoutOptions, import_layout},
    options::ImportOptions,
};
use crate::{
    Error, Plant,
    source::{Findings, read_file},
};

/// Converts another tool's file into a plant, as `specterc import` does. The content tells which format it is.
pub fn import(file: impl AsRef<Path>, options: &ImportOptions) -> Result<Imported, Error> {
    let file: &Path = file.as_ref();
    let mut imported: Imported = convert(file, options)?;
    imported.inputs.extend(options.inputs().chain([file]).map(Path::to_owned));
    Ok(imported)
}

fn convert(file: &Path, options: &ImportOptions) -> Result<Imported, Error> {
    match (options.problem.as_deref(), options.locations.as_deref()) {
        (Some(_), Some(_)) => Err(Error::new("--locations goes with a BPO specification, not with PDDL")),
        (Some(problem), None) => {
            options.layout.expect_none()?;
            import_text(&pddl::translate(file, problem, options.python.as_deref())?, problem, None)
        }
        (None, locations) => {
            let read = |path: &Path| read_file(path).map_err(|error| Error::cannot("read", path, error));
            let locations = locations.map(|path| read(path).map(|bytes| (bytes, path))).transpose()?;
            let bytes: Vec<u8> = read(file)?;
            if let Some(imported) = import_layout(&bytes, file, options)? {
                return Ok(imported);
            }
            import_text(&bytes, file, locations.as_ref().map(|(bytes, path)| (bytes.as_slice(), *path)))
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
                "it is not a SAS file, PDDL or a BPO specification in JSON, nor a LIF, Open-RMF or openTCS layout",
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
    let plant: Plant = Plant::parse(text.as_bytes(), "the imported plant")?;
    let summary: String = format!("{} agents, {} events", plant.model.agents.len(), plant.model.events.len());
    Ok(Imported { text, plant, warnings, summary, inputs: Vec::new(), bundle: None })
}
