//! Schedules against the oracle.

use std::{
    cell::Cell,
    collections::{BTreeMap, BTreeSet},
};

use serde_json::{Value, json};
use specter_run::{Objective, Plan, Planner, WrittenPlan};
use specter_tests::{
    oracle::{self, Graph, State, Transition},
    random::lively_plant,
    tools::{Desk, fixture},
};

use specterc::Layout;

use crate::{
    cases::{compile, cost, for_each_case, for_each_case_of},
    controller::{aim_far, is_safe, moments},
};

/// More millionths than any step of a random plant takes, however it is slowed.
const LONG: u128 = 1_000_000_000_000;

/// Every order of the steps that respects `after`.
fn orders(after: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut orders = vec![Vec::new()];
    for _ in after {
        let extend = |order: &Vec<usize>| {
            let ready = (0..after.len())
                .filter(|step| !order.contains(step) && after[*step].iter().all(|it| order.contains(it)));
            ready.map(|step| [order.as_slice(), &[step]].concat()).collect::<Vec<_>>()
        };
        orders = orders.iter().flat_map(extend).collect();
    }
    orders
}

fn occupied(plan: &Plan, step: usize) -> BTreeSet<&String> {
    plan.steps[step].changes.iter().map(|change| &change.agent).chain(&plan.steps[step].by).collect()
}

/// Whether the order is a valid plan in which each agent does the same things in the same sequence.
fn holds(graph: &Graph<'_>, asked: &oracle::Question, plan: &Plan, order: &[usize]) -> bool {
    let events: Vec<&str> = order.iter().map(|&step| plan.steps[step].event.as_str()).collect();
    let Ok(taken) = graph.replay(asked, &events) else { return false };
    let mut last: BTreeMap<&String, usize> = BTreeMap::new();
    order.iter().zip(taken).all(|(&step, transition)| {
        let changes = transition.from.iter().zip(&transition.to).filter(|(from, to)| from != to);
        changes.eq(plan.steps[step].changes.iter().map(|change| (&change.from, &change.to)))
            && transition.cost == plan.steps[step].cost.millionths()
            && occupied(plan, step)
                .into_iter()
                .all(|agent| last.insert(agent, step).is_none_or(|before| before < step))
    })
}

fn assert_timing(plan: &Plan) {
    let timing = |step: usize| plan.steps[step].timing.as_ref().unwrap();
    for (at, step) in plan.steps.iter().enumerate() {
        assert_eq!(
            timing(at).start,
            timing(at).after.iter().map(|&it| timing(it).end).max().unwrap_or_default()
        );
        assert_eq!(timing(at).end.millionths(), timing(at).start.millionths() + step.cost.millionths());
    }
    let path = plan.critical_path.as_ref().unwrap();
    assert_eq!(
        plan.makespan,
        Some((0..plan.steps.len()).map(|step| timing(step).end).max().unwrap_or_default())
    );
    assert_eq!(
        path.iter().map(|&step| plan.steps[step].cost.millionths()).sum::<u128>(),
        plan.makespan.unwrap().millionths()
    );
    assert!(path.windows(2).all(|pair| timing(pair[1]).after.contains(&pair[0])));
}

#[test]
fn every_order_replays_and_every_ordering_is_needed() {
    let (mut parallel, mut orderings) = (0, 0);
    for_each_case(6_000..6_600, |case| {
        let mut planner = Planner::new(&case.either_layout());
        for _ in 0..8 {
            let (asked, mut question) = case.question();
            question.schedule = true;
            let answer = planner.query(&question).unwrap();
            let Some(plan) = answer.plan.as_ref().filter(|plan| plan.steps.len() <= 7) else { continue };
            let graph = Graph::new(&case.oracle, &asked);
            assert_eq!(cost(&answer), graph.complete(&asked.start, &asked.goals));
            assert_timing(plan);
            let after: Vec<Vec<usize>> =
                plan.steps.iter().map(|step| step.timing.as_ref().unwrap().after.clone()).collect();
            let allowed = orders(&after);
            assert!(allowed.iter().all(|order| holds(&graph, &asked, plan, order)), "{asked:?}\n{answer}");
            parallel += usize::from(allowed.len() > 1);

            // A waypoint is pinned to one moment, and a slowdown to its conditions even where it costs nothing.
            if asked.goals.len() == 1 && asked.slow.is_empty() {
                for (step, dropped) in
                    after.iter().enumerate().flat_map(|(step, all)| (0..all.len()).map(move |at| (step, at)))
                {
                    let mut fewer = after.clone();
                    fewer[step].remove(dropped);
                    let breaks = orders(&fewer).iter().any(|order| !holds(&graph, &asked, plan, order));
                    assert!(
                        breaks,
                        "step {step} need not wait for {}: {asked:?}\n{answer}",
                        after[step][dropped]
                    );
                    orderings += 1;
                }
            }
        }
    });
    assert!(parallel > 300 && orderings > 300, "{parallel} {orderings}");
}

