//! Schedules against the oracle.

use std::collections::{BTreeMap, BTreeSet};

use specter_run::{Plan, Planner};
use specter_tests::{
    oracle::{self, Graph},
    tools::{Desk, fixture},
};

use crate::cases::{cost, for_each_case};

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
