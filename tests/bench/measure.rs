//! Timing and printing.

use std::{
    fs::File,
    path::PathBuf,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;
use specter_tests::tools::{Desk, Run, binaries, downward_cost, optional};

const PEER_LIMIT: f64 = 60.0;

pub struct Bench {
    pub desk: Desk,
    downward: PathBuf,
}

impl Bench {
    pub fn new() -> Self {
        Self {
            desk: Desk::default(),
            downward: optional("SPECTER_DOWNWARD", "everything").expect("Fast Downward"),
        }
    }

    /// Seconds for one run of a tool, which must end with a plan or a proof.
    pub fn once(&self, tool: &str, arguments: &[&str]) -> f64 {
        let mut command = self.desk.command(tool, arguments);
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let began = Instant::now();
        let code = command.status().unwrap().code();
        assert!(matches!(code, Some(0 | 1)), "{tool} {arguments:?} ended with {code:?}");
        began.elapsed().as_secs_f64()
    }

    pub fn time(&self, tool: &str, arguments: &[&str]) -> f64 {
        repeated(|| self.once(tool, arguments))
    }

    /// The median seconds of a query, and its answer.
    pub fn query(&self, artifact: &str, question: &[&str]) -> (f64, Value) {
        let answer = self.desk.query(artifact, question);
        (self.time("specter-run", &[&["query", artifact], question].concat()), answer)
    }

    /// Peak resident megabytes, by GNU time.
    pub fn peak_memory(&self, tool: &str, arguments: &[&str]) -> f64 {
        let tool = binaries().join(tool);
        let run = Run::of(
            &mut self
                .desk
                .command("/usr/bin/time", &[&["-f", "%M", tool.to_str().unwrap()], arguments].concat()),
        );
        run.stderr.lines().last().unwrap().parse::<f64>().unwrap() * 1024.0 / 1e6
    }

    /// Writes the question to `task.sas`, and returns the scale of its costs.
    pub fn export(&self, plant: &str, question: &[&str]) -> f64 {
        let run = self
            .desk
            .specterc(&[&["export", plant, "--to", "sas", "-o", "task.sas"], question].concat())
            .ok();
        run.stderr.split_whitespace().last().unwrap().parse().unwrap()
    }

    /// Seconds for one run of Fast Downward on `task.sas`, and its log. `None` past `limit`.
    pub fn downward(&self, search: &str, limit: f64) -> Option<(f64, String)> {
        let mut command: Command = self.desk.command(&self.downward, &["--search", search]);
        command
            .stdin(File::open(self.desk.path("task.sas")).unwrap())
            .stdout(File::create(self.desk.path("peer.log")).unwrap());
        let began = Instant::now();
        let mut child = command.stderr(Stdio::null()).spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            if began.elapsed().as_secs_f64() > limit {
                child.kill().and_then(|()| child.wait()).unwrap();
                return None;
            }
            thread::sleep(Duration::from_micros(50).max(began.elapsed() / 500));
        }
        Some((began.elapsed().as_secs_f64(), String::from_utf8(self.desk.read("peer.log")).unwrap()))
    }

    /// Seconds for one run of its A*, which must find `cost`. `None` past `limit`.
    pub fn peer_once(&self, heuristic: &str, cost: Option<f64>, limit: f64) -> Option<f64> {
        let (seconds, log) = self.downward(&format!("astar({heuristic}())"), limit)?;
        assert_eq!(downward_cost(&log), cost.map(f64::round), "Fast Downward disagrees");
        Some(seconds)
    }

    /// The fastest of the peer's three strong configurations on a question, and its median seconds.
    pub fn best_peer(&self, plant: &str, question: &[&str], answer: &Value) -> Option<(&'static str, f64)> {
        let scale = self.export(plant, question);
        let cost = answer["cost"].as_f64().map(|cost| cost * scale);
        let mut best: Option<(&str, f64)> = None;
        for heuristic in ["ipdb", "cegar", "lmcut"] {
            let limit = best.map_or(PEER_LIMIT, |(_, seconds)| seconds);
            best = self.peer_once(heuristic, cost, limit).map(|seconds| (heuristic, seconds)).or(best);
        }
        best.map(|(heuristic, first)| {
            (
                heuristic,
                if first > 2.0 {
                    first
                } else {
                    repeated(|| self.peer_once(heuristic, cost, PEER_LIMIT).unwrap())
                },
            )
        })
    }
}

/// The median of up to 31 runs: as many as fit in a second and a half.
pub fn repeated(mut run: impl FnMut() -> f64) -> f64 {
    let mut times = vec![run()];
    while times.len() < 31 && times.iter().sum::<f64>() < 1.5 {
        times.push(run());
    }
    percentile(&mut times, 50)
}

pub fn percentile(values: &mut [f64], percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() * percent / 100).min(values.len() - 1)]
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.001 => format!("{:.2} ms", seconds * 1e3),
        ..0.1 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

pub fn header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn row(cells: &[&str]) {
    println!("| {} |", cells.join(" | "));
}

pub fn verdict(target: &str, met: bool) -> String {
    format!("{target}: {}", if met { "met" } else { "**missed**" })
}

pub fn targets_header() {
    header(&["What", "Measured", "Target"]);
}

pub fn target(what: &str, measured: &str, target: &str, met: bool) {
    row(&[what, measured, &verdict(target, met)]);
}
