//! Exported tasks have our costs.

use std::fs::{self, File};

use specter_run::{Planner, Question};
use specter_tests::tools::{Desk, Run, downward_cost, fixture, optional};
use specterc::{
    Layout,
    internal::{Classical, import_text},
};

use crate::cases::{Case, compile, cost, for_each_case, parse};

/// A random question as a classical task, with the optimum in that task's costs.
fn classical(case: &mut Case) -> (Classical, Option<u128>) {
    let (mut asked, _) = case.question();
    // Six places and a factor of 100 together would outgrow the peer's 32-bit sums.
    asked.slow.retain(|&(_, factor)| factor < 100.0);
    let task = Classical::new(&parse(&case.text), &case.translate(&asked)).unwrap();
    let optimum = case.optimum(&asked).map(|cost| cost * u128::from(task.scale) / 1_000_000);
    (task, optimum)
}

#[test]
fn exporting_and_importing_again_keeps_the_cost() {
    for_each_case(11_000..11_300, |case| {
        let (task, optimum) = classical(case);
        let plant = import_text(task.sas().as_bytes(), "task.sas".as_ref(), None).unwrap().text;
        let answer = Planner::new(&compile(&plant, Layout::Factored)).query(&Question::default()).unwrap();
        assert_eq!(cost(&answer).map(|cost| cost / 1_000_000), optimum);
    });
}

fn downward(desk: &Desk, program: &std::path::Path) -> Option<f64> {
    downward_cost(
        &Run::of(
            desk.command(program, &["--search", "astar(blind())"])
                .stdin(File::open(desk.path("output.sas")).unwrap()),
        )
        .stdout,
    )
}

#[test]
fn fast_downward_finds_our_cost_on_sas() {
    let Some(program) = optional("SPECTER_DOWNWARD", "SAS export") else { return };
    let desk = Desk::default();
    for_each_case(12_000..12_200, |case| {
        let (task, optimum) = classical(case);
        assert_eq!(downward(desk.write("output.sas", task.sas()), &program), optimum.map(|cost| cost as f64));
    });
    desk.specterc(&[
        "export",
        &fixture("injection.toml"),
        "--to",
        "sas",
        "--fail",
        "robot1",
        "-o",
        "output.sas",
    ])
    .ok()
    .says(&["scaled by 10\n"]);
    assert_eq!(downward(&desk, &program), Some(4215.0));
}

const AWKWARD: &str = r#"
[plant]
name = "a) (:action \"x\""
[agents."(not ;x"]
states = ["A b", "a_B", "<b>\\\"&amp;"]
start = "A b"
moves = [{ from = "A b", to = "a_B", cost = 0.25 }, { from = "a_B", to = "<b>\\\"&amp;", cost = 1 }]
[tasks.t]
goal = { "(not ;x" = "<b>\\\"&amp;" }
"#;

#[test]
fn fast_downward_finds_our_cost_on_pddl() {
    let Some((program, python)) =
        optional("SPECTER_DOWNWARD", "PDDL export").zip(optional("SPECTER_PYTHON", "PDDL export"))
    else {
        return;
    };
    let desk = Desk::default();
    let solve = || {
        Run::of(
            &mut desk.command(&python, &["-m", "fast_downward.translate", "domain.pddl", "problem.pddl"]),
        )
        .ok();
        downward(&desk, &program)
    };
    for_each_case(13_000..13_040, |case| {
        let (task, optimum) = classical(case);
        let [domain, problem] = task.pddl();
        desk.write("domain.pddl", domain).write("problem.pddl", problem);
        assert_eq!(solve(), optimum.map(|cost| cost as f64));
    });
    desk.write("plant.toml", AWKWARD)
        .specterc(&["export", "plant.toml", "--to", "pddl", "-o", "."])
        .ok()
        .says(&["scaled by 100\n"]);
    assert_eq!(solve(), Some(125.0));
}

#[test]
fn dot_draws_each_agent_and_keeps_names_as_text() {
    let desk = Desk::default();
    let drawing = desk.specterc(&["export", &fixture("cell.toml"), "--to", "dot"]).ok().stdout;
    assert_eq!(
        (
            drawing.matches("subgraph").count(),
            drawing.matches("->").count(),
            drawing.matches("dashed").count()
        ),
        (3, 30, 8)
    );
    desk.write("plant.toml", AWKWARD)
        .specterc(&["export", "plant.toml", "--to", "dot"])
        .ok()
        .says(&[r#"label="<b>\\\"&amp;amp;""#]);
}

#[test]
fn costs_too_wide_for_the_peers_are_refused() {
    let text =
        fs::read_to_string(fixture("cell.toml")).unwrap().replace("9.8", "5000").replace("0.03", "0.000001");
    Desk::default()
        .write("plant.toml", text)
        .specterc(&["export", "plant.toml", "--to", "sas"])
        .fails(2, &["robot:F:A", "32 bits"]);
}

#[test]
fn a_total_that_would_overflow_the_peer_is_warned_about() {
    let desk = Desk::default();
    for (step, goal, warns) in [("200.000001", "d", true), ("200.000001", "b", false), ("200", "d", false)] {
        let moves = ["ab", "bc", "cd"]
            .map(|it| format!("{{ from = '{}', to = '{}', cost = {step} }}", &it[..1], &it[1..]));
        let plant =
            format!("[agents.r]\nstates = ['a', 'b', 'c', 'd']\nstart = 'a'\nmoves = [{}]", moves.join(", "));
        for format in ["sas", "pddl"] {
            let run = desk.write("plant.toml", &plant).specterc(&[
                "export",
                "plant.toml",
                "--to",
                format,
                "--goal",
                &format!("r={goal}"),
            ]);
            assert_eq!(run.ok().stderr.contains("may reach 2^29"), warns, "{step} {goal}");
        }
    }
}
