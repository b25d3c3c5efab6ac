//! Resident queries from Python, which a script times.

use specter_tests::tools::{Run, optional, root};

use crate::measure::Bench;

pub fn run(bench: &Bench) {
    let Some(python) = optional("SPECTER_PACKAGE", "the Python package's speed") else { return };
    let script = root().join("tests/bench/python_query.py");
    print!("{}", Run::of(&mut bench.desk.command(python, &[script])).ok().stdout);
}
