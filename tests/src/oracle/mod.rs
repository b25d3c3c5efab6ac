//! The paper, taken literally and slowly: explicit automata (Definitions 5 to 8) and Algorithms 1 to 3.
//! It reads `plant.toml` by itself and shares nothing with the product.

mod algorithms;
mod automaton;
mod makespan;
mod plant;

pub use algorithms::{Graph, Question};
pub use automaton::{State, Transition};
pub use makespan::{Executions, TooMany};
pub use plant::{Pattern, Plant, matches};

/// Millionths.
pub type Cost = u128;

pub fn cost_of(number: f64) -> Cost {
    (number * 1e6).round() as Cost
}
