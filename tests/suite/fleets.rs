//! The methods that look for a good plan, and the bound that sees capacity: against the oracle on random
//! plants, against the exact search on small sites, and on sites of a real size.

use serde_json::json;
use specter_engine::Technique;
use specter_run::{Answer, Artifact, Planner, Question, Status, internal::planner_with};
use specter_tests::{
    families::{Feature, plating_line, site, work_cell},
    oracle::Graph,
};

use crate::cases::{assert_replays, compile_quickly, cost, events, for_each_case, parse};

fn compile(text: &str) -> Artifact {
    compile_quickly(&parse(text))
}

fn question(fields: serde_json::Value) -> Question {
    serde_json::from_value(fields).unwrap()
}

fn satisfice(artifact: &Artifact, fields: serde_json::Value) -> Answer {
    planner_with(artifact, Technique::Satisficing).query(&question(fields)).unwrap()
}

fn bound(answer: &Answer) -> u128 {
    answer.lower_bound.map(|bound| bound.millionths()).or(cost(answer)).unwrap()
}

fn makespan(answer: &Answer) -> u128 {
    answer.plan.as_ref().unwrap().makespan.unwrap().millionths()
}

#[test]
fn alone_they_are_never_wrong_about_a_plan_or_a_bound() {
    let (mut planned, mut cheapest, mut refuted) = (0, 0, 0);
    for_each_case(20_000..20_150, |case| {
        let mut planner = planner_with(&case.either_layout(), Technique::Satisficing);
        for turn in 0..4 {
            let (asked, mut question) = case.question();
            let for_cost = turn % 2 == 0;
            question.objective =
                serde_json::from_value(json!(if for_cost { "cost" } else { "makespan" })).unwrap();
            question.work_limit = Some(8_000_000);
            let graph = Graph::new(&case.oracle, &asked);
            let optimum = graph.complete(&asked.start, &asked.goals);
            let mut answer = planner.query(&question).unwrap();
            if answer.status == Status::GaveUp {
                question.work_limit = Some(200_000_000);
                answer = planner.query(&question).unwrap();
            }
            assert_eq!(
                answer.status,
                if optimum.is_some() { Status::Ok } else { Status::Infeasible },
                "{asked:?}"
            );
            assert_replays(&graph, &asked, &answer);
            if let Some(optimum) = optimum.filter(|_| for_cost) {
                assert!(bound(&answer) <= optimum, "{asked:?}\n{answer}");
                (planned, cheapest) = (planned + 1, cheapest + usize::from(cost(&answer) == Some(optimum)));
            }
            refuted += usize::from(optimum.is_none());
        }
    });
    assert!(planned > 80 && cheapest * 10 > planned * 8 && refuted > 80, "{planned} {cheapest} {refuted}");
}

#[test]
fn on_small_sites_the_bound_and_the_plan_enclose_the_optimum_closely() {
    let (mut bounds, mut optima, mut costs) = (0, 0, 0);
    for (seed, feature) in (0..).zip(Feature::ALL.repeat(2)) {
        let extra = [Feature::Decks, Feature::ReturnHome, Feature::NoBays][seed as usize % 3];
        let artifact = compile(&site(seed, [2, 4, 2, 2], &[feature, extra]));
        let exact = planner_with(&artifact, Technique::Eager { pdb_bytes: 1 << 20, stubborn: false });
        let Some(optimum) = cost(&{ exact }.query(&Question::default()).unwrap()) else { continue };
        let answer = satisfice(&artifact, json!({"work_limit": "12M"}));
        assert!(
            bound(&answer) <= optimum && optimum <= cost(&answer).unwrap(),
            "{feature:?} {extra:?}: {optimum}\n{answer}"
        );
        (bounds, optima, costs) = (bounds + bound(&answer), optima + optimum, costs + cost(&answer).unwrap());
    }
    assert!(bounds * 100 > optima * 75 && costs * 100 < optima * 105, "{bounds} {optima} {costs}");
}

#[test]
fn sites_of_every_kind_get_a_plan_near_the_bound_and_a_schedule_that_overlaps() {
    let mut plants: Vec<(String, String)> =
        Feature::ALL.map(|it| (format!("{it:?}"), site(1, [4, 7, 5, 8], &[it]))).into();
    let crowded = [Feature::NoBays, Feature::Decks, Feature::ReturnHome];
    plants.push(("crowded".into(), site(2, [4, 6, 12, 12], &crowded)));
    plants.extend([("cell".into(), work_cell(1, [4, 6])), ("plating".into(), plating_line(1, [8, 2, 4]))]);
    for (name, text) in plants {
        let artifact = compile(&text);
        let cheap = satisfice(&artifact, json!({"work_limit": "30M"}));
        assert!(cost(&cheap).is_some_and(|cost| cost < 2 * bound(&cheap)), "{name}\n{cheap}");
        let quick = satisfice(&artifact, json!({"work_limit": "100M", "objective": "makespan"}));
        assert!(
            quick.plan.is_some() && makespan(&quick) * 100 < cost(&cheap).unwrap() * 80,
            "{name}\n{quick}"
        );
    }
}

#[test]
fn a_site_is_planned_around_a_broken_vehicle_and_through_its_goals_in_turn() {
    let artifact = compile(&site(3, [4, 7, 5, 8], &[]));
    let asked = json!({"work_limit": "20M", "from": "v1=r1c3", "fail": ["v1", "*:r0c2:r0c3"], "goal": "v2=r3c6", "then": "job"});
    let answer = satisfice(&artifact, asked);
    assert_eq!(answer.status, Status::Ok);
    assert!(events(&answer).iter().all(|event| !event.starts_with("v1") && !event.ends_with(":r1c3")));

    // Two vehicles in one place: the first step has to part them.
    let answer = satisfice(
        &artifact,
        json!({"work_limit": "20M", "from": "v1=r1c3,v2=r1c3", "objective": "makespan"}),
    );
    assert!(events(&answer)[0].contains(":r1c3:"), "{answer}");
}

#[test]
fn the_same_work_gives_the_same_plan_and_more_work_no_longer_one() {
    let artifact = compile(&site(4, [4, 7, 5, 10], &[Feature::Decks]));
    let ask = |work: u64| {
        Planner::new(&artifact)
            .query(&question(json!({"work_limit": work, "objective": "makespan"})))
            .unwrap()
    };
    assert_eq!(ask(15_000_000).plan, ask(15_000_000).plan);
    let makespans: Vec<u128> = [2, 3, 15, 23, 90].map(|millions| makespan(&ask(millions * 1_000_000))).into();
    assert!(makespans.is_sorted_by(|a, b| a >= b) && makespans[4] < makespans[0], "{makespans:?}");
}

#[test]
fn no_step_of_a_schedule_is_needless() {
    for (seed, feature) in (0..).zip([Feature::NoBays, Feature::Batteries, Feature::Helper]) {
        let artifact = compile(&site(seed, [4, 5, 4, 6], &[feature]));
        let answer =
            satisfice(&artifact, json!({"within": 1e9, "objective": "makespan", "work_limit": "30M"}));
        let steps = events(&answer);
        for at in 0..steps.len() {
            let plan = specter_run::WrittenPlan::from_json(
                &json!([&steps[..at], &steps[at + 1..]].concat()).to_string(),
            )
            .unwrap();
            assert!(
                !Planner::new(&artifact).validate(&plan, &Question::default()).unwrap().valid,
                "{} in\n{answer}",
                steps[at]
            );
        }
    }
}
