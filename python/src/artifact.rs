//! A compiled plant.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::{
    job::{briefly, compute},
    reply::Reply,
};

#[pyclass(frozen, module = "specter_planner._native")]
pub(crate) struct Artifact(pub(crate) specter_run::Artifact);

#[pymethods]
impl Artifact {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, preload: bool) -> PyResult<Self> {
        Ok(Self(match preload {
            true => compute(py, || Ok(specter_run::Artifact::preload(path)?))?,
            false => briefly(py, || Ok(specter_run::Artifact::open(path)?))?,
        }))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, data: &[u8]) -> PyResult<Self> {
        Ok(Self(briefly(py, || Ok(specter_run::Artifact::from_bytes(data)?))?))
    }

    fn info(&self, py: Python<'_>) -> PyResult<Reply> {
        Ok(briefly(py, || Reply::report(&self.0.info()))?)
    }

    fn verify(&self, py: Python<'_>) -> PyResult<()> {
        let artifact: specter_run::Artifact = self.0.clone();
        compute(py, move || Ok(artifact.verify()?))
    }
}
