//! The least makespan of job shops and their kin, against a brute-force search and public optima.

use fastrand::Rng;
use serde_json::{Value, json};
use sgraph_format::{EventId, Objective, Removal, StateId};
use specter_engine::{Engine, Limits, Outcome, Query, SearchOptions, Statistics, Technique, Tolerance};
use specter_run::{Answer, Planner};
use specter_tests::{
    oracle::{Cost, cost_of},
    tools::optional,
    workshop::{Event, Style, Workshop, instances, least_makespan, seeded},
};
use specterc::Layout;

use crate::cases::{artifact_bytes, compile, events, reader};

/// Runs `check` on small shops of each style, part of the way through their batch.
fn for_each_shop(styles: &[Style], seeds: u64, mut check: impl FnMut(&mut Rng, Workshop, &str)) {
    let factor: u64 = std::env::var("SPECTER_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for (&style, seed) in styles.iter().flat_map(|style| (0..seeds * factor).map(move |seed| (style, seed))) {
        let mut rng = Rng::with_seed(seed);
        let jobs = if matches!(style, Style::Carried | Style::Ferried | Style::Routed) { 2 } else { 3 };
        let mut shop = seeded(&mut rng, style, jobs, 2);
        for _ in 0..rng.usize(..3) * 2 {
            if let Some(event) = any_enabled(&mut rng, &shop) {
                shop = after(shop.clone(), &shop.events[event]);
            }
        }
        let place = format!("{style:?}, seed {seed}:\n{}", shop.text());
        check(&mut rng, shop, &place);
    }
}

fn after(mut shop: Workshop, event: &Event) -> Workshop {
    shop.agents.iter_mut().for_each(|it| it.start = event.to.get(&it.name).unwrap_or(&it.start).clone());
    shop
}

fn any_enabled(rng: &mut Rng, shop: &Workshop) -> Option<usize> {
    let can_fire = |&at: &usize| {
        let (event, next) = (&shop.events[at], after(shop.clone(), &shop.events[at]));
        let inside =
            |states: &Vec<String>| next.agents.iter().filter(|it| states.contains(&it.start)).count();
        shop.agents.iter().all(|it| event.from.get(&it.name).is_none_or(|states| states.contains(&it.start)))
            && shop.exclusive.iter().all(|states| inside(states) <= 1)
    };
    rng.choice((0..shop.events.len()).filter(can_fire).collect::<Vec<_>>())
}

/// Compiles the shop, and answers questions about its goal; for the least makespan unless they say otherwise.
fn planner(shop: &Workshop) -> impl FnMut(Value) -> Answer + use<> {
    let (mut planner, goal) =
        (Planner::new(&compile(&shop.text_without_task(), Layout::Factored)), shop.goal_text());
    move |mut question| {
        question["goal"] = json!(goal);
        question.as_object_mut().unwrap().entry("objective").or_insert(json!("makespan"));
        planner.query(&serde_json::from_value(question).unwrap()).unwrap()
    }
}

/// The makespan and the lower bound.
fn standing(answer: &Answer) -> Option<(Cost, Cost)> {
    answer.plan.as_ref().map(|plan| {
        (
            plan.makespan.unwrap().millionths(),
            answer.lower_bound.or(plan.makespan.filter(|_| answer.optimal)).unwrap().millionths(),
        )
    })
}

#[test]
fn shops_of_every_style_get_the_least_makespan_and_its_proof() {
    let mut plans = 0;
    for_each_shop(&Style::EXACT, 12, |rng, mut shop, place| {
        let mut ask = planner(&shop);
        let slowed = rng.usize(..shop.events.len());
        shop.events[slowed].cost *= 2.5;
        let mut question =
            json!({ "slow": [format!("{}=2.5", shop.events[slowed].name)], "work_limit": 300_000_000 });
        if rng.u8(..3) == 0 {
            question["fail"] = json!([shop.events.remove(rng.usize(..shop.events.len())).name]);
        }
        let least = least_makespan(&shop, &[]);
        assert_eq!(standing(&ask(question.clone())), least.map(|it| (it, it)), "{question} {place}");
        plans += u32::from(least.is_some());
    });
    assert!(plans > 90, "{plans}");
}

#[test]
fn what_is_more_than_a_shop_gets_no_false_bound() {
    let check = |shop: &Workshop, place: &str| {
        let least = least_makespan(shop, &[]).unwrap();
        let (makespan, bound) = standing(&planner(shop)(json!({ "work_limit": 10_000_000 }))).expect(place);
        assert!(bound <= least && least <= makespan, "{bound} {least} {makespan} {place}");
    };
    for_each_shop(&Style::INEXACT, 25, |_, shop, place| check(&shop, place));
    // A job that nobody asked for can still give a vehicle a faster ride.
    for_each_shop(&[Style::Carried], 25, |_, mut shop, place| {
        shop.goal.remove("j0");
        check(&shop, place);
    });
}

