//! Reading input files, and replacing output files without ever leaving half of one.

mod input;
mod json;
mod staged;

pub use input::{decode_unicode, read_limited};
pub use json::parse_json;
pub use staged::Staged;
