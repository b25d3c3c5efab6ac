//! The two command-line tools, built from their own sources, so that the wheel holds one copy of the planner.

use std::{ffi::OsString, panic::catch_unwind};

use pyo3::prelude::*;

#[expect(dead_code, reason = "its `main` is for the executable")]
#[path = "../../runtime/src/bin/specter-run/main.rs"]
mod specter_run_tool;
#[expect(dead_code, reason = "its `main` is for the executable")]
#[path = "../../compiler/src/bin/specterc/main.rs"]
mod specterc_tool;

/// The exit code of any Rust program that panics.
const PANICKED: u8 = 101;

/// Runs the tool that the first argument names, and gives its exit code.
#[pyfunction]
pub(crate) fn run_tool(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    let execute: fn(&[OsString]) -> u8 = match arguments.first() {
        Some(name) if name == "specterc" => specterc_tool::execute,
        _ => specter_run_tool::execute,
    };
    py.detach(|| catch_unwind(|| execute(&arguments)).unwrap_or(PANICKED))
}
