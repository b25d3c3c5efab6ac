//! Limits hold, set-up included: judged by counted work and allocated bytes, never by the clock.

use specter_engine::Technique;
use specter_run::{Answer, Artifact, Limit, Question, Status, internal::planner_with};
use specter_tests::families::{couriers, inspection_round, robots_on_a_grid, summons};
use specterc::{Effort, Layout};

use crate::cases::{compile, events, options, parse};

/// The plant, with no tables stored for its task.
fn bare(text: &str) -> (Artifact, Question) {
    let (plant, goal) = text.split_once("[tasks.job]\ngoal = {").unwrap();
    let mut question = Question::default();
    question.goal = Some(goal.replace(['"', ' ', '}', '\n'], ""));
    (compile(plant, Layout::Factored), question)
}

/// The answer, and the most bytes that were allocated for it at any moment.
fn measured(artifact: &Artifact, technique: Technique, question: &Question) -> (Answer, u64) {
    let mut answer = None;
    let heap = allocation_counter::measure(|| {
        answer = Some(planner_with(artifact, technique).query(question).unwrap())
    });
    (answer.unwrap(), heap.bytes_max)
}

#[test]
fn tables_and_searches_stay_within_the_memory_limit() {
    for (text, limit) in
        [(couriers(60, 14), 4 << 20), (couriers(130, 8), 8 << 20), (robots_on_a_grid(12, 40), 8 << 20)]
    {
        let (artifact, mut question) = bare(&text);
        (question.memory_limit, question.work_limit) = (Some(limit), Some(150_000_000));
        for technique in [Technique::Portfolio, Technique::Blind] {
            let (answer, bytes) = measured(&artifact, technique, &question);
            assert!(limit / 8 < bytes && bytes <= limit, "{technique:?} took {bytes} of {limit}");
            assert!(answer.limit.is_some());
        }
    }
}

#[test]
fn the_search_for_the_makespan_goes_on_when_its_memory_is_full() {
    let (artifact, mut question) = bare(&couriers(6, 3));
    (question.memory_limit, question.work_limit) = (Some(4 << 20), Some(100_000_000));
    question.objective = Some(specter_run::Objective::Makespan);
    // Its store is full from the start.
    let cramped = Technique::Eager { pdb_bytes: 1_000, stubborn: true };
    let (answer, bytes) = measured(&artifact, cramped, &question);
    assert!(bytes <= 4 << 20, "{bytes}");
    assert!(
        answer.plan.is_some() && (answer.optimal || answer.stats.work >= 100_000_000),
        "{:?}",
        answer.stats
    );
}

#[test]
fn no_pass_runs_far_past_the_work_limit() {
    for text in [inspection_round(130), couriers(100, 8), robots_on_a_grid(12, 40)] {
        let (artifact, mut question) = bare(&text);
        for limit in [3_000_000, 7_000_000, 20_000_000] {
            question.work_limit = Some(limit);
            let answer = planner_with(&artifact, Technique::Portfolio).query(&question).unwrap();
            assert!(answer.optimal || answer.limit == Some(Limit::Work));
            // Indexing the events is one step, which takes this much on these plants.
            assert!(answer.stats.work <= limit + 6_000_000, "{} of {limit}", answer.stats.work);
        }
    }
}

#[test]
fn testing_a_capacity_counts_as_work_for_each_member() {
    let work_per_state = |robots: usize| {
        let (artifact, mut question) = bare(&robots_on_a_grid(12, robots));
        question.work_limit = Some(30_000_000);
        let stats = planner_with(&artifact, Technique::Blind).query(&question).unwrap().stats;
        stats.work / stats.expanded
    };
    // Each robot has at least two moves, and each move has to look at every robot.
    assert!(work_per_state(60) > 60 * 2 * 60 && work_per_state(3) < 2_000);
}

#[test]
fn failing_an_agent_takes_room_in_proportion_to_the_plant() {
    let (artifact, mut question) = bare(&summons(4_000));
    for failure in ["lift", "lift:*:*"] {
        question.fail = vec![failure.into()];
        let (answer, bytes) = measured(&artifact, Technique::Portfolio, &question);
        assert_eq!((answer.status, events(&answer)), (Status::Ok, vec!["call_f0"]));
        assert!(bytes < 4_000 * 1_000, "{bytes}");
    }
}

#[test]
fn the_compiler_gives_up_on_tables_that_guide_no_search() {
    let mut options = options(Layout::Factored);
    options.effort = Effort::Normal;
    let stored = |text: &str| parse(text).compile(&options).unwrap().info().bytes;
    // Its whole budget would fill tens of megabytes.
    assert!(stored(&robots_on_a_grid(6, 20)) < 4 << 20);
}
