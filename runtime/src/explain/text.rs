//! Verdicts and contingency tables as an operator reads them.

use std::fmt::{self, Display, Formatter};

use sgraph_format::Cost;

use super::{Contingency, FailureCase, FailureKind, Verdict};
use crate::{
    Objective, Status,
    answer::{tables, with_unit},
    columns::{
        Align::{Left, Right},
        strings, table,
    },
};

impl Display for Verdict {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let reason = self.reason.as_deref().unwrap_or_default();
        match (self.cost, self.step.zip(self.event.as_ref())) {
            (Some(cost), _) => {
                if let Some(plan) = self.scheduled.as_ref().filter(|plan| !plan.steps.is_empty()) {
                    formatter.write_str(&tables(plan))?;
                }
                writeln!(formatter, "valid: it reaches the goal for {}", with_unit(cost, &self.unit))?;
                let times: &str =
                    if self.scheduled.is_some() { "run in parallel" } else { "its own times are safe" };
                self.makespan.map_or(Ok(()), |it| {
                    writeln!(formatter, "makespan {} ({times})", with_unit(it, &self.unit))
                })
            }
            (None, Some((step, event))) => {
                writeln!(formatter, "invalid: step {} ({event}) fails: {reason}", step + 1)
            }
            (None, None) => writeln!(formatter, "invalid: {reason}"),
        }
    }
}

impl Display for FailureKind {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Mode => "mode",
            Self::Agent => "agent",
            Self::Move => "move",
        })
    }
}

impl Contingency {
    /// The name of what was minimised.
    fn measure(&self) -> &'static str {
        if self.objective == Objective::Cost { "cost" } else { "makespan" }
    }

    /// For each case: the failure, its kind, the objective's new value and the increase, as text.
    #[doc(hidden)]
    pub fn rows(&self) -> Vec<Vec<String>> {
        let base = self.makespan.or(self.cost).unwrap_or_default().millionths();
        let row = |case: &FailureCase| {
            let cost = match (case.value(), case.status) {
                (Some(cost), _) if case.optimal => cost.to_string(),
                (Some(cost), _) => format!("at most {cost}"),
                (None, Status::Infeasible) => "infeasible".into(),
                (None, _) => "gave up".into(),
            };
            let extra = case.value().map(|cost| format!("+{}", Cost(cost.millionths().saturating_sub(base))));
            vec![case.failure.clone(), case.kind.to_string(), cost, extra.unwrap_or_default()]
        };
        self.cases.iter().map(row).collect()
    }
}

impl Display for Contingency {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let Some(cost) = self.makespan.or(self.cost) else {
            return match &self.why {
                Some(why) => why.fmt(formatter),
                None => writeln!(formatter, "gave up: a limit was reached before there was a plan to test"),
            };
        };
        let rows = [vec![strings(["failure", "kind", self.measure(), "extra"])], self.rows()].concat();
        let fatal = self.cases.iter().filter(|case| case.status == Status::Infeasible).count();
        writeln!(formatter, "{}", table(&[Left, Left, Right, Right], &rows))?;
        writeln!(
            formatter,
            "{} with no further failure; single points of failure: {fatal} of {}",
            with_unit(cost, &self.unit),
            self.cases.len()
        )
    }
}
