//! Guided search on the fixtures and on generated plants.

use serde_json::Value;
use specter_tests::{
    families::{Generated, line, shop},
    tools::{expected_rows, fixture, strs},
};

use crate::measure::{Bench, duration, header, percentile, repeated, row, target, targets_header, verdict};

/// What a query must achieve.
#[derive(Clone, Copy)]
enum Goal {
    Faster(f64),
    Within(f64),
}

/// Plant, effort, the targets for its task and for other questions, and questions beyond `expected.jsonl`.
const PLANTS: [(&str, &str, [Goal; 2], &[&str]); 4] = [
    ("injection", "normal", [Goal::Faster(10.0), Goal::Faster(10.0)], &[]),
    (
        "shop-2e7",
        "normal",
        [Goal::Faster(50.0), Goal::Faster(10.0)],
        &["--fail robot2", "--goal item1=S4,item2=S5,item3=S7,item4=S1,item5=S3"],
    ),
    (
        "shop-5e9",
        "normal",
        [Goal::Within(0.05), Goal::Within(0.5)],
        &["--goal item1=S2,item2=S7,item3=S5,item4=S3,item5=S1"],
    ),
    (
        "shop-6e12",
        "high",
        [Goal::Within(1.0), Goal::Within(30.0)],
        &["--fail robot3", "--goal item1=S2,item2=S7,item3=S1,item4=S10,item5=S4,item6=S5,item7=S6"],
    ),
];

pub fn fixtures(bench: &Bench) {
    let build = |plant: &str, effort: &str| {
        bench.once(
            "specterc",
            &[
                "build",
                &fixture(&format!("{plant}.toml")),
                "-o",
                &format!("{plant}.sgraph"),
                "--effort",
                effort,
            ],
        )
    };
    let builds = PLANTS.map(|(plant, effort, ..)| build(plant, effort));
    header(&["Plant", "Question", "Cost", "SPECTER", "Fast Downward's best", "Target"]);
    for (plant, _, goals, further) in PLANTS {
        let known = expected_rows()
            .into_iter()
            .filter(|(name, ..)| *name == format!("{plant}.toml"))
            .map(|(_, question, cost)| (question, Some(cost)));
        for (question, expected) in
            known.chain(further.iter().map(|text| (text.split(' ').map(String::from).collect(), None)))
        {
            compare(bench, plant, &strs(&question), expected, goals[usize::from(!question.is_empty())]);
        }
    }

    targets_header();
    let search =
        repeated(|| bench.desk.query("injection.sgraph", &[])["stats"]["search_us"].as_f64().unwrap() / 1e6);
    target("injection: the search alone, in a fresh process", &duration(search), "0.2 ms", search < 0.0002);
    let memory = bench.peak_memory("specter-run", &["query", "injection.sgraph"]);
    target("injection: a query's peak memory", &format!("{memory:.1} MB"), "16 MB", memory < 16.0);
    let table = bench.time("specter-run", &["contingency", "injection.sgraph"]);
    target("injection: `contingency`", &duration(table), "0.1 s", table < 0.1);
    target("shop-5e9: build", &duration(builds[2]), "10 s", builds[2] < 10.0);
    let size = bench.desk.path("shop-6e12.sgraph").metadata().unwrap().len() as f64 / f64::from(1 << 20);
    target(
        "shop-6e12: build at `--effort high`",
        &format!("{}, {size:.0} MiB", duration(builds[3])),
        "5 minutes, 256 MiB",
        builds[3] < 300.0 && size < 256.0,
    );
    largest(bench, build("shop-2e17", "normal"));
}

fn compare(bench: &Bench, plant: &str, question: &[&str], expected: Option<Option<f64>>, goal: Goal) {
    let (seconds, answer) = bench.query(&format!("{plant}.sgraph"), question);
    assert!(expected.is_none_or(|cost| cost == answer["cost"].as_f64()), "{plant} {question:?}");
    assert!(answer["optimal"] == true || answer["status"] == "infeasible", "{plant} {question:?}");
    let (peer, result) = match goal {
        Goal::Within(limit) => ("not run".into(), verdict(&duration(limit), seconds <= limit)),
        Goal::Faster(factor) => {
            let (name, theirs) =
                bench.best_peer(&fixture(&format!("{plant}.toml")), question, &answer).unwrap();
            (
                format!("{} ({name}), {:.0}×", duration(theirs), theirs / seconds),
                verdict(&format!("{factor}×"), theirs / seconds >= factor),
            )
        }
    };
    let question = if question.is_empty() {
        "its task".into()
    } else {
        format!("`{}`", question.join(" ").replace(',', ", "))
    };
    row(&[plant, &question, &cost_text(&answer), &duration(seconds), &peer, &result]);
}

