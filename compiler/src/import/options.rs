//! The choices that an import offers.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Deserialize;

use super::LayoutOptions;

/// What goes with the file that is imported. The fields hold what the arguments of `specterc import` do.
#[derive(Clone, Debug, Default, PartialEq, Args, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The PDDL problem
    pub problem: Option<PathBuf>,

    /// Coordinates for a BPO specification
    #[arg(long, value_name = "FILE.ini")]
    pub locations: Option<PathBuf>,

    /// What goes with a layout.
    #[command(flatten)]
    #[serde(flatten)]
    pub layout: LayoutOptions,
}

impl ImportOptions {
    /// The further files that are read, and so must not be written over.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &Path> {
        [&self.problem, &self.locations, &self.layout.orders].into_iter().flatten().map(PathBuf::as_path)
    }
}
