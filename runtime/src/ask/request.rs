//! A question with every name resolved.

use std::{borrow::Cow, time::Instant};

use sgraph_format::{Condition, Effect, EventId, Model, Pattern, Removal, StateId, StateSet, Task};
use specter_engine::{Limits, Overlay, Slowdown, Tolerance, Work};

use super::{
    Failure, Goal, Mode, Objective, PartialState, Progress, Question, Target, Terms, find_event, position,
};
use crate::Error;

const DEFAULT_MEMORY: u64 = 1 << 30;

/// A question in ids.
#[derive(Clone)]
pub struct Request<'a> {
    pub(crate) model: &'a Model,
    /// The start.
    pub start: Vec<StateId>,
    /// The steps that have started, with which a plan begins.
    pub(crate) under_way: Vec<EventId>,
    /// The steps that have started, but that a failure rules out. One more failure stands for them.
    pub(crate) stalled: Vec<EventId>,
    /// The goals to pass on the way, in order, as written: without the marked states.
    pub waypoints: Vec<Pattern>,
    /// The final goal, as written.
    pub(crate) goal: Pattern,
    /// The states in which a goal counts.
    pub(crate) marked: Pattern,
    pub(crate) constraints: Vec<&'a Removal>,
    pub(crate) failures: Vec<Failure<'a>>,
    pub(crate) slowdowns: Cow<'a, [Slowdown]>,
    /// What to minimise.
    pub objective: Objective,
    /// Whether the plan is to be scheduled.
    pub(crate) scheduled: bool,
    /// Whether to look for a short plan among the equally cheap.
    pub(crate) shorten: bool,
    pub(crate) mode: Mode,
    pub(crate) guided: bool,
    pub(crate) limits: Limits,
    pub(crate) brief: bool,
    pub(crate) observer: &'a dyn Fn(Progress),
}

impl<'a> Request<'a> {
    /// Resolves a question. Its time limit runs from now.
    pub fn new(model: &'a Model, question: &Question) -> Result<Self, Error> {
        let mut request = Self::unimpaired(model, question, false)?;
        request.failures = Self::failures(model, question)?;
        request.slowdowns = Self::slowdowns(model, &question.terms(model)?.slow)?.into();
        let under_way = question.under_way.iter().map(|name| find_event(model, name));
        (under_way.collect::<Result<Vec<EventId>, Error>>())
            .and_then(|events| request.begin_with(&events))
            .map_err(|error| error.in_option("under_way"))?;
        Ok(request)
    }

    /// Resolves all but the failures, the slowdowns and the steps under way. If `may_idle`, a question that
    /// names no goal has none.
    pub(crate) fn unimpaired(model: &'a Model, question: &Question, may_idle: bool) -> Result<Self, Error> {
        let limits = limits(question)?;
        let terms: Terms = question.terms(model)?;
        let (mut goal, mut objective) = match (question.task.as_deref(), terms.goal.as_ref()) {
            (None, None) if may_idle => (Pattern::ANY, Objective::Cost),
            (task, goal) => first_goal(model, task, goal)?,
        };
        let mut waypoints = Vec::new();
        for next in &terms.then {
            let next = match next {
                Target::Goal(goal) => plain_goal(model, goal),
                Target::Task(name) => task(model, name),
            };
            let (next, named) = next.map_err(|error| error.in_option("then"))?;
            waypoints.push(std::mem::replace(&mut goal, next));
            objective = if named == Objective::Cost { objective } else { named };
        }
        let objective: Objective = question.objective.unwrap_or(objective);
        Ok(Self {
            model,
            start: start(model, &terms.from)?,
            under_way: Vec::new(),
            stalled: Vec::new(),
            waypoints,
            goal,
            marked: model.marked(),
            constraints: model.constraints.iter().collect(),
            failures: Vec::new(),
            slowdowns: Cow::Borrowed(&[]),
            objective,
            scheduled: question.schedule || objective == Objective::Makespan,
            shorten: question.schedule,
            mode: question.mode,
            guided: !question.no_guide,
            limits,
            brief: question.brief,
            observer: &|_| {},
        })
    }

    /// The goal states: those that match the final goal and are marked.
    pub fn marked_goal(&self) -> Pattern {
        self.reached(&self.goal)
    }

    /// The same for each waypoint.
    pub fn marked_waypoints(&self) -> Vec<Pattern> {
        self.waypoints.iter().map(|waypoint| self.reached(waypoint)).collect()
    }