#[test]
fn injection_takes_about_200_seconds_in_parallel() {
    let answer = Desk::default().plan(&fixture("injection.toml"), &["--schedule"]);
    assert_eq!(answer["cost"], 366.5);
    assert!((190.0..=205.0).contains(&answer["makespan"].as_f64().unwrap()), "{}", answer["makespan"]);
}

/// Whether the steps are safe at these times, by the definition. All take time.
fn is_safe_at(case: &oracle::Plant, graph: &Graph<'_>, start: &State, steps: &[(&str, u128, u128)]) -> bool {
    let mut state = start.clone();
    let mut running: Vec<(Transition, u128)> = Vec::new();
    let mut by_start = steps.to_vec();
    by_start.sort_by_key(|&(_, start, _)| start);
    by_start.into_iter().all(|(event, start, end)| {
        for (step, _) in running.extract_if(.., |(_, end)| *end <= start) {
            state = moments(&state, &[&step]).remove(1);
        }
        let Some(step) = graph.step(&state, event).filter(|it| start + it.cost <= end) else { return false };
        running.push((step.clone(), end));
        let all: Vec<&Transition> = running.iter().map(|(step, _)| step).collect();
        (0..all.len())
            .all(|at| is_safe(case, graph, &state, (all[at], &[&all[..at], &all[at + 1..]].concat()), true))
    })
}

#[test]
fn given_times_are_judged_by_the_definition() {
    let (mut safe, mut unsafe_ones) = (0, 0);
    for_each_case_of(lively_plant, 7_000..7_100, |case| {
        let planner = Planner::new(&case.either_layout());
        let (mut asked, _) = case.question();
        let graph = Graph::new(&case.oracle, &asked);
        for _ in 0..30 {
            // A random walk, with each step at a random time not far from its turn.
            let (mut state, mut steps) = (asked.start.clone(), Vec::new());
            for turn in 0..case.rng.u128(2..=6) {
                let onward: Vec<&Transition> =
                    graph.transitions.iter().filter(|it| it.from == state).collect();
                let Some(step) = case.rng.choice(onward) else { break };
                let start = (turn * 2 + case.rng.u128(..2)) * LONG;
                steps.push((step.event.as_str(), start, start + case.rng.u128(1..=5) * LONG));
                state = step.to.clone();
            }
            if !case.oracle.is_marked(&state) {
                continue;
            }
            asked.goals = vec![state.iter().map(|own| vec![own.clone()]).enumerate().collect()];
            let timed = steps.iter().map(|(event, start, end)| json!({"event": event, "start": *start as f64 / 1e6, "end": *end as f64 / 1e6}));
            let written = WrittenPlan::from_json(&timed.collect::<Value>().to_string()).unwrap();
            let mut question = case.translate(&asked);
            question.objective = Some(Objective::Makespan);
            let verdict = planner.validate(&written, &question).unwrap();
            assert_eq!(
                verdict.valid,
                is_safe_at(&case.oracle, &graph, &asked.start, &steps),
                "{steps:?} {asked:?}\n{verdict}"
            );
            *if verdict.valid { &mut safe } else { &mut unsafe_ones } += 1;
        }
    });
    assert!(safe > 200 && unsafe_ones > 200, "{safe} {unsafe_ones}");
}

