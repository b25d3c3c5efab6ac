//! Errors, as the exceptions of `specter_planner.errors`.

use std::{any::Any, fmt::Display};

use pyo3::prelude::*;
use serde::Serialize;
use specterc::Diagnostic;

const BAD_ARTIFACT: u8 = 4;

/// An error on its way to Python. It can be made without the GIL.
pub(crate) struct Fault {
    class: &'static str,
    message: String,
    diagnostics: Vec<Diagnostic>,
}

impl Fault {
    pub(crate) fn input(message: impl Display) -> Self {
        Self { class: "InputError", message: message.to_string(), diagnostics: Vec::new() }
    }

    pub(crate) fn internal(message: impl Display) -> Self {
        Self { class: "InternalError", ..Self::input(message) }
    }

    pub(crate) fn panic(payload: &(dyn Any + Send)) -> Self {
        let said: Option<&str> =
            payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Self::internal(format_args!("a bug in SPECTER: {}", said.unwrap_or("a panic")))
    }
}

impl From<specter_run::Error> for Fault {
    fn from(error: specter_run::Error) -> Self {
        let class: &str = if error.exit_code() == BAD_ARTIFACT { "ArtifactError" } else { "InputError" };
        Self { class, ..Self::input(error.in_json()) }
    }
}

impl From<specterc::Error> for Fault {
    fn from(error: specterc::Error) -> Self {
        let class: &str = match error.exit_code() {
            BAD_ARTIFACT => "ArtifactError",
            _ if error.diagnostics().iter().any(|it| it.file.is_some()) => "PlantError",
            _ => "InputError",
        };
        Self { class, message: error.to_string(), diagnostics: error.diagnostics().to_vec() }
    }
}

impl From<Fault> for PyErr {
    fn from(Fault { class, message, diagnostics }: Fault) -> Self {
        Python::attach(|py| {
            let class: Bound<'_, PyAny> = py.import("specter_planner.errors")?.getattr(class)?;
            class
                .call_method1("_from_native", (message, diagnostics_json(&diagnostics)?))
                .map(Self::from_value)
        })
        .unwrap_or_else(|failure: Self| failure)
    }
}

pub(crate) fn to_json(value: &impl Serialize) -> Result<String, Fault> {
    serde_json::to_string(value).map_err(Fault::internal)
}

/// Each with its fields, and its `text` as the compiler prints it.
pub(crate) fn diagnostics_json(diagnostics: &[Diagnostic]) -> Result<String, Fault> {
    #[derive(Serialize)]
    struct Shown<'a> {
        #[serde(flatten)]
        fields: &'a Diagnostic,
        text: String,
    }
    to_json(&diagnostics.iter().map(|fields| Shown { fields, text: fields.to_string() }).collect::<Vec<_>>())
}
