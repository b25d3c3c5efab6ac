//! The `.sgraph` file format: its types, a streaming writer and a checked reader.
//!
//! The stable interface is the format itself, which `SPEC.md` defines. The Rust items here are shared
//! internals of `specterc` and `specter-run`; programs use those two crates instead.

#[cfg(target_endian = "big")]
compile_error!("a .sgraph file's arrays are little-endian and used in place");

mod array;
mod capacity;
mod catalog;
mod check;
mod cost;
mod csr;
mod error;
mod format1;
mod format2;
mod header;
mod ids;
mod model;
mod pattern;
mod reader;
mod state_set;
mod writer;

#[doc(hidden)]
pub use {
    array::Array,
    capacity::Capacity,
    catalog::{Axis, Catalog, Chain, Graph, Guide, Provenance, Span, Stage, Table, UNREACHABLE, strides},
    cost::{Cost, CostError, ParsedCost},
    csr::{Csr, CsrShape, CsrView, Label, MAX_ROWS, Row, Rows},
    error::FormatError,
    header::{BLOCK_BYTES, FORMAT_VERSION, HEADER_BYTES, declared_len, reseal},
    ids::{AgentId, EventId, StateId},
    model::{Agent, Cut, Effect, Event, FailureMode, Model, Objective, Removal, Slot, Task},
    pattern::{Condition, Pattern},
    reader::Reader,
    state_set::StateSet,
    writer::{CsrWriter, Writer},
};
