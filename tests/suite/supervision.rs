//! `next`, driven as a plant would drive it, against the oracle.

use serde_json::{Value, json};
use specter_run::Session;
use specter_tests::{
    oracle::{Graph, cost_of},
    random::{pick, question_json},
    tools::{Desk, fixture},
};

use crate::cases::for_each_case;

#[test]
fn following_next_finishes_the_task_at_the_optimal_cost() {
    let (mut kept, mut replanned) = (0, 0);
    for_each_case(10_000..10_400, |case| {
        let mut session = Session::new(&case.either_layout());
        let (mut asked, _) = case.question();
        let (mut request, mut disturbed) = (question_json(&case.oracle, &asked), true);
        // Each look finds every step either finished or not begun.
        (request["op"], request["under_way"]) = (json!("next"), json!([]));
        for turn in 0.. {
            let graph = Graph::new(&case.oracle, &asked);
            while asked.goals.len() > 1 && graph.is_goal(&asked.goals[0], &asked.start) {
                asked.goals.remove(0);
            }
            let now = question_json(&case.oracle, &asked);
            ["from", "fail", "repair"].into_iter().for_each(|field| request[field] = now[field].clone());
            let reply: Value =
                serde_json::from_str(&session.handle(request.to_string().as_bytes()).json).unwrap();
            assert_eq!(
                reply["cost"].as_f64().map(cost_of),
                graph.complete(&asked.start, &asked.goals),
                "{asked:?}"
            );
            assert!(disturbed || reply["replanned"] == false, "{asked:?}");
            (kept, replanned) = (
                kept + usize::from(!disturbed),
                replanned + usize::from(turn > 0 && reply["replanned"] == true),
            );
            let ready = reply["ready"].as_array().unwrap();
            if ready.is_empty() {
                assert_eq!(reply["done"], reply["status"] == "ok");
                break;
            }
            assert!(turn < 100);
            // Any of the ready steps may finish, in any order, before the next look.
            let mut finishing: Vec<&Value> = ready.iter().collect();
            case.rng.shuffle(&mut finishing);
            for step in
                finishing.into_iter().take(if asked.goals.len() > 1 { 1 } else { case.rng.usize(1..=3) })
            {
                asked.start = graph.step(&asked.start, step["event"].as_str().unwrap()).unwrap().to.clone();
            }
            disturbed = asked.goals.len() == 1 && case.rng.u8(..4) == 0;
            match case.rng.u8(..3) {
                _ if !disturbed => {}
                0 => asked.start = pick(&mut case.rng, &graph.states).clone(),
                1 => asked.failures.push(pick(&mut case.rng, &case.oracle.agents).clone()),
                _ => asked.failures.clear(),
            }
        }
    });
    assert!(kept > 150 && replanned > 10, "{kept} {replanned}");
}

#[test]
fn next_keeps_a_plan_only_while_it_is_valid_and_cheapest() {
    let desk = Desk::default();
    desk.build(&fixture("cell.toml"), "cell.sgraph", &[]);
    let mut server = desk.serve(&["cell.sgraph"]);
    let mut next = |before: Value, state: Value| {
        assert_eq!(server.send(before)["status"], "ok");
        let reply = server.send(json!({"op": "next", "state": state}));
        let mut ready: Vec<String> = reply["ready"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["event"].as_str().unwrap().into())
            .collect();
        ready.sort();
        (reply["replanned"].as_bool().unwrap(), reply["cost"].as_f64().unwrap(), ready.join(" "))
    };
    let (nothing, same) = (|| json!({"op": "status"}), || Value::Null);
    assert_eq!(next(nothing(), same()), (true, 54.55, "human:D:A robot:F:A".into()));
    assert_eq!(next(nothing(), json!({"human": "A"})), (false, 39.65, "robot:F:A".into()));
    assert_eq!(next(json!({"op": "fail", "what": "robot:B:C"}), same()), (false, 39.65, "robot:F:A".into()));
    assert_eq!(next(json!({"op": "fail", "what": "robot:A:D"}), same()), (true, 53.55, "robot:F:A".into()));
    assert_eq!(next(json!({"op": "repair", "what": "robot:A:D"}), same()), (true, 39.65, "robot:F:A".into()));
    assert_eq!(next(json!({"op": "reload"}), json!("robot=A")), (false, 29.85, "load_at_A".into()));
    assert_eq!(next(nothing(), json!("robot=D,human=D,item=D")), (false, 0.0, String::new()));
}

#[test]
fn a_wrong_turn_does_not_count_as_passing_a_goal() {
    let desk = Desk::default();
    desk.build(&fixture("cell.toml"), "cell.sgraph", &[]);
    let mut server = desk.serve(&["cell.sgraph"]);
    assert_eq!(
        server.send(json!({"op": "next", "state": "robot=A", "goal": "robot=F", "then": ["robot=D"]}))["cost"],
        34.5
    );
    let reply = server.send(json!({"op": "next", "state": "robot=D"}));
    assert_eq!(
        (&reply["done"], &reply["replanned"], &reply["cost"]),
        (&json!(false), &json!(true), &json!(49.4))
    );
}
