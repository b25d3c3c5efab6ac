//! The makespan as the tools speak of it, users' own schedules, warm starts, and ways to stop a search.

use std::{
    cell::RefCell,
    fs,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use serde_json::{Value, json};
use specter_run::{Limit, Planner, Question};
use specter_tests::tools::{Desk, fixture};
use specterc::Layout;

use crate::cases::compile;

fn case(name: &str) -> String {
    fixture(&format!("cases/{name}/plant.toml"))
}

#[test]
fn a_scheduled_cheapest_plan_is_short() {
    for (name, cost, makespan) in
        [("lane-as-resource", 20, 20), ("makespan-idle-machine", 40, 20), ("makespan-step-order", 22, 12)]
    {
        for question in [&["--schedule"][..], &["--objective", "makespan"]] {
            let answer = Desk::default().plan(&case(name), question);
            assert_eq!(
                [&answer["cost"], &answer["makespan"], &answer["optimal"]],
                [&json!(cost), &json!(makespan), &json!(true)],
                "{name}"
            );
        }
    }
}

#[test]
fn every_command_speaks_of_the_objective_that_a_task_names() {
    let desk = Desk::default();
    let text = fs::read_to_string(case("makespan-idle-machine")).unwrap() + "objective = \"makespan\"\n";
    desk.write("plant.toml", text).build("plant.toml", "plant", &[]);
    let answer = desk.query("plant", &[]);
    assert_eq!((&answer["objective"], &answer["busy"]), (&json!("makespan"), &json!({"m1": 20, "m2": 20})));
    assert!(desk.query("plant", &["--objective", "cost"]).get("makespan").is_none());
    assert_eq!(desk.query("plant", &["--mode", "heuristic"])["makespan"], 20);
    assert_eq!(desk.query("plant", &["--goal", "j1=done", "--then", "all"])["objective"], "makespan");
    desk.run(&["query", "plant"]).ok().says(&["makespan 20 (optimal)", "m1       20   100%"]);

    let table = desk.run(&["contingency", "plant", "--format", "json"]).json();
    let machine = table["cases"].as_array().unwrap().iter().find(|it| it["failure"] == "m1").unwrap();
    assert_eq!([&table["makespan"], &machine["makespan"], &machine["cost"]], [20, 40, 40]);
    desk.run(&["contingency", "plant"]).ok().says(&["makespan", "+20"]);
    desk.specterc(&["plan", "plant.toml", "--html", "page"]).ok();
    let page = String::from_utf8(desk.read("page")).unwrap();
    assert!(page.contains("The least makespan after") && page.contains("100%"));
    desk.specterc(&["export", "plant.toml", "--to", "sas"]).fails(2, &["--objective cost"]);
    desk.specterc(&["export", "plant.toml", "--to", "sas", "--objective", "cost"]).ok();
}

#[test]
fn validate_times_a_plan_and_checks_a_schedule() {
    let desk = Desk::default();
    desk.build(&case("makespan-step-order"), "plant", &[]);
    let validate = |plan: Value| {
        desk.write("plan", plan.to_string()).run(&[
            "validate",
            "plant",
            "--plan",
            "plan",
            "--schedule",
            "--format",
            "json",
        ])
    };
    let timed = validate(json!(["cut_a", "bake_a", "cut_b", "bake_b"])).ok().json();
    assert_eq!((&timed["makespan"], &timed["steps"][3]["after"]), (&json!(21), &json!([1, 2])));
    let at = |starts: [f64; 4]| -> Value {
        let steps = ["bake_a", "cut_a", "bake_b", "cut_b"].into_iter().zip(starts);
        steps.map(|(event, start)| json!({"event": event, "start": start})).collect()
    };
    assert_eq!(validate(at([11.5, 1.0, 1.0, 0.0])).ok().json()["makespan"], 12.5);
    assert_eq!(
        validate(at([11.0, 0.5, 1.0, 0.0])).fails(1, &["at 0.5, saw is busy with `cut_b`"]).json()["step"],
        1
    );
    let mut hasty = at([11.0, 1.0, 1.0, 0.0]);
    hasty[1]["end"] = json!(5);
    validate(hasty.clone()).fails(1, &["it takes 10"]);
    hasty[1] = json!("cut_a");
    validate(hasty).fails(2, &["only 3 of the plan's 4 steps"]);
}

#[test]
fn a_warm_start_is_never_made_worse() {
    let desk = Desk::default();
    desk.build(&fixture("shop-2e7.toml"), "plant", &["--layout", "factored", "--effort", "low"]);
    let best = desk.query("plant", &["--schedule"]);
    desk.write("best", best.to_string()).write("wrong", r#"["no_such_event"]"#);
    for (objective, mode) in [("cost", "complete"), ("makespan", "complete"), ("cost", "heuristic")] {
        let answer = desk.query(
            "plant",
            &["--warm-start", "best", "--work-limit", "0", "--objective", objective, "--mode", mode],
        );
        assert!(answer[objective].as_f64().unwrap() <= best[objective].as_f64().unwrap());
    }
    let broken = ["--fail", best["steps"][0]["event"].as_str().unwrap()];
    let repaired = desk.query("plant", &[&broken[..], &["--warm-start", "best"]].concat());
    assert_eq!(repaired["cost"], desk.query("plant", &broken)["cost"]);
    desk.run(&["query", "plant", "--warm-start", "wrong"])
        .fails(2, &["--warm-start: unknown event `no_such_event`"]);
}

/// No search proves this one's least makespan within a test's patience.
fn hard_plant() -> String {
    fs::read_to_string(fixture("shop-2e17.toml")).unwrap().split("[tasks.").next().unwrap().to_owned()
}

fn hard_goal() -> String {
    let plant: toml::Table = fs::read_to_string(fixture("shop-2e17.toml")).unwrap().parse().unwrap();
    let goal = plant["tasks"].as_table().unwrap().values().next().unwrap()["goal"].as_table().unwrap();
    goal.iter()
        .map(|(agent, state)| format!("{agent}={}", state.as_str().unwrap()))
        .collect::<Vec<_>>()
        .join(",")
}

#[test]
fn a_search_reports_progress_and_can_be_cancelled_or_limited_by_work() {
    let mut planner = Planner::new(&compile(&hard_plant(), Layout::Factored));
    let mut question: Question =
        serde_json::from_value(json!({"goal": hard_goal(), "objective": "makespan"})).unwrap();
    let (canceller, seen) = (planner.canceller(), RefCell::new(Vec::new()));
    let observer = |progress: specter_run::Progress| {
        seen.borrow_mut().extend(progress.best.inspect(|_| canceller.cancel()));
    };
    let answer = planner.query_with_progress(&question, &observer).unwrap();
    assert_eq!(answer.limit, Some(Limit::Cancelled));
    assert!(answer.plan.unwrap().makespan <= seen.borrow().last().copied());

    question.work_limit = Some(answer.stats.work + 20_000_000);
    let [first, second] = [0, 1].map(|_| planner.query(&question).unwrap());
    assert_eq!(first.limit, Some(Limit::Work));
    assert!(first.plan.is_some() && first.plan == second.plan);
}

#[test]
fn ctrl_c_prints_the_best_plan_so_far() {
    let (desk, goal) = (Desk::default(), hard_goal());
    desk.write("plant.toml", hard_plant()).build("plant.toml", "plant", &[]);
    desk.write("first", desk.query("plant", &["--goal", &goal, "--within", "1000"]).to_string());
    for [tool, command, plant] in [["specter-run", "query", "plant"], ["specterc", "plan", "plant.toml"]] {
        let question =
            ["--goal", &goal, "--objective", "makespan", "--warm-start", "first", "--format", "json"];
        let mut child = desk
            .command(tool, &[&[command, plant][..], &question].concat())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        // The second bit of this mask says that the process has a handler for the signal.
        let status = format!("/proc/{}/status", child.id());
        let is_caught = |status: String| {
            let mask = status.split_once("SigCgt:").unwrap().1.split_whitespace().next().unwrap();
            u64::from_str_radix(mask, 16).unwrap() & 2 != 0
        };
        while !is_caught(fs::read_to_string(&status).unwrap()) {
            assert!(child.try_wait().unwrap().is_none());
            thread::sleep(Duration::from_millis(10));
        }
        thread::sleep(Duration::from_millis(300));
        assert!(
            Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
        );
        let output = child.wait_with_output().unwrap();
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            (output.status.code(), &answer["status"], &answer["limit"]),
            (Some(0), &json!("ok"), &json!("cancelled"))
        );
    }
}
