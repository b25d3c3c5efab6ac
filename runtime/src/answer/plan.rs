//! A plan in names.

use serde::{Serialize, Serializer};
use sgraph_format::{AgentId, EventId, Model, StateId};

use super::State;
use crate::{
    Artifact, Decimal, PartialState, WrittenPlan,
    ask::Request,
    finding::Checked,
    replay::{Shift, Walk},
    schedule::{Schedule, workload},
};

/// A chain of steps from the start to a goal state.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The sum of the steps' costs.
    pub cost: Decimal,
    /// With a schedule: when the last step ends.
    pub makespan: Option<Decimal>,
    /// With a schedule: the positions of steps that fill the makespan without a gap.
    pub critical_path: Option<Vec<usize>>,
    /// With a schedule: how long each agent that does work is occupied, the busiest first.
    pub busy: Vec<Busy>,
    /// Where it starts.
    pub start: State,
    /// The steps, in an order that works.
    pub steps: Vec<Step>,
    /// Whether the steps have been left out.
    brief: bool,
}

/// How long one agent is occupied in a schedule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Busy {
    /// The agent.
    pub agent: String,
    /// The total duration of the steps that change it or list it in `by`.
    pub time: Decimal,
}

/// A plan's JSON.
#[derive(Serialize)]
pub(crate) struct Fields<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    makespan: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    critical_path: Option<&'a [usize]>,
    #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "busy_as_map")]
    busy: &'a [Busy],
    start: &'a State,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<&'a [Step]>,
}

fn busy_as_map<S: Serializer>(busy: &[Busy], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(busy.iter().map(|it| (&it.agent, it.time)))
}

impl Serialize for Plan {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.fields(true).serialize(serializer)
    }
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
    /// Whether it has started already.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub under_way: bool,
    /// The plant's state once this step and all before it in the list are done.
    #[serde(skip_serializing_if = "State::is_withheld")]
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
    pub(crate) fn new(artifact: &Artifact, request: &Request<'_>, plan: &Checked) -> Self {
        let Checked { walk, schedule } = plan;
        let listed: &[EventId] = if request.brief { &[] } else { &walk.events };
        let start = State::start(artifact, &walk.start, listed);
        let mut state: Vec<StateId> = walk.start.clone();
        let step = |at: usize| {
            let step = Step::new(request, plan, at, &state, start.after(at + 1));
            request.model.event(listed[at]).apply(&mut state);
            step
        };
        Self {
            cost: Decimal::new(walk.cost()),
            makespan: plan.makespan().map(Decimal::new),
            critical_path: schedule.as_ref().map(Schedule::critical_path),
            busy: if schedule.is_some() && !request.brief { busy(request.model, walk) } else { Vec::new() },
            steps: (0..listed.len()).map(step).collect(),
            start,
            brief: request.brief,
        }
    }

    /// Without `totals`, it leaves out the cost and the makespan.
    pub(crate) fn fields(&self, totals: bool) -> Fields<'_> {
        Fields {
            cost: totals.then_some(self.cost),
            makespan: self.makespan.filter(|_| totals),
            critical_path: self.critical_path.as_deref(),
            busy: &self.busy,
            start: &self.start,
            steps: (!self.brief).then_some(&self.steps),
        }
    }
}

fn busy(model: &Model, walk: &Walk) -> Vec<Busy> {
    let named = |(agent, time)| Busy { agent: model.agent(agent).name.clone(), time: Decimal::new(time) };
    workload(model, walk).into_iter().map(named).collect()
}

impl Step {
    fn new(request: &Request<'_>, plan: &Checked, at: usize, before: &[StateId], state: State) -> Self {
        let model: &Model = request.model;
        let (event, name) =
            (model.event(plan.walk.events[at]), |agent: AgentId| model.agent(agent).name.clone());
        let changes = Shift::all(event, before).into_iter().map(|Shift { agent, from, to }| Change {
            agent: name(agent),
            from: model.state_name(agent, from).to_owned(),
            to: model.state_name(agent, to).to_owned(),
        });
        Self {
            event: event.name.clone(),
            cost: Decimal::new(plan.walk.costs[at]),
            by: event.by.iter().copied().map(name).collect(),
            changes: changes.collect(),
            timing: plan.schedule.as_ref().map(|schedule| Timing {
                after: schedule.after[at].clone(),
                start: Decimal::new(schedule.starts[at]),
                end: Decimal::new(schedule.ends[at]),
            }),
            under_way: at < request.under_way.len(),
            state,
        }
    }

    /// Some of the plan's steps, which wait for nothing and so find their agents at the start.
    pub(crate) fn ready(
        artifact: &Artifact,
        request: &Request<'_>,
        plan: &Checked,
        ready: &[usize],
    ) -> Vec<Self> {
        let start =
            State::start(artifact, &plan.walk.start, if request.brief { &[] } else { &plan.walk.events });
        let state = |at: usize| if request.brief { start.withheld() } else { start.after(at + 1) };
        ready.iter().map(|&at| Self::new(request, plan, at, &plan.walk.start, state(at))).collect()
    }

    /// Who does it: the agents in `by`, or else those that change.
    pub(super) fn actors(&self) -> Vec<&str> {
        match self.by.is_empty() {
            true => self.changes.iter().map(|change| change.agent.as_str()).collect(),
            false => self.by.iter().map(String::as_str).collect(),
        }
    }
}

impl From<&Plan> for WrittenPlan {
    fn from(plan: &Plan) -> Self {
        Self {
            start: None,
            origin: PartialState::from(&plan.start),
            events: plan.steps.iter().map(|step| step.event.clone()).collect(),
            skip: 0,
            times: plan
                .steps
                .iter()
                .flat_map(|step| &step.timing)
                .map(|it| (it.start, Some(it.end)))
                .collect(),
        }
    }
}
