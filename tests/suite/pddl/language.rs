//! What classical PDDL may say, and in how many ways.

use specter_run::Status;
use specter_tests::tools::{Desk, fixture};

use super::{actions, case, cost, edited, import, solve, warnings};

#[test]
fn the_cases_have_their_right_values() {
    for (name, expected, warning) in [
        ("strips-refused", Some(3.0), ""),
        ("conditional-effect", Some(3.0), ""),
        ("forall-precondition", Some(2.0), ""),
        ("empty-goal", Some(0.0), ""),
        ("either", Some(2.0), ""),
        ("fluents-declared", Some(2.0), ""),
        ("decimal-cost", Some(5.75), ""),
        ("no-metric", Some(1.0), "the costs are not used"),
        ("unsolvable-dummy", None, "no plan can reach (at r1 d)"),
        ("durative", Some(10.0), ""),
    ] {
        let imported = import(&case(name)).unwrap();
        let (answer, said) = (solve(&imported), warnings(&imported));
        assert_eq!((cost(&answer), answer.optimal), (expected, expected.is_some()), "{name}");
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{name}: {said}");
    }
}

#[test]
fn a_robots_places_are_one_agent_and_plans_name_the_users_actions() {
    let answer = solve(&import(&case("conditional-effect")).unwrap());
    assert_eq!(actions(&answer).last(), Some(&"drive r1 b c"));
    let start: Vec<(&str, &str)> = answer.plan.as_ref().unwrap().start.iter().collect();
    assert!(start.contains(&("r1", "at_r1_a")), "{start:?}");
}

#[test]
fn an_unsolvable_task_names_the_users_atoms() {
    let desk = Desk::default();
    let [domain, problem] =
        ["domain", "problem"].map(|it| fixture(&format!("cases/pddl-unsolvable-dummy/{it}.pddl")));
    desk.specterc(&["import", &domain, &problem, "-o", "plant.toml"]).ok().says(&["problem.pddl:4:"]);
    desk.specterc(&["plan", "plant.toml"]).fails(1, &["cannot be met: (at r1 d)"]);
    for (goal, named) in [
        ("(forall (?p - place) (exists (?b - bot) (at ?b ?p)))", "(exists (?b - bot) (at ?b d))"),
        ("(and (at r1 b) (at r1 c))", "(at r1 b) with (at r1 c)"),
        ("(and (at r1 b) (not (at r1 b)))", "(at r1 b) with (not (at r1 b))"),
        ("(and (at r1 b) (lane a d))", "(lane a d)"),
        ("(not (lane a b))", "(not (lane a b))"),
    ] {
        let imported = import(&edited(&case("unsolvable-dummy"), &[("(at r1 d)", goal)])).unwrap();
        assert_eq!(solve(&imported).status, Status::Infeasible, "{goal}");
        assert!(
            warnings(&imported).contains(&format!("no plan can reach {named}")),
            "{}",
            warnings(&imported)
        );
    }
}

