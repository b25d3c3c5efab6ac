//! Text and file handling that `specterc` and `specter-run` share.
//!
//! This crate is not part of their interface, and changes without notice.

mod files;
mod text;

pub use files::{Staged, decode_unicode, parse_json, read_limited};
pub use text::{Glob, did_you_mean, grouped, size_text, step_name};
