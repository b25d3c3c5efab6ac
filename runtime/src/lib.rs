//! Optimal task plans from a compiled plant.
//!
//! Open an [`Artifact`] once and share it between threads. Give each thread a [`Planner`], and ask it
//! [`Question`]s.
//!
//! ```no_run
//! use specter_run::{Artifact, Planner, Question};
//!
//! let plant = Artifact::open("plant.sgraph")?;
//! let mut planner = Planner::new(&plant);
//!
//! let mut question = Question::default();
//! question.fail.push("robot1".into());
//! if let Some(plan) = planner.query(&question)?.plan {
//!     for step in &plan.steps {
//!         println!("{} costs {}", step.event, step.cost);
//!     }
//! }
//! # Ok::<(), specter_run::Error>(())
//! ```

mod answer;
mod artifact;
mod ask;
mod cancel;
mod columns;
mod console;
mod decimal;
mod dispatch;
mod error;
mod explain;
mod finding;
mod omission;
mod planner;
mod replay;
mod schedule;
mod searcher;
mod serve;
mod status;
mod terminal;

pub use answer::{Answer, Busy, Change, Plan, State, Stats, Step, Timing, Why};
pub use artifact::{Artifact, Info, install};
pub use ask::{Goal, Mode, Objective, PartialState, Progress, Question, WrittenPlan};
pub use cancel::Canceller;
pub use decimal::Decimal;
pub use error::{Error, ErrorKind};
pub use explain::{Contingency, FailureCase, FailureKind, Verdict};
pub use planner::Planner;
pub use serve::{Reply, Session};
#[doc(inline)]
pub use specter_engine::Limit;
pub use status::Status;

/// What `specterc`, the command-line tools and the tests share with this crate. It is not part of the
/// interface, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        answer::profile_text,
        ask::{Request, parse_size},
        console::{
            Format, Output, PlainFormat, completions, open_input, parse_arguments, read_plan, unreadable,
        },
        explain::Survey,
        omission::Omission,
        serve::{Subject, question_from_json},
        terminal::{interruptible, watched_query},
    };

    /// A planner that guides its searches with `technique`.
    pub fn planner_with(artifact: &crate::Artifact, technique: specter_engine::Technique) -> crate::Planner {
        crate::Planner::with_technique(artifact, technique)
    }
}
