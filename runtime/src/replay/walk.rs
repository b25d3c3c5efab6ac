//! Replays events one after another.

use sgraph_format::{Cost, EventId, Model, Pattern, StateId};

use super::{Floor, Rules, floor::unmet};
use crate::ask::Request;

/// A valid sequence of steps. The request's steps under way come first.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    pub(crate) start: Vec<StateId>,
    pub(crate) events: Vec<EventId>,
    pub(crate) costs: Vec<Cost>,
}

/// Why events are no plan.
pub(crate) struct Flaw {
    /// The step that cannot be taken; `None` if all can, but a goal is missed.
    pub(crate) step: Option<usize>,
    pub(crate) reason: String,
}

/// Follows the states that a plan passes through, to tell whether it meets each goal in turn.
pub(super) struct Goals {
    waypoints: Vec<Pattern>,
    goal: Pattern,
    passed: usize,
}

impl Goals {
    pub(super) fn new(request: &Request<'_>) -> Self {
        let mut goals =
            Self { waypoints: request.marked_waypoints(), goal: request.marked_goal(), passed: 0 };
        goals.pass(&request.start);
        goals
    }

    pub(super) fn pass(&mut self, state: &[StateId]) {
        self.passed += self.waypoints[self.passed..].iter().take_while(|it| it.matches(state)).count();
    }

    fn can_end(&self, state: &[StateId]) -> bool {
        self.passed == self.waypoints.len() && self.goal.matches(state)
    }

    pub(super) fn end(&self, model: &Model, state: &[StateId]) -> Result<(), Flaw> {
        let (lead, missed): (String, &Pattern) = match self.waypoints.get(self.passed) {
            Some(waypoint) => (format!("goal {} is never passed", self.passed + 1), waypoint),
            None if self.goal.matches(state) => return Ok(()),
            None => ("the plan ends short of the goal".into(), &self.goal),
        };
        Err(Flaw { step: None, reason: format!("{lead}: {}", unmet(model, missed, state)) })
    }
}

impl Walk {
    pub(crate) fn replay(request: &Request<'_>, events: &[EventId]) -> Result<Self, Flaw> {
        let walk: Self = Self::follow(request, events)?;
        let (goals, last, _) = walk.pursue(request, false);
        goals.end(request.model, &last).map(|()| walk)
    }

    /// Takes the steps, whatever the goal.
    pub(crate) fn follow(request: &Request<'_>, events: &[EventId]) -> Result<Self, Flaw> {
        check_beginning(request, events)?;
        let mut walk = Self { start: request.start.clone(), events: events.to_vec(), costs: Vec::new() };
        if events.is_empty() {
            return Ok(walk);
        }
        let rules = Rules::new(request, events);
        let mut floor = Floor::new(&rules);
        floor.resume();
        for (step, &event) in events.iter().enumerate() {
            if step >= request.under_way.len() {
                floor.start(event).map_err(|reason| Flaw { step: Some(step), reason })?;
            }
            floor.end(step);
            walk.costs.push(floor.cost(step));
        }
        Ok(walk)
    }

    pub(crate) fn cost(&self) -> Cost {
        self.costs.iter().copied().sum()
    }

    /// Drops the steps after the first goal state that follows the waypoints.
    pub(crate) fn stop_at_first_goal(&mut self, request: &Request<'_>) {
        let (.., done) = self.pursue(request, true);
        self.events.truncate(done);
        self.costs.truncate(done);
    }

    /// The goals passed, the last state and the number of steps taken. The steps under way may end in any
    /// order, so the states between them do not count.
    fn pursue(&self, request: &Request<'_>, stop_early: bool) -> (Goals, Vec<StateId>, usize) {
        let (mut goals, mut state) = (Goals::new(request), self.start.clone());
        for (done, &event) in self.events.iter().enumerate() {
            if stop_early && done >= request.under_way.len() && goals.can_end(&state) {
                return (goals, state, done);
            }
            request.model.event(event).apply(&mut state);
            if done + 1 >= request.under_way.len() {
                goals.pass(&state);
            }
        }
        (goals, state, self.events.len())
    }

    /// The plan without the step at `dropped`, and without the later ones that then cannot fire.
    pub(crate) fn without(&self, rules: &Rules<'_>, dropped: usize) -> Option<Vec<usize>> {
        let request: &Request<'_> = rules.request;
        let (mut floor, mut goals, mut kept) = (Floor::new(rules), Goals::new(request), Vec::new());
        floor.resume();
        for (step, &event) in self.events.iter().enumerate() {
            if step < request.under_way.len() || (step != dropped && floor.start(event).is_ok()) {
                floor.end(kept.len());
                kept.push(step);
                if kept.len() >= request.under_way.len() {
                    goals.pass(floor.state());
                }
            }
        }
        goals.can_end(floor.state()).then_some(kept)
    }
}

pub(super) fn check_beginning(request: &Request<'_>, events: &[EventId]) -> Result<(), Flaw> {
    match request.under_way.iter().enumerate().find(|&(at, event)| events.get(at) != Some(event)) {
        None => Ok(()),
        Some((_, &event)) => {
            let name: &str = &request.model.event(event).name;
            Err(Flaw {
                step: None,
                reason: format!("the plan does not begin with `{name}`, which is under way"),
            })
        }
    }
}