#[test]
fn steps_under_way_hold_up_their_jobs_and_resources() {
    for_each_shop(&Style::EXACT, 8, |rng, shop, place| {
        let Some(started) = any_enabled(rng, &shop) else { return };
        let reader = reader(&artifact_bytes(&shop.text(), Layout::Factored));
        let model = &reader.catalog().model;
        let start: Vec<StateId> = model.agents.iter().map(|it| it.start.unwrap()).collect();
        let event = model.events.iter().position(|it| it.name == shop.events[started].name).unwrap();
        let query = Query {
            reader: &reader,
            start: &start,
            under_way: &[EventId::at(event)],
            waypoints: &[],
            goal: model.tasks[0].goal.and(&model.marked()),
            constraints: &model.constraints.iter().collect::<Vec<&Removal>>(),
            failures: &[],
            slowdowns: &[],
            options: SearchOptions {
                objective: Objective::Makespan,
                shorten: false,
                warm_start: &[],
                technique: Technique::Portfolio,
                observer: &|_| {},
            },
            limits: &Limits {
                deadline: None,
                memory: 1 << 28,
                work: 300_000_000,
                tolerance: Tolerance::Within(0),
                cancelled: None,
            },
        };
        let Outcome::Plan { lower_bound, limit, .. } =
            Engine::default().solve(query, &mut Statistics::default()).unwrap()
        else {
            panic!("no plan for {place}");
        };
        assert_eq!(
            (Some(lower_bound.0), limit),
            (least_makespan(&shop, &[started]), None),
            "e{started} {place}"
        );
    });
}

#[test]
fn every_style_is_proved_at_a_size_beyond_any_search_over_states() {
    for style in Style::EXACT {
        let jobs = if matches!(style, Style::Carried | Style::Ferried | Style::Routed) { 3 } else { 6 };
        let shop = seeded(&mut Rng::with_seed(1), style, jobs, 4);
        let (makespan, bound) = standing(&planner(&shop)(json!({ "work_limit": 500_000_000 }))).unwrap();
        assert_eq!(makespan, bound, "{style:?}");
    }
}

#[test]
fn more_work_never_gives_a_longer_makespan_and_the_same_work_the_same_plan() {
    for style in [Style::Ferried, Style::Tooled] {
        let mut ask = planner(&seeded(&mut Rng::with_seed(2), style, 12, 5));
        let mut after = |work: u64| ask(json!({ "work_limit": work }));
        let makespans =
            [1, 2, 3, 5, 9, 20, 60].map(|millions| standing(&after(millions * 1_000_000)).unwrap().0);
        assert!(
            makespans.is_sorted_by(|a, b| a >= b) && makespans[0] > makespans[6],
            "{style:?}: {makespans:?}"
        );
        assert_eq!(events(&after(9_000_000)), events(&after(9_000_000)));
    }
}

#[test]
fn of_equally_short_schedules_the_cheaper_is_taken() {
    let mut shop = seeded(&mut Rng::with_seed(3), Style::Flexible, 6, 4);
    // One operation takes so long that all others have time for their fastest machines, and no time for it to wait.
    let long = shop.events.iter_mut().filter(|it| it.from.get("j0").is_some_and(|from| from[0] == "new"));
    long.for_each(|event| (event.cost, event.by) = (1e7, Vec::new()));
    let mut ask = planner(&shop);
    let cheapest = ask(json!({ "objective": "cost" })).plan.unwrap().cost;
    assert_eq!(ask(json!({})).plan.unwrap().cost, cheapest);
}

#[test]
fn public_shops_are_proved_at_their_known_optima() {
    let Some(data) = optional("SPECTER_DATA", "the public shops") else { return };
    let wanted = ["ft06", "la03", "la15", "la17", "kacem3", "mk01", "mk08", "EX11", "EX34", "EX93", "EX1010"];
    let all = ["jobshop", "fjsp", "bilge-ulusoy"].into_iter().flat_map(|set| instances(&data, set));
    let chosen: Vec<_> = all.filter(|it| wanted.contains(&it.name.as_str())).collect();
    assert_eq!(chosen.len(), wanted.len());
    for instance in chosen {
        let best = cost_of(instance.best.into());
        let answer = planner(&instance.workshop())(json!({ "work_limit": 1_000_000_000 }));
        assert_eq!(standing(&answer), Some((best, best)), "{}", instance.name);
    }
}
