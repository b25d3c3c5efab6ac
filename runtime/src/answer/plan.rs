//! A plan in names.

use serde::{Serialize, Serializer};

use super::{Decimal, State};
use crate::{Artifact, explain::Walk, schedule::Schedule};

/// A chain of steps from the start to a goal state.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The sum of the steps' costs.
    pub cost: Decimal,
    /// With a schedule: when the last step ends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub makespan: Option<Decimal>,
    /// With a schedule: the positions of steps that fill the makespan without a gap.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub critical_path: Option<Vec<usize>>,
    /// Where it starts.
    pub start: State,
    /// The steps, in an order that works.
    pub steps: Vec<Step>,
}

/// One firing of an event.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The event's name.
    pub event: String,
    /// What it costs, slowdowns included.
    pub cost: Decimal,
    /// Agents that do the work without having to change state.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub by: Vec<String>,
    /// The agents that change state.
    #[serde(serialize_with = "changes_as_map")]
    pub changes: Vec<Change>,
    /// Its place in the schedule, if one was asked for.
    #[serde(flatten)]
    pub timing: Option<Timing>,
    /// The plant's state once this step and all before it in the list are done.
    pub state: State,
}

/// One agent's change of state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The agent.
    pub agent: String,
    /// Its state before.
    pub from: String,
    /// Its state after.
    pub to: String,
}

/// A step's place in a schedule, with cost read as duration.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// The positions, counted from 0, of the steps that it must wait for.
    pub after: Vec<usize>,
    /// The earliest that it can start.
    pub start: Decimal,
    /// When it then ends.
    pub end: Decimal,
}

fn changes_as_map<S: Serializer>(changes: &[Change], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(changes.iter().map(|change| (&change.agent, [&change.from, &change.to])))
}

impl Plan {
    pub(super) fn new(artifact: &Artifact, walk: &Walk, schedule: Option<&Schedule>) -> Self {
        let timing = |step: usize| {
            schedule.map(|it| Timing {
                after: it.after[step].clone(),
                start: Decimal::new(it.starts[step]),
                end: Decimal::new(it.ends[step]),
            })
        };
        Self {
            cost: Decimal::new(walk.cost()),
            makespan: schedule.map(|it| Decimal::new(it.makespan())),
            critical_path: schedule.map(Schedule::critical_path),
            start: State::new(artifact, &walk.states[0]),
            steps: (0..walk.events.len())
                .map(|step| Step { timing: timing(step), ..Step::new(artifact, walk, step) })
                .collect(),
        }
    }
}

impl Step {
    fn new(artifact: &Artifact, walk: &Walk, step: usize) -> Self {
        let model = artifact.model();
        let (event, before) = (model.event(walk.events[step]), &walk.states[step]);
        let changing = event.effects.iter().filter(|effect| before[effect.agent.index()] != effect.to);
        let changes = changing.map(|effect| Change {
            agent: model.agent(effect.agent).name.clone(),
            from: model.state_name(effect.agent, before[effect.agent.index()]).to_owned(),
            to: model.state_name(effect.agent, effect.to).to_owned(),
        });
        Self {
            event: event.name.clone(),
            cost: Decimal::new(walk.costs[step]),
            by: event.by.iter().map(|&agent| model.agent(agent).name.clone()).collect(),
            changes: changes.collect(),
            timing: None,
            state: State::new(artifact, &walk.states[step + 1]),
        }
    }

    /// Who does it: the agents in `by`, or else those that change.
    pub(super) fn actors(&self) -> Vec<&str> {
        match self.by.is_empty() {
            true => self.changes.iter().map(|change| change.agent.as_str()).collect(),
            false => self.by.iter().map(String::as_str).collect(),
        }
    }
}
