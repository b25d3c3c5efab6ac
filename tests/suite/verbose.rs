//! `--verbose` accounts for a search, and changes nothing in it.

use std::fs::File;

use serde_json::Value;
use specter_tests::tools::{Desk, Run, fixture};

fn built(plant: &str) -> Desk {
    let desk = Desk::default();
    desk.build(&fixture(plant), "plant", &["--effort", "low", "--layout", "factored"]);
    desk
}

/// The rows under the last heading, each as its method, time, work, expansions and gains.
fn rows(text: &str) -> Vec<Vec<&str>> {
    let (_, table) = text.rsplit_once("gained\n").unwrap();
    let cells = |line| str::split(line, "  ").map(str::trim).filter(|it| !it.is_empty()).collect::<Vec<_>>();
    table.lines().map(cells).filter(|row| row.len() == 5).collect()
}

fn gains<'a>(text: &'a str, method: &str) -> &'a str {
    rows(text).iter().find(|row| row[0] == method).unwrap_or_else(|| panic!("no {method} in\n{text}"))[4]
}

fn without_time(mut answer: Value) -> Value {
    answer["stats"]["search_us"].take();
    answer
}

#[test]
fn the_rows_add_up_to_an_unchanged_answer() {
    for (plant, question, method) in [
        ("cell.toml", "--schedule", "A* with PDBs"),
        ("cell.toml", "--no-guide", "blind search"),
        ("cell.toml", "--under-way robot:F:A", "A* with PDBs"),
        ("cell.toml", "--objective makespan", "fleet planner"),
        ("sites/battery-warehouse.toml", "--work-limit 60M", "fleet planner"),
    ] {
        let desk = built(plant);
        let arguments =
            [&["query", "plant", "--format", "json"], &question.split(' ').collect::<Vec<_>>()[..]].concat();
        let (quiet, verbose) =
            (desk.run(&arguments).ok(), desk.run(&[&arguments[..], &["--verbose"]].concat()).ok());
        let (answer, text) = (quiet.json(), &verbose.stderr);
        assert_eq!(quiet.stderr, "");
        assert_eq!(without_time(verbose.json()), without_time(quiet.json()), "{question}");
        for (column, field) in [(2, "work"), (3, "expanded")] {
            let sum: u64 =
                rows(text).iter().map(|row| row[column].replace(',', "").parse::<u64>().unwrap()).sum();
            assert_eq!(answer["stats"][field], sum, "{question}\n{text}");
        }
        let value = &answer[answer["objective"].as_str().unwrap()];
        let parts: Vec<&str> = rows(text).iter().flat_map(|row| row[4].split(", ")).collect();
        for part in
            [format!("value {value}"), format!("lower bound {}", answer.get("lower_bound").unwrap_or(value))]
        {
            assert!(parts.contains(&part.as_str()), "{question}: no {part} in\n{text}");
        }
        assert!(gains(text, method).contains(" plan") && text.lines().count() < 12, "{question}\n{text}");
    }
}

#[test]
fn several_searches_are_summed_without_their_values() {
    let desk = built("cell.toml");
    let infeasible = desk.run(&["query", "plant", "--fail", "robot", "--verbose"]);
    assert_eq!(infeasible.code, 1);
    assert!(gains(&infeasible.stderr, "preprocessing").contains("that there is no plan"));
    for text in [infeasible.stderr, desk.run(&["contingency", "plant", "--verbose"]).ok().stderr] {
        assert!(text.contains("summed over") && !text.contains("value"), "{text}");
    }
    assert_eq!(desk.run(&["query", "plant", "--goal", "item=A", "--verbose"]).ok().stderr, "no method ran\n");
}

#[test]
fn serve_reports_each_request_that_searched() {
    let desk = built("cell.toml");
    desk.write(
        "requests",
        ["query", "status", "reload", "query"].map(|op| format!("{{\"op\": \"{op}\"}}\n")).concat(),
    );
    let mut command = desk.command("specter-run", &["serve", "plant", "--verbose"]);
    let run = Run::of(command.stdin(File::open(desk.path("requests")).unwrap())).ok();
    assert_eq!(run.stdout.lines().filter(|it| serde_json::from_str::<Value>(it).is_ok()).count(), 4);
    let headings: Vec<&str> = run.stderr.lines().filter(|line| line.ends_with(':')).collect();
    assert_eq!(headings, ["request 1:", "request 4:"]);
    assert!(gains(&run.stderr, "A* with PDBs").contains("1 plan, value 54.55"), "{}", run.stderr);
}

#[test]
fn the_compiler_reports_each_task_and_builds_the_same_bytes() {
    let (desk, plant) = (Desk::default(), fixture("cell.toml"));
    let (quiet, verbose) = (desk.build(&plant, "quiet", &[]), desk.build(&plant, "verbose", &["--verbose"]));
    assert_eq!(desk.read("quiet"), desk.read("verbose"));
    assert!(
        !quiet.stderr.contains("method")
            && verbose.stderr.starts_with("heuristics for the task `deliver`:\n")
    );
    assert!(
        gains(&verbose.stderr, "PDB construction").contains("PDBs, lower bound 54.5"),
        "{}",
        verbose.stderr
    );
    let planned = desk.specterc(&["plan", &plant, "--verbose"]).ok();
    assert_eq!(planned.stdout, desk.specterc(&["plan", &plant]).ok().stdout);
    assert!(planned.stderr.contains("trial search") && planned.stderr.contains("the question:\n"));
    assert!(gains(&planned.stderr, "A* with PDBs").contains("value 54.55"));
}
