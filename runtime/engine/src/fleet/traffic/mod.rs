//! The lower level, multi-agent path finding: routes in time between the operations, so that mobile agents keep
//! clear of each other.

mod conversion;
mod neighbourhood;
mod parameters;
mod precedence;
mod prioritised;
mod probing;
mod pushing;
mod reservations;
mod resources;
mod router;
mod sipp;
mod timeline;

pub(super) use {parameters::RoutingParameters, router::Router};