    /// The states that count as meeting `goal`: marked ones, which still meet it if a stalled step ends.
    pub(crate) fn reached(&self, goal: &Pattern) -> Pattern {
        let mut states: Pattern = goal.and(&self.marked);
        for &Effect { agent, to } in self.failures.iter().flat_map(|failure| &failure.endings) {
            if !states.allows(agent, to) {
                states.require(Condition { agent, states: StateSet::default() });
            }
        }
        states
    }

    /// The constraints and failures in force.
    pub(crate) fn removals(&self) -> Vec<&Removal> {
        self.constraints
            .iter()
            .copied()
            .chain(self.failures.iter().map(|failure| &*failure.removal))
            .collect()
    }

    /// The plant as the question has it.
    pub fn overlay(&self) -> Overlay<'_> {
        Overlay::new(self.model, &self.removals(), &self.slowdowns)
    }
}

fn limits(question: &Question) -> Result<Limits, Error> {
    let within = question.within.unwrap_or(0.0);
    if !(within.is_finite() && within >= 0.0) {
        return Err(Error::input(format!("{within} is not a percentage of 0 or more")).in_option("within"));
    }
    Ok(Limits {
        deadline: question.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
        memory: usize::try_from(usable(question.memory_limit.unwrap_or(DEFAULT_MEMORY)))
            .unwrap_or(usize::MAX),
        work: question.work_limit.unwrap_or(Work::MAX),
        tolerance: Tolerance::Within((within * 1e6) as u64),
        cancelled: None,
    })
}

/// What the engine may ask for. The rest is for freed blocks that the allocator keeps; it returns large ones.
fn usable(memory: u64) -> u64 {
    memory - (memory / 2).min(192 << 20)
}

fn first_goal(model: &Model, name: Option<&str>, goal: Option<&Goal>) -> Result<(Pattern, Objective), Error> {
    match (name, goal, &model.tasks[..]) {
        (Some(_), Some(_), _) => {
            Err(Error::naming(|it| format!("give {} or {}, not both", it("task"), it("goal"))))
        }
        (Some(name), None, _) => task(model, name).map_err(|error| error.in_option("task")),
        (None, Some(goal), _) => plain_goal(model, goal).map_err(|error| error.in_option("goal")),
        (None, None, [only]) => Ok(aim(only)),
        (None, None, []) => {
            Err(Error::naming(|it| format!("the plant has no task; give {} AGENT=STATE", it("goal"))))
        }
        (None, None, tasks) => {
            let names: Vec<&str> = tasks.iter().map(|task| task.name.as_str()).collect();
            Err(Error::naming(|it| {
                format!("the plant has several tasks; choose with {}: {}", it("task"), names.join(", "))
            }))
        }
    }
}

fn task(model: &Model, name: &str) -> Result<(Pattern, Objective), Error> {
    let at = position(name, model.tasks.iter().map(|task| task.name.as_str()), "task")?;
    Ok(aim(&model.tasks[at]))
}

fn aim(task: &Task) -> (Pattern, Objective) {
    let objective: Objective = match task.objective {
        sgraph_format::Objective::Cost => Objective::Cost,
        sgraph_format::Objective::Makespan => Objective::Makespan,
    };
    (task.goal.clone(), objective)
}

fn plain_goal(model: &Model, goal: &Goal) -> Result<(Pattern, Objective), Error> {
    if goal.is_empty() {
        return Err(Error::input("the goal is empty; write it as AGENT=STATE"));
    }
    Ok((goal.resolve(model)?, Objective::Cost))
}

fn start(model: &Model, from: &PartialState) -> Result<Vec<StateId>, Error> {
    let mut start: Vec<Option<StateId>> = model.agents.iter().map(|agent| agent.start).collect();
    for (agent, state) in from.resolve(model).map_err(|error| error.in_option("from"))? {
        start[agent.index()] = Some(state);
    }
    let unplaced = model.agents.iter().zip(&start).filter(|(_, state)| state.is_none());
    let missing: Vec<String> = unplaced.map(|(agent, _)| format!("`{}`", agent.name)).collect();
    if !missing.is_empty() {
        return Err(Error::naming(|it| {
            format!("no start for {}; give {} AGENT=STATE", missing.join(", "), it("from"))
        }));
    }
    Ok(start.into_iter().flatten().collect())
}
