//! Hoists that cannot pass each other, and tanks that hold one rack, however the plant says so.

use fastrand::Rng;
use serde_json::{Value, json};
use specter_engine::Technique;
use specter_run::{Answer, Planner, Status, internal::planner_with};
use specter_tests::tools::fixture;
use specterc::Plant;

use crate::cases::{compile_quickly, parse};

#[derive(Clone, Copy, Debug)]
enum Rail {
    OneToAPlace,
    ForbiddenStates,
    Vetoes,
    /// Forbidden states again, and one step lifts, travels and lowers.
    Carries,
}

const RAILS: [Rail; 4] = [Rail::OneToAPlace, Rail::ForbiddenStates, Rail::Vetoes, Rail::Carries];

/// Each rack is treated in every tank in turn. The places are numbered, and the first and the last are no tanks.
fn line(seed: u64, rail: Rail, [tanks, hoists, racks]: [usize; 3]) -> String {
    let (mut rng, last) = (Rng::with_seed(seed), tanks + 1);
    let mut text = format!(
        "[sets]\nplaces = '0..{last}'\nhoists = {{ each = 'h{{n}}', for = {{ n = '1..{hoists}' }} }}\n\
         racks = {{ each = 'r{{n}}', for = {{ n = '1..{racks}' }} }}\nhooks = {{ each = 'on_{{h}}', for = {{ h = 'hoists' }} }}\n\
         [agents]\n'{{r}}' = {{ for = {{ r = 'racks' }}, states = [{{ set = 'places' }}, {{ set = 'hooks' }}], start = 0 }}\n\
         '{{r}}_done' = {{ for = {{ r = 'racks' }}, states = '0..{tanks}', start = 0 }}\n"
    );
    let lanes: Vec<String> =
        (0..last).map(|at| format!("{{ between = [{at}, {}], cost = 1 }}", at + 1)).collect();
    for hoist in 1..=hoists {
        let start = (hoist - 1) * last / (hoists - 1);
        text +=
            &format!("h{hoist} = {{ states = 'places', start = {start}, moves = [{}] }}\n", lanes.join(", "));
    }
    let each = "for = { h = 'hoists', r = 'racks' }";
    for (at, next) in (0..last).zip(1..) {
        let ready = format!("'{{h}}' = {at}, '{{r}}' = {at}, '{{r}}_done' = {at}");
        text += &match rail {
            Rail::Carries => format!(
                "[[capabilities]]\nname = '{{h}}_carries_{{r}}_{at}'\n{each}\nfrom = {{ {ready} }}\n\
                 to = {{ '{{h}}' = {next}, '{{r}}' = {next} }}\ncost = 3\n"
            ),
            _ => format!(
                "[[capabilities]]\nname = '{{h}}_lifts_{{r}}_{at}'\n{each}\nby = '{{h}}'\nfrom = {{ {ready} }}\n\
                 to = {{ '{{r}}' = 'on_{{h}}' }}\ncost = 1\n\
                 [[capabilities]]\nname = '{{h}}_lowers_{{r}}_{next}'\n{each}\nby = '{{h}}'\n\
                 from = {{ '{{h}}' = {next}, '{{r}}' = 'on_{{h}}', '{{r}}_done' = {at} }}\nto = {{ '{{r}}' = {next} }}\ncost = 1\n"
            ),
        };
    }
    for tank in 1..=tanks {
        text += &format!(
            "[[capabilities]]\nname = 'treat_{{r}}_{tank}'\nfor = {{ r = 'racks' }}\n\
             from = {{ '{{r}}' = {tank}, '{{r}}_done' = {} }}\nto = {{ '{{r}}_done' = {tank} }}\ncost = {}\n\
             [[constraints]]\nat_most = {}\nof = 'racks'\nin = {tank}\n",
            tank - 1,
            rng.u8(8..40),
            1 + rng.usize(..4) / 3
        );
    }
    text += "[[constraints]]\nfor = { s = 'hooks' }\nat_most = 1\nof = 'racks'\nin = '{s}'\n";
    for (left, right, at) in (1..hoists).flat_map(|hoist| (0..=last).map(move |at| (hoist, hoist + 1, at))) {
        let (below, above): (Vec<usize>, Vec<usize>) = ((0..=at).collect(), (at..=last).collect());
        text += &match rail {
            Rail::OneToAPlace => {
                format!("[[constraints]]\nat_most = 1\nof = ['h{left}', 'h{right}']\nin = {at}\n")
            }
            Rail::Vetoes => format!(
                "[[constraints]]\nto = {{ h{left} = {at} }}\nfrom = {{ h{right} = {below:?} }}\n\
                 [[constraints]]\nto = {{ h{right} = {at} }}\nfrom = {{ h{left} = {above:?} }}\n"
            ),
            _ => format!("[[constraints]]\nstate = {{ h{left} = {at}, h{right} = {below:?} }}\n"),
        };
    }
    text + &format!(
        "[tasks.batch]\nobjective = 'makespan'\nfor = {{ r = 'racks' }}\ngoal = {{ '{{r}}' = {last}, '{{r}}_done' = {tanks} }}\n"
    )
}

