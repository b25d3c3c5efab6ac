//! What can be said about a plan, or about there being none.

mod contingency;
mod text;
mod validate;
mod why;

pub use contingency::{Contingency, FailureCase, FailureKind, Survey};
pub(crate) use contingency::{contingency, survey};
pub use validate::Verdict;
pub(crate) use validate::validate;
pub(crate) use why::answer;
