//! The least makespan against the brute-force oracle.

use std::cell::RefCell;

use fastrand::Rng;
use sgraph_format::{EventId, Objective, Reader, StateId};
use specter_engine::{
    Engine, Limits, Outcome, Query, SearchOptions, SearchProgress, Statistics, Technique, Tolerance,
};
use specter_run::{Answer, Planner, Question, Status, internal::planner_with};
use specter_tests::{
    families::{line, shop},
    oracle::{self, Cost, Executions, Graph},
    random::pick,
    tools::fixture,
};
use specterc::Layout;

use crate::{
    agreement::ids,
    cases::{Case, artifact_bytes, assert_replays, compile, cost, for_each_case, reader},
};

const SECOND: Cost = 1_000_000;

fn shortest(makespan: Cost, cost: Cost) -> (Cost, Cost) {
    (makespan, cost)
}

fn cheapest(makespan: Cost, cost: Cost) -> (Cost, Cost) {
    (cost, makespan)
}

fn makespan(answer: &Answer) -> Option<Cost> {
    answer.plan.as_ref().map(|plan| plan.makespan.unwrap().millionths())
}

/// Gives the plant small whole costs, on which the oracle can afford to try every wait.
fn round_costs(case: &mut Case) {
    for (from, to) in
        [("0.1", "1"), ("0.2", "2"), ("3.5", "3"), ("7", "2"), ("12.25", "4"), ("0.000003", "0")]
    {
        case.text = case.text.replace(&format!("cost = {from}"), &format!("cost = {to}"));
    }
    case.oracle = oracle::Plant::parse(&case.text);
}

/// A random question with whole slowdowns.
fn conditions(case: &mut Case) -> oracle::Question {
    let (mut asked, _) = case.question();
    asked.slow.iter_mut().for_each(|(_, factor)| *factor = factor.round().min(3.0));
    asked
}

/// Asks for the least makespan from a new start. The goal is mostly where a random walk leaves most agents,
/// since few random goals give several agents something to do.
fn vary(
    case: &Case,
    rng: &mut Rng,
    graph: &Graph<'_>,
    asked: &oracle::Question,
) -> (oracle::Question, Question) {
    let mut asked = oracle::Question { start: pick(rng, &graph.states).clone(), ..asked.clone() };
    let (mut state, mut walked) = (&asked.start, None);
    for _ in 0..12 {
        let onward: Vec<_> = graph.transitions.iter().filter(|it| it.from == *state).collect();
        state = if onward.is_empty() { state } else { &pick(rng, &onward).to };
        walked = case.oracle.is_marked(state).then_some(state).or(walked);
    }
    if let Some(walked) = walked.filter(|_| rng.u8(..5) > 0) {
        let kept = walked.iter().enumerate().filter(|&(agent, _)| agent == 0 || rng.u8(..5) > 0);
        *asked.goals.last_mut().unwrap() = kept.map(|(agent, own)| (agent, vec![own.clone()])).collect();
    }
    let mut question = case.translate(&asked);
    question.objective = Some(specter_run::Objective::Makespan);
    (asked, question)
}

#[track_caller]
fn assert_safe(executions: &Executions<'_>, answer: &Answer) {
    let Some(plan) = &answer.plan else { return };
    let timed = |step: &'_ specter_run::Step| {
        step.timing.as_ref().map(|it| (it.start.millionths(), it.end.millionths())).unwrap()
    };
    let schedule: Vec<_> =
        plan.steps.iter().map(|step| (step.event.as_str(), timed(step).0, timed(step).1)).collect();
    assert_eq!(executions.makespan_of(&schedule), makespan(answer), "{answer}");
}

#[test]
fn every_technique_finds_the_least_makespan_and_then_the_least_cost() {
    let (mut solved, mut overlapping, mut dearer) = (0, 0, 0);
    for_each_case(20_000..20_080, |case| {
        round_costs(case);
        let artifact = case.either_layout();
        let eager = |pdb_bytes, stubborn| Technique::Eager { pdb_bytes, stubborn };
        let (given, mut rng) = (conditions(case), case.rng.fork());
        let graph = Graph::new(&case.oracle, &given);
        for _ in 0..6 {
            let (asked, mut question) = vary(case, &mut rng, &graph, &given);
            let executions = Executions::new(&graph, &asked);
            let least_cost = graph.complete(&asked.start, &asked.goals);
            let Ok(best) = least_cost.map(|_| executions.best(&[], shortest)).transpose() else { continue };
            for technique in
                [Technique::Portfolio, Technique::Blind, eager(40, false), eager(0, true), eager(600, true)]
            {
                let answer = planner_with(&artifact, technique).query(&question).unwrap();
                assert_eq!(makespan(&answer).zip(cost(&answer)), best, "{technique:?} {asked:?}\n{answer}");
                assert_eq!(
                    (answer.optimal, answer.status == Status::Infeasible),
                    (best.is_some(), best.is_none())
                );
                assert_replays(&graph, &asked, &answer);
                assert_safe(&executions, &answer);
            }
            let Some((least, its_cost)) = best.filter(|&(least, _)| least > 0) else { continue };
            solved += 1;
            overlapping += usize::from(Some(least) < least_cost);
            dearer += usize::from(Some(its_cost) > least_cost);

            let Ok(best) = executions.best(&[], cheapest) else { continue };
            (question.objective, question.schedule) = (None, true);
            let answer = Planner::new(&artifact).query(&question).unwrap();
            assert_eq!(makespan(&answer).zip(cost(&answer)), Some(best), "{asked:?}\n{answer}");
        }
    });
    assert!(overlapping * 4 > solved && dearer > 2 && solved > 150, "{solved} {overlapping} {dearer}");
}

