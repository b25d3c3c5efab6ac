//! The fixtures' known answers.

use std::fs;

use specter_tests::{
    oracle::{self, Graph, cost_of},
    tools::{Desk, expected_rows, fixture, strs},
};

use crate::cases::{artifact_bytes, reader};

#[test]
fn every_expected_row_in_each_layout_that_holds_it() {
    let desk = Desk::default();
    for (plant, question, cost) in expected_rows() {
        let small = !plant.starts_with("shop");
        for layout in ["factored", "full"].into_iter().take(1 + usize::from(small)) {
            let artifact = format!("{plant}.{layout}");
            if !desk.path(&artifact).exists() {
                desk.build(&fixture(&plant), &artifact, &["--layout", layout]);
            }
            for guide in [&[][..], &["--no-guide"]].into_iter().take(1 + usize::from(layout == "full")) {
                let run = desk
                    .run(&[&["query", &artifact, "--format", "json"], &strs(&question)[..], guide].concat());
                let expected = (cost, i32::from(cost.is_none()), cost.is_some());
                assert_eq!(
                    (run.json()["cost"].as_f64(), run.code, run.json()["optimal"] == true),
                    expected,
                    "{artifact} {question:?} {guide:?}"
                );
            }
        }
    }
}

#[test]
fn the_oracle_gives_the_known_answer_on_the_cell() {
    let plant = oracle::Plant::parse(&fs::read_to_string(fixture("cell.toml")).unwrap());
    let mut question = oracle::Question {
        start: plant.default_start(),
        goals: vec![plant.task("deliver")],
        constraints: vec![],
        failures: vec![],
        slow: vec![],
    };
    assert_eq!(
        Graph::new(&plant, &question).complete(&question.start, &question.goals),
        Some(cost_of(54.55))
    );
    question.failures.push("robot:A:D".into());
    assert_eq!(
        Graph::new(&plant, &question).complete(&question.start, &question.goals),
        Some(cost_of(68.45))
    );
}

/// A forbidden state can be neither entered nor lingered in. Ruling out only the entering leaves 775,500
/// more edges: those of other agents while both robots stand at one machine.
#[test]
fn the_injection_plant_has_its_known_size() {
    let text = fs::read_to_string(fixture("injection.toml")).unwrap();
    let transitions = |text: &str| {
        reader(&artifact_bytes(text, specterc::Layout::Full))
            .catalog()
            .product
            .as_ref()
            .unwrap()
            .csr
            .edge_count()
    };
    let entering_only = text.replace(
        "for = { at = [\"J\", \"C\"] }\nstate = { robot1 = \"{at}\", robot2 = \"{at}\" }",
        "for = { at = [\"J\", \"C\"], a = \"robots\", b = \"robots\" }\ndistinct = [\"a\", \"b\"]\nfrom = { \"{a}\" = \"{at}\" }\nto = { \"{b}\" = \"{at}\" }",
    );
    assert_eq!((transitions(&text), transitions(&entering_only)), (18_412_000, 19_187_500));
}

#[test]
fn a_start_inside_a_forbidden_state_is_left_first() {
    let answer = Desk::default()
        .plan(&fixture("injection.toml"), &["--from", "robot1=J,robot2=J", "--goal", "worker=C"]);
    assert!(answer["steps"][0]["event"].as_str().unwrap().starts_with("robot"));
    assert_eq!(answer["cost"], 11.5 + 17.0);
}

#[test]
fn the_papers_task_takes_23_steps_in_both_modes() {
    let (desk, plant) = (Desk::default(), fixture("injection.toml"));
    desk.specterc(&["plan", &plant]).ok().says(&["23 steps, 366.5 s (optimal)"]);
    let answer = desk.plan(&plant, &["--mode", "heuristic"]);
    assert!(answer["cost"].as_f64().unwrap() >= 366.5 && answer["optimal"] == false);
}
