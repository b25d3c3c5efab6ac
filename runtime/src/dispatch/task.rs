//! The goals that are being pursued, and how many have been passed. They are kept in the client's words, so
//! they outlive a reload.

use sgraph_format::{Model, Pattern};

use crate::{
    Objective, Question,
    ask::{Request, Target},
};

pub(super) struct Task {
    /// The task or the goal that was asked for, if any was.
    first: Option<Target>,
    then: Vec<Target>,
    objective: Option<Objective>,
    pub(super) passed: usize,
    /// All of them, the passed and the last included.
    pub(super) goals: Vec<Pattern>,
}

impl Task {
    /// Fills in the goals and the objective that a question leaves to the task under way.
    pub(super) fn complete(current: Option<&Self>, model: &Model, question: &mut Question, may_idle: bool) {
        let is_open = |question: &Question| question.task.is_none() && question.terms.goal.is_none();
        if let Some(current) = current.filter(|_| is_open(question)) {
            match current.first.clone() {
                Some(Target::Task(name)) => question.task = Some(name),
                Some(Target::Goal(goal)) => question.terms.goal = Some(goal),
                None => {}
            }
            question.objective = question.objective.or(current.objective);
            // Further goals are added once, however often they are sent.
            let then: &mut Vec<Target> = &mut question.terms.then;
            if !then.starts_with(&current.then) {
                let known: usize = if current.then.ends_with(then) { then.len() } else { 0 };
                *then = [&current.then, &then[known..]].concat();
            }
        }
        if let ([only], true, false) = (&model.tasks[..], is_open(question), may_idle) {
            question.task = Some(only.name.clone());
        }
    }

    /// The question's task, which `request` is left with the rest of. Only an observation counts a goal as
    /// passed: a wrong turn can end where the plan would have.
    pub(super) fn follow(previous: Option<&Self>, question: &Question, request: &mut Request<'_>) -> Self {
        let first: Option<Target> =
            question.task.clone().map(Target::Task).or_else(|| question.terms.goal.clone().map(Target::Goal));
        let then: Vec<Target> = question.terms.then.clone();
        // A dispatcher that only has orders begins with no goal, which is not one to count.
        if first.is_none() && !then.is_empty() {
            request.waypoints.remove(0);
        }
        let has_goal: bool = first.is_some() || !then.is_empty();
        let goals: Vec<Pattern> =
            request.waypoints.iter().chain(has_goal.then_some(&request.goal)).cloned().collect();
        let mut task = Self { first, then, objective: question.objective, passed: 0, goals };
        task.passed = previous.map_or(0, |previous| previous.still_passed(&task));
        let is_met = |goal: &&Pattern| goal.matches(&request.start) && request.marked.matches(&request.start);
        task.passed += task.goals[task.passed..].iter().take_while(is_met).count();
        request.waypoints.drain(..task.passed.min(request.waypoints.len()));
        task
    }

    /// How many of the goals that were passed still lead the list of `new`.
    fn still_passed(&self, new: &Self) -> usize {
        let pairs = self.targets().zip(new.targets());
        pairs.take(self.passed).take_while(|(old, new)| old.0 == new.0 || old.1 == new.1).count()
    }

    fn targets(&self) -> impl Iterator<Item = (&Target, &Pattern)> {
        self.first.iter().chain(&self.then).zip(&self.goals)
    }

    /// Ids mean something else in another model, so from now on only the same words are the same goal.
    pub(super) fn forget_ids(&mut self) {
        self.goals.fill(Pattern::ANY);
    }
}
