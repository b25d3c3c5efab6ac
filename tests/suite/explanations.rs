//! Why not, contingency tables and validation, against the oracle.

use specter_run::{FailureKind, Planner, Status, Why, WrittenPlan};
use specter_tests::{
    oracle::{self, Graph},
    random::{pattern_text, pick},
    tools::{Desk, fixture},
};

use crate::cases::{Case, events, for_each_case};

/// `blocked` holds for the whole list, and for no list with one entry fewer.
#[track_caller]
fn assert_minimal(list: &[String], blocked: impl Fn(Vec<String>) -> bool) {
    assert!(blocked(list.to_vec()), "{list:?} does not block the task");
    for at in 0..list.len() {
        assert!(!blocked([&list[..at], &list[at + 1..]].concat()), "{} is not needed in {list:?}", list[at]);
    }
}

fn check_why(case: &Case, asked: &oracle::Question, why: &Why) {
    let blocked = |question: oracle::Question| case.optimum(&question).is_none();
    assert!(why.minimal && why.failures.iter().all(|what| asked.failures.contains(what)));
    assert_minimal(&why.failures, |failures| blocked(oracle::Question { failures, ..asked.clone() }));
    assert_minimal(&why.constraints, |constraints| {
        blocked(oracle::Question { constraints, failures: why.failures.clone(), ..asked.clone() })
    });
    if let [goal] = &asked.goals[..] {
        assert_minimal(&why.goals, |parts| {
            let mut goal = goal.clone();
            goal.retain(|&agent, _| {
                parts.iter().any(|part| part.starts_with(&format!("{}=", case.oracle.agents[agent])))
            });
            assert_eq!(goal.len(), parts.len());
            blocked(oracle::Question { goals: vec![goal], ..asked.clone() })
        });
    }
}

#[test]
fn a_large_site_is_explained_in_full() {
    let site = specter_tests::shift::Site::new(8, 14, 12, 12, 1);
    let mut planner = Planner::new(&crate::cases::compile(&site.plant(), specterc::Layout::Factored));
    let mut why = |question: serde_json::Value| {
        let why = planner.query(&serde_json::from_value(question).unwrap()).unwrap().why.unwrap();
        assert!(why.minimal);
        [why.goals, why.failures, why.constraints].concat()
    };
    let blocked = why(serde_json::json!({"goal": "agv1=P2", "fail": "agv2"}));
    assert_eq!(blocked, ["agv1=P2", "agv2", "one_vehicle_at_P2"]);
    let loads =
        |offset: usize| (1..=12).map(|it| format!("load{it}=S{}", it + offset)).collect::<Vec<_>>().join(",");
    let cut_off = why(serde_json::json!({"from": loads(0), "goal": loads(1), "fail": "*_picks_load3_*"}));
    assert_eq!(cut_off, ["load3=S4", "*_picks_load3_*"]);
}

#[test]
fn each_blamed_set_blocks_the_task_and_no_smaller_one_does() {
    let mut sizes = [0; 3];
    for_each_case(7_000..7_400, |case| {
        let mut planner = Planner::new(&case.either_layout());
        for _ in 0..6 {
            let (asked, question) = case.question();
            if let Some(why) = planner.query(&question).unwrap().why {
                check_why(case, &asked, &why);
                sizes
                    .iter_mut()
                    .zip([&why.failures, &why.goals, &why.constraints])
                    .for_each(|(most, list)| *most = list.len().max(*most));
            }
        }
    });
    assert!(sizes.iter().all(|&most| most >= 2), "{sizes:?}");
}

#[test]
fn contingency_costs_are_optimal_and_come_worst_first() {
    for_each_case(8_000..8_120, |case| {
        let mut planner = Planner::new(&case.either_layout());
        let (asked, question) = case.question();
        let (table, answer) = (planner.contingency(&question).unwrap(), planner.query(&question).unwrap());
        assert_eq!(table.cost.map(|cost| cost.millionths()), case.optimum(&asked));
        let moves = events(&answer).into_iter().filter(|event| event.contains(':')).map(String::from);
        let mut expected: Vec<String> =
            [case.oracle.rule_names("failures"), case.oracle.agents.clone(), moves.collect()].concat();
        expected.retain(|what| answer.plan.is_some() && !asked.failures.contains(what));
        assert!(expected.iter().all(|what| table.cases.iter().filter(|it| it.failure == *what).count() == 1));
        for row in &table.cases {
            let failures = [asked.failures.clone(), vec![row.failure.clone()]].concat();
            assert_eq!(
                row.cost.map(|cost| cost.millionths()),
                case.optimum(&oracle::Question { failures, ..asked.clone() })
            );
            assert_eq!(
                (row.status == Status::Infeasible, row.kind == FailureKind::Move),
                (row.cost.is_none(), row.failure.contains(':'))
            );
        }
        assert!(table.cases.is_sorted_by_key(|row| row.cost.map(std::cmp::Reverse)));
    });
}

