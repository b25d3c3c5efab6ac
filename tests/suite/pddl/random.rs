//! Random tasks against brute force and Fast Downward, and damaged ones.

use std::{collections::BTreeSet, fs::File, ops::Range, path::Path};

use fastrand::Rng;
use specter_run::Status;
use specter_tests::{
    pddl::{adl, durative},
    tools::{Desk, Run, downward_cost, optional},
};
use specterc::{Imported, internal::import_text};

use super::{actions, case, cost, import, solve, warnings};

fn seeds(count: u64) -> Range<u64> {
    0..count * std::env::var("SPECTER_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

/// Leaves the task as `output.sas`, and imports that.
fn translate(desk: &Desk, python: &Path, [domain, problem]: &[String; 2]) -> Imported {
    desk.write("domain", domain).write("problem", problem);
    Run::of(&mut desk.command(python, &["-m", "fast_downward.translate", "domain", "problem"])).ok();
    import_text(&desk.read("output.sas"), "problem.sas".as_ref(), None).unwrap()
}

#[test]
fn adl_plans_are_valid_and_cheapest() {
    let mut lengths = BTreeSet::new();
    for seed in seeds(300) {
        let task = adl::Task::random(seed, seed as u32 % 4);
        let texts = task.texts();
        let answer = solve(&import(&texts).unwrap());
        assert_eq!(cost(&answer), task.optimum().map(f64::from), "seed {seed}:\n{}", texts.concat());
        if answer.plan.is_some() {
            let steps = actions(&answer).into_iter().filter(|&step| step != "(check goal)");
            assert_eq!(task.cost_of(steps).map(f64::from), cost(&answer), "seed {seed}:\n{}", texts.concat());
        }
        lengths.insert(answer.plan.map(|plan| plan.steps.len()));
    }
    assert!([None, Some(0), Some(5)].iter().all(|it| lengths.contains(it)), "{lengths:?}");
}

#[test]
fn fast_downward_finds_the_same_cost_and_its_sas_gives_it_too() {
    let Some((program, python)) =
        optional("SPECTER_DOWNWARD", "ADL tasks").zip(optional("SPECTER_PYTHON", "ADL tasks"))
    else {
        return;
    };
    let desk = Desk::default();
    for seed in seeds(30) {
        let texts = adl::Task::random(seed, 1 + seed as u32 % 2).texts();
        let translated = translate(&desk, &python, &texts);
        let mut search = desk.command(&program, &["--search", "astar(blind())"]);
        let expected =
            downward_cost(&Run::of(search.stdin(File::open(desk.path("output.sas")).unwrap())).stdout);
        let costs = [import(&texts).unwrap(), translated].map(|imported| cost(&solve(&imported)));
        assert_eq!(costs, [expected; 2], "seed {seed}:\n{}", texts.concat());
    }
}

#[test]
fn strips_has_the_names_that_its_sas_file_has() {
    let Some(python) = optional("SPECTER_PYTHON", "names in STRIPS tasks") else { return };
    let mut tasks: Vec<[String; 2]> = seeds(20).map(|seed| adl::Task::random(seed, 0).texts()).collect();
    let read = |path: &Path| std::fs::read_to_string(path).unwrap();
    for name in ["crane", "stacks"] {
        tasks.push(
            ["domain", "problem"]
                .map(|it| read(specter_tests::tools::fixture(&format!("import/{name}-{it}.pddl")).as_ref())),
        );
    }
    if let Some(data) = optional("SPECTER_DATA", "names in competition tasks") {
        for name in ["depots", "tpp"] {
            let folder = data.join(format!("up-test-pddl/up_test_cases/builtin/classical/{name}/pddl_files"));
            tasks.push(["domain", "p03"].map(|it| read(&folder.join(format!("{name}_{it}.pddl")))));
        }
    }
    let (desk, mut compared) = (Desk::default(), 0);
    for texts in tasks {
        let [ours, theirs] = [import(&texts).unwrap(), translate(&desk, &python, &texts)].map(|it| it.text);
        let sas = String::from_utf8(desk.read("output.sas")).unwrap();
        let has_conditional_effect =
            sas.lines().any(|line| line.starts_with(char::is_numeric) && line.split(' ').count() > 4);
        if sas.contains("dummy") || has_conditional_effect {
            continue;
        }
        // The agents with their states in order, and then the events in any order.
        let parts = |text: &str| {
            let lines = text.lines().skip_while(|line| !line.starts_with("[agents"));
            let agents: Vec<String> =
                lines.clone().take_while(|line| !line.starts_with("[[")).map(String::from).collect();
            (agents, BTreeSet::from_iter(lines.filter(|line| line.starts_with("name")).map(String::from)))
        };
        assert_eq!(parts(&ours), parts(&theirs), "{}", texts.concat());
        compared += 1;
    }
    assert!(compared >= 6, "{compared}");
}

#[test]
fn schedules_are_valid_and_claims_about_them_are_true() {
    let mut outcomes = BTreeSet::new();
    for seed in seeds(400) {
        let task = durative::Task::random(seed);
        let texts = task.texts();
        let imported = match import(&texts) {
            Ok(imported) => imported,
            Err(error) => {
                assert!(error.to_string().contains("needs actions to overlap"), "seed {seed}: {error}");
                outcomes.insert("refused");
                continue;
            }
        };
        let (answer, least) = (solve(&imported), task.least_makespan());
        let story = format!("seed {seed}:\n{}\n{}\n{answer}", texts.concat(), warnings(&imported));
        outcomes.insert(match &answer.plan {
            Some(plan) => {
                let starts =
                    plan.steps.iter().map(|step| step.timing.as_ref().unwrap().start.to_f64() as u32);
                let mut steps: Vec<(u32, usize)> =
                    starts.zip(actions(&answer).iter().map(|it| it[3..].parse().unwrap())).collect();
                steps.sort_by_key(|step| step.0);
                assert!(task.accepts(&steps), "{story}");
                let is_beaten = least.is_some_and(|least| f64::from(least) < plan.makespan.unwrap().to_f64());
                assert!(!(is_beaten && answer.optimal) && answer.lower_bound.is_none(), "{story}");
                if answer.optimal {
                    "optimal"
                } else if is_beaten {
                    "beaten"
                } else {
                    "unproved"
                }
            }
            None if answer.status == Status::Infeasible => {
                assert_eq!(least, None, "{story}");
                "infeasible"
            }
            None => "gave up",
        });
    }
    assert!(
        ["optimal", "beaten", "infeasible", "refused"].iter().all(|it| outcomes.contains(it)),
        "{outcomes:?}"
    );
}

/// A damaged task gives a plant that can be asked, or an error at a line of the user's own files.
#[test]
fn mutated_tasks_import_or_are_refused_in_place() {
    const WORDS: [&str; 16] = [
        "(",
        ")",
        "()",
        "-",
        "?x",
        "not",
        "and",
        "forall",
        "when",
        "=",
        "1e99",
        "-1",
        "(/ 1 0)",
        "either",
        "é\"\\",
        "(at start ())",
    ];
    let mut accepted = 0;
    for seed in seeds(3_000) {
        let mut rng = Rng::with_seed(seed);
        let mut texts = match seed % 4 {
            0 => adl::Task::random(seed, 2).texts(),
            1 => durative::Task::random(seed).texts(),
            _ => case(["decimal-cost", "durative", "either"][rng.usize(..3)]),
        };
        let text = &mut texts[usize::from(rng.u8(..3) == 0)];
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        let mut words: Vec<&str> = spaced.split(' ').filter(|word| !word.is_empty()).collect();
        for _ in 0..rng.usize(1..=2) {
            let [at, other] = [(); 2].map(|()| rng.usize(..words.len()));
            match rng.u8(..5) {
                0 => words[at] = "",
                1 => words.swap(at, other),
                2 => words[at] = words[other],
                3 => words[at] = WORDS[rng.usize(..WORDS.len())],
                _ => words.insert(at, WORDS[rng.usize(..WORDS.len())]),
            }
        }
        *text = words.join(" ");
        match import(&texts) {
            Ok(imported) => {
                solve(&imported);
                accepted += 1;
            }
            Err(error) => {
                let is_placed = |it: &specterc::Diagnostic| {
                    it.line.is_some() && it.file.as_ref().unwrap().ends_with(".pddl")
                };
                assert!(error.diagnostics().iter().all(is_placed), "seed {seed}: {error}");
            }
        }
    }
    assert!(accepted > 30, "{accepted}");
}
