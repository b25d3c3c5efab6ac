//! What `next` does in particular situations.

use std::fs;

use serde_json::{Value, json};
use specter_run::Session;
use specter_tests::tools::{Desk, fixture};
use specterc::Layout;

use crate::cases::compile;

pub fn send(session: &mut Session, request: Value) -> Value {
    serde_json::from_str(&session.handle(request.to_string().as_bytes()).json).unwrap()
}

fn plant(case: &str) -> String {
    fs::read_to_string(fixture(&format!("cases/{case}/plant.toml"))).unwrap()
}

fn session(case: &str) -> Session {
    Session::new(&compile(&plant(case), Layout::Factored))
}

fn replies(case: &str) -> Vec<Value> {
    let mut session = session(case);
    let requests = fs::read_to_string(fixture(&format!("cases/{case}/requests.jsonl"))).unwrap();
    requests.lines().map(|line| send(&mut session, serde_json::from_str(line).unwrap())).collect()
}

/// The ready steps, sorted, with a star on those under way.
pub fn ready(reply: &Value) -> String {
    let name = |step: &Value| {
        format!("{}{}", step["event"].as_str().unwrap(), if step["under_way"] == true { "*" } else { "" })
    };
    let mut names: Vec<String> =
        reply["ready"].as_array().unwrap_or_else(|| panic!("{reply}")).iter().map(name).collect();
    names.sort();
    names.join(" ")
}

#[test]
fn a_new_goal_sends_no_second_vehicle_into_a_crossing() {
    let replies = replies("crossing");
    assert_eq!([ready(&replies[0]), ready(&replies[1])], ["a:W:X", "a:W:X*"]);
}

#[test]
fn a_slowdown_keeps_the_running_step_and_a_collision_is_named() {
    let replies = replies("replan-ignores-running-step");
    assert_eq!((ready(&replies[2]), &replies[2]["cost"]), ("r2:e:m*".into(), &json!(49)));
    assert_eq!((&replies[3]["status"], &replies[3]["violates"]), (&json!("ok"), &json!(["one_per_place"])));
}

#[test]
fn a_ready_step_is_not_withdrawn() {
    let replies = replies("next-withdraws-ready-step");
    assert!(ready(&replies[0]).contains("c:0:1"));
    assert!(ready(&replies[1]).contains("c:0:1*") && !ready(&replies[1]).contains("b:0:1"), "{}", replies[1]);
}

#[test]
fn a_further_goal_continues_the_task_under_way() {
    assert_eq!(replies("next-then-swaps-task")[2]["cost"], 23);
}

#[test]
fn a_goal_that_was_passed_stays_passed() {
    let replies = replies("append-order-redoes-goals");
    assert_eq!(
        replies.iter().map(|reply| reply["passed"].as_u64().unwrap()).collect::<Vec<_>>(),
        [0, 0, 1, 1, 1]
    );
    assert_eq!(replies[4]["cost"], 23);
}

#[test]
fn a_task_is_done_at_its_goal() {
    assert_eq!(replies("next-not-done-at-goal")[2]["done"], true);
}

#[test]
fn a_stalled_vehicle_holds_both_ends_of_its_lane() {
    let reply = &replies("between-stations")[2];
    assert_eq!(
        (&reply["status"], &reply["stalled"], ready(reply)),
        (&json!("infeasible"), &json!(["r2:e:m"]), String::new())
    );
    assert_eq!(reply["why"]["failures"], json!(["r2:e:m (stalled)"]));
}

#[test]
fn under_way_says_exactly_what_has_started() {
    let mut session = session("crossing");
    assert_eq!(ready(&send(&mut session, json!({"op": "next", "goal": "a=E"}))), "a:W:X");
    assert_eq!(ready(&send(&mut session, json!({"op": "next", "goal": "b=S", "under_way": []}))), "b:N:X");
    for (under_way, phrase) in [
        (json!(["b:N:Y"]), "the field `under_way`: unknown event `b:N:Y`"),
        (json!(["a:X:E"]), "a is at W"),
        (json!(["a:W:X", "a:W:bypass"]), "a is busy with `a:W:X`"),
    ] {
        let reply = send(&mut session, json!({"op": "next", "goal": "a=E", "under_way": under_way}));
        assert!(reply["error"].as_str().unwrap().contains(phrase), "{reply}");
    }
    // The refusals changed nothing, and a position that comes before the step's end does not end it.
    let reply =
        send(&mut session, json!({"op": "next", "state": "b=X", "under_way": ["b:N:X"], "brief": true}));
    assert_eq!((ready(&reply), &reply["replanned"]), ("b:N:X*".into(), &json!(false)));
    assert!(reply.get("steps").is_none() && reply["ready"][0].get("state").is_none() && reply["cost"] == 40);
}

