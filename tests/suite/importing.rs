//! SAS, PDDL and BPO input.

use std::fs;

use serde_json::{Value, json};
use specter_tests::tools::{Desk, competition_tasks, fixture, optional};

use crate::saved_files::encodings;

fn sample(name: &str) -> String {
    fs::read_to_string(fixture(&format!("import/{name}"))).unwrap()
}

#[track_caller]
fn imported_plan(desk: &Desk, arguments: &[&str]) -> Value {
    desk.specterc(&[&["import", "-o", "plant.toml"], arguments].concat()).ok();
    desk.plan("plant.toml", &[])
}

fn events(answer: &Value) -> Vec<&str> {
    answer["steps"].as_array().unwrap().iter().map(|step| step["event"].as_str().unwrap()).collect()
}

#[test]
fn sas_keeps_names_and_honours_the_metric() {
    let (desk, text) = (Desk::default(), sample("crane.sas"));
    for bytes in encodings(&text) {
        let answer = imported_plan(desk.write("task", bytes), &["task"]);
        assert_eq!(
            (events(&answer), &answer["cost"]),
            (vec!["swing crane#2", "lift crate", "swing crane", "drop crate"], &json!(9))
        );
        assert_eq!(answer["start"], json!({"crane": "over_crane_quay", "crate": "at_crate_ship"}));
    }
    assert_eq!(
        imported_plan(desk.write("task", text.replace("begin_metric\n1", "begin_metric\n0")), &["task"])["cost"],
        1
    );
}

/// The crane cannot lift while an alarm is derived from a fact.
fn with_axiom(text: &str, fact: &str) -> String {
    text.replace("end_metric\n2", "end_metric\n3")
        .replace("end_variable\n0\n", "end_variable\nbegin_variable\nalarm\n0\n2\noff\non\nend_variable\n0\n")
        .replace("end_state", "0\nend_state")
        .replace("lift crate\n1\n", "lift crate\n2\n2 0\n")
        .replace("end_operator\n0\n", &format!("end_operator\n1\nbegin_rule\n1\n{fact}\n2 0 1\nend_rule\n"))
}

#[test]
fn sas_may_have_conditional_effects_and_axioms() {
    let (desk, text) = (Desk::default(), sample("crane.sas"));
    // Swinging back also drops a crate that hangs.
    let careless = text.replace("1\n0 0 -1 0\n3", "2\n0 0 -1 0\n1 1 1 1 -1 2\n1");
    for (task, cost) in [(careless, 7), (with_axiom(&text, "0 0"), 9), (with_axiom(&text, "0 1"), 50)] {
        assert_eq!(imported_plan(desk.write("task", task), &["task"])["cost"], cost);
    }
}

#[test]
fn sas_refusals_name_the_cause_and_the_line() {
    let (desk, text) = (Desk::default(), sample("crane.sas"));
    for (broken, phrase) in [
        (text.replace("begin_version\n3", "begin_version\n2"), "SAS version 2"),
        (text.replace("var1\n-1", "var1\n0"), "`var1` is derived by axioms, so it must have two values"),
        (with_axiom(&text, "2 1"), "`alarm` is derived from itself"),
        (text.replace("0 1 0 1\n", "0 1 0 7\n"), "7 is out of range"),
        (text[..text.len() / 2].into(), ""),
    ] {
        desk.write("task", broken)
            .specterc(&["import", "task", "-o", "plant.toml"])
            .fails(2, &[phrase, "task:"]);
        assert_eq!(desk.files(), ["task"]);
    }
}

#[test]
fn an_import_replaces_only_an_unedited_import() {
    let (desk, task) = (Desk::default(), fixture("import/crane.sas"));
    let import = ["import", &task, "-o", "plant.toml"];
    desk.specterc(&import).ok();
    desk.specterc(&import).ok();
    let edited = [desk.read("plant.toml"), b"# mine\n".to_vec()].concat();
    desk.write("plant.toml", &edited).specterc(&import).fails(2, &["--force"]);
    assert_eq!(desk.read("plant.toml"), edited);
    desk.specterc(&[&import[..], &["--force"]].concat()).ok();
}

