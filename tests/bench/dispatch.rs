//! A shift in a warehouse of 144 places and 12 vehicles, driven through `serve`, beside two dispatching rules.

use std::{env, fs, time::Instant};

use serde_json::{Value, json};
use specter_tests::shift::{Log, Rule, Shift, Site, baseline};

use crate::measure::{Bench, duration, percentile, row, target, targets_header};

/// Unless `SPECTER_ORDERS` says otherwise.
const ORDERS: usize = 2_000;
const SEED: u64 = 1;

pub fn run(bench: &Bench) {
    let count: usize = env::var("SPECTER_ORDERS").map_or(ORDERS, |count| count.parse().unwrap());
    let site = Site::new(8, 14, 12, 40, SEED);
    let orders: Vec<[usize; 2]> = site.orders(count, SEED);
    bench.desk.write("site.toml", site.plant()).build("site.toml", "site.sgraph", &[]);
    let question: Value = json!({"objective": "makespan", "brief": true, "time_limit": "100ms"});
    let shift = Shift {
        site: &site,
        orders: &orders,
        question,
        lists_under_way: true,
        lateness: 0,
        trouble: None,
        seed: SEED,
    };
    let (mut calm, memory): (Log, Vec<f64>) = work(bench, &shift);
    let (mut rough, _) =
        work(bench, &Shift { orders: &orders[..count / 4], lateness: 30, trouble: Some(100), ..shift });

    targets_header();
    let median: f64 = percentile(&mut calm.undisturbed, 50);
    target("an undisturbed `next`, median", &duration(median), "1 ms", median <= 0.001);
    for (what, log) in [("a new order", &mut calm), ("an order or a failure, with late steps", &mut rough)] {
        let slow: f64 = percentile(&mut log.disturbed, 99);
        let measured = format!(
            "{}; {} of {} left an order unplanned",
            duration(slow),
            log.incomplete,
            log.disturbed.len()
        );
        let met: bool = slow <= 0.150 && log.incomplete * 100 <= log.disturbed.len();
        target(&format!("{what}, 99th percentile"), &measured, "150 ms", met);
    }
    let (early, last): (f64, f64) = (memory[memory.len() / 4], memory[memory.len() - 1]);
    let measured = format!("{early:.0} MB after a quarter of the orders, {last:.0} MB after all");
    target("peak memory", &measured, "flat", last <= early * 1.1);

    let ours: f64 = hourly(&calm.deliveries);
    let [oldest, nearest]: [f64; 2] =
        [Rule::OldestOrder, Rule::NearestPair].map(|it| hourly(&baseline(&site, &orders, it)));
    let against =
        |theirs: f64| format!("{ours:.0} against {theirs:.0}: {:+.1}%", 100.0 * (ours / theirs - 1.0));
    target(
        "orders an hour, against the oldest order to the nearest free vehicle",
        &against(oldest),
        "+10%",
        ours >= oldest * 1.1,
    );
    row(&["the same, against a free vehicle taking the nearest open order", &against(nearest), ""]);
}

fn hourly(deliveries: &[f64]) -> f64 {
    deliveries.len() as f64 * 3600.0 / deliveries[deliveries.len() - 1]
}

/// The shift's log, and the server's peak megabytes as each order was sent.
fn work(bench: &Bench, shift: &Shift<'_>) -> (Log, Vec<f64>) {
    let (mut server, mut memory) = (bench.desk.serve(&["site.sgraph"]), Vec::new());
    let status: String = format!("/proc/{}/status", server.child.id());
    let log: Log = shift.run(|request: Value| {
        if request["op"] == "order" {
            let status: String = fs::read_to_string(&status).unwrap();
            let peak = status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap();
            memory.push(peak.parse::<f64>().unwrap() * 1024.0 / 1e6);
        }
        let (line, began): (String, Instant) = (request.to_string(), Instant::now());
        let reply: String = server.send_line(line.as_bytes());
        let seconds: f64 = began.elapsed().as_secs_f64();
        (serde_json::from_str(&reply).unwrap(), seconds)
    });
    (log, memory)
}