#[test]
fn steps_under_way_outlive_a_reload() {
    let (desk, text) = (Desk::default(), plant("crossing"));
    let rebuild = |text: String| desk.write("plant.toml", text).build("plant.toml", "plant", &[]);
    rebuild(text.clone());
    let mut server = desk.serve(&["plant"]);
    assert_eq!(ready(&server.send(json!({"op": "next", "goal": "a=E"}))), "a:W:X");
    rebuild(text.replace(r#"{ between = ["W", "X"], cost = 20 }, "#, ""));
    assert!(
        server.send(json!({"op": "reload"}))["error"].as_str().unwrap().contains("`a:W:X` may be under way")
    );
    rebuild(format!("[agents.first]\nstates = [1]\nstart = 1\n{}", text.replace("cost = 30", "cost = 1")));
    assert_eq!(server.send(json!({"op": "reload"}))["status"], "ok");
    assert_eq!(ready(&server.send(json!({"op": "next", "goal": "a=E,b=S"}))), "a:W:X*");
}

#[test]
fn a_step_that_was_seen_to_end_is_not_under_way_again() {
    let mut session = session("crossing");
    send(&mut session, json!({"op": "next", "goal": "a=E"}));
    assert_eq!(
        send(&mut session, json!({"op": "observe", "state": "a=X,b=X"}))["violates"],
        json!(["one_per_waypoint"])
    );
    send(&mut session, json!({"op": "observe", "reset": true}));
    assert_eq!(ready(&send(&mut session, json!({"op": "next"}))), "a:W:X");
}

#[test]
fn query_and_validate_take_steps_under_way() {
    let desk = Desk::default();
    desk.write("plant.toml", plant("between-stations")).build("plant.toml", "plant", &[]);
    let answer = desk.query("plant", &["--goal", "r1=bay", "--under-way", "r2:e:m", "--schedule"]);
    assert_eq!(
        (&answer["steps"][0]["event"], &answer["steps"][0]["under_way"]),
        (&json!("r2:e:m"), &json!(true))
    );
    assert_eq!(answer["cost"], 33);
    desk.write("whole", answer.to_string()).write("direct", r#"["r1:w:m", "r1:m:bay"]"#);
    let validate = |plan: &str, more: &[&str]| {
        desk.run(&[&["validate", "plant", "--goal", "r1=bay", "--plan", plan], more].concat())
    };
    validate("whole", &["--under-way", "r2:e:m", "--schedule"]).ok();
    validate("direct", &[]).ok();
    validate("direct", &["--under-way", "r2:e:m"]).fails(1, &["does not begin with `r2:e:m`"]);
    validate("direct", &["--under-way", "r2:e:m", "--fail", "r2"]).fails(1, &["step 1", "r2:e:m (stalled)"]);
}

#[test]
fn requests_may_be_empty_and_errors_name_fields() {
    let mut session = session("crossing");
    let mut output = Vec::new();
    let input = "\n \r\n{\"op\": \"observe\", \"state\": {}}\n\n{\"op\": \"next\", \"goal\": \"a=E\", \"from\": \"\"}\n";
    session.serve(input.as_bytes(), &mut output).unwrap();
    let replies: Vec<Value> =
        serde_json::Deserializer::from_slice(&output).into_iter().map(Result::unwrap).collect();
    assert_eq!(replies.iter().map(|reply| &reply["status"]).collect::<Vec<_>>(), ["ok", "ok"]);
    for (request, phrase) in [
        (json!({"op": "query"}), "give `goal`"),
        (json!({"op": "query", "goal": "a=E", "task": "t"}), "`task` or `goal`"),
        (json!({"op": "query", "goal": {}}), "the field `goal`: the goal is empty"),
        (json!({"op": "next", "fail": "c"}), "the field `fail`"),
        (json!({"op": "next", "then": "a=Q"}), "the field `then`"),
        (json!({"op": "next", "state": "a=Q"}), "the field `state`"),
    ] {
        let error = send(&mut session, request)["error"].as_str().unwrap().to_owned();
        assert!(error.contains(phrase) && !error.contains("--"), "{error}");
    }
}
