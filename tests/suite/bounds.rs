//! Lower bounds never exceed the true cost, and a limit never yields a false claim.

use std::{cell::RefCell, time::Duration};

use sgraph_format::{Chain, FormatError, Span, StateId, UNREACHABLE};
use specter_engine::{Executor, PrecomputeBudget, Technique, precompute_heuristics};
use specter_run::{Limit, Planner, Question, Status, internal::planner_with};
use specter_tests::{
    families::shop,
    oracle::{self, Cost, Graph},
    tools::{Desk, fixture},
};
use specterc::Layout;

use crate::{
    agreement::ids,
    cases::{artifact_bytes, assert_replays, compile, cost, for_each_case, reader},
};

struct Inline;

impl Executor for Inline {
    fn run(&self, count: usize, job: &(dyn Fn(usize) + Sync)) {
        (0..count).for_each(job);
    }
}

/// A chain's value as the format defines it; `None` for a dead end.
fn value(chain: &Chain, entries: &[u16], state: &[StateId]) -> Option<Cost> {
    let mut sum = 0;
    for stage in &chain.stages {
        let entry = |table: &sgraph_format::Table| {
            let index =
                table.axes.iter().rev().fold(0, |index, axis| {
                    index * axis.radix + axis.digits[state[axis.agent.index()].index()]
                });
            entries[table.distances.offset as usize + index as usize]
        };
        sum += Cost::from(stage.tables.iter().map(entry).max().filter(|&largest| largest != UNREACHABLE)?);
    }
    Some(sum * chain.unit.0)
}

#[test]
fn tables_are_admissible_and_consistent_in_every_state() {
    let mut additive = 0;
    for_each_case(4_000..4_300, |case| {
        let artifact = reader(&artifact_bytes(&case.text, Layout::Factored));
        let model = &artifact.catalog().model;
        let goal = model.tasks[0].goal.and(&model.marked());
        let healthy = oracle::Question { failures: Vec::new(), slow: Vec::new(), ..case.question().0 };
        let graph = Graph::new(&case.oracle, &healthy);
        let truth = graph.costs_to(&case.oracle.task("job"));
        for bytes in [24, 80, 2_000].into_iter().filter(|_| !goal.is_impossible()) {
            let budget = PrecomputeBudget { work: 3_000_000, bytes, payoff: 1, floor: 0 };
            let entries = RefCell::new(Vec::new());
            let store = |table: &[u16]| {
                let offset = entries.borrow().len() as u64;
                entries.borrow_mut().extend(table);
                Ok::<_, FormatError>(Span { offset, len: 0 })
            };
            for chain in precompute_heuristics(model, &goal, budget, &Inline).unwrap().store(store).unwrap() {
                let bound = |state: &oracle::State| {
                    value(&chain, &entries.borrow(), &ids(model, state)).unwrap_or(Cost::MAX)
                };
                for (state, truth) in graph.states.iter().zip(&truth) {
                    assert!(bound(state) <= truth.unwrap_or(Cost::MAX), "{state:?}");
                }
                for step in &graph.transitions {
                    assert!(bound(&step.from) <= bound(&step.to).saturating_add(step.cost), "{step:?}");
                }
                additive += usize::from(chain.stages.len() > 1);
            }
        }
    });
    assert!(additive > 50, "{additive}");
}

