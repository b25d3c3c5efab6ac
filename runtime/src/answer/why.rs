//! The reason that goes with an infeasible answer.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

/// Why there is no plan.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Why {
    /// Failures, as they were written, that alone block the task. Empty if it is blocked without any.
    pub failures: Vec<String>,
    /// Parts of the goal, as `agent=state`, that cannot be met together under all the failures in force.
    /// Empty if no marked state can be reached at all.
    pub goals: Vec<String>,
    /// Agents with their marked states, as `agent=state|state`, where it is having to end in those that
    /// blocks these goals.
    pub marked: Vec<String>,
    /// Constraints that, with those failures, block the task. Empty if it is blocked without any.
    pub constraints: Vec<String>,
    /// Whether it is proved that none of the lists can lose an entry.
    pub minimal: bool,
}

impl Display for Why {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "infeasible: no plan exists")?;
        for (lead, names) in [
            ("cannot be met", &self.goals),
            ("a plan must end in marked states", &self.marked),
            ("blocked by failures", &self.failures),
            ("blocked by constraints", &self.constraints),
        ] {
            if !names.is_empty() {
                writeln!(formatter, "  {lead}: {}", names.join(", "))?;
            }
        }
        if self.failures.is_empty() && self.constraints.is_empty() && self.marked.is_empty() {
            writeln!(
                formatter,
                "  no failure or constraint is to blame: the plant's events cannot get there"
            )?;
        }
        if !self.minimal {
            writeln!(formatter, "  these lists may not be minimal: the effort for explaining ran out")?;
        }
        Ok(())
    }
}
