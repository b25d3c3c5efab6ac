//! The formats that a plant can be exported to, and the result.

use std::{
    fs,
    path::{Path, PathBuf},
};

use clap::ValueEnum;
use specter_run::Question;

use super::{Classical, dot, overflow};
use crate::{Diagnostic, Error, Plant, output::write_over};

/// What a plant can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum ExportFormat {
    /// Fast Downward's input, version 3
    Sas,
    /// A STRIPS domain and problem with action costs
    Pddl,
    /// Each agent's automaton, for Graphviz
    Dot,
}

/// A plant in another tool's format.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// Each file's usual name, with its text.
    pub files: Vec<(String, String)>,
    /// For a planning task: the power of ten by which the costs were multiplied to make them whole.
    pub scale: Option<u32>,
    /// What the other tool may get wrong.
    pub warnings: Vec<Diagnostic>,
    inputs: Vec<PathBuf>,
}

impl Plant {
    /// Translates it and a question for another planner, or draws its agents.
    pub fn export(&self, format: ExportFormat, question: &Question) -> Result<Exported, Error> {
        Exported::new(self, format, question)
    }
}

impl Exported {
    pub(crate) fn new(plant: &Plant, format: ExportFormat, question: &Question) -> Result<Self, Error> {
        let task: Option<Classical> =
            (format != ExportFormat::Dot).then(|| Classical::new(plant, question)).transpose()?;
        let files: Vec<(&str, String)> = match &task {
            None => vec![("agents.dot", dot(plant, question)?)],
            Some(task) if format == ExportFormat::Sas => vec![("task.sas", task.sas())],
            Some(task) => ["domain.pddl", "problem.pddl"].into_iter().zip(task.pddl()).collect(),
        };
        let warning: Option<Diagnostic> =
            task.as_ref().map_or(Ok(None), |it| overflow::warning(plant, question, it))?;
        Ok(Self {
            files: files.into_iter().map(|(name, text)| (name.to_owned(), text)).collect(),
            scale: task.map(|task| task.scale),
            warnings: Vec::from_iter(warning),
            inputs: plant.files().into_iter().map(Path::to_owned).collect(),
        })
    }

    /// Writes a single file to `path`, or several into that directory. It never replaces a plant.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path: &Path = path.as_ref();
        let inputs: Vec<&Path> = self.inputs.iter().map(PathBuf::as_path).collect();
        if let [(_, text)] = &self.files[..] {
            return write_over(path, text, &inputs);
        }
        // If this fails, so does the write, which says why.
        let _ = fs::create_dir_all(path);
        self.files.iter().try_for_each(|(name, text)| write_over(&path.join(name), text, &inputs))
    }
}
