//! The plant as a transition system: which events are applicable in a state, and at what cost.

mod bits;
mod facts;
mod goal_sequence;
mod overlay;
mod problem;
mod reachability;
mod state_packer;
mod successor_generator;

pub(crate) use bits::Bits;
pub(crate) use facts::{Facts, Groups};
pub(crate) use goal_sequence::GoalSequence;
pub use overlay::{CapacityCheck, Overlay, Slowdown};
pub(crate) use problem::Problem;
pub(crate) use state_packer::StatePacker;
pub use successor_generator::SuccessorGenerator;
