//! Building, and unguided search over what was built.

use specter_tests::tools::fixture;

use crate::measure::{Bench, duration, header, percentile, row, target, targets_header};

pub fn injection(bench: &Bench) {
    let (plant, shop) = (fixture("injection.toml"), fixture("shop-2e7.toml"));
    let build = ["build", &plant, "-o", "plant.sgraph"];
    let cost = 366.5 * bench.export(&plant, &[]);
    // In turns, so that a slow spell of the machine hits all four alike.
    let mut times = [const { Vec::new() }; 4];
    for _ in 0..9 {
        times[0].push(bench.peer_once("blind", Some(cost), 60.0).unwrap());
        times[1].push(bench.once("specterc", &build));
        times[2]
            .extend([(); 3].map(|()| bench.once("specter-run", &["query", "plant.sgraph", "--no-guide"])));
        times[3].push(bench.once("specterc", &["build", &shop, "-o", "shop.sgraph", "--layout", "full"]));
    }
    let [blind, built, unguided, larger] = times.map(|mut times| percentile(&mut times, 50));
    let info = bench.desk.run(&["info", "plant.sgraph", "--format", "json"]).json();
    let density = info["bytes"].as_f64().unwrap() / info["transitions"].as_f64().unwrap();
    let memory = bench.peak_memory("specterc", &build);

    targets_header();
    row(&["Fast Downward, `astar(blind())` on injection", &duration(blind), ""]);
    target("build injection, full layout", &duration(built), "less than that", built < blind);
    target("its peak memory", &format!("{memory:.0} MB"), "64 MB", memory <= 64.0);
    target("bytes per transition, all included", &format!("{density:.2}"), "2", density <= 2.0);
    let speedup = blind / unguided;
    target(
        "`query --no-guide`",
        &format!("{}, {speedup:.1}× faster", duration(unguided)),
        "15×",
        speedup >= 15.0,
    );
    target(
        "build shop-2e7, full layout",
        &format!("{}, {:.1}× injection's", duration(larger), larger / built),
        "12×",
        larger <= 12.0 * built,
    );
}

/// One agent with many moves, or many agents with a capability for each event.
fn large_plant(shape: &str, events: usize) -> String {
    let states =
        |count: usize| format!("{:?}", (0..count).map(|state| format!("s{state}")).collect::<Vec<_>>());
    if shape == "moves" {
        let moves: String = (0..events / 2)
            .map(|at| format!("{{ between = [\"s{at}\", \"s{}\"], cost = 1.5 }},\n", at + 1))
            .collect();
        return format!(
            "[agents.a]\nstates = {}\nstart = \"s0\"\nmoves = [\n{moves}]\n[tasks.go]\ngoal = {{ a = \"s99\" }}\n",
            states(events / 2 + 1)
        );
    }
    let agents = (0..events / 100)
        .map(|agent| format!("[agents.a{agent}]\nstates = {}\nstart = \"s0\"\n", states(101)));
    let capabilities = (0..events).map(|event| {
        let (agent, at) = (event / 100, event % 100);
        format!("[[capabilities]]\nname = \"e{event}\"\nfrom = {{ a{agent} = \"s{at}\" }}\nto = {{ a{agent} = \"s{}\" }}\ncost = 2\n", at + 1)
    });
    agents.chain(capabilities).collect::<String>() + "[tasks.go]\ngoal = { a0 = \"s50\", a7 = \"s9\" }\n"
}

pub fn input_size(bench: &Bench) {
    header(&["Plant", "Events", "Build", "Its memory", "Query"]);
    for (shape, events) in
        ["moves", "capabilities"].into_iter().flat_map(|shape| [(shape, 10_000), (shape, 100_000)])
    {
        bench.desk.write("large.toml", large_plant(shape, events));
        let build = ["build", "large.toml"];
        let (seconds, memory) = (bench.time("specterc", &build), bench.peak_memory("specterc", &build));
        let (query, _) = bench.query("large.sgraph", &[]);
        row(&[shape, &events.to_string(), &duration(seconds), &format!("{memory:.0} MB"), &duration(query)]);
    }
}
