//! The plant as a transition system: which events can fire in a state, and at what cost.

mod bits;
mod enabled;
mod facts;
mod overlay;
mod packing;
mod problem;
mod reach;
mod sequence;

pub(crate) use bits::Bits;
pub use enabled::Enabled;
pub(crate) use facts::{Facts, Groups};
pub use overlay::{Crowding, Overlay, Slowdown};
pub(crate) use packing::Packing;
pub(crate) use problem::Problem;
pub(crate) use sequence::Sequence;
