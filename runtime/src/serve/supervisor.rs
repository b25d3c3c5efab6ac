//! Follows a task as it is carried out, and says which steps may start.

use serde::Serialize;
use sgraph_format::EventId;

use crate::{
    Answer, Error, Plan, Planner, Question, State, Step,
    ask::Request,
    explain::{Order, Walk},
    planner::{Finding, Meter},
};

/// The reply to `next`.
#[derive(Serialize)]
pub(super) struct Progress {
    /// Whether the plan is a new one.
    replanned: bool,
    done: bool,
    /// The steps that wait for nothing.
    ready: Vec<Step>,
    /// What remains to be done, scheduled.
    #[serde(flatten)]
    pub(super) answer: Answer,
}

#[derive(Default)]
pub(super) struct Supervisor {
    task: Option<Task>,
}

/// All in names, so that it outlives a reload.
struct Task {
    /// As last asked, without its start.
    question: Question,
    /// How many of its waypoints have been passed.
    passed: usize,
    plan: Option<Plan>,
    /// For each step, the waypoints beyond `passed` that come before it.
    waypoints_before: Vec<usize>,
    /// Whether the plan is known to be a cheapest one for `question` in the present model.
    optimal: bool,
}

impl Supervisor {
    /// The model has changed under the plan.
    pub(super) fn doubt_plan(&mut self) {
        self.task.iter_mut().for_each(|task| task.optimal = false);
    }

    /// `question` starts at the observed state. Without a goal, it continues the task under way.
    pub(super) fn next(
        &mut self,
        planner: &mut Planner,
        mut question: Question,
        restart: bool,
    ) -> Result<Progress, Error> {
        let goals = |it: &Question| (it.task.clone(), it.goal.clone(), it.then.clone());
        if let Some(task) = self.task.as_ref().filter(|_| goals(&question) == goals(&Question::default())) {
            (question.task, question.goal, question.then) = goals(&task.question);
        }
        let task = self.task.as_ref().filter(|task| !restart && goals(&task.question) == goals(&question));
        let artifact = planner.artifact().clone();
        let mut request = Request::new(artifact.model(), &question)?;
        question.from = None;

        let remainder = task.and_then(|task| task.remainder(&request));
        let mut passed =
            task.map_or(0, |task| task.passed) + remainder.as_ref().map_or(0, |&(_, passed)| passed);
        passed +=
            request.marked_waypoints()[passed..].iter().take_while(|it| it.matches(&request.start)).count();
        request.waypoints.drain(..passed);
        let kept = remainder.and_then(|(events, _)| Walk::replay(&request, &events).ok());

        // What remains of a cheapest plan is a cheapest plan, as long as nothing else has changed.
        let proved = task.is_some_and(|task| task.optimal && task.question == question);
        let mut meter = Meter::start();
        let (finding, replanned) = match kept {
            Some(walk) if proved => {
                (Finding::Plan { lower_bound: Some(walk.cost()), walk, limit: None }, false)
            }
            kept => prefer(kept, planner.find(&request, &mut meter.tally)?),
        };
        let answer = planner.answer(&request, &finding, true, &meter)?;

        let waypoints_before = match &finding {
            Finding::Plan { walk, .. } => Order::new(&request, walk).waypoints_before,
            _ => Vec::new(),
        };
        self.task = Some(Task {
            question,
            passed,
            plan: answer.plan.clone(),
            waypoints_before,
            optimal: answer.optimal,
        });
        let steps = answer.plan.iter().flat_map(|plan| &plan.steps);
        let ready = steps.filter(|step| awaited(step).is_empty()).cloned().collect();
        let done = answer.plan.as_ref().is_some_and(|plan| plan.steps.is_empty());
        Ok(Progress { replanned, done, ready, answer })
    }
}

/// The kept plan, unless the search found a cheaper one. Also says whether the result is new.
fn prefer(kept: Option<Walk>, fresh: Finding) -> (Finding, bool) {
    match (kept, fresh) {
        (Some(kept), Finding::Plan { walk, lower_bound, limit }) if kept.cost() <= walk.cost() => {
            (Finding::Plan { walk: kept, lower_bound, limit }, false)
        }
        (Some(kept), Finding::GaveUp { lower_bound, limit }) => {
            (Finding::Plan { walk: kept, lower_bound, limit }, false)
        }
        (_, fresh) => (fresh, true),
    }
}

impl Task {
    /// The steps still to do and the waypoints passed since the last look, if the request starts where
    /// some execution of the plan gets to. Steps may have finished in any order that the schedule allows.
    fn remainder(&self, request: &Request<'_>) -> Option<(Vec<EventId>, usize)> {
        let (plan, model) = (self.plan.as_ref()?, request.model);
        let observed = State::new(model, &request.start);
        let mut done = vec![false; plan.steps.len()];
        // An agent that is not where the finished steps put it must have made its next change.
        while let Some((agent, _)) =
            observed.iter().find(|&(agent, state)| position(plan, &done, agent) != Some(state))
        {
            let changes = |step: &Step| step.changes.iter().any(|change| change.agent == agent);
            let mut pending = vec![(0..done.len()).find(|&at| !done[at] && changes(&plan.steps[at]))?];
            while let Some(at) = pending.pop() {
                if !std::mem::replace(&mut done[at], true) {
                    pending.extend(awaited(&plan.steps[at]));
                }
            }
        }
        let passed =
            self.waypoints_before.iter().zip(&done).filter(|&(_, &done)| done).map(|(&count, _)| count).max();
        let remaining = plan.steps.iter().zip(&done).filter(|&(_, &done)| !done);
        let events = remaining
            .map(|(step, _)| model.events.iter().position(|it| it.name == step.event).map(EventId::at));
        Some((events.collect::<Option<_>>()?, passed.unwrap_or(0)))
    }
}

fn awaited(step: &Step) -> &[usize] {
    step.timing.as_ref().map_or(&[], |timing| &timing.after)
}

/// Where the finished steps leave an agent.
fn position<'p>(plan: &'p Plan, done: &[bool], agent: &str) -> Option<&'p str> {
    let mut changes =
        plan.steps.iter().zip(done).filter(|&(_, &done)| done).flat_map(|(step, _)| &step.changes);
    changes
        .rfind(|change| change.agent == agent)
        .map(|change| change.to.as_str())
        .or_else(|| plan.start.get(agent))
}
