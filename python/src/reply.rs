//! A result's JSON, with what is needed to show it.

use std::fmt::Display;

use pyo3::prelude::*;
use serde::Serialize;
use specter_run::{Answer, Artifact, Planner, Question, WrittenPlan, internal::Subject};

use crate::{
    error::{Fault, to_json},
    job::briefly,
};

#[pyclass(frozen, module = "specter_planner._native")]
pub(crate) struct Reply {
    #[pyo3(get)]
    json: String,
    view: View,
}

enum View {
    Text(String),
    /// Few answers are ever shown, so this waits until one is.
    Deferred(Subject, Artifact),
}

impl Reply {
    pub(crate) fn new(json: String, subject: Subject, artifact: &Artifact) -> Self {
        Self { json, view: View::Deferred(subject, artifact.clone()) }
    }

    pub(crate) fn report(value: &(impl Serialize + Display)) -> Result<Self, Fault> {
        Ok(Self { json: to_json(value)?, view: View::Text(value.to_string()) })
    }
}

#[pymethods]
impl Reply {
    /// What the command line prints, if it has such a command.
    fn text(&self, py: Python<'_>) -> PyResult<Option<String>> {
        Ok(briefly(py, || {
            Ok(match &self.view {
                View::Text(text) => Some(text.clone()),
                View::Deferred(Subject::Answer(answer, _), _) => Some(answer.to_string()),
                View::Deferred(Subject::Verdict(verdict), _) => Some(verdict.to_string()),
                View::Deferred(Subject::Contingency(table), _) => Some(table.to_string()),
                View::Deferred(Subject::Session, _) => None,
            })
        })?)
    }

    /// An answer's chart, as a fragment of HTML.
    fn chart(&self, py: Python<'_>) -> PyResult<Option<String>> {
        let View::Deferred(Subject::Answer(answer, question), artifact) = &self.view else { return Ok(None) };
        Ok(briefly(py, || {
            let answer: Answer = scheduled(answer, question.as_deref(), artifact)?;
            Ok(Some(specterc::internal::chart(artifact.model(), &answer)))
        })?)
    }
}

/// The answer with times for its steps, which a chart needs and the question may not have asked for.
fn scheduled(answer: &Answer, question: Option<&Question>, artifact: &Artifact) -> Result<Answer, Fault> {
    let mut answer: Answer = answer.clone();
    if let (Some(plan), Some(question)) =
        (answer.plan.as_ref().filter(|plan| plan.makespan.is_none()), question)
    {
        let mut question: Question = question.clone();
        question.schedule = true;
        answer.plan =
            Planner::new(artifact).validate(&WrittenPlan::from(plan), &question)?.scheduled.or(answer.plan);
    }
    Ok(answer)
}
