//! What can be said about a plan, or about there being none.

mod contingency;
mod validate;
mod why;

pub(crate) use contingency::contingency;
pub use contingency::{Contingency, FailureCase, FailureKind, Survey, survey};
pub use validate::Verdict;
pub(crate) use validate::validate;
pub use why::Why;
pub(crate) use why::why;