#[test]
fn other_spellings_mean_what_they_say() {
    let increase = "(increase (total-cost) (len ?f ?t))";
    let derived = "(:derived (open ?f ?t - place) (and (lane ?f ?t) (not (far ?f ?t))))
                   (:derived (far ?f ?t - place) (> (len ?f ?t) 3)) (:derived (open ?f ?t - place) (= (len ?f ?t) 9)) (:action";
    let spellings: [(&[(&str, &str)], f64); 17] = [
        (&[("(:requirements :strips :typing :action-costs)", "")], 5.75),
        (
            &[(":action-costs", ":durative-actions :numeric-fluents :preferences :timed-initial-literals")],
            5.75,
        ),
        (
            &[
                ("(:action drive", "; (\n(:ACTION Drive"),
                ("(at ?b ?f) (lane", "(AT?b?F)(lane"),
                ("?b - bot ?f", "?b -bot ?f"),
            ],
            5.75,
        ),
        (
            &[
                ("(total-cost) - number", ""),
                ("(= (total-cost) 0)", ""),
                ("minimize (total-cost)", "minimize total-cost"),
            ],
            5.75,
        ),
        (
            &[
                ("(:types bot place)", "(:types bot - (either cart thing) place thing)"),
                ("(?b - bot ?f", "(?b - thing ?f"),
            ],
            5.75,
        ),
        (
            &[
                ("(:types bot place)", "(:types bot place) (:constants r1 - bot)"),
                ("(lane a c)", "(lane a c) (not (lane c a))"),
            ],
            5.75,
        ),
        (&[("(len a b) 2.5", "(len a b) 25e-1"), ("(len b c) 3.25", "(len b c) (/ 13 4)")], 5.75),
        (
            &[(increase, "(increase (total-cost) (* 2 (+ (len ?f ?t) .1))) (increase (total-cost) 0.05)")],
            12.0,
        ),
        (
            &[(increase, "(increase (total-cost) 1) (when (at ?b a) (increase (total-cost) (len ?f ?t)))")],
            4.5,
        ),
        (
            &[
                ("(total-cost) - number", "(fuel)"),
                ("(total-cost) (len", "(fuel) (len"),
                ("minimize (total-cost)", "minimize (fuel)"),
            ],
            5.75,
        ),
        (&[("minimize (total-cost)", "minimize (total-time)")], 1.0),
        (&[("(= (len a b) 2.5)", "")], 9.0),
        (
            &[
                ("(:predicates", "(:predicates (open ?f ?t) (far ?f ?t)"),
                ("(lane ?f ?t) )", "(open ?f ?t))"),
                ("(:action", derived),
            ],
            9.0,
        ),
        (&[("(:goal (at r1 c))", "(:goal ())")], 0.0),
        (&[("(:goal (at r1 c))", "(:goal (or (at r1 d) (at r1 c) (at r1 b)))")], 2.5),
        (
            &[("(:goal (at r1 c))", "(:goal (forall (?p - place) (imply (at r1 ?p) (not (lane ?p c)))))")],
            5.75,
        ),
        (
            &[("(:action drive", "(:action wait :parameters () :precondition () :effect ()) (:action drive")],
            5.75,
        ),
    ];
    for (edits, expected) in spellings {
        let [domain, problem] = edited(&case("decimal-cost"), edits);
        for files in [[&domain, &problem], [&problem, &domain]] {
            let imported = import(&files).unwrap_or_else(|error| panic!("{edits:?}: {error}"));
            assert_eq!(cost(&solve(&imported)), Some(expected), "{edits:?}");
        }
    }
}

/// Each lamp can be lit or fused.
fn lamps(count: usize, action: &str, goal: &str) -> [String; 2] {
    let lamps: String = (0..count).map(|number| format!("l{number} ")).collect();
    [
        format!(
            "(define (domain d) (:predicates (lit ?l) (fused ?l) (seen ?l))
             (:action light :parameters (?l) :effect (lit ?l)) (:action fuse :parameters (?l) :effect (fused ?l))\n{action})"
        ),
        format!("(define (problem p) (:domain d) (:objects {lamps}) (:init) (:goal {goal}))"),
    ]
}

#[test]
fn a_goal_with_alternatives_adds_steps_only_if_it_has_very_many() {
    let goal = "(forall (?l) (or (lit ?l) (fused ?l)))";
    for (count, checks) in [(3, 0), (11, 11)] {
        let answer = solve(&import(&lamps(count, "", goal)).unwrap());
        assert_eq!((cost(&answer), actions(&answer).len()), (Some(count as f64), count + checks));
    }
}

#[test]
fn an_action_with_too_many_cases_is_refused_by_name_unless_they_do_not_matter() {
    let look = "(:action look :effect (forall (?l) (when (lit ?l) (seen ?l))))";
    let error = import(&lamps(15, look, "(forall (?l) (seen ?l))")).unwrap_err().to_string();
    assert!(
        error.contains("`look` is past the limit of 16,384 cases") && error.contains("domain.pddl:3:"),
        "{error}"
    );
    assert_eq!(cost(&solve(&import(&lamps(40, look, "(and (seen l1) (seen l2))")).unwrap())), Some(3.0));
}