#[test]
fn validation_finds_the_first_step_that_fails() {
    let mut outcomes = [0; 3];
    for_each_case(9_000..9_200, |case| {
        let mut planner = Planner::new(&case.either_layout());
        for _ in 0..6 {
            let (mut asked, question) = case.question();
            let answer = planner.query(&question).unwrap();
            let mut steps = events(&answer);
            match case.rng.u8(..4) {
                0 => case.rng.shuffle(&mut steps),
                1 if !steps.is_empty() => drop(steps.remove(case.rng.usize(..steps.len()))),
                2 => asked.failures.push(pick(&mut case.rng, &case.oracle.rule_names("failures")).clone()),
                _ => {}
            }
            let mut plan = WrittenPlan::default();
            plan.events = steps.iter().map(|&event| event.into()).collect();
            let verdict = planner.validate(&plan, &case.translate(&asked)).unwrap();
            let expected = Graph::new(&case.oracle, &asked)
                .replay(&asked, &steps)
                .map(|taken| taken.iter().map(|it| it.cost).sum());
            let found = verdict.cost.map(|cost| cost.millionths()).ok_or(verdict.step);
            assert_eq!(found, expected, "{steps:?} {}", pattern_text(&case.oracle, &asked.goals[0]));
            outcomes[found.map_or_else(|step| 1 + usize::from(step.is_some()), |_| 0)] += 1;
        }
    });
    assert!(outcomes.iter().all(|&count| count > 30), "{outcomes:?}");
}

#[test]
fn validate_names_the_step_and_the_reason() {
    let desk = Desk::default();
    desk.build(&fixture("cell.toml"), "cell.sgraph", &[]);
    let plan = desk.query("cell.sgraph", &["--from", "human=A"]);
    let utf16: Vec<u8> = format!("\u{feff}{plan:#}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    desk.write("plan.json", utf16)
        .write("names.json", r#"["robot:F:A", "lod_at_A"]"#)
        .write("other.json", "{}");
    let validate =
        |plan: &str, more: &[&str]| desk.run(&[&["validate", "cell.sgraph", "--plan", plan], more].concat());
    validate("plan.json", &[]).ok().says(&["valid", "39.65 s"]);
    validate("plan.json", &["--skip", "1"]).ok().says(&["29.85 s"]);
    validate("plan.json", &["--skip", "1", "--from", "robot=B"]).fails(1, &["step 2 (load_at_A)"]);
    validate("plan.json", &["--from", "human=B"]).fails(1, &["step 2 (load_at_A)", "human is at B, not A"]);
    validate("plan.json", &["--fail", "robot:A:*"])
        .fails(1, &["(robot:A:D)", "the failure `robot:A:*` rules it out"]);
    validate("plan.json", &["--goal", "item=B"]).fails(1, &["ends short of the goal", "item is at D, not B"]);
    validate("names.json", &[]).fails(1, &["step 2", "did you mean `load_at_A`"]);
    validate("other.json", &[]).fails(2, &["other.json", "no list of `steps`"]);
}

#[test]
fn injection_blames_only_the_machine() {
    let question = ["plan", &fixture("injection.toml"), "--fail", "robot1", "--fail", "machine_C_down"];
    let run = Desk::default()
        .specterc(&question)
        .fails(1, &["cannot be met: semi2=C", "blocked by failures: machine_C_down\n"]);
    assert!(!run.stdout.contains("robot1"));
}

#[test]
fn a_sequence_can_beat_its_goals_one_by_one() {
    let (desk, cell) = (Desk::default(), fixture("cell.toml"));
    let cost = |question: &[&str]| desk.plan(&cell, question)["cost"].as_f64().unwrap();
    let first = desk.plan(&cell, &["--goal", "robot=B|D"]);
    assert_eq!(first["steps"][1]["state"]["robot"], "D");
    let one_by_one = first["cost"].as_f64().unwrap() + cost(&["--from", "robot=D", "--goal", "robot=C"]);
    assert_eq!((cost(&["--goal", "robot=B|D", "--then", "robot=C"]), one_by_one), (33.0, 40.7));
}

#[test]
fn when_the_time_is_up_the_answer_says_that_it_may_not_be_minimal() {
    let question =
        ["plan", &fixture("injection.toml"), "--fail", "robot1", "--fail", "worker", "--time-limit", "0"];
    Desk::default()
        .specterc(&question)
        .fails(1, &["blocked by failures: robot1, worker", "may not be minimal"]);
}

#[test]
fn marked_states_are_named_where_they_are_the_cause() {
    let (desk, cell) = (Desk::default(), fixture("cell.toml"));
    let why = |question: &[&str]| desk.plan(&cell, question)["why"].to_string();
    assert_eq!(
        why(&["--goal", "item=R"]),
        r#"{"constraints":[],"failures":[],"goals":["item=R"],"marked":["item=A|B|C|D"],"minimal":true}"#
    );
    assert!(
        why(&["--goal", "robot=A", "--from", "item=R", "--fail", "human"])
            .contains(r#""goals":[],"marked":["item=A|B|C|D"]"#)
    );
    assert!(why(&["--fail", "human"]).contains(r#""marked":[]"#));
}
