//! Planning competition tasks, beside `astar(lmcut())`.

use specter_tests::tools::{competition_tasks, optional};

use crate::measure::{
    Bench, duration, geometric_mean, header, percentile, repeated, row, target, targets_header,
};

pub fn run(bench: &Bench) {
    let Some(data) = optional("SPECTER_DATA", "the competition tasks") else { return };
    let (mut queries, mut speedups, mut with_build) = (Vec::new(), Vec::new(), Vec::new());
    header(&["Task", "Layout", "Build", "Query", "`astar(lmcut())`"]);
    for (task, cost, _) in competition_tasks(&data) {
        bench.desk.specterc(&["import", task.to_str().unwrap(), "-o", "task.toml"]).ok();
        bench.desk.write("task.sas", std::fs::read(&task).unwrap());
        let build = bench.time("specterc", &["build", "task.toml"]);
        let (query, answer) = bench.query("task.sgraph", &[]);
        assert_eq!(
            (answer["cost"].as_f64(), answer["optimal"].as_bool()),
            (Some(cost), Some(true)),
            "{task:?}"
        );
        let peer = repeated(|| bench.peer_once("lmcut", Some(cost), 300.0).unwrap());
        let info = bench.desk.run(&["info", "task.sgraph", "--format", "json"]).json();
        queries.push(query);
        speedups.push(peer / query);
        with_build.push(peer / (build + query));
        let name = task.file_stem().unwrap().to_str().unwrap().replace("--", " ");
        row(&[&name, info["layout"].as_str().unwrap(), &duration(build), &duration(query), &duration(peer)]);
    }
    targets_header();
    let slowest = percentile(&mut queries, 100);
    target("slowest query", &duration(slowest), "10 s", slowest <= 10.0);
    let mean = geometric_mean(&speedups);
    target("query, geometric mean", &format!("{mean:.1}× faster"), "10×", mean >= 10.0);
    let (mean, slower) =
        (geometric_mean(&with_build), with_build.iter().filter(|&&ratio| ratio < 1.0).count());
    let measured = format!("{mean:.1}× faster; slower on {slower} of {}", with_build.len());
    target("build plus query, geometric mean", &measured, "1×", mean >= 1.0);
}
