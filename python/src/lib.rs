//! `specter_planner._native`. It moves JSON and handles; the Python modules beside it give them their types.
#![cfg(feature = "extension")]

#[cfg(panic = "abort")]
compile_error!("a panic would end the interpreter; build with `--profile embed`");

mod artifact;
mod convert;
mod error;
mod job;
mod plant;
mod reply;
mod session;
mod tools;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        artifact::Artifact,
        convert::{Imported, import_file, import_pddl},
        job::provoke_panic,
        plant::Plant,
        reply::Reply,
        session::{Session, read_limits},
        tools::run_tool,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
