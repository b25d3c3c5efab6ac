//! The last check on every plan and schedule. It reads the model itself, and shares no index, graph or
//! table with the search or the scheduler.

mod floor;
mod rules;
mod times;
mod walk;

pub(crate) use floor::{Floor, Shift};
pub(crate) use rules::{Rules, violated};
pub(crate) use times::{TimedStep, check_times};
pub(crate) use walk::{Flaw, Walk};
