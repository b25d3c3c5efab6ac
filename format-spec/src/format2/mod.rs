//! Format 2's catalog: format 1's, with capacities, objectives, and each map stored once for a fleet.

mod decode;
mod encode;
mod records;

pub(crate) use decode::{decode, records};
pub(crate) use encode::encode;
