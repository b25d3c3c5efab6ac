//! A plan in the model's ids, with a time for each step.

use std::collections::HashMap;

use sgraph_format::{AgentId, Cost, Event, Model, StateId};
use specter_run::{Decimal, Plan};

/// A stretch of the plan's time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span {
    pub(super) start: Cost,
    pub(super) end: Cost,
}

impl Span {
    pub(super) fn is_empty(self) -> bool {
        self.end <= self.start
    }
}

#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) agent: AgentId,
    pub(super) from: StateId,
    pub(super) to: StateId,
}

pub(super) struct TimedStep<'a> {
    /// Its place in the plan, from 1.
    pub(super) number: usize,
    pub(super) event: &'a Event,
    pub(super) span: Span,
    pub(super) changes: Vec<Change>,
    pub(super) is_critical: bool,
}

impl TimedStep<'_> {
    pub(super) fn change(&self, agent: AgentId) -> Option<Change> {
        self.changes.iter().copied().find(|change| change.agent == agent)
    }
}

/// An agent in one state, from the end of the step that brought it to the start of the one that takes it on.
pub(super) struct Stay<'a> {
    pub(super) state: StateId,
    pub(super) span: Span,
    pub(super) entered_by: Option<&'a TimedStep<'a>>,
    pub(super) left_by: Option<&'a TimedStep<'a>>,
}

impl Stay<'_> {
    /// Until the step that takes it on has ended, which is when a change takes effect; or else past the plan's end.
    pub(super) fn until_gone(&self) -> Span {
        Span {
            start: self.span.start,
            end: self.left_by.map_or(self.span.end + Cost::ONE, |step| step.span.end),
        }
    }
}

pub(super) struct Timeline<'a> {
    pub(super) model: &'a Model,
    pub(super) steps: Vec<TimedStep<'a>>,
    pub(super) first_state: Vec<StateId>,
    pub(super) last_state: Vec<StateId>,
    pub(super) end: Cost,
    /// Without a schedule, the steps follow one another.
    pub(super) is_scheduled: bool,
    /// For each agent, the positions of the steps that change it.
    courses: Vec<Vec<usize>>,
}

impl<'a> Timeline<'a> {
    /// `None` if the plan has no steps, or is not one for this model.
    pub(super) fn new(model: &'a Model, plan: &Plan) -> Option<Self> {
        let mut events: HashMap<&str, Option<&Event>> =
            plan.steps.iter().map(|step| (step.event.as_str(), None)).collect();
        for event in &model.events {
            events.get_mut(event.name.as_str()).into_iter().for_each(|found| *found = Some(event));
        }
        let first_state: Vec<StateId> = (model.agents.iter().zip(plan.start.iter()))
            .map(|(agent, (_, state))| agent.states.iter().position(|it| it == state).map(StateId::at))
            .collect::<Option<Vec<StateId>>>()
            .filter(|state| state.len() == model.agents.len() && !plan.steps.is_empty())?;
        let mut timeline: Self = Self {
            model,
            steps: Vec::new(),
            last_state: first_state.clone(),
            first_state,
            end: Cost::ZERO,
            is_scheduled: plan.makespan.is_some(),
            courses: vec![Vec::new(); model.agents.len()],
        };
        let time = |decimal: Decimal| Cost(decimal.millionths());
        for (at, step) in plan.steps.iter().enumerate() {
            let span: Span = match &step.timing {
                Some(timing) => Span { start: time(timing.start), end: time(timing.end) },
                None => Span { start: timeline.end, end: timeline.end + time(step.cost) },
            };
            timeline.push(events[step.event.as_str()]?, span, plan.is_critical(at));
        }
        Some(timeline)
    }

    fn push(&mut self, event: &'a Event, span: Span, is_critical: bool) {
        let changes: Vec<Change> = (event.effects.iter())
            .map(|it| Change { agent: it.agent, from: self.last_state[it.agent.index()], to: it.to })
            .filter(|change| change.from != change.to)
            .collect();
        changes.iter().for_each(|change| self.courses[change.agent.index()].push(self.steps.len()));
        event.apply(&mut self.last_state);
        self.end = self.end.max(span.end);
        self.steps.push(TimedStep { number: self.steps.len() + 1, event, span, changes, is_critical });
    }

    pub(super) fn name(&self, agent: AgentId) -> &'a str {
        &self.model.agent(agent).name
    }

    pub(super) fn changes(&self, agent: AgentId) -> bool {
        !self.courses[agent.index()].is_empty()
    }

    /// The state in which an agent is taken to be idle and empty.
    pub(super) fn rest_state(&self, agent: AgentId) -> StateId {
        self.model.agent(agent).start.unwrap_or(self.first_state[agent.index()])
    }

    /// An agent's state when a step starts.
    pub(super) fn state_before(&self, step: &TimedStep<'_>, agent: AgentId) -> StateId {
        let course: &[usize] = &self.courses[agent.index()];
        let done: &[usize] = &course[..course.partition_point(|&at| at + 1 < step.number)];
        let latest: Option<StateId> = done.last().and_then(|&at| self.steps[at].event.target(agent));
        latest.unwrap_or(self.first_state[agent.index()])
    }

    /// Each state that an agent is in, in order. There is at least one.
    pub(super) fn stays(&self, agent: AgentId) -> Vec<Stay<'_>> {
        let course = self.courses[agent.index()].iter().map(|&at| Some(&self.steps[at]));
        let ends = [None].into_iter().chain(course.clone()).zip(course.chain([None]));
        ends.map(|(entered_by, left_by)| Stay {
            state: entered_by
                .and_then(|it| it.event.target(agent))
                .unwrap_or(self.first_state[agent.index()]),
            span: Span {
                start: entered_by.map_or(Cost::ZERO, |step| step.span.end),
                end: left_by.map_or(self.end, |step| step.span.start),
            },
            entered_by,
            left_by,
        })
        .collect()
    }
}
