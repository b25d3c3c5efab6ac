//! What a user asks, in the user's words.

use std::time::Duration;

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::{Terms, WrittenPlan, lenient, quantity, written};

/// How to search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mode {
    /// A best plan, or a proof that there is none.
    #[default]
    Complete,
    /// Aim at the goal state with every other agent back at its start, and stop at the first goal state
    /// on the way.
    Heuristic,
}

/// What to minimise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Objective {
    /// The sum of the steps' costs.
    #[default]
    Cost,
    /// When the last step ends, with steps run in parallel and cost read as duration.
    Makespan,
}

/// A question. The default asks for the plant's only task, from its default start, with nothing broken.
///
/// The fields hold what the command line's options do, and are also `serve`'s JSON fields. A program that
/// has its goals and states as values need not write them out:
///
/// ```
/// use specter_run::{Goal, PartialState, Question};
///
/// let question = Question::default()
///     .starting_at(PartialState::from_iter([("robot", "C"), ("item", "B")]))
///     .reaching(Goal::default().with("item", "D").with_any("robot", ["A", "F"]))
///     .slowing("robot", 1.5);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Args)]
#[serde(default, deny_unknown_fields)]
#[command(about = None, long_about = None, next_help_heading = "Question")]
#[non_exhaustive]
pub struct Question {
    /// One of the plant's tasks. With neither a task nor a goal, its only task
    #[arg(long, value_name = "NAME")]
    #[serde(deserialize_with = "lenient::word")]
    pub task: Option<String>,

    /// The wanted states of some agents, as in `item=D,robot=A|B`
    #[arg(long, value_name = "AGENT=STATE,...")]
    #[serde(deserialize_with = "lenient::assignments")]
    pub goal: Option<String>,

    /// A further goal or task to reach afterwards (repeatable); the whole sequence is optimised at once
    #[arg(long, value_name = "GOAL")]
    #[serde(deserialize_with = "lenient::goals")]
    pub then: Vec<String>,

    /// Where agents are now, if not at their default starts, as in `robot=C,item=B`
    #[arg(long, value_name = "AGENT=STATE,...")]
    #[serde(deserialize_with = "lenient::assignments")]
    pub from: Option<String>,

    /// A step that has started and not ended (repeatable); the plan begins with it
    #[arg(long, value_name = "EVENT")]
    #[serde(alias = "under-way", deserialize_with = "lenient::words")]
    pub under_way: Vec<String>,

    /// What is broken (repeatable): a failure mode, an agent, `AGENT:FROM:TO`, or an event name or glob
    #[arg(long, value_name = "WHAT")]
    #[serde(deserialize_with = "lenient::words")]
    pub fail: Vec<String>,

    /// Switch off a failure mode that the plant declares active (repeatable)
    #[arg(long, value_name = "NAME")]
    #[serde(deserialize_with = "lenient::words")]
    pub repair: Vec<String>,

    /// What costs more than usual (repeatable), as in `robot1=1.5`; the factor is at least 1
    #[arg(long, value_name = "WHAT=FACTOR")]
    #[serde(deserialize_with = "lenient::factors")]
    pub slow: Vec<String>,

    /// What to minimise; unless given, what the task names, or else the cost
    #[arg(long, value_enum)]
    pub objective: Option<Objective>,

    /// How to search
    #[arg(long, value_enum, default_value_t)]
    pub mode: Mode,

    /// Plain Dijkstra, without lower bounds
    #[arg(long)]
    #[serde(alias = "no-guide")]
    pub no_guide: bool,

    /// Accept a plan that is proved to be at most this many percent above the optimum
    #[arg(long, value_name = "PERCENT", value_parser = quantity::parse_percent, allow_negative_numbers = true)]
    #[serde(deserialize_with = "lenient::percent")]
    pub within: Option<f64>,

    /// Stop searching after this long, as in `10`, `2.5s` or `200ms`
    #[arg(long, value_name = "SECONDS", value_parser = quantity::parse_duration, allow_negative_numbers = true)]
    #[serde(alias = "time-limit", deserialize_with = "lenient::duration")]
    pub time_limit: Option<Duration>,

    /// Stop after this much counted work, as in `500M`; unlike a time limit, it always gives the same answer
    #[arg(long, value_name = "WORK", value_parser = quantity::parse_work, allow_negative_numbers = true)]
    #[serde(alias = "work-limit", deserialize_with = "lenient::work")]
    pub work_limit: Option<u64>,

    /// The most bytes for tables and search, as in `256MiB`; 1 GiB unless given
    #[arg(long, value_name = "SIZE", value_parser = quantity::parse_size, allow_negative_numbers = true)]
    #[serde(alias = "memory-limit", deserialize_with = "lenient::size")]
    pub memory_limit: Option<u64>,

    /// Also work out which steps can run in parallel, and when
    #[arg(skip)]
    pub schedule: bool,

    /// A plan to begin from. If it holds, the answer is no worse; if not, it is repaired
    #[arg(skip)]
    #[serde(alias = "warm-start", deserialize_with = "written::deserialize")]
    pub warm_start: Option<WrittenPlan>,

    /// Leave the steps out of the answer, for a dispatcher that needs only those that are ready.
    #[arg(skip)]
    pub(crate) brief: bool,

    #[arg(skip)]
    #[serde(skip)]
    pub(crate) terms: Terms,
}
