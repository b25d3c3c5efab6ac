//! Follows a task as it is carried out, and says which steps may start.

use std::collections::HashMap;

use serde::Serialize;
use sgraph_format::EventId;

use crate::{
    Answer, Error, Plan, Planner, Question, Step,
    ask::{Request, event_finder},
    explain::Walk,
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
        (question.from, request.scheduled) = (None, true);

        // Only an observation counts a waypoint as passed: a wrong turn can end where the plan would have.
        let mut passed = task.map_or(0, |task| task.passed);
        passed +=
            request.marked_waypoints()[passed..].iter().take_while(|it| it.matches(&request.start)).count();
        request.waypoints.drain(..passed);
        let remainder = task.and_then(|task| remainder(task.plan.as_ref()?, &request));
        let kept = remainder.and_then(|events| Walk::replay(&request, &events).ok());

        // What remains of a cheapest plan is a cheapest plan, as long as nothing else has changed.
        let proved = task.is_some_and(|task| task.optimal && task.question == question);
        let mut meter = Meter::start();
        let (finding, replanned) = match kept {
            Some(walk) if proved => {
                let cost = walk.cost();
                (Finding::plan(&request, walk, None, Some(cost), None), false)
            }
            kept => prefer(&request, kept, planner.find(&request, &mut meter.tally)?),
        };
        let answer = planner.answer(&request, &finding, &meter)?;

        self.task = Some(Task { question, passed, plan: answer.plan.clone(), optimal: answer.optimal });
        let steps = answer.plan.iter().flat_map(|plan| &plan.steps);
        let ready = steps.filter(|step| awaited(step).is_empty()).cloned().collect();
        let done = answer.plan.as_ref().is_some_and(|plan| plan.steps.is_empty());
        Ok(Progress { replanned, done, ready, answer })
    }
}

/// The kept plan, unless the search found a cheaper one. Also says whether the result is new.
fn prefer(request: &Request<'_>, kept: Option<Walk>, fresh: Finding) -> (Finding, bool) {
    match (kept, fresh) {
        (Some(kept), Finding::Plan { walk, lower_bound, limit, .. }) if kept.cost() <= walk.cost() => {
            (Finding::plan(request, kept, None, lower_bound, limit), false)
        }
        (Some(kept), Finding::GaveUp { lower_bound, limit }) => {
            (Finding::plan(request, kept, None, lower_bound, limit), false)
        }
        (_, fresh) => (fresh, true),
    }
}

/// The steps still to do, if the request starts where some execution of the plan gets to. Steps may have
/// finished in any order that the schedule allows.
fn remainder(plan: &Plan, request: &Request<'_>) -> Option<Vec<EventId>> {
    let model = request.model;
    let numbers: HashMap<&str, usize> =
        model.agents.iter().map(|agent| agent.name.as_str()).zip(0..).collect();
    // For each agent, its state at the start and after each of its steps, with that step.
    let mut courses: Vec<Vec<(&str, Option<usize>)>> = vec![Vec::new(); model.agents.len()];
    let changes = plan.steps.iter().enumerate().flat_map(|(at, step)| {
        step.changes.iter().map(move |it| (it.agent.as_str(), it.to.as_str(), Some(at)))
    });
    for (agent, state, step) in plan.start.iter().map(|(agent, state)| (agent, state, None)).chain(changes) {
        courses[*numbers.get(agent)?].push((state, step));
    }
    let mut done = vec![false; plan.steps.len()];
    let mut progress = vec![0; model.agents.len()];
    let mut unsure: Vec<usize> = (0..model.agents.len()).collect();
    // An agent that is not where the finished steps put it must have made its next change.
    while let Some(agent) = unsure.pop() {
        let observed = &model.agents[agent].states[request.start[agent].index()];
        if courses[agent].get(progress[agent])?.0 != observed {
            let mut pending = vec![courses[agent].get(progress[agent] + 1)?.1?];
            while let Some(at) = pending.pop() {
                if !std::mem::replace(&mut done[at], true) {
                    pending.extend(awaited(&plan.steps[at]));
                    for changed in plan.steps[at].changes.iter().map(|change| numbers[change.agent.as_str()])
                    {
                        progress[changed] += 1;
                        unsure.push(changed);
                    }
                }
            }
        }
    }
    let find_event = event_finder(model);
    let remaining = plan.steps.iter().zip(done).filter(|&(_, done)| !done);
    remaining.map(|(step, _)| find_event(&step.event)).collect()
}

fn awaited(step: &Step) -> &[usize] {
    step.timing.as_ref().map_or(&[], |timing| &timing.after)
}