#[test]
fn at_any_work_limit_the_bound_is_true_and_more_work_is_never_worse() {
    let (mut stopped, mut unproved) = (0, 0);
    for_each_case(21_000..21_040, |case| {
        round_costs(case);
        let artifact = case.either_layout();
        let (given, mut rng) = (conditions(case), case.rng.fork());
        let graph = Graph::new(&case.oracle, &given);
        // The whole portfolio mostly has the best plan at once, so the exact searches also go alone.
        let alone = Technique::Eager { pdb_bytes: 40, stubborn: false };
        for technique in [Technique::Portfolio, Technique::Portfolio, alone, Technique::Blind] {
            let (asked, mut question) = vary(case, &mut rng, &graph, &given);
            if graph.complete(&asked.start, &asked.goals).is_none() {
                continue;
            }
            let executions = Executions::new(&graph, &asked);
            let Ok((least, _)) = executions.best(&[], shortest) else { continue };
            let mut before = Cost::MAX;
            for limit in std::iter::successors(Some(2_000), |limit| Some(limit * 3 / 2)) {
                question.work_limit = Some(limit);
                let answer = planner_with(&artifact, technique).query(&question).unwrap();
                let now = makespan(&answer).unwrap_or(Cost::MAX);
                assert_safe(&executions, &answer);
                assert!(
                    answer.lower_bound.is_none_or(|it| it.millionths() <= least),
                    "{limit} {asked:?}\n{answer}"
                );
                assert!(
                    least <= now && now <= before && answer.status != Status::Infeasible,
                    "{limit} {asked:?}\n{answer}"
                );
                unproved += usize::from(answer.plan.is_some() && !answer.optimal);
                if answer.optimal {
                    assert_eq!(now, least);
                    break;
                }
                (before, stopped) = (now, stopped + 1);
            }
        }
    });
    assert!(stopped > 200 && unproved > 0, "{stopped} {unproved}");
}

/// The engine's own answer for the plant's task.
fn solve(
    reader: &Reader,
    start: &[StateId],
    under_way: &[EventId],
    observer: &dyn Fn(SearchProgress),
) -> Outcome {
    let model = &reader.catalog().model;
    let limits = Limits {
        deadline: None,
        memory: 1 << 30,
        work: u64::MAX,
        tolerance: Tolerance::Within(0),
        cancelled: None,
    };
    let query = Query {
        reader,
        start,
        under_way,
        waypoints: &[],
        goal: model.tasks[0].goal.and(&model.marked()),
        constraints: &model.constraints.iter().collect::<Vec<_>>(),
        failures: &[],
        slowdowns: &[],
        options: SearchOptions {
            objective: Objective::Makespan,
            shorten: false,
            warm_start: &[],
            technique: Technique::Portfolio,
            observer,
        },
        limits: &limits,
    };
    Engine::default().solve(query, &mut Statistics::default()).unwrap()
}

#[test]
fn steps_under_way_count_in_the_least_makespan() {
    let mut beside = 0;
    for_each_case(22_000..22_050, |case| {
        round_costs(case);
        let reader = reader(&artifact_bytes(&case.text, Layout::Factored));
        let model = &reader.catalog().model;
        let (mut asked, _) = case.question();
        (asked.goals, asked.failures, asked.slow) = (vec![case.oracle.task("job")], Vec::new(), Vec::new());
        let graph = Graph::new(&case.oracle, &asked);
        for _ in 0..5 {
            asked.start = pick(&mut case.rng, &graph.states).clone();
            let executions = Executions::new(&graph, &asked);
            let mut names: Vec<&str> = Vec::new();
            for transition in graph.transitions.iter().filter(|it| it.from == asked.start && it.cost > 0) {
                if case.rng.bool() && executions.can_begin_with(&[&names[..], &[&transition.event]].concat())
                {
                    names.push(&transition.event);
                }
            }
            let id = |name: &&str| EventId::at(model.events.iter().position(|it| it.name == *name).unwrap());
            let under_way: Vec<EventId> = names.iter().map(id).collect();
            let Outcome::Plan { events, starts, lower_bound, limit } =
                solve(&reader, &ids(model, &asked.start), &under_way, &|_| {})
            else {
                let after = names
                    .iter()
                    .fold(asked.start.clone(), |state, name| graph.step(&state, name).unwrap().to.clone());
                assert_eq!(graph.complete(&after, &asked.goals), None);
                continue;
            };
            let timed = |(&id, start): (&EventId, sgraph_format::Cost)| {
                (model.event(id).name.as_str(), start.0, start.0 + model.event(id).cost.0)
            };
            let schedule: Vec<_> = events.iter().zip(starts.unwrap()).map(timed).collect();
            let Ok((least, _)) = executions.best(&names, shortest) else { continue };
            assert_eq!(
                (lower_bound.0, limit, executions.makespan_of(&schedule)),
                (least, None, Some(least)),
                "{names:?} {asked:?}"
            );
            beside += usize::from(
                !names.is_empty() && schedule[names.len()..].iter().any(|step| step.1 < schedule[0].2),
            );
        }
    });
    assert!(beside > 10, "{beside}");
}

