//! How well limits hold on plants that strain them, and how soon the least makespan is proved.

use specter_tests::{
    families::{couriers, inspection_round, robots_on_a_grid, summons},
    tools::fixture,
};

use crate::measure::{Bench, duration, target, targets_header};

/// A time limit counts as kept if the search ends within this many seconds after it.
const GRACE: f64 = 0.05;
const MEGABYTES_PER_MIB: f64 = 1.048_576;

pub fn run(bench: &Bench) {
    targets_header();
    for (name, text, mib, question) in [
        ("100 places, 20 items", couriers(100, 20), 32, &[][..]),
        ("500 places, 8 items", couriers(500, 8), 64, &[]),
        ("the same, for the makespan", couriers(500, 8), 64, &["--objective", "makespan"]),
        ("failing an agent of 10,000 states", summons(10_000), 16, &["--fail", "lift"]),
    ] {
        build(bench, &text);
        let limit: String = format!("{mib}MiB");
        let query: [&str; 6] = ["query", "plant.sgraph", "--time-limit", "5", "--memory-limit", &limit];
        let model: f64 = bench.peak_memory("specter-run", &["info", "plant.sgraph"]);
        let beyond: f64 =
            (bench.peak_memory("specter-run", &[&query, question].concat()) - model) / MEGABYTES_PER_MIB;
        target(
            &format!("{name}: memory beyond the model"),
            &format!("{beyond:.0} MiB"),
            &format!("{mib} MiB"),
            beyond <= f64::from(mib),
        );
    }
    for (name, text, limit) in [
        ("a round of 500 places, 250,000 events", inspection_round(500), 0.2),
        ("200 robots on a grid, 480,000 events", robots_on_a_grid(25, 200), 0.1),
    ] {
        build(bench, &text);
        let answer = bench.desk.query("plant.sgraph", &["--time-limit", &limit.to_string()]);
        let seconds: f64 = answer["stats"]["search_us"].as_f64().unwrap() / 1e6;
        let what: String = format!("{name}: the search at `--time-limit {limit}`");
        target(&what, &duration(seconds), &duration(limit + GRACE), seconds <= limit + GRACE);
    }

    bench.desk.build(&fixture("injection.toml"), "plant.sgraph", &[]);
    let (seconds, answer) = bench.query("plant.sgraph", &["--objective", "makespan"]);
    let measured: String = format!("{} in {}", answer["makespan"], duration(seconds));
    target(
        "injection: the least makespan, proved",
        &measured,
        "1 s",
        answer["optimal"] == true && seconds <= 1.0,
    );
}

/// With little effort, so that the query has to make its own tables.
fn build(bench: &Bench, text: &str) {
    bench.desk.write("plant.toml", text).specterc(&["build", "plant.toml", "--effort", "low"]).ok();
}