#[test]
fn a_timed_search_loses_nothing_to_its_orderings() {
    let mut overlapping = 0;
    for_each_case_of(lively_plant, 8_000..8_100, |case| {
        let mut planner = Planner::new(&case.either_layout());
        for _ in 0..8 {
            let (mut asked, _) = case.question();
            let graph = Graph::new(&case.oracle, &asked);
            aim_far(&mut case.rng, &graph, &mut asked);
            let mut question = case.translate(&asked);
            (question.objective, question.work_limit) = (Some(Objective::Makespan), Some(2_000_000));
            let best = Cell::new(None);
            let answer = planner.query_with_progress(&question, &|progress| best.set(progress.best)).unwrap();
            let Some(plan) = answer.plan.as_ref().filter(|plan| (1..=7).contains(&plan.steps.len())) else {
                continue;
            };
            assert!(plan.makespan <= best.get(), "{asked:?}\n{answer}");
            assert_timing(plan);
            let after: Vec<Vec<usize>> =
                plan.steps.iter().map(|it| it.timing.as_ref().unwrap().after.clone()).collect();
            assert!(
                orders(&after).iter().all(|order| holds(&graph, &asked, plan, order)),
                "{asked:?}\n{answer}"
            );
            overlapping += usize::from(plan.makespan < Some(plan.cost));
        }
    });
    assert!(overlapping > 100, "{overlapping}");
}

/// Robots go round a ring of bays, each of which holds `at_most`. Far too many of them visit each bay for
/// its capacity to be written out as groups.
#[test]
fn capacities_of_large_fleets_are_chained_as_counts() {
    for at_most in [1, 3] {
        let (robots, bays, laps) = (20 * at_most, 30, 25);
        let lanes: String =
            (0..bays).map(|at| format!("{{ from = {at}, to = {}, cost = 1 }},", (at + 1) % bays)).collect();
        let fleet: Vec<String> = (0..robots).map(|robot| format!("r{robot}")).collect();
        let text = format!(
            "[sets]\nbays = {:?}\nfleet = {fleet:?}\n[agents.\"{{r}}\"]\nfor = {{ r = \"fleet\" }}\nstates = \"bays\"\n\
             moves = [{lanes}]\n[[constraints]]\nfor = {{ at = \"bays\" }}\nat_most = {at_most}\nof = \"fleet\"\nin = \"{{at}}\"",
            (0..bays).collect::<Vec<_>>()
        );
        let place = |robot: usize, lap: usize| (robot / at_most + lap) % bays;
        let state = |lap: usize| {
            (0..robots).map(|it| format!("r{it}={}", place(it, lap))).collect::<Vec<_>>().join(",")
        };
        let mut written = WrittenPlan::default();
        let moves = (0..laps).flat_map(|lap| (0..robots).rev().map(move |robot| (robot, lap)));
        written.events =
            moves.map(|(it, lap)| format!("r{it}:{}:{}", place(it, lap), place(it, lap + 1))).collect();
        let question =
            serde_json::from_value(json!({"from": state(0), "goal": state(laps), "schedule": true})).unwrap();
        let planner = Planner::new(&compile(&text, Layout::Factored));
        let plan = planner.validate(&written, &question).unwrap().scheduled.unwrap();
        // A wave runs back through the 20 ranks, and ten empty bays let ten ranks move at once.
        assert!(plan.makespan.unwrap().to_f64() <= (20 + 2 * laps) as f64, "{:?}", plan.makespan);

        let after: Vec<&Vec<usize>> =
            plan.steps.iter().map(|it| &it.timing.as_ref().unwrap().after).collect();
        assert!(after.iter().all(|awaited| awaited.len() <= 2));
        let (mut rng, mut ends) = (fastrand::Rng::with_seed(1), Vec::<u64>::new());
        let mut holds: BTreeMap<&str, Vec<(u64, i32)>> = BTreeMap::new();
        for (step, awaited) in plan.steps.iter().zip(after) {
            let start = awaited.iter().map(|&it| ends[it]).max().unwrap_or(0);
            ends.push(start + if rng.u8(..10) == 0 { rng.u64(1..200) } else { 1 });
            holds.entry(&step.changes[0].to).or_default().push((start, 1));
            holds.entry(&step.changes[0].from).or_default().push((ends[ends.len() - 1], -1));
        }
        for (bay, mut changes) in holds {
            changes.sort_unstable();
            let mut inside = plan.start.iter().filter(|&(_, at)| at == bay).count() as i32;
            for (_, change) in changes {
                inside += change;
                assert!(inside <= at_most as i32);
            }
        }
    }
}
