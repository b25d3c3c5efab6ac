//! Seeded plants of realistic shapes, at any size.

mod crowds;
mod line;
mod shop;
mod sites;
mod work_cells;

pub use crowds::{couriers, inspection_round, robots_on_a_grid, summons};
use fastrand::Rng;
pub use line::line;
pub use shop::shop;
pub use sites::{Feature, site};
pub use work_cells::{plating_line, work_cell};

/// A plant, and two questions that its stored tables were not made for.
pub struct Generated {
    pub text: String,
    pub new_goal: String,
    pub failure: String,
}

fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{prefix}{number}")).collect()
}

/// An agent that travels the `aisles` at a pace of its own.
fn traveller(rng: &mut Rng, name: &str, start: &str, aisles: &[(String, String, f64)]) -> String {
    let pace = 0.7 + rng.f64() * 0.6;
    let line = |(a, b, length): &(String, String, f64)| {
        format!("  {{ between = [{a:?}, {b:?}], cost = {:.1} }},\n", length * pace)
    };
    format!(
        "\n[agents.{name}]\nstates = \"places\"\nstart = {start:?}\nmoves = [\n{}]\n",
        aisles.iter().map(line).collect::<String>()
    )
}

/// `a=x,b=y` as a task.
fn task(goal: &[String]) -> String {
    let parts: Vec<String> = goal.iter().map(|part| format!("{}\"", part.replace('=', " = \""))).collect();
    format!("\n[tasks.job]\ngoal = {{ {} }}\n", parts.join(", "))
}
