//! Other tools' files, imported.

use std::{path::PathBuf, sync::Arc};

use pyo3::prelude::*;
use specterc::{ImportOptions, internal};

use crate::{
    error::{Fault, diagnostics_json},
    job::{briefly, compute},
    plant::Plant,
};

#[pyclass(frozen, module = "specter_planner._native")]
pub(crate) struct Imported(specterc::Imported);

#[pymethods]
impl Imported {
    fn text(&self) -> &str {
        &self.0.text
    }

    fn summary(&self) -> &str {
        &self.0.summary
    }

    fn warnings(&self) -> PyResult<String> {
        Ok(diagnostics_json(&self.0.warnings)?)
    }

    fn plant(&self) -> Plant {
        Plant(Arc::new(self.0.plant.clone()))
    }

    fn write(&self, py: Python<'_>, path: PathBuf, force: bool) -> PyResult<()> {
        Ok(briefly(py, || Ok(self.0.write(path, force)?))?)
    }
}

/// `options` are the fields of [`ImportOptions`], in JSON.
#[pyfunction]
pub(crate) fn import_file(py: Python<'_>, file: PathBuf, options: &str) -> PyResult<Imported> {
    let options: serde_json::Value = serde_json::from_str(options).map_err(Fault::input)?;
    let options: ImportOptions = serde_json::from_value(options).map_err(Fault::input)?;
    compute(py, move || Ok(Imported(specterc::import(file, &options)?)))
}

#[pyfunction]
pub(crate) fn import_pddl(py: Python<'_>, domain: String, problem: String) -> PyResult<Imported> {
    compute(py, move || {
        let files = [(domain.as_bytes(), "domain".as_ref()), (problem.as_bytes(), "problem".as_ref())];
        Ok(Imported(internal::import_pddl(files)?))
    })
}
