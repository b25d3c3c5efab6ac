//! `specter-run serve`, and one artifact shared by threads.

use std::{
    fs,
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

use serde_json::{Value, json};
use specter_run::{Artifact, Planner, Question};
use specter_tests::tools::{Desk, Server, fixture};

fn injection() -> Desk {
    let desk = Desk::default();
    desk.build(&fixture("injection.toml"), "live", &["--layout", "factored"]);
    desk
}

/// The task's cost after a request that must succeed.
#[track_caller]
fn cost_after(server: &mut Server, request: Value) -> Option<f64> {
    let reply = server.send(request);
    assert_eq!(reply["status"], "ok", "{reply}");
    server.send(json!({"op": "query"}))["cost"].as_f64()
}

#[test]
fn a_query_gets_the_command_lines_answer_and_its_id_back() {
    let desk = injection();
    let mut server = desk.serve(&["live"]);
    let mut expected = desk.query(
        "live",
        &[
            "--goal",
            "final1=W|Fa",
            "--from",
            "worker=C",
            "--fail",
            "robot1",
            "--slow",
            "worker=2",
            "--schedule",
        ],
    );
    expected["id"] = json!({"any": ["json"]});
    for fields in [
        json!({"goal": "final1=W|Fa", "from": "worker=C", "fail": ["robot1"], "slow": ["worker=2"]}),
        json!({"goal": {"final1": ["W", "Fa"]}, "from": {"worker": "C"}, "fail": "robot1", "slow": {"worker": 2}, "time_limit": 60}),
    ] {
        let mut request = json!({"id": expected["id"], "op": "query", "schedule": true});
        request.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        let reply = server.send(request);
        expected["stats"] = reply["stats"].clone();
        assert_eq!(reply, expected);
    }
    assert!(
        server
            .send_line(br#"{"id": 123456789012345678901234567890, "op": "status"}"#)
            .starts_with(r#"{"id":123456789012345678901234567890,"#)
    );
    assert_eq!(server.send(json!({"op": "query"}))["cost"], 366.5, "a question's own failures do not last");
}

#[test]
fn conditions_last_until_undone_each_by_itself() {
    let desk = injection();
    let server = &mut desk.serve(&["live"]);
    assert_eq!(cost_after(server, json!({"op": "fail", "what": "robot1:W:C"})), Some(387.0));
    assert_eq!(cost_after(server, json!({"op": "fail", "what": "robot1"})), Some(421.5));
    assert_eq!(server.send(json!({"op": "status"}))["failures"], json!(["robot1", "robot1:W:C"]));
    assert_eq!(server.send(json!({"op": "query", "repair": "robot1"}))["cost"], 387.0);
    assert_eq!(cost_after(server, json!({"op": "repair", "what": "robot1"})), Some(387.0));
    assert_eq!(cost_after(server, json!({"op": "repair", "what": "robot1:W:C"})), Some(366.5));
    assert_eq!(cost_after(server, json!({"op": "slow", "what": "produce_final1", "factor": 2})), Some(426.5));
    assert_eq!(cost_after(server, json!({"op": "slow", "what": "produce_final1=1.5"})), Some(396.5));
    assert_eq!(cost_after(server, json!({"op": "repair", "what": "produce_final1"})), Some(366.5));
    assert_eq!(cost_after(server, json!({"op": "observe", "state": {"robot1": "W"}})), Some(358.5));
    assert_eq!(cost_after(server, json!({"op": "observe", "state": "robot2=Fa"})), Some(349.5));
    assert_eq!(cost_after(server, json!({"op": "observe", "reset": true})), Some(366.5));
    assert_eq!(cost_after(server, json!({"op": "fail", "what": "worker"})), None);
}

#[test]
fn a_bad_line_gets_an_error_and_changes_nothing() {
    let desk = injection();
    let mut server = desk.serve(&["live"]);
    let oversized = format!(r#"{{"op": "fail", "what": "robot1", "id": "{}"}}"#, "x".repeat(3 << 20));
    let nested = "[".repeat(100_000);
    for (line, phrase) in [
        (&b"hello"[..], "one JSON object"),
        (b"\xff\xfe", "one JSON object"),
        (nested.as_bytes(), "one JSON object"),
        (oversized.as_bytes(), "longer than the limit"),
        (br#"{"op": "query", "fail": "robot1", "fail": "robot2"}"#, "`fail` appears twice"),
        (br#"{"id": 1}"#, "`op` is missing"),
        (br#"{"op": "qeury"}"#, "did you mean `query`"),
        (br#"{"op": "query", "fial": ["robot1"]}"#, "unknown field `fial`"),
        (br#"{"op": "query", "within": -1}"#, "the field `within`"),
        (br#"{"op": "fail", "what": "robto1"}"#, "did you mean `robot1`"),
        (br#"{"op": "fail", "what": "robot1", "for": 5}"#, "no field `for`"),
        (br#"{"op": "slow", "what": "worker", "factor": 0.5}"#, "below 1"),
        (br#"{"op": "observe", "state": {"robot1": "W", "worker": "roof"}}"#, "unknown state `roof`"),
        (br#"{"op": "next", "state": {"robot1": "W"}, "task": "none"}"#, "unknown task"),
    ] {
        let reply: Value = serde_json::from_str(&server.send_line(line)).unwrap();
        assert!(reply["status"] == "error" && reply["error"].as_str().unwrap().contains(phrase), "{reply}");
        assert_eq!(server.send(json!({"op": "query"}))["cost"], 366.5);
    }
}

#[test]
fn reload_keeps_failures_by_name_and_the_old_model_if_the_new_is_bad() {
    let desk = injection();
    let text = fs::read_to_string(fixture("injection.toml")).unwrap();
    desk.write(
        "next.toml",
        format!(
            "[agents.newcomer]\nstates = [\"idle\"]\nstart = \"idle\"\n{}",
            text.replace("cost = 60", "cost = 70")
        ),
    );
    let server = &mut desk.serve(&["live"]);
    assert_eq!(cost_after(server, json!({"op": "fail", "what": "robot1"})), Some(421.5));
    desk.build("next.toml", "live", &["--layout", "factored"]);
    assert_eq!(cost_after(server, json!({"op": "status"})), Some(421.5));
    assert_eq!(cost_after(server, json!({"op": "reload"})), Some(431.5));

    let mut damaged = desk.read("live");
    damaged[70] ^= 1;
    desk.write("damaged", damaged).build(&fixture("cell.toml"), "cell", &[]);
    for (file, phrase) in [("damaged", "damaged"), ("cell", "repair `robot1` first")] {
        fs::rename(desk.path(file), desk.path("live")).unwrap();
        let error = server.send(json!({"op": "reload"}))["error"].to_string();
        assert!(error.contains("keeping the old model") && error.contains(phrase), "{error}");
        assert_eq!(server.send(json!({"op": "query"}))["cost"], 431.5);
    }
}

#[test]
fn reloading_under_load_always_answers_from_one_whole_model() {
    let desk = injection();
    desk.write(
        "next.toml",
        fs::read_to_string(fixture("injection.toml")).unwrap().replace("cost = 60", "cost = 70"),
    );
    desk.build("next.toml", "b.zst", &["--layout", "factored"]);
    desk.specterc(&["pack", "live", "-o", "a.zst"]).ok();
    let (mut server, finished, mut costs) = (desk.serve(&["live"]), AtomicBool::new(false), Vec::new());
    thread::scope(|scope| {
        scope.spawn(|| {
            let installs = ["a.zst", "b.zst"]
                .repeat(20)
                .into_iter()
                .map(|packed| desk.run(&["install", packed, "-o", "live"]).code);
            let codes: Vec<i32> = installs.collect();
            finished.store(true, Ordering::SeqCst);
            assert_eq!(codes, [0; 40]);
        });
        while !finished.load(Ordering::SeqCst) {
            costs.push(cost_after(&mut server, json!({"op": "reload"})).unwrap());
        }
    });
    assert!(costs.iter().all(|cost| [366.5, 376.5].contains(cost)));
    assert_eq!(cost_after(&mut server, json!({"op": "reload"})), Some(376.5));
}

#[test]
fn a_preloaded_model_survives_being_copied_over() {
    let desk = injection();
    let mut server = desk.serve(&["live", "--preload"]);
    assert_eq!(server.send(json!({"op": "status"}))["preloaded"], true);
    desk.write("live", "gone");
    assert_eq!(cost_after(&mut server, json!({"op": "fail", "what": "robot1"})), Some(421.5));
}

#[test]
fn the_cache_stays_within_its_bound() {
    let desk = Desk::default();
    desk.build(&fixture("shop-2e7.toml"), "live", &[]);
    let mut server = desk.serve(&["live"]);
    for goal in 0..49 {
        let request = json!({"op": "query", "memory_limit": "4MiB", "goal": format!("item1=S{},item2=S3,item3=S{},item4=S2", goal % 7 + 1, goal / 7 + 1)});
        assert_eq!(server.send(request)["optimal"], true);
        assert!(
            (1..=(4 << 20) / 8)
                .contains(&server.send(json!({"op": "status"}))["cache_bytes"].as_u64().unwrap())
        );
    }
}

#[test]
fn threads_share_one_artifact() {
    let artifact = Artifact::open(injection().path("live")).unwrap();
    thread::scope(|scope| {
        for (what, cost) in [("robot1", "421.5"), ("robot1:W:C", "387"), ("robot2_cannot_undock", "383.5")] {
            let mut planner = Planner::new(&artifact);
            scope.spawn(move || {
                let mut question = Question::default();
                question.fail.push(what.into());
                (0..20).for_each(|_| {
                    assert_eq!(planner.query(&question).unwrap().plan.unwrap().cost.to_string(), cost)
                });
            });
        }
    });
}

#[test]
fn reload_never_forgets_where_an_agent_was_seen() {
    let desk = injection();
    desk.write(
        "next.toml",
        fs::read_to_string(fixture("injection.toml")).unwrap().replace("robot2", "robot9"),
    );
    let server = &mut desk.serve(&["live"]);
    assert_eq!(cost_after(server, json!({"op": "observe", "state": "robot2=Fa"})), Some(357.5));
    desk.build("next.toml", "live", &["--layout", "factored"]);
    assert!(
        server.send(json!({"op": "reload"}))["error"].as_str().unwrap().contains("unknown agent `robot2`")
    );
    assert_eq!(cost_after(server, json!({"op": "observe", "reset": true})), Some(366.5));
    assert_eq!(cost_after(server, json!({"op": "reload"})), Some(366.5));
}