#[test]
fn a_tolerance_or_a_tight_memory_limit_gives_true_bounds() {
    let (mut inexact, mut stopped) = (0, 0);
    for_each_case(5_000..5_300, |case| {
        let technique = Technique::Eager { pdb_bytes: case.rng.usize(..60), stubborn: case.rng.bool() };
        let mut planner = planner_with(&case.either_layout(), technique);
        for _ in 0..6 {
            let (asked, mut question) = case.question();
            let within = [0, 10, 50, 400][case.rng.usize(..4)];
            question.within = Some(within as f64);
            question.memory_limit = case.rng.bool().then(|| case.rng.u64(..14_000));
            question.no_guide = case.rng.u8(..5) == 0;
            let graph = Graph::new(&case.oracle, &asked);
            let optimum = graph.complete(&asked.start, &asked.goals);
            let answer = planner.query(&question).unwrap();
            assert_replays(&graph, &asked, &answer);
            let bound = answer.lower_bound.map(|bound| bound.millionths());
            assert!(bound.zip(optimum).is_none_or(|(bound, optimum)| bound <= optimum), "{asked:?}");
            match (answer.status, answer.optimal, answer.limit) {
                (Status::Infeasible, ..) | (Status::Ok, true, _) => assert_eq!(cost(&answer), optimum),
                (Status::Ok, false, None) => {
                    assert!(cost(&answer).unwrap() * 100 <= bound.unwrap() * (100 + within))
                }
                (_, _, limit) => assert_eq!((limit, bound.is_some()), (Some(Limit::Memory), true)),
            }
            inexact += usize::from(answer.status == Status::Ok && cost(&answer) != optimum);
            stopped += usize::from(answer.limit.is_some());
        }
    });
    assert!(inexact > 0 && stopped > 0, "{inexact} {stopped}");
}

#[test]
fn at_a_limit_the_best_plan_comes_with_a_true_bound() {
    let plant = shop(1, [3, 2, 7, 10]);
    let mut planner = Planner::new(&compile(
        &plant.text.replace("[tasks.job]\ngoal", "[tasks.job]\ngoal = {}\n#"),
        Layout::Factored,
    ));
    let mut question = Question::default();
    question.goal = Some(plant.new_goal);
    let optimum = planner.query(&question).unwrap().plan.unwrap().cost;

    question.memory_limit = Some(4_000_000);
    let answer = planner.query(&question).unwrap();
    assert_eq!((answer.status, answer.optimal, answer.limit), (Status::Ok, false, Some(Limit::Memory)));
    assert!(answer.lower_bound.unwrap() <= optimum && optimum <= answer.plan.unwrap().cost);

    (question.memory_limit, question.time_limit) = (None, Some(Duration::ZERO));
    let answer = planner.query(&question).unwrap();
    assert_eq!((answer.status, answer.limit), (Status::GaveUp, Some(Limit::Time)));
}

#[test]
fn a_projection_refutes_without_a_search() {
    // Each state can be reached, but the item can only be picked up where the robot then cannot leave.
    let desk = Desk::default();
    desk.build(&fixture("shop-5e9.toml"), "shop.sgraph", &[]);
    let answer = desk.query(
        "shop.sgraph",
        &["--goal", "item1=S2", "--from", "item1=S1", "--fail", "*:S1:S2", "--fail", "robot*:S1:*"],
    );
    assert_eq!(
        (&answer["status"], answer["stats"]["expanded"].as_u64() < Some(1_000)),
        (&"infeasible".into(), true)
    );
}

#[test]
fn sums_never_wrap() {
    let chain = |extra: &str| {
        let states: Vec<String> = (0..=20_000).map(|at| at.to_string()).collect();
        let moves: String =
            (0..20_000).map(|at| format!("{{ from = {at}, to = {}, cost = 1e9 }},\n", at + 1)).collect();
        format!(
            "[agents.a]\nstates = {states:?}\nstart = 0\nmoves = [{moves}{extra}]\n[tasks.far]\ngoal = {{ a = 20000 }}\n"
        )
    };
    for (layout, no_guide) in [(Layout::Full, true), (Layout::Factored, true), (Layout::Factored, false)] {
        let mut question = Question::default();
        question.no_guide = no_guide;
        let answer = Planner::new(&compile(&chain(""), layout)).query(&question).unwrap();
        assert_eq!(answer.plan.unwrap().cost.to_string(), "20000000000000");
        let answer = Planner::new(&compile(&chain("{ from = 1, to = 0, cost = 0.000001 }"), layout))
            .query(&question)
            .unwrap();
        assert_eq!((answer.status, answer.limit), (Status::GaveUp, Some(Limit::CostRange)));
    }
}