fn cost_text(answer: &Value) -> String {
    match (answer["cost"].as_f64(), answer["lower_bound"].as_f64()) {
        (Some(cost), Some(bound)) => format!("{cost}, proved within {:.1}%", (cost / bound - 1.0) * 100.0),
        (Some(cost), None) => cost.to_string(),
        (None, _) => answer["status"].as_str().unwrap().into(),
    }
}

fn largest(bench: &Bench, build: f64) {
    row(&["shop-2e17: build", &duration(build), ""]);
    let (seconds, answer) = bench.query("shop-2e17.sgraph", &["--within", "25"]);
    target(
        "shop-2e17: `--within 25`",
        &format!("{}, cost {}", duration(seconds), cost_text(&answer)),
        "10 s",
        seconds <= 10.0,
    );
    let began = std::time::Instant::now();
    let answer = bench.desk.query("shop-2e17.sgraph", &["--time-limit", "120", "--memory-limit", "4GiB"]);
    let measured = format!("{}, cost {}", duration(began.elapsed().as_secs_f64()), cost_text(&answer));
    target("shop-2e17: `--memory-limit 4GiB`", &measured, "optimal if possible", answer["optimal"] == true);
}

pub fn families(bench: &Bench) {
    const SEEDS: u64 = 10;
    type Generator = fn(u64) -> Generated;
    let families: [(&str, Generator); 5] = [
        ("shop: 2 robots, 1 worker, 5 items, 7 stations", |seed| shop(seed, [2, 1, 5, 7])),
        ("shop: 3 robots, 2 workers, 5 items, 8 stations", |seed| shop(seed, [3, 2, 5, 8])),
        ("shop: 3 robots, 2 workers, 7 items, 10 stations", |seed| shop(seed, [3, 2, 7, 10])),
        ("line: 2 carts, 3 machines, 3 parts", |seed| line(seed, [2, 3, 3])),
        ("line: 3 carts, 3 machines, 2 parts", |seed| line(seed, [3, 3, 2])),
    ];
    header(&["Family (median / worst of 10 seeds)", "Build", "Its task", "New goal", "A failure"]);
    for (name, generate) in families {
        let mut times = [const { Vec::new() }; 4];
        for Generated { text, new_goal, failure } in (0..SEEDS).map(generate) {
            bench.desk.write("family.toml", text);
            times[0].push(bench.once("specterc", &["build", "family.toml", "--layout", "factored"]));
            for (times, question) in
                times[1..].iter_mut().zip([vec![], vec!["--goal", &new_goal], vec!["--fail", &failure]])
            {
                let answer = bench.desk.query("family.sgraph", &question);
                assert!(answer["optimal"] == true || answer["status"] == "infeasible", "{name} {question:?}");
                times.push(bench.once("specter-run", &[&["query", "family.sgraph"], &question[..]].concat()));
            }
        }
        let cells = times.map(|mut times| {
            format!("{} / {}", duration(percentile(&mut times, 50)), duration(percentile(&mut times, 100)))
        });
        row(&[&[name], &strs(&cells)[..]].concat());
    }
}

pub fn layouts(bench: &Bench) {
    header(&["Plant", "Layout", "Size", "Query", "`--no-guide`", "Its memory"]);
    for (plant, layout) in
        ["injection", "shop-2e7"].into_iter().flat_map(|plant| [(plant, "full"), (plant, "factored")])
    {
        bench.desk.build(&fixture(&format!("{plant}.toml")), "layout.sgraph", &["--layout", layout]);
        let size = bench.desk.path("layout.sgraph").metadata().unwrap().len() as f64 / 1e6;
        let plain = ["query", "layout.sgraph", "--no-guide", "--memory-limit", "4GiB"];
        let (unguided, memory) =
            (bench.time("specter-run", &plain), bench.peak_memory("specter-run", &plain));
        row(&[
            plant,
            layout,
            &format!("{size:.2} MB"),
            &duration(bench.query("layout.sgraph", &[]).0),
            &duration(unguided),
            &format!("{memory:.0} MB"),
        ]);
    }
}
