//! Compiles a plant into an artifact for [`specter_run`].
//!
//! ```no_run
//! use specterc::{BuildOptions, Plant};
//!
//! let plant = Plant::load("plant.toml")?;
//! let info = plant.build("plant.sgraph", &BuildOptions::default())?;
//! println!("{} states in the {} layout", info.states, info.layout);
//! # Ok::<(), specterc::Error>(())
//! ```

mod build;
mod check;
mod compose;
mod diagnostic;
mod error;
mod export;
mod ground;
mod import;
mod limits;
mod output;
mod page;
mod plant;
mod read;
mod source;
mod spreadsheet;

pub use build::{BuildOptions, Effort, Layout};
pub use check::CheckReport;
pub use diagnostic::{Diagnostic, Severity};
pub use error::Error;
pub use export::{ExportFormat, Exported};
pub use import::{ImportOptions, Imported, LayoutOptions, import};
pub use plant::Plant;

/// What the command-line tool and the tests share with this crate. It is not part of the interface, and
/// changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        build::{Phase, Progress, Silent, build, compile, compile_for, pack},
        export::Classical,
        import::{import_layout, import_pddl, import_text},
        output::{write_over, write_plant},
        page::{Planned, chart, page, plan_for_page},
    };

    /// The plant that `specterc init` writes.
    pub const STARTER_PLANT: &str = include_str!("../assets/starter.toml");

    /// The JSON Schema of `plant.toml`.
    pub const SCHEMA: &str = include_str!("../assets/plant.schema.json");
}
