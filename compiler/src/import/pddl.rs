//! PDDL, through Fast Downward's translator.

use std::{
    env,
    ffi::OsString,
    fs,
    path::Path,
    process::{Command, Output, Stdio},
};

use crate::{
    Error,
    source::{Findings, read_file},
};

const MODULE: &str = "fast_downward.translate";
const INSTALL: &str = "importing PDDL needs Fast Downward's translator; install it with \
    `python3 -m pip install fast-downward.translate`, or set SPECTER_PYTHON to a Python that has it";

/// The task in SAS format.
pub(super) fn translate(first: &Path, second: &Path, python: Option<&Path>) -> Result<Vec<u8>, Error> {
    let failed = |reason: &dyn std::fmt::Display| Error::cannot("translate", second, reason);
    // The translator reads only plain ASCII, and writes into its working directory.
    let scratch = tempfile::tempdir().map_err(|error| failed(&error))?;
    let mut texts = [read_text(first)?, read_text(second)?];
    texts.sort_by_key(|text| is_problem(text));
    for (name, text) in ["domain.pddl", "problem.pddl"].into_iter().zip(texts) {
        fs::write(scratch.path().join(name), text).map_err(|error| failed(&error))?;
    }
    let output = pythons(python)
        .into_iter()
        .find_map(|python| run(&python, scratch.path()))
        .ok_or_else(|| Error::new(INSTALL))?;
    if !output.status.success() {
        let said = [&output.stdout, &output.stderr]
            .map(|bytes| String::from_utf8_lossy(bytes).into_owned())
            .concat();
        let lines: Vec<&str> = said.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        return Err(failed(&format_args!(
            "the translator says: {}",
            lines[lines.len().saturating_sub(8)..].join(" / ")
        )));
    }
    read_file(&scratch.path().join("output.sas")).map_err(|error| failed(&error))
}

fn read_text(path: &Path) -> Result<String, Error> {
    let (_, text) = Findings::default().load(path).map_err(|reason| Error::cannot("read", path, reason))?;
    Ok(text.to_string())
}

fn is_problem(text: &str) -> bool {
    let code = text.lines().flat_map(|line| line.split(';').next());
    let mut words = code
        .flat_map(|line| line.split(|it: char| it.is_whitespace() || it == '('))
        .filter(|it| !it.is_empty());
    words.nth(1).is_some_and(|word| word.eq_ignore_ascii_case("problem"))
}

fn pythons(preferred: Option<&Path>) -> Vec<OsString> {
    let chosen = |python: OsString| match Path::new(&python).components().count() {
        // A relative path would be looked for in the scratch directory.
        2.. => std::path::absolute(&python).map_or(python, OsString::from),
        _ => python,
    };
    let usual =
        preferred.map(|python| chosen(python.into())).into_iter().chain(["python3".into(), "python".into()]);
    env::var_os("SPECTER_PYTHON").map_or_else(|| usual.collect(), |python| vec![chosen(python)])
}

/// `None` if this Python is missing, or lacks the translator.
fn run(python: &OsString, directory: &Path) -> Option<Output> {
    let mut command = Command::new(python);
    command.args(["-m", MODULE, "domain.pddl", "problem.pddl", "--sas-file", "output.sas"]);
    let output = command.current_dir(directory).stdin(Stdio::null()).output().ok()?;
    let missing =
        !output.status.success() && String::from_utf8_lossy(&output.stderr).contains("No module named");
    (!missing).then_some(output)
}
