//! Artifacts as files: mapping, unpacking and installing them.

mod install;
pub(crate) mod mapping;
pub(crate) mod unpack;

pub use install::install;
pub(crate) use specter_support::parse_json;
