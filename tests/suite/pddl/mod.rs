//! PDDL input.

mod durative;
mod language;
mod mistakes;
mod random;

use std::fs;

use specter_run::{Answer, Planner, Question};
use specter_tests::tools::fixture;
use specterc::{BuildOptions, Effort, Error, Imported, Layout, internal::import_pddl};

/// The domain and the problem of `fixtures/cases/pddl-NAME`.
fn case(name: &str) -> [String; 2] {
    ["domain", "problem"]
        .map(|file| fs::read_to_string(fixture(&format!("cases/pddl-{name}/{file}.pddl"))).unwrap())
}

fn import([domain, problem]: &[impl AsRef<[u8]>; 2]) -> Result<Imported, Error> {
    import_pddl([(domain.as_ref(), "domain.pddl".as_ref()), (problem.as_ref(), "problem.pddl".as_ref())])
}

fn solve(imported: &Imported) -> Answer {
    let mut options = BuildOptions::default();
    (options.layout, options.effort) = (Layout::Factored, Effort::Low);
    Planner::new(&imported.plant.compile(&options).unwrap()).query(&Question::default()).unwrap()
}

/// The plan's actions, without the numbers of their cases.
fn actions(answer: &Answer) -> Vec<&str> {
    answer
        .plan
        .iter()
        .flat_map(|plan| &plan.steps)
        .map(|step| step.event.split('#').next().unwrap())
        .collect()
}

fn cost(answer: &Answer) -> Option<f64> {
    answer.plan.as_ref().map(|plan| plan.cost.to_f64())
}

fn warnings(imported: &Imported) -> String {
    imported.warnings.iter().map(ToString::to_string).collect()
}

/// Replaces text that must be there.
#[track_caller]
fn edited(files: &[String; 2], edits: &[(&str, &str)]) -> [String; 2] {
    let mut files = files.clone();
    for (old, new) in edits {
        let file = files.iter_mut().find(|file| file.contains(old)).expect(old);
        *file = file.replacen(old, new, 1);
    }
    files
}
