//! The lower level: routes in time between the operations, so that mobile agents keep clear of each other.

mod driver;
mod exchange;
mod neighbourhood;
mod precedence;
mod reach;
mod reservations;
mod resources;
mod router;
mod sipp;
mod tactics;
mod timeline;

pub(super) use {router::Router, tactics::Tactics};
