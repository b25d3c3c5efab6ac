//! A simulated shift in a warehouse: a site, a controller that drives it through `serve`, and a baseline.

mod baseline;
mod controller;
mod site;

pub use baseline::{Rule, baseline};
pub use controller::{Log, Shift};
pub use site::Site;
