//! Public scheduling instances, read from the outside data's `scheduling/`.

use std::{collections::BTreeMap, fs, path::Path};

use serde_json::{Value, json};

use super::Workshop;

/// Where jobs and vehicles start.
const STATION: &str = "LU";
const VEHICLES: [&str; 2] = ["agv1", "agv2"];

/// The machines that can do it, each with its time.
type Operation = BTreeMap<String, u32>;
type Row = BTreeMap<String, String>;

pub struct Instance {
    pub name: String,
    /// The shortest makespan known.
    pub best: u32,
    jobs: Vec<Vec<Operation>>,
    /// From each place to each. Unless it is empty, one of two vehicles brings a job before each operation.
    travel: BTreeMap<String, BTreeMap<String, u32>>,
}

/// `set` is `jobshop`, `fjsp` or `bilge-ulusoy`.
pub fn instances(data: &Path, set: &str) -> Vec<Instance> {
    let directory = data.join("scheduling").join(set);
    let read = |row: Row| match set {
        "bilge-ulusoy" => with_vehicles(&directory, &row),
        _ => without_vehicles(&directory, &row, set == "fjsp"),
    };
    table(&directory.join("optima.tsv"), '\t').into_iter().map(read).collect()
}

fn table(path: &Path, separator: char) -> Vec<Row> {
    let text = fs::read_to_string(path).unwrap();
    let mut lines = text.lines().map(|line| line.split(separator).map(str::to_owned));
    let headings = lines.next().unwrap();
    lines.map(|cells| headings.clone().zip(cells).collect()).collect()
}

fn number(text: &str) -> u32 {
    text.parse().unwrap()
}

fn without_vehicles(directory: &Path, row: &Row, is_flexible: bool) -> Instance {
    let name = row["instance"].clone();
    let job = |line: &str| {
        let mut numbers = line.split_whitespace().map(number).skip(is_flexible.into()).peekable();
        let mut operations: Vec<Operation> = Vec::new();
        while numbers.peek().is_some() {
            let mut next = || numbers.next().unwrap();
            let choices = if is_flexible { next() } else { 1 };
            operations.push((0..choices).map(|_| (format!("M{}", next()), next())).collect());
        }
        operations
    };
    let text = fs::read_to_string(directory.join(format!("{name}.txt"))).unwrap();
    let jobs = text.trim().lines().skip(1).map(job).collect();
    Instance { name, best: number(&row["upper"]), jobs, travel: BTreeMap::new() }
}

fn with_vehicles(directory: &Path, row: &Row) -> Instance {
    let mut travel = BTreeMap::new();
    for mut trips in table(&directory.join(format!("layout{}.csv", row["layout"])), ',') {
        let from = trips.remove("").unwrap();
        let scaled = |(to, time): (String, String)| (to, number(&time) / number(&row["travel_divided_by"]));
        travel.insert(from, trips.into_iter().map(scaled).collect());
    }
    let mut operations = table(&directory.join("jobsets.tsv"), '\t');
    operations.retain(|it| it["jobset"] == row["jobset"]);
    let operation =
        |it: &Row| [(it["machine"].clone(), number(&it["time"]) * number(&row["process_times"]))].into();
    let jobs =
        operations.chunk_by(|a, b| a["job"] == b["job"]).map(|job| job.iter().map(operation).collect());
    Instance { name: row["instance"].clone(), best: number(&row["makespan"]), jobs: jobs.collect(), travel }
}

impl Instance {
    /// For `tests/bench/cp_sat.py`.
    pub fn json(&self) -> Value {
        json!({ "jobs": self.jobs, "travel": self.travel, "station": STATION, "vehicles": VEHICLES.len() })
    }

    pub fn workshop(&self) -> Workshop {
        let mut shop = Workshop::default();
        for (number, operations) in self.jobs.iter().enumerate() {
            let (job, mut state, mut place) = (format!("job{number}"), "new".to_owned(), STATION);
            for (stage, operation) in operations.iter().enumerate() {
                if let Some(trips) = self.travel.get(place) {
                    let (machine, arrived) = (operation.keys().next().unwrap(), format!("at{stage}"));
                    for vehicle in VEHICLES {
                        shop.event(trips[machine].into())
                            .takes(&job, &state, &arrived)
                            .takes(vehicle, place, machine);
                    }
                    (state, place) = (arrived, machine);
                }
                let done = format!("done{stage}");
                operation.iter().for_each(|(machine, &time)| {
                    _ = shop.event(time.into()).takes(&job, &state, &done).by(machine)
                });
                state = done;
            }
            shop.agent(&job, "new");
            shop.goal.insert(job, vec![state]);
        }
        let machines: Operation = self.jobs.iter().flatten().flat_map(Operation::clone).collect();
        machines.keys().for_each(|machine| _ = shop.agent(machine, "up"));
        for vehicle in VEHICLES.into_iter().filter(|_| !self.travel.is_empty()) {
            for (from, trips) in &self.travel {
                for (to, &time) in trips.iter().filter(|(to, _)| *to != from) {
                    shop.event(time.into()).takes(vehicle, from, to);
                }
            }
            shop.agent(vehicle, STATION);
        }
        shop
    }
}