/// Too large for the oracle, so the judge is the search without bounds, which the oracle has vouched for above.
#[test]
fn bounds_with_carriers_and_machines_agree_with_the_blind_search() {
    for seed in 0..6 {
        let plant = if seed % 2 == 0 { shop(seed, [2, 1, 2, 3]) } else { line(seed, [1, 2, 1]) };
        let artifact = compile(&plant.text, Layout::Factored);
        let mut question = Question::default();
        question.objective = Some(specter_run::Objective::Makespan);
        question.then.extend((seed > 3).then_some(plant.new_goal));
        let [guided, blind] = [Technique::Portfolio, Technique::Blind]
            .map(|it| planner_with(&artifact, it).query(&question).unwrap());
        assert_eq!((makespan(&guided), guided.optimal), (makespan(&blind), blind.optimal), "seed {seed}");
    }
}

/// The best bound before the exact search has begun, which on a plant of many agents waits for long.
fn first_bound(text: &str) -> Cost {
    let idlers = format!(
        "[agents.\"idler{{n}}\"]\nfor = {{ n = {:?} }}\nstates = [0]\nstart = 0\n",
        (0..100).collect::<Vec<_>>()
    );
    let (bounds, reader) =
        (RefCell::new(Vec::new()), reader(&artifact_bytes(&(idlers + text), Layout::Factored)));
    let model = &reader.catalog().model;
    let start: Vec<_> = model.agents.iter().map(|agent| agent.start.unwrap()).collect();
    solve(&reader, &start, &[], &|standing| bounds.borrow_mut().push(standing.lower_bound.0));
    bounds.into_inner().into_iter().find(|&bound| bound > 0).unwrap()
}

#[test]
fn the_first_bound_sees_a_carriers_travel_and_a_pools_work() {
    let carried = r#"
        [agents.cart]
        states = ["home", "a", "b"]
        start = "home"
        moves = [{ between = ["home", "a"], cost = 10 }, { between = ["home", "b"], cost = 7 }]
        [agents.load]
        states = ["a", "on", "b"]
        start = "a"
        [[capabilities]]
        name = "{verb}"
        for = [{ verb = ["pick"], at = ["a"], x = ["a"], y = ["on"] }, { verb = ["drop"], at = ["b"], x = ["on"], y = ["b"] }]
        from = { cart = "{at}", load = "{x}" }
        to = { load = "{y}" }
        cost = 1
        [tasks.job]
        goal = { load = "b" }"#;
    assert_eq!(first_bound(carried), (10 + 1 + 17 + 1) * SECOND);

    // The goal names only the parts, which cannot leave before one of two mills has cut them.
    let milled = r#"
        [sets]
        parts = ["p", "q", "r", "s"]
        [agents."{it}"]
        for = [{ it = "parts" }, { it = ["mill1", "mill2", "cut_p", "cut_q", "cut_r", "cut_s"] }]
        states = [0, 1, 2]
        start = 0
        [[capabilities]]
        name = "enter_{p}"
        for = { p = "parts" }
        from = { "{p}" = 0 }
        to = { "{p}" = 1 }
        cost = 3
        [[capabilities]]
        name = "{m}_cuts_{p}"
        for = { p = "parts", m = ["mill1", "mill2"] }
        by = ["{m}"]
        from = { "{p}" = 1, "cut_{p}" = 0 }
        to = { "cut_{p}" = 1 }
        cost = 10
        [[capabilities]]
        name = "leave_{p}"
        for = { p = "parts" }
        from = { "{p}" = 1, "cut_{p}" = 1 }
        to = { "{p}" = 2 }
        cost = 2
        [tasks.job]
        goal = { p = 2, q = 2, r = 2, s = 2 }"#;
    assert_eq!(first_bound(milled), (3 + 4 * 10 / 2 + 2) * SECOND);
}

#[test]
fn the_injection_plants_least_makespan_is_proved_within_a_work_limit() {
    let artifact = compile(&std::fs::read_to_string(fixture("injection.toml")).unwrap(), Layout::Factored);
    let mut question = Question::default();
    (question.objective, question.work_limit) = (Some(specter_run::Objective::Makespan), Some(500_000_000));
    let answer = Planner::new(&artifact).query(&question).unwrap();
    assert_eq!((makespan(&answer), answer.optimal), (Some(189 * SECOND), true), "{:?}", answer.lower_bound);
}
