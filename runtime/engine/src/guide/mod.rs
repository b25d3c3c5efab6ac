//! Lower bounds on the cost to the goal, from projections of the plant onto a few agents.
//!
//! A [`Table`] holds the goal distances in one projection. A [`Chain`] makes tables add up by saturated
//! cost partitioning (Seipp, Keller and Helmert): each stage gets the event costs that the stages before
//! it did not need. The estimate is the largest chain's value; it is admissible and consistent, and stays
//! so when failures remove transitions or slowdowns raise costs. The [`Ladder`] decides which chains to
//! make, cheap ones first.

mod cache;
mod causal;
mod chain;
mod choose;
mod estimator;
mod ladder;
mod maker;
mod partition;
mod pools;
mod projection;
mod stored;
mod sweep;

pub(crate) use cache::TableCache;
pub(crate) use causal::CausalGraph;
pub(crate) use chain::Chain;
use chain::{Solution, Table, Units};
pub(crate) use estimator::Estimator;
pub(crate) use ladder::{Climb, Ladder, first_tables_work};
pub use maker::Crew;
pub(crate) use maker::{Alone, TableMaker};
pub(crate) use projection::Projection;
