//! A plant that has been read, and what the compiler does with one.

use std::{
    panic::resume_unwind,
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use clap::ValueEnum;
use pyo3::prelude::*;
use specter_run::{
    Question,
    internal::{parse_size, question_from_json},
};
use specterc::{
    BuildOptions, CheckReport, ExportFormat, Exported,
    internal::{self, Phase, Progress},
};

use crate::{
    artifact::Artifact,
    error::{Fault, diagnostics_json},
    job::{Job, briefly, compute},
    reply::Reply,
};

/// The layout, the effort and the size limit, as the command line spells them.
type Choices = (String, String, Option<String>);
/// Each file's name and text, and the costs' scale.
type Files = (Vec<(String, String)>, Option<u32>);

#[pyclass(frozen, module = "specter_planner._native")]
pub(crate) struct Plant(pub(crate) Arc<specterc::Plant>);

#[pymethods]
impl Plant {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        compute(py, || Ok(Self(Arc::new(specterc::Plant::load(path)?))))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, data: &[u8], path: PathBuf) -> PyResult<Self> {
        let data: Vec<u8> = data.to_vec();
        compute(py, move || Ok(Self(Arc::new(specterc::Plant::parse(&data, path)?))))
    }

    fn warnings(&self) -> PyResult<String> {
        Ok(diagnostics_json(self.0.warnings())?)
    }

    fn files(&self) -> Vec<PathBuf> {
        self.0.files().into_iter().map(Path::to_owned).collect()
    }

    fn build(&self, py: Python<'_>, output: PathBuf, choices: Choices) -> PyResult<Reply> {
        let (plant, options): (Arc<specterc::Plant>, BuildOptions) =
            (self.0.clone(), build_options(choices)?);
        interruptible(py, move |progress| {
            Reply::report(&internal::build(&plant, &output, &options, progress)?)
        })
    }

    /// With a question, it makes only the tables that help to answer that.
    fn compile(&self, py: Python<'_>, choices: Choices, question: Option<&str>) -> PyResult<Artifact> {
        let (plant, options): (Arc<specterc::Plant>, BuildOptions) =
            (self.0.clone(), build_options(choices)?);
        let question: Option<Question> = question.map(read_question).transpose()?;
        interruptible(py, move |progress| {
            Ok(Artifact(match question {
                Some(question) => internal::compile_for(&plant, &question, &options, progress)?,
                None => internal::compile(&plant, &options, &|_| true, progress)?,
            }))
        })
    }

    /// The report, and its warnings.
    fn check(&self, py: Python<'_>) -> PyResult<(Reply, String)> {
        let plant: Arc<specterc::Plant> = self.0.clone();
        let report: CheckReport = compute(py, move || Ok(plant.check()?))?;
        Ok((Reply::report(&report)?, diagnostics_json(&report.warnings)?))
    }

    fn export(&self, py: Python<'_>, to: &str, question: &str, output: Option<PathBuf>) -> PyResult<Files> {
        let (format, question): (ExportFormat, Question) = (choice("to", to)?, read_question(question)?);
        let plant: Arc<specterc::Plant> = self.0.clone();
        let exported: Exported = compute(py, move || Ok(plant.export(format, &question)?))?;
        if let Some(path) = output {
            briefly(py, || Ok(exported.write(path)?))?;
        }
        Ok((exported.files, exported.scale))
    }
}

fn read_question(json: &str) -> Result<Question, Fault> {
    Ok(question_from_json(json.as_bytes())?)
}

fn build_options((layout, effort, max_size): Choices) -> Result<BuildOptions, Fault> {
    let mut options = BuildOptions::default();
    (options.layout, options.effort) = (choice("layout", &layout)?, choice("effort", &effort)?);
    options.max_size = max_size.as_deref().map(parse_size).transpose().map_err(Fault::input)?;
    Ok(options)
}

fn choice<T: ValueEnum>(keyword: &str, word: &str) -> Result<T, Fault> {
    T::from_str(word, false).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<String> = values.map(|value| format!("`{}`", value.get_name())).collect();
        Fault::input(format_args!("`{keyword}` cannot be `{word}`; expected one of {}", names.join(", ")))
    })
}

/// Ends a build at its next report, by unwinding. That drops the unfinished file, and leaves any old one.
#[derive(Default)]
struct Brake(AtomicBool);

impl Progress for Brake {
    fn begin(&self, _: Phase, _: u64) {
        self.advance(0);
    }

    fn advance(&self, _: u64) {
        if self.0.load(Ordering::Relaxed) {
            resume_unwind(Box::new(()));
        }
    }
}

fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    build: impl FnOnce(&dyn Progress) -> Result<T, Fault> + Send + 'static,
) -> PyResult<T> {
    let brake: Arc<Brake> = Arc::default();
    let shared: Arc<Brake> = brake.clone();
    let mut job: Job<T> = Job::start_compiling(move || build(&*shared))?;
    let waited: PyResult<()> = job.wait(py);
    brake.0.store(true, Ordering::Relaxed);
    let built: Result<T, Fault> = job.finish(py);
    waited.and_then(|()| Ok(built?))
}
