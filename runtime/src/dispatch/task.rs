//! The goals that are being pursued, and how many have been passed. They are kept in the client's words, so
//! they outlive a reload.

use sgraph_format::{Model, Pattern};

use crate::{Question, ask::Request};

pub(super) struct Task {
    /// Only its goals and its objective are set.
    words: Question,
    pub(super) passed: usize,
    /// All of them, the passed and the last included.
    pub(super) goals: Vec<Pattern>,
}

impl Task {
    /// Fills in the goals and the objective that a question leaves to the task under way.
    pub(super) fn complete(current: Option<&Self>, model: &Model, question: &mut Question, may_idle: bool) {
        let is_open = |question: &Question| question.task.is_none() && question.goal.is_none();
        if let Some(Self { words, .. }) = current.filter(|_| is_open(question)) {
            (question.task, question.goal) = (words.task.clone(), words.goal.clone());
            question.objective = question.objective.or(words.objective);
            // Further goals are added once, however often they are sent.
            if !question.then.starts_with(&words.then) {
                let known: usize = if words.then.ends_with(&question.then) { question.then.len() } else { 0 };
                question.then.splice(..known, words.then.iter().cloned());
            }
        }
        if let ([only], true, false) = (&model.tasks[..], is_open(question), may_idle) {
            question.task = Some(only.name.clone());
        }
    }

    /// The question's task, which `request` is left with the rest of. Only an observation counts a goal as
    /// passed: a wrong turn can end where the plan would have.
    pub(super) fn follow(previous: Option<&Self>, question: &Question, request: &mut Request<'_>) -> Self {
        let Question { task, goal, then, objective, .. } = question;
        let words = Question {
            task: task.clone(),
            goal: goal.clone(),
            then: then.clone(),
            objective: *objective,
            ..Question::default()
        };
        // A dispatcher that only has orders begins with no goal, which is not one to count.
        if task.is_none() && goal.is_none() && !then.is_empty() {
            request.waypoints.remove(0);
        }
        let has_goal: bool = task.is_some() || goal.is_some() || !then.is_empty();
        let goals: Vec<Pattern> =
            request.waypoints.iter().chain(has_goal.then_some(&request.goal)).cloned().collect();
        let mut passed: usize = previous.map_or(0, |previous| previous.still_passed(&words, &goals));
        let is_met = |goal: &&Pattern| goal.matches(&request.start) && request.marked.matches(&request.start);
        passed += goals[passed..].iter().take_while(is_met).count();
        request.waypoints.drain(..passed.min(request.waypoints.len()));
        Self { words, passed, goals }
    }

    /// How many of the goals that were passed still lead the list.
    fn still_passed(&self, words: &Question, goals: &[Pattern]) -> usize {
        fn spellings(words: &Question) -> impl Iterator<Item = &String> {
            words.task.iter().chain(&words.goal).chain(&words.then)
        }
        let (old, new) = (spellings(&self.words).zip(&self.goals), spellings(words).zip(goals));
        old.zip(new).take(self.passed).take_while(|(old, new)| old.0 == new.0 || old.1 == new.1).count()
    }

    /// Ids mean something else in another model, so from now on only the same words are the same goal.
    pub(super) fn forget_ids(&mut self) {
        self.goals.fill(Pattern::ANY);
    }
}
