//! The ways in which a request can end.

use serde::Serialize;

/// How a request ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// There is a plan.
    Ok,
    /// Proved: no plan exists.
    Infeasible,
    /// A limit was reached, or heuristic mode found no path. A plan may exist.
    GaveUp,
    /// The plan that was handed in does not hold.
    Invalid,
}

impl Status {
    /// The exit code of the command-line tools for this status.
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Ok => 0,
            Self::Infeasible | Self::Invalid => 1,
            Self::GaveUp => 3,
        }
    }
}
