//! Matching names, and writing numbers for people.

mod glob;
mod numbers;
mod suggest;

pub use glob::{Glob, step_name};
pub use numbers::{grouped, size_text};
pub use suggest::did_you_mean;
