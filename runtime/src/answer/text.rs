//! Answers as an operator reads them.

use std::fmt::{self, Display, Formatter};

use sgraph_format::Cost;

use super::{
    Align::{Left, Right},
    Answer, Decimal, Plan, State, Status, table,
};
use crate::{Contingency, FailureKind, Mode, Objective, Verdict, Why};

fn with_unit(cost: Decimal, unit: &str) -> String {
    if unit.is_empty() { cost.to_string() } else { format!("{cost} {unit}") }
}

fn strings<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).into()
}

impl Display for Answer {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        if let Some(plan) = self.plan.as_ref().filter(|plan| !plan.steps.is_empty()) {
            formatter.write_str(&tables(plan))?;
        }
        if !self.stalled.is_empty() {
            writeln!(formatter, "stalled: {}", self.stalled.join(", "))?;
        }
        formatter.write_str(&self.summary())
    }
}

impl Answer {
    /// The lines under the table.
    #[doc(hidden)]
    pub fn summary(&self) -> String {
        let (beats, better) = match self.objective {
            Objective::Cost => ("costs less", "cheaper"),
            Objective::Makespan => ("takes less", "shorter"),
        };
        let bound =
            self.lower_bound.map(|bound| format!("; no plan {beats} than {}", with_unit(bound, &self.unit)));
        let bound = bound.unwrap_or_default();
        let Some(plan) = &self.plan else {
            return match (&self.why, self.limit) {
                (Some(why), _) => why.to_string(),
                (None, Some(limit)) => format!("gave up: {limit}; a plan may exist{bound}\n"),
                (None, None) if self.mode == Mode::Complete => {
                    "gave up: the plant has no plan, but it omits some that its source may have\n".into()
                }
                (None, None) => {
                    "gave up: heuristic mode found no path; complete mode may find a plan\n".into()
                }
            };
        };
        let quality = match (self.optimal, self.mode, self.limit) {
            (true, ..) if plan.steps.is_empty() => "the start is a goal state already".into(),
            (true, ..) => "optimal".into(),
            (false, Mode::Heuristic, _) => format!("heuristic mode: a {better} plan may exist"),
            (false, _, Some(limit)) => format!("not proved optimal: {limit}{bound}"),
            (false, _, None) if self.lower_bound.is_none() => {
                "not proved optimal: the plant omits plans that its source may have".into()
            }
            (false, _, None) => format!("not proved optimal{bound}"),
        };
        let count = plan.steps.len();
        let noun = if count == 1 { "step" } else { "steps" };
        let cost: String = with_unit(plan.cost, &self.unit);
        if let (Objective::Makespan, Some(makespan)) = (self.objective, plan.makespan) {
            let makespan: String = with_unit(makespan, &self.unit);
            return format!("{count} {noun}, {cost} in all\nmakespan {makespan} ({quality})\n");
        }
        let mut text = format!("{count} {noun}, {cost} ({quality})\n");
        if let Some(makespan) = plan.makespan.filter(|_| count > 0) {
            text += &format!(
                "makespan {} (this plan run in parallel; the makespan objective finds the least)\n",
                with_unit(makespan, &self.unit)
            );
        }
        text
    }
}

/// The steps and, with a schedule, how busy the agents are. Each table ends in an empty line.
fn tables(plan: &Plan) -> String {
    let mut text: String = steps_table(plan) + "\n";
    if plan.makespan.is_some_and(|makespan| makespan.millionths() > 0) {
        text += &table(
            &[Left, Right, Right],
            &[vec![strings(["agent", "busy", "share"])], plan.busy_rows()].concat(),
        );
        text.push('\n');
    }
    text
}

fn steps_table(plan: &Plan) -> String {
    let mut header = strings(["step", "who", "event", "what changes", "cost", "total"]);
    header.extend(plan.makespan.iter().flat_map(|_| strings(["start", "end", "critical", "after"])));
    table(
        &[Right, Left, Left, Left, Right, Right, Right, Right, Left, Left],
        &[vec![header], plan.rows()].concat(),
    )
}

impl Plan {
    /// Whether the step at this position is on the schedule's critical path.
    #[doc(hidden)]
    pub fn is_critical(&self, step: usize) -> bool {
        self.critical_path.as_ref().is_some_and(|path| path.binary_search(&step).is_ok())
    }

    /// For each agent that does work: its name, how long it is busy, and what share of the makespan that is.
    #[doc(hidden)]
    pub fn busy_rows(&self) -> Vec<Vec<String>> {
        let makespan: f64 = self.makespan.map_or(0.0, Decimal::to_f64).max(f64::MIN_POSITIVE);
        let share = |time: Decimal| format!("{}%", (100.0 * (time.to_f64() / makespan)).round() as u32);
        self.busy.iter().map(|it| vec![it.agent.clone(), it.time.to_string(), share(it.time)]).collect()
    }

    /// The cells of the table of steps, which counts from 1.
    #[doc(hidden)]
    pub fn rows(&self) -> Vec<Vec<String>> {
        let mut rows = Vec::new();
        let mut total = Cost::ZERO;
        for (at, step) in self.steps.iter().enumerate() {
            total = total + Cost(step.cost.millionths());
            let changes: Vec<String> =
                step.changes.iter().map(|it| format!("{}: {} -> {}", it.agent, it.from, it.to)).collect();
            let mut row =
                vec![(at + 1).to_string(), step.actors().join(", "), step.event.clone(), changes.join(", ")];
            row.extend([step.cost.to_string(), total.to_string()]);
            if let Some(timing) = &step.timing {
                let after: Vec<String> =
                    timing.after.iter().map(|earlier| (earlier + 1).to_string()).collect();
                let mark = if self.is_critical(at) { "*" } else { "" };
                row.extend([timing.start.to_string(), timing.end.to_string(), mark.into(), after.join(", ")]);
            }
            rows.push(row);
        }
        rows
    }
}

/// The paper's closed module chain: one (state, event, next state) for each step, then the inverted task
/// module, which leads from the goal state back to the start.
pub(crate) fn module_chain(answer: &Answer) -> String {
    let Some(plan) = &answer.plan else { return answer.summary() };
    let tuple =
        |state: &State| format!("({})", state.iter().map(|(_, own)| own).collect::<Vec<_>>().join(", "));
    let agents: Vec<&str> = plan.start.iter().map(|(agent, _)| agent).collect();
    let mut text = format!("ports: ({})\n", agents.join(", "));
    let mut port = &plan.start;
    for (number, step) in (1..).zip(&plan.steps) {
        text += &format!("T{number} = {{{}, {}, {}}}\n", tuple(port), step.event, tuple(&step.state));
        port = &step.state;
    }
    text + &format!("T0^-1 = {{{}, virtual, {}}}\n{}", tuple(port), tuple(&plan.start), answer.summary())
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
        let row = |case: &crate::FailureCase| {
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
