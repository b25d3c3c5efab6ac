//! What a search tells whoever asked, while it runs.

use super::Objective;
use crate::Decimal;

/// How far a search has got, in terms of its objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being minimised.
    pub objective: Objective,
    /// The best plan's value, once there is a plan.
    pub best: Option<Decimal>,
    /// No plan has a lower value.
    pub lower_bound: Decimal,
}