fn ask(mut planner: Planner, fields: Value) -> Answer {
    planner.query(&serde_json::from_value(fields).unwrap()).unwrap()
}

/// The proved bound and the makespan.
fn range(answer: &Answer) -> (u128, u128) {
    let makespan = answer.plan.as_ref().unwrap_or_else(|| panic!("{answer}")).makespan.unwrap();
    (answer.lower_bound.unwrap_or(makespan).millionths(), makespan.millionths())
}

#[test]
fn on_short_lines_the_bound_and_the_plan_enclose_the_least_makespan() {
    let (mut bounds, mut optima, mut makespans) = (0, 0, 0);
    for (seed, rail) in (0..).zip(RAILS.repeat(2)) {
        let artifact = compile_quickly(&parse(&line(seed, rail, [2, 2, 3 - seed as usize / 4])));
        let exact = ask(planner_with(&artifact, Technique::Blind), json!({}));
        let quick = ask(planner_with(&artifact, Technique::Satisficing), json!({"work_limit": "10M"}));
        let ((bound, makespan), (proved, optimum)) = (range(&quick), range(&exact));
        assert!(
            bound <= optimum && proved == optimum && optimum <= makespan,
            "{rail:?} {seed}\n{quick}\n{exact}"
        );
        (bounds, optima, makespans) = (bounds + bound, optima + optimum, makespans + makespan);
    }
    assert!(bounds * 100 > optima * 75 && makespans * 100 < optima * 103, "{bounds} {optima} {makespans}");
}

#[test]
fn long_lines_overlap_their_racks_and_go_on_after_a_fault() {
    for rail in RAILS {
        let artifact = compile_quickly(&parse(&line(1, rail, [12, 3, 15])));
        let answer = ask(Planner::new(&artifact), json!({"work_limit": "60M"}));
        let (bound, makespan) = range(&answer);
        assert!(makespan * 100 < bound * 140, "{rail:?}\n{answer}");
        let slowed = ask(
            Planner::new(&artifact),
            json!({"work_limit": "30M", "slow": {"h2": 3}, "objective": "cost"}),
        );
        assert_eq!(slowed.status, Status::Ok, "{rail:?}");
    }
}

#[test]
fn the_plating_line_and_the_wafer_tool_are_soon_near_their_bounds() {
    for (name, percent) in [("sites/plating.toml", 135), ("sites/wafer.toml", 145)] {
        let answer = ask(
            Planner::new(&compile_quickly(&Plant::load(fixture(name)).unwrap())),
            json!({"work_limit": "100M"}),
        );
        let (bound, makespan) = range(&answer);
        assert!(makespan * 100 < bound * percent, "{name}: {bound} {makespan}");
    }
}
