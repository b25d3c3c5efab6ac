//! Orders and load slots, from single requests to whole shifts.

use serde_json::{Value, json};
use specter_run::Session;
use specter_tests::shift::{Rule, Shift, Site, baseline};
use specterc::Layout;

use crate::{
    cases::compile,
    dispatching::{ready, send},
};

const CART: &str = include_str!("../../fixtures/orders.toml");

fn with_orders(plant: &str, orders: &[[&str; 2]]) -> Session {
    let mut session = Session::new(&compile(plant, Layout::Factored));
    for [from, to] in orders {
        assert_eq!(send(&mut session, json!({"op": "order", "from": from, "to": to}))["stage"], "waiting");
    }
    session
}

/// Does one ready step at a time, and sends the whole state as its steps leave it. Returns the orders done.
fn work_off(session: &mut Session) -> (Vec<Value>, Value) {
    let (mut state, mut done) = (json!({}), Vec::new());
    for _ in 0..100 {
        let reply = send(session, json!({"op": "next", "state": state}));
        done.extend(reply["orders"]["done"].as_array().unwrap().clone());
        let Some(step) = reply["ready"].get(0) else { return (done, reply) };
        step["changes"].as_object().unwrap().iter().for_each(|(agent, ends)| state[agent] = ends[1].clone());
    }
    panic!("it never ends");
}

#[test]
fn slots_are_used_again() {
    let mut session = with_orders(CART, &[["A", "B"], ["B", "C"], ["C", "B"], ["A", "C"], ["B", "B"]]);
    let reply = send(&mut session, json!({"op": "next"}));
    assert_eq!(
        (&reply["orders"]["begun"], &reply["orders"]["waiting"]),
        (&json!({"1": "load1", "2": "load2"}), &json!(3))
    );
    assert_eq!((ready(&reply), &reply["ready"][0]["order"]), ("pick_load1_at_A".into(), &json!("1")));
    let (done, last) = work_off(&mut session);
    assert_eq!((done.len(), &last["done"]), (5, &json!(true)), "{last}");
    let listed = send(&mut session, json!({"op": "orders"}));
    assert_eq!(listed["orders"].as_array().unwrap().iter().filter(|it| it["stage"] == "done").count(), 5);
}

#[test]
fn a_cancelled_load_goes_back() {
    let mut session = with_orders(CART, &[["A", "C"], ["C", "A"], ["B", "A"]]);
    assert_eq!(ready(&send(&mut session, json!({"op": "next"}))), "pick_load1_at_A");
    let stages =
        [3, 2, 1].map(|order| send(&mut session, json!({"op": "cancel", "order": order}))["stage"].clone());
    assert_eq!(stages, ["cancelled", "open", "open"]);
    let reply = send(&mut session, json!({"op": "next"}));
    assert_eq!(
        (ready(&reply), &reply["orders"]["cancelled"]),
        ("pick_load1_at_A*".into(), &json!(["3", "2"]))
    );
    assert_eq!(ready(&send(&mut session, json!({"op": "next", "state": "load1=aboard"}))), "drop_load1_at_A");
    let reply = send(&mut session, json!({"op": "next", "state": "load1=A"}));
    assert_eq!((&reply["done"], &reply["orders"]["cancelled"]), (&json!(true), &json!(["1"])));
}

#[test]
fn an_order_that_cannot_be_served_holds_up_no_other() {
    let mut session = with_orders(CART, &[["A", "C"], ["A", "B"], ["B", "A"]]);
    send(&mut session, json!({"op": "fail", "what": "cart:B:C"}));
    let (done, last) = work_off(&mut session);
    assert_eq!(
        (done, &last["done"], &last["orders"]["blocked"]),
        (vec![json!("2"), json!("3")], &json!(false), &json!(["1"]))
    );
    send(&mut session, json!({"op": "repair", "what": "cart:B:C"}));
    assert_eq!(work_off(&mut session).0, ["1"]);
}

#[test]
fn orders_take_turns_at_a_station_that_holds_one_load() {
    let rule = "[[constraints]]\nname = \"{s}_holds_one\"\nfor = { s = \"stations\" }\nat_most = 1\nof = [\"load1\", \"load2\"]\nin = \"{s}\"";
    let mut session = with_orders(&format!("{CART}{rule}"), &[["A", "C"], ["A", "C"], ["B", "C"]]);
    let reply = send(&mut session, json!({"op": "next"}));
    assert_eq!(reply["orders"]["begun"], json!({"1": "load1", "3": "load2"}));
    let (done, last) = work_off(&mut session);
    assert_eq!((done.len(), &last["done"]), (3, &json!(true)), "{last}");
}

