//! The least makespan of public shops, beside CP-SAT with a model made for each kind.

use std::{path::Path, time::Instant};

use serde_json::Value;
use specter_tests::{
    tools::{Run, optional, root},
    workshop::{Instance, instances},
};

use crate::measure::{Bench, duration, header, row, target, targets_header};

const LIMITS: [f64; 3] = [0.1, 1.0, 10.0];
/// Of each limit, this many seconds are left for starting the process and printing the plan.
const OVERHEAD: f64 = 0.01;

/// How one solver did on one instance.
#[derive(Default)]
struct Record {
    /// At each limit.
    makespans: [Option<f64>; 3],
    /// The seconds to a proof.
    proved: Option<f64>,
}

struct Contest {
    instance: Instance,
    ours: Record,
    peer: Record,
}

pub fn run(bench: &Bench) {
    let Some(data) = optional("SPECTER_DATA", "the public shops") else { return };
    let Some(python) = optional("SPECTER_ORTOOLS", "the public shops") else { return };
    let [job_shops, flexible, with_vehicles] = ["jobshop", "fjsp", "bilge-ulusoy"].map(|set| {
        let contest = |instance: Instance| Contest {
            ours: ours(bench, &instance),
            peer: peer(bench, &python, &instance),
            instance,
        };
        instances(&data, set).into_iter().map(contest).collect::<Vec<Contest>>()
    });

    header(&["Shop", "Best known", "0.1 s, 1 s, 10 s", "Proved in", "CP-SAT: 0.1 s, 1 s, 10 s", "Proved in"]);
    let is_hard = |it: &&Contest| it.ours.proved.is_none_or(|seconds| seconds > LIMITS[1]);
    for Contest { instance, ours, peer } in
        job_shops.iter().chain(&flexible).chain(with_vehicles.iter().filter(is_hard))
    {
        let ([ours, ours_proved], [peer, peer_proved]) = (ours.cells(), peer.cells());
        row(&[&instance.name, &instance.best.to_string(), &ours, &ours_proved, &peer, &peer_proved]);
    }

    targets_header();
    gaps("job shops", &job_shops, [None, Some(1.5), Some(0.5)]);
    gaps("flexible job shops", &flexible, [None; 3]);
    let is_due = |it: &&Contest| {
        let name = it.instance.name.as_str();
        name == "ft06" || ("la01"..="la15").contains(&name) || ("kacem1"..="kacem3").contains(&name)
    };
    let due: Vec<&Contest> = job_shops.iter().chain(&flexible).filter(is_due).collect();
    let is_proved = |_: &Instance, record: &Record| record.proved.is_some();
    tally("proofs of ft06, la01 to la15 and kacem1 to kacem3", &due, due.len(), is_proved);
    let fleet: Vec<&Contest> = with_vehicles.iter().collect();
    let is_optimal = |at: usize| {
        move |instance: &Instance, record: &Record| record.gap(instance, at).is_some_and(|gap| gap <= 0.0)
    };
    tally("two vehicles, optimum in 1 s", &fleet, 75, is_optimal(1));
    tally("two vehicles, optimum in 10 s", &fleet, fleet.len(), is_optimal(2));
    tally("two vehicles, proved in 10 s", &fleet, fleet.len() / 2, is_proved);
}

fn ours(bench: &Bench, instance: &Instance) -> Record {
    bench.desk.write("shop.toml", instance.workshop().text()).build(
        "shop.toml",
        "shop.sgraph",
        &["--layout", "factored", "--effort", "low"],
    );
    let mut record = Record::default();
    for (at, limit) in LIMITS.into_iter().enumerate() {
        let (limit, began) = (format!("{}", limit - OVERHEAD), Instant::now());
        let run = bench.desk.run(&[
            "query",
            "shop.sgraph",
            "--objective",
            "makespan",
            "--time-limit",
            &limit,
            "--format",
            "json",
        ]);
        let (seconds, answer) = (began.elapsed().as_secs_f64(), run.json());
        record.makespans[at..].fill(answer["makespan"].as_f64());
        assert!(
            answer[if answer["optimal"] == true { "makespan" } else { "lower_bound" }].as_f64()
                <= Some(instance.best.into()),
            "{}: the bound is too high",
            instance.name
        );
        if answer["optimal"] == true {
            record.proved = Some(seconds);
            break;
        }
    }
    record
}

fn peer(bench: &Bench, python: &Path, instance: &Instance) -> Record {
    let script = root().join("tests/bench/cp_sat.py");
    let arguments = [script.to_str().unwrap(), "shop.json", &LIMITS[2].to_string()];
    let log: Value =
        Run::of(&mut bench.desk.write("shop.json", instance.json().to_string()).command(python, &arguments))
            .ok()
            .json();
    let found: Vec<(f64, f64)> = serde_json::from_value(log["found"].clone()).unwrap();
    let makespans = LIMITS.map(|limit| found.iter().rfind(|(seconds, _)| *seconds <= limit).map(|it| it.1));
    Record { makespans, proved: log["proved"].as_f64() }
}

impl Record {
    /// Percent above the best known.
    fn gap(&self, instance: &Instance, at: usize) -> Option<f64> {
        self.makespans[at].map(|makespan| 100.0 * (makespan / f64::from(instance.best) - 1.0))
    }

    fn cells(&self) -> [String; 2] {
        let makespans =
            self.makespans.map(|it| it.map_or("none".to_owned(), |makespan| makespan.to_string()));
        [makespans.join(", "), self.proved.map_or(String::new(), duration)]
    }
}

/// An instance on which CP-SAT has no schedule yet is left out of its mean, which flatters it.
fn gaps(what: &str, contests: &[Contest], ceilings: [Option<f64>; 3]) {
    let mean = |gaps: &[f64]| gaps.iter().sum::<f64>() / gaps.len() as f64;
    for (at, (limit, ceiling)) in LIMITS.into_iter().zip(ceilings).enumerate() {
        let ours: Vec<f64> =
            contests.iter().map(|it| it.ours.gap(&it.instance, at).unwrap_or(f64::INFINITY)).collect();
        let peer: Vec<f64> = contests.iter().filter_map(|it| it.peer.gap(&it.instance, at)).collect();
        let theirs = match peer.len() {
            0 => "has no schedule yet".to_owned(),
            count => format!("{:.2}%, with a schedule for {count} of {}", mean(&peer), ours.len()),
        };
        let measured = format!("{:.2}%; CP-SAT {theirs}", mean(&ours));
        let wanted = ceiling
            .map_or("below CP-SAT's".to_owned(), |most| format!("below CP-SAT's, and at most {most}%"));
        let met =
            (peer.is_empty() || mean(&ours) < mean(&peer)) && mean(&ours) <= ceiling.unwrap_or(f64::MAX);
        target(&format!("{what}, mean gap in {limit} s"), &measured, &wanted, met);
    }
}

fn tally(what: &str, contests: &[&Contest], wanted: usize, counts: impl Fn(&Instance, &Record) -> bool) {
    let ours = contests.iter().filter(|it| counts(&it.instance, &it.ours)).count();
    let peer = contests.iter().filter(|it| counts(&it.instance, &it.peer)).count();
    target(
        what,
        &format!("{ours} of {}; CP-SAT {peer}", contests.len()),
        &wanted.to_string(),
        ours >= wanted,
    );
}
