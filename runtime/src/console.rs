//! What the two command-line tools have in common. It decides what to say; only their `main`s say it.

use std::{
    ffi::OsString,
    fmt::Display,
    fs::File,
    io::{self, Read, Write},
    path::Path,
};

use anstyle::AnsiColor;
use clap::{CommandFactory, Parser, ValueEnum};
use clap_complete::Shell;
use serde::Serialize;

use specter_support::{decode_unicode, read_limited};

use crate::{Answer, Error, WrittenPlan, answer::module_chain};

const MAX_PLAN_BYTES: u64 = 256 << 20;

/// How to print a plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// A table for an operator
    #[default]
    Text,
    /// One JSON object
    Json,
    /// The paper's closed module chain
    Modules,
}

/// How to print anything else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum PlainFormat {
    /// For people
    #[default]
    Text,
    /// One JSON object
    Json,
}

/// What a command has to say, with colour codes that the streams drop off a terminal.
#[derive(Clone, Debug, Default)]
pub struct Output {
    /// The answer.
    pub stdout: String,
    /// Warnings, summaries and errors.
    pub stderr: String,
    /// The exit code.
    pub code: u8,
}

impl Output {
    /// Success, with this on standard output.
    pub fn text(stdout: String) -> Self {
        Self { stdout, ..Self::default() }
    }

    /// Success, with only a line for the person watching.
    pub fn note(line: impl Display) -> Self {
        Self { stderr: format!("{line}\n"), ..Self::default() }
    }

    /// A value as text or JSON.
    pub fn value(value: &(impl Serialize + Display), format: PlainFormat, code: u8) -> Self {
        let stdout = match format {
            PlainFormat::Text => Ok(value.to_string()),
            PlainFormat::Json => serde_json::to_string(value).map(|json| json + "\n"),
        };
        stdout
            .map_or_else(|error| Self::error(error, 2), |stdout| Self { stdout, stderr: String::new(), code })
    }

    /// An answer, with its exit code.
    pub fn answer(answer: &Answer, format: Format) -> Self {
        let code = answer.status.exit_code();
        match format {
            Format::Text => Self::value(answer, PlainFormat::Text, code),
            Format::Json => Self::value(answer, PlainFormat::Json, code),
            Format::Modules => Self { code, ..Self::text(module_chain(answer)) },
        }
    }

    /// The same, with `lines` first on standard error.
    pub fn after(self, lines: String) -> Self {
        Self { stderr: lines + &self.stderr, ..self }
    }

    /// A failure.
    pub fn error(message: impl Display, code: u8) -> Self {
        let style = AnsiColor::Red.on_default().bold();
        Self { stdout: String::new(), stderr: format!("{style}error{style:#}: {message}\n"), code }
    }

    /// Writes it out, and gives the exit code. If the arguments asked for JSON, an error is also given as JSON.
    pub fn deliver(mut self, arguments: &[OsString], mut out: impl Write, mut err: impl Write) -> u8 {
        let json = arguments.windows(2).any(|pair| pair == ["--format", "json"])
            || arguments.iter().any(|it| it == "--format=json");
        if json && self.stdout.is_empty() && self.code != 0 {
            let plain = anstream::adapter::strip_str(&self.stderr).to_string();
            let report = ErrorReport::new(plain.trim_start_matches("error: ").trim_end(), self.code);
            self.stdout = serde_json::to_string(&report).map(|json| json + "\n").unwrap_or_default();
        }
        // A reader that has gone away wanted no more; any other failure means the answer was lost.
        if let Err(error) = out.write_all(self.stdout.as_bytes()).and_then(|()| out.flush())
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            self = Self::error(format_args!("cannot write the answer: {error}"), 2);
        }
        let _ = err.write_all(self.stderr.as_bytes());
        self.code
    }
}

/// The JSON for any error.
#[derive(Serialize)]
pub(crate) struct ErrorReport<'a> {
    status: &'static str,
    error: &'a str,
    exit_code: u8,
}

impl<'a> ErrorReport<'a> {
    pub(crate) fn new(error: &'a str, exit_code: u8) -> Self {
        Self { status: "error", error, exit_code }
    }
}

/// Parses the arguments, or else gives the help, the version or the complaint.
pub fn parse_arguments<T: Parser>(arguments: &[OsString]) -> Result<T, Output> {
    T::try_parse_from(arguments).map_err(|error| {
        let text = error.render().ansi().to_string();
        if error.use_stderr() {
            Output { stdout: String::new(), stderr: text, code: 2 }
        } else {
            Output::text(text)
        }
    })
}

/// A shell's completion script for a tool.
pub fn completions<T: CommandFactory>(shell: Shell) -> Output {
    let (mut command, mut script) = (T::command(), Vec::new());
    let name = command.get_name().to_owned();
    clap_complete::generate(shell, &mut command, name, &mut script);
    Output::text(String::from_utf8_lossy(&script).into_owned())
}

/// A file, or standard input for `-`.
pub fn open_input(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// The plan in a file, or on standard input for `-`.
pub fn read_plan(path: &Path) -> Result<WrittenPlan, Error> {
    let bytes: Vec<u8> = open_input(path)
        .and_then(|source| read_limited(source, MAX_PLAN_BYTES))
        .map_err(|error| unreadable(path, error))?;
    let text = decode_unicode(&bytes).ok_or_else(|| unreadable(path, "it is neither UTF-8 nor UTF-16"))?;
    WrittenPlan::read(&text).map_err(|error| unreadable(path, error))
}

/// "cannot read `path`: `reason`".
pub fn unreadable(path: &Path, reason: impl Display) -> Error {
    Error::input(format!("cannot read {}: {reason}", path.display()))
}

impl From<Error> for Output {
    fn from(error: Error) -> Self {
        Self::error(&error, error.exit_code())
    }
}
