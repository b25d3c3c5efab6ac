//! Reading input files, and replacing output files without ever leaving half of one.

mod install;
mod json;
pub(crate) mod mapping;
mod staged;
mod text;
pub(crate) mod unpack;

pub use install::install;
pub use json::parse_json;
pub use staged::Staged;
pub use text::{decode_unicode, read_limited};
