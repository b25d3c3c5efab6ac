//! Turns other planners' files into a `plant.toml`.

mod allowance;
mod bpo;
mod bpo_json;
mod coordinates;
mod draft;
mod formula;
mod imported;
mod layout;
mod options;
mod pddl;
mod sas;
mod sas_axioms;
mod sas_names;
mod task;

use std::path::Path;

use specter_support::size_text;

use self::draft::Draft;
pub use self::{
    imported::Imported,
    layout::{LayoutOptions, import_layout},
    options::ImportOptions,
};
use crate::{
    Error, Plant, limits,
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
    let read = |path: &Path| read_file(path).map_err(|error| Error::cannot("read", path, error));
    match (options.problem.as_deref(), options.locations.as_deref()) {
        (Some(_), Some(_)) => Err(Error::new("--locations goes with a BPO specification, not with PDDL")),
        (Some(problem), None) => {
            options.layout.expect_none()?;
            import_pddl([(&read(file)?, file), (&read(problem)?, problem)])
        }
        (None, locations) => {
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
    finish(draft, findings, path)
}

/// Converts a PDDL domain and problem in memory, in either order. The second one names the plant.
pub fn import_pddl(files: [(&[u8], &Path); 2]) -> Result<Imported, Error> {
    let mut findings: Findings = Findings::default();
    let [first, second] = files
        .map(|(bytes, path)| findings.add(path, bytes).map_err(|reason| Error::cannot("read", path, reason)));
    let (first, second) = (first?, second?);
    finish(pddl::read([(first.0, &first.1), (second.0, &second.1)], &mut findings), findings, files[1].1)
}

fn finish(draft: Option<Draft>, findings: Findings, path: &Path) -> Result<Imported, Error> {
    let (draft, _, warnings): (Draft, _, _) = findings.finish_with(draft)?;
    let text = draft.into_toml(&path.file_stem().unwrap_or_default().to_string_lossy());
    if text.len() as u64 > limits::FILE_BYTES {
        let [size, limit]: [String; 2] =
            [text.len() as u64, limits::FILE_BYTES].map(|it| size_text(it.into()));
        return Err(Error::cannot(
            "import",
            path,
            format!("its plant would take {size}, past the limit of {limit}"),
        ));
    }
    // Whatever is written must build, limits included.
    let plant: Plant = Plant::parse(text.as_bytes(), "the imported plant")?;
    let summary: String = format!("{} agents, {} events", plant.model.agents.len(), plant.model.events.len());
    Ok(Imported { text, plant, warnings, summary, inputs: Vec::new(), bundle: None })
}
