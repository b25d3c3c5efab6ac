//! A shop floor: workers load items onto robots, which carry them between stations.

use fastrand::Rng;

use super::{Generated, numbered, task, traveller};
use crate::random::pick;

const HANDLING: &str = r#"
[[capabilities]]
name = "{worker}_load_{item}_on_{robot}_at_{at}"
for = { item = "items", robot = "robots", worker = "workers", at = "places" }
by = ["{worker}"]
from = { "{item}" = "{at}", "{robot}" = "{at}", "{worker}" = "{at}" }
to = { "{item}" = "on_{robot}" }
cost = 6

[[capabilities]]
name = "{worker}_unload_{item}_from_{robot}_at_{at}"
for = { item = "items", robot = "robots", worker = "workers", at = "places" }
by = ["{worker}"]
from = { "{item}" = "on_{robot}", "{robot}" = "{at}", "{worker}" = "{at}" }
to = { "{item}" = "{at}" }
cost = 4.5
"#;

pub fn shop(seed: u64, [robots, workers, items, stations]: [usize; 4]) -> Generated {
    let rng = &mut Rng::with_seed(seed);
    let [robots, workers, items, places] =
        [("robot", robots), ("worker", workers), ("item", items), ("S", stations)]
            .map(|(it, n)| numbered(it, n));
    let aisles = aisles(rng, &places);
    let mut text = format!(
        "[sets]\nplaces = {places:?}\nrobots = {robots:?}\nworkers = {workers:?}\nitems = {items:?}\n"
    );
    for name in robots.iter().chain(&workers) {
        let start = pick(rng, &places);
        text += &traveller(rng, name, start, &aisles);
    }
    let states: Vec<String> =
        places.iter().cloned().chain(robots.iter().map(|robot| format!("on_{robot}"))).collect();
    let mut goals = [Vec::new(), Vec::new()];
    for item in &items {
        let start = rng.usize(..stations);
        text += &format!("\n[agents.{item}]\nstates = {states:?}\nstart = {:?}\n", places[start]);
        goals.iter_mut().for_each(|goal| {
            goal.push(format!("{item}={}", places[(start + rng.usize(1..stations)) % stations]))
        });
    }
    Generated {
        text: text + HANDLING + &task(&goals[0]),
        new_goal: goals[1].join(","),
        failure: pick(rng, &robots).clone(),
    }
}

/// Random points, each joined to the two nearest of those before it.
fn aisles(rng: &mut Rng, places: &[String]) -> Vec<(String, String, f64)> {
    let points: Vec<(f64, f64)> = places.iter().map(|_| (rng.f64() * 50.0, rng.f64() * 35.0)).collect();
    let mut aisles = Vec::new();
    for (at, (x, y)) in points.iter().enumerate() {
        let mut nearest: Vec<(f64, usize)> =
            (0..at).map(|other| (2.0 + (x - points[other].0).hypot(y - points[other].1), other)).collect();
        nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
        aisles.extend(
            nearest
                .iter()
                .take(2)
                .map(|&(length, other)| (places[other].clone(), places[at].clone(), length)),
        );
    }
    aisles
}
