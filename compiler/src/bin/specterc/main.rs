//! `specterc`: parses the arguments, calls the library, prints the result.

mod arguments;
mod bar;
mod commands;

use std::{ffi::OsString, io::Write, process::ExitCode};

use specter_run::internal::{Output, parse_arguments};
use specterc::{Diagnostic, Error};

fn main() -> ExitCode {
    ExitCode::from(execute(&std::env::args_os().collect::<Vec<OsString>>()))
}

/// The whole tool, which the Python package also builds in. So its modules name each other by `super`.
pub(crate) fn execute(arguments: &[OsString]) -> u8 {
    let run = |command| {
        commands::run(command).map_err(|error: Error| Output {
            stderr: rendered(error.diagnostics()),
            code: error.exit_code(),
            ..Output::default()
        })
    };
    let (Ok(output) | Err(output)) = parse_arguments(arguments).and_then(run);
    output.deliver(arguments, anstream::stdout(), anstream::stderr())
}

/// Shows warnings at once, ahead of work that may take minutes.
fn warn(warnings: &[Diagnostic]) {
    // With standard error gone there is nobody left to tell.
    let _ = anstream::stderr().write_all(rendered(warnings).as_bytes());
}

fn rendered(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|it| it.coloured() + if it.line.is_some() { "\n\n" } else { "\n" }).collect()
}
