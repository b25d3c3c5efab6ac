//! The admissible heuristic for the cost objective: pattern databases under saturated cost partitioning.
//!
//! A **pattern** is a set of agents, and has nothing to do with the model's `Pattern`. A [`Pdb`] holds the goal
//! distances in the projection onto one, or in a domain abstraction of that. An [`ScpHeuristic`] makes PDBs additive:
//! each of its stages gets the operator costs that the stages before it did not need. The estimate is the maximum
//! over several such heuristics. It is admissible and consistent, and stays so when failures remove transitions
//! or slowdowns raise costs. The [`Diversifier`] decides which to build, cheap ones first.
//!
//! The artifact's records call a PDB a `Table`, an [`ScpHeuristic`] a `Chain`, and one goal's heuristics a `Guide`.
//!
//! - Edelkamp, "Planning with Pattern Databases", ECP 2001.

mod bellman_ford;
mod cache;
mod causal_graph;
mod cost_partitioning;
mod diversifier;
mod evaluator;
mod factory;
mod patterns;
mod pdb;
mod pools;
mod projection;
mod stored;
#[cfg(test)]
mod tests;

pub(crate) use cache::PdbCache;
pub(crate) use causal_graph::CausalGraph;
pub(crate) use diversifier::{Diversification, Diversifier, first_pdbs_work};
pub(crate) use evaluator::Evaluator;
pub use factory::Executor;
pub(crate) use factory::{PdbFactory, SingleThread};
pub(crate) use pdb::ScpHeuristic;
use pdb::{GoalDistances, Pdb, Units};
pub(crate) use projection::Projection;
