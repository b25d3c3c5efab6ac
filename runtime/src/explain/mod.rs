//! What can be said about a plan, or about there being none.

mod contingency;
mod validate;
mod walk;
mod why;

pub(crate) use contingency::contingency;
pub use contingency::{Contingency, FailureCase, FailureKind};
pub(crate) use validate::validate;
pub use validate::{Verdict, WrittenPlan};
pub(crate) use walk::Walk;
pub use why::Why;
pub(crate) use why::why;
