//! Answers as an operator reads them.

use std::fmt::{self, Display, Formatter};

use sgraph_format::Cost;

use super::{Answer, Plan, State};
use crate::{
    Decimal, Mode, Objective,
    columns::{
        Align::{Left, Right},
        strings, table,
    },
};

pub(crate) fn with_unit(cost: Decimal, unit: &str) -> String {
    if unit.is_empty() { cost.to_string() } else { format!("{cost} {unit}") }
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
pub(crate) fn tables(plan: &Plan) -> String {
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
