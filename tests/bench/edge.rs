//! Shipping and staying resident, on the injection plant.

use std::{fs, hint::black_box, time::Instant};

use fastrand::Rng;
use serde_json::json;
use specter_tests::{
    random::pick,
    tools::{Run, Server, binaries, fixture},
};

use crate::measure::{Bench, duration, percentile, repeated, row, target, targets_header};

const REPLANS: usize = 25_000;

pub fn run(bench: &Bench) {
    let desk = &bench.desk;
    desk.build(&fixture("injection.toml"), "plant.sgraph", &[]);
    desk.specterc(&["pack", "plant.sgraph"]).ok();
    targets_header();
    let binary = binaries().join("specter-run").metadata().unwrap().len() as f64 / 1e6;
    target("stripped `specter-run`", &format!("{binary:.2} MB"), "2.5 MB", binary <= 2.5);
    let ratio = desk.read("plant.sgraph").len() as f64 / desk.read("plant.sgraph.zst").len() as f64;
    target("packed", &format!("{ratio:.1}× smaller"), "20×", ratio >= 20.0);
    let install = ["install", "plant.sgraph.zst", "-o", "plant.sgraph"];
    row(&[
        "`install`",
        &format!(
            "{}, {:.0} MB",
            duration(bench.time("specter-run", &install)),
            bench.peak_memory("specter-run", &install)
        ),
        "",
    ]);
    resident(desk.serve(&["plant.sgraph"]));
    for (what, question) in
        [("checksums' share of a query", &[][..]), ("the same with `--no-guide`", &["--no-guide"])]
    {
        let (seconds, answer) = bench.query("plant.sgraph", question);
        let share = 100.0
            * checksum_seconds(
                &desk.read("plant.sgraph")[..answer["stats"]["checked_bytes"].as_u64().unwrap() as usize],
            )
            / seconds;
        target(what, &format!("{share:.1}%"), "15%", share < 15.0);
    }
    let cold = repeated(|| {
        Run::of(&mut desk.command("/bin/dd", &["if=plant.sgraph", "iflag=nocache", "count=0"])).ok();
        bench.once("specter-run", &["query", "plant.sgraph"])
    });
    row(&["a query with the artifact out of the page cache", &duration(cold), ""]);
}

/// What it takes to check these bytes in the format's blocks. The product has no switch to skip them.
fn checksum_seconds(bytes: &[u8]) -> f64 {
    repeated(|| {
        let began = Instant::now();
        black_box(bytes.chunks(1024).map(crc32fast::hash).fold(0, |all, sum| all ^ sum));
        began.elapsed().as_secs_f64()
    })
}

/// Four requests for each replan: observe a random state, fail something, query, repair.
fn resident(mut server: Server) {
    let plant: toml::Table = fs::read_to_string(fixture("injection.toml")).unwrap().parse().unwrap();
    let agents = plant["agents"].as_table().unwrap();
    let mut failures: Vec<String> =
        plant["failures"].as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap().into()).collect();
    for (name, agent) in agents {
        let moves = agent.get("moves").and_then(|moves| moves.as_array()).into_iter().flatten();
        let ends = moves.map(|it| [0, 1].map(|end| it["between"][end].as_str().unwrap()));
        failures.extend(ends.map(|[from, to]| format!("{name}:{from}:{to}")).chain([name.clone()]));
    }
    let resident_megabytes = |server: &Server| {
        let status = fs::read_to_string(format!("/proc/{}/status", server.child.id())).unwrap();
        status.split_once("VmRSS:").unwrap().1.split_whitespace().next().unwrap().parse::<f64>().unwrap()
            * 1024.0
            / 1e6
    };
    let (mut rng, mut times, mut early) = (Rng::with_seed(1), Vec::new(), 0.0);
    for replan in 0..REPLANS {
        let state: serde_json::Map<_, _> = agents
            .iter()
            .map(|(name, it)| (name.clone(), json!(pick(&mut rng, it["states"].as_array().unwrap()))))
            .collect();
        assert_eq!(server.send(json!({"op": "observe", "state": state}))["status"], "ok");
        let what = pick(&mut rng, &failures);
        let fail = json!({"op": "fail", "what": what}).to_string();
        let began = Instant::now();
        let replies = [fail.as_bytes(), br#"{"op": "query"}"#].map(|line| server.send_line(line));
        times.push(began.elapsed().as_secs_f64());
        assert!(
            replies[1].contains(r#""optimal":true"#) || replies[1].contains(r#""status":"infeasible""#),
            "{replies:?}"
        );
        assert_eq!(server.send(json!({"op": "repair", "what": what}))["changed"], true);
        if replan == REPLANS / 10 {
            early = resident_megabytes(&server);
        }
    }
    let (median, tail, late) =
        (percentile(&mut times, 50), percentile(&mut times, 99), resident_megabytes(&server));
    target("`serve`: failure plus replan, median", &duration(median), "1 ms", median < 0.001);
    target("the same, 99th percentile", &duration(tail), "10 ms", tail < 0.01);
    target(
        "memory after 10,000 and after 100,000 requests",
        &format!("{early:.1} MB, {late:.1} MB"),
        "flat",
        late <= early * 1.1,
    );
}
