//! The formats that a plant can be exported to, and the result.

use std::{
    fs,
    path::{Path, PathBuf},
};

use clap::ValueEnum;
use specter_run::Question;

use super::{Classical, dot};
use crate::{Error, Plant, output::write_over};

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
    inputs: Vec<PathBuf>,
}

impl Exported {
    pub(crate) fn new(plant: &Plant, format: ExportFormat, question: &Question) -> Result<Self, Error> {
        let (files, scale): (Vec<(&str, String)>, Option<u32>) = match format {
            ExportFormat::Dot => (vec![("agents.dot", dot(plant, question)?)], None),
            ExportFormat::Sas => {
                let task: Classical = Classical::new(plant, question)?;
                (vec![("task.sas", task.sas())], Some(task.scale))
            }
            ExportFormat::Pddl => {
                let task: Classical = Classical::new(plant, question)?;
                (["domain.pddl", "problem.pddl"].into_iter().zip(task.pddl()).collect(), Some(task.scale))
            }
        };
        Ok(Self {
            files: files.into_iter().map(|(name, text)| (name.to_owned(), text)).collect(),
            scale,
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