#[test]
fn bpo_allows_several_of_each_and_comes_bare_or_wrapped() {
    let (desk, text) = (Desk::default(), sample("depot.json"));
    let bare: Value = serde_json::from_str(&text).unwrap();
    let wrapped = [bare.clone(), text.clone().into()]
        .map(|value| json!({"id": "x", "specification": {"value": value}}).to_string().into_bytes());
    let places = encodings(&sample("depot.ini"));
    for (bytes, places) in encodings(&text).into_iter().chain(wrapped).zip(places.iter().cycle()) {
        let answer = imported_plan(
            desk.write("spec", bytes).write("places", places),
            &["spec", "--locations", "places"],
        );
        // The second robot is at the items already. It and one human cross 5 m, after that human's 3 m.
        assert_eq!(answer["cost"], 52.1, "{:?}", events(&answer));
    }
    desk.specterc(&["import", "spec", "-o", "plant.toml"]).ok().says(&["every move costs 1"]);
    assert_eq!(desk.plan("plant.toml", &[])["cost"], 3.1);
    desk.write("spec", text.replace("\"item_2\": \"C\"", "\"item_2\": \"Q\""))
        .specterc(&["import", "spec"])
        .fails(2, &["`Q` is not a location of `item_2`", "spec:"]);
    desk.write("spec", text)
        .write("places", "[Dock]\npoint_x = 1\n")
        .specterc(&["import", "spec", "--locations", "places"])
        .fails(2, &["no section [Dock]"]);
}

#[test]
fn the_authors_example_gives_their_six_actions() {
    let Some(data) = optional("SPECTER_DATA", "the BPO example") else { return };
    let [specification, places] = ["bpospecif.json", "cut_annotations.ini"]
        .map(|name| data.join("bpo").join(name).to_str().unwrap().to_owned());
    let answer = imported_plan(&Desk::default(), &[&specification, "--locations", &places]);
    let expected = [
        "robot_1:F:A",
        "human_1:D:A",
        "human_1_load_item_1_on_robot_1_at_A",
        "robot_1:A:D",
        "human_1:A:D",
        "human_1_unload_item_1_from_robot_1_at_D",
    ];
    assert_eq!(events(&answer), expected);
    assert_eq!(format!("{:.2}", answer["cost"].as_f64().unwrap()), "54.54");
}

#[test]
fn the_quick_competition_tasks_have_their_optimal_costs() {
    let Some(data) = optional("SPECTER_DATA", "the competition tasks") else { return };
    let desk = Desk::default();
    let quick: Vec<_> = competition_tasks(&data).into_iter().filter(|&(.., seconds)| seconds < 5.0).collect();
    assert!(quick.len() >= 20);
    for (task, cost, _) in quick {
        assert_eq!(imported_plan(&desk, &[task.to_str().unwrap()])["cost"], cost, "{task:?}");
    }
}

#[test]
fn pddl_imports_however_it_was_saved() {
    let desk = Desk::default();
    for (domain, problem) in encodings(&sample("crane-domain.pddl"))
        .into_iter()
        .zip(encodings(&sample("crane-problem.pddl")))
        .step_by(3)
    {
        let answer =
            imported_plan(desk.write("domain", domain).write("problem", problem), &["domain", "problem"]);
        assert_eq!(
            (events(&answer), &answer["cost"]),
            (vec!["swing quay ship", "lift crate ship", "swing ship quay", "drop crate quay"], &json!(9))
        );
    }
    desk.write("problem", "(define (problem")
        .specterc(&["import", "domain", "problem"])
        .fails(2, &["never closed", "problem:1:"]);
    desk.specterc(&["import", "domain"]).fails(2, &["PDDL takes two files"]);
    assert_eq!(desk.files(), ["domain", "plant.toml", "problem"]);
}