#[test]
fn a_limit_that_leaves_every_order_unplanned_is_reported() {
    let site = Site::new(5, 8, 6, 15, 1);
    let orders = site.orders(15, 1);
    let orders: Vec<[&str; 2]> = orders.iter().map(|ends| ends.map(|it| site.places[it].as_str())).collect();
    let mut session = with_orders(&site.plant(), &orders);
    let reply = send(&mut session, json!({"op": "next", "work_limit": 1}));
    assert_eq!((&reply["status"], &reply["limit"]), (&json!("gave_up"), &json!("work")));
    // It takes on half of them at the next attempt, and the rest at the one after.
    let replies = [0, 1, 2].map(|_| send(&mut session, json!({"op": "next", "work_limit": "60M"})));
    assert_eq!(replies.each_ref().map(|it| it["orders"]["blocked"].as_array().unwrap().len()), [8, 0, 0]);

    // The plan is not proved, yet it stands without a search, and gives way only to a better one.
    assert_eq!((&replies[2]["optimal"], &replies[2]["stats"]["work"]), (&json!(false), &json!(0)));
    let improved = send(&mut session, json!({"op": "next", "work_limit": "60M", "improve": true}));
    assert!(improved["stats"]["work"] != 0 && improved["cost"].as_f64() <= replies[2]["cost"].as_f64());
}

#[test]
fn bad_orders_are_refused() {
    let mut session = with_orders(CART, &[["A", "B"]]);
    for (request, phrase) in [
        (json!({"op": "order", "from": "A", "to": "D"}), "the field `to`: unknown station `D`"),
        (json!({"op": "order", "from": "none", "to": "A"}), "no load slot can take"),
        (json!({"op": "order", "from": "A", "to": "B", "slot": "cart"}), "unknown load slot"),
        (json!({"op": "order", "from": "A", "to": "B", "order": 1}), "already"),
        (json!({"op": "cancel", "order": 2}), "no order `2`"),
    ] {
        let reply = send(&mut session, request);
        assert!(reply["error"].as_str().is_some_and(|it| it.contains(phrase)), "{reply}");
    }
    let mut session = with_orders(&CART.replace("vacant", "start"), &[]);
    assert!(
        send(&mut session, json!({"op": "order", "from": "A", "to": "B"}))["error"]
            .as_str()
            .unwrap()
            .contains("`vacant`")
    );
}

#[test]
fn shifts_with_late_steps_and_trouble_end_safely() {
    let (mut stalls, mut cancelled) = (0, 0);
    for seed in 0..8 {
        let site = Site::new(3, 4, 2 + seed as usize % 2, 3, seed);
        let mut session = Session::new(&compile(&site.plant(), Layout::Factored));
        let objective = if seed % 4 < 2 { "makespan" } else { "cost" };
        let shift = Shift {
            site: &site,
            orders: &site.orders(12, seed),
            question: json!({"objective": objective, "brief": true, "work_limit": "10M"}),
            lists_under_way: seed % 3 > 0,
            lateness: 200,
            trouble: Some(12),
            seed,
        };
        let log = shift.run(|request| (send(&mut session, request), 0.0));
        assert!(
            log.replans <= log.disturbed.len() + log.incomplete + 10 * log.stalls
                && log.undisturbed.len() > 50
        );
        (stalls, cancelled) = (stalls + log.stalls, cancelled + log.cancelled);
    }
    assert!(stalls > 2 && cancelled > 2, "{stalls} {cancelled}");
}

#[test]
fn the_baseline_gains_from_more_vehicles_and_from_choosing_orders() {
    let end = |vehicles: usize, rule: Rule| {
        let site = Site::new(5, 8, vehicles, 15, 1);
        let deliveries = baseline(&site, &site.orders(100, 1), rule);
        assert_eq!(deliveries.len(), 100);
        deliveries[99]
    };
    assert!(end(6, Rule::NearestPair) < end(6, Rule::OldestOrder));
    assert!((2.0..6.0).contains(&(end(1, Rule::OldestOrder) / end(6, Rule::OldestOrder))));
}
