//! The least makespan of any plant: lower bounds, and a search that ends with a proof.
//!
//! Any safe schedule can be listed by its starts, and starting each step of that list as soon as it safely
//! can, but no sooner than the one before, ends no later. So the search only chooses the next step, as a
//! search for cost does, and waiting on purpose is choosing another step first.

mod bounds;
mod depth_first;
mod expander;
mod methods;
mod moment;
mod overlap;
mod search;
mod store;

pub(crate) use methods::{MakespanBound, MakespanSearch, Style, break_ties};
