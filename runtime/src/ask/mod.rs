//! From a question in words to a request in ids. Every way of asking comes through here.

mod failures;
mod goal;
pub(crate) mod json;
mod lenient;
mod names;
mod progress;
mod quantity;
mod question;
mod request;
mod selection;
mod terms;
mod under_way;
mod written;

pub(crate) use failures::{Failure, slowdown};
pub(crate) use goal::assignment;
pub use goal::{Goal, PartialState};

pub(crate) use names::{event_finder, find_agent, find_event, find_state, normalize, position};
pub use progress::Progress;
pub use quantity::parse_size;
pub use question::{Mode, Objective, Question};
pub use request::Request;
pub(crate) use selection::select;
pub(crate) use specter_support::did_you_mean;
pub(crate) use terms::{Slowing, Target, Terms};
pub(crate) use written::Times;
pub use written::WrittenPlan;
