//! Replays events against the model. It shares no index, graph or table with the search, so it is the
//! last check on every plan.

use sgraph_format::{Capacity, Condition, Cost, EventId, Model, Pattern, Removal, StateId};
use specter_engine::Overlay;

use crate::ask::Request;

/// A valid plan, with the states that it passes through.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    pub(crate) events: Vec<EventId>,
    pub(crate) costs: Vec<Cost>,
    /// The start, then the state after each step.
    pub(crate) states: Vec<Vec<StateId>>,
    /// For each waypoint, how many steps are done when it is passed.
    pub(crate) passes: Vec<usize>,
}

/// Why events are no plan.
pub(crate) struct Flaw {
    /// The step that cannot be taken; `None` if all can, but a goal is missed.
    pub(crate) step: Option<usize>,
    pub(crate) reason: String,
}

impl Walk {
    pub(crate) fn replay(request: &Request<'_>, events: &[EventId]) -> Result<Self, Flaw> {
        let mut walk = Self::follow(request, events)?;
        let missed = |goal: &Pattern, state: &[StateId], lead: String| {
            let reason = format!("{lead}: {}", unmet(request.model, goal, state).join("; "));
            Flaw { step: None, reason }
        };
        let last = &walk.states[events.len()];
        for (number, waypoint) in (1..).zip(request.marked_waypoints()) {
            let from = walk.passes.last().copied().unwrap_or(0);
            let reached = (from..=events.len()).find(|&done| waypoint.matches(&walk.states[done]));
            walk.passes.push(
                reached.ok_or_else(|| missed(&waypoint, last, format!("goal {number} is never passed")))?,
            );
        }
        let goal = request.marked_goal();
        if !goal.matches(last) {
            return Err(missed(&goal, last, "the plan ends short of the goal".into()));
        }
        Ok(walk)
    }

    /// Takes the steps, whatever the goal.
    pub(crate) fn follow(request: &Request<'_>, events: &[EventId]) -> Result<Self, Flaw> {
        let mut walk = Self {
            events: events.to_vec(),
            costs: Vec::new(),
            states: vec![request.start.clone()],
            passes: Vec::new(),
        };
        if events.is_empty() {
            return Ok(walk);
        }
        let model = request.model;
        let mut cuts: Vec<Vec<(usize, &Pattern)>> = vec![Vec::new(); model.events.len()];
        let removals: Vec<&Removal> = request.removals();
        for (at, removal) in removals.iter().enumerate() {
            for cut in &removal.cuts {
                cuts[cut.event.index()].push((at, &cut.when));
            }
        }
        let prices = Overlay::new(model, &[], &request.slowdowns);
        for (step, &id) in events.iter().enumerate() {
            let flaw = |reason: String| Err(Flaw { step: Some(step), reason });
            let (event, before) = (model.event(id), &walk.states[step]);
            if !event.guard.matches(before) {
                return flaw(unmet(model, &event.guard, before).join("; "));
            }
            let mut after = before.clone();
            event.apply(&mut after);
            if after == *before {
                return flaw("it would change nothing".into());
            }
            let cut_by = cuts[id.index()].iter().find(|(_, when)| when.matches(before)).map(|&(at, _)| at);
            let exceeded = |capacity: &Capacity| match &capacity.scope {
                // Once a step has left it unexceeded, only a step that adds to it can exceed it.
                None => (step == 0 || capacity.change(event, before) > 0) && capacity.is_exceeded(&after),
                Some(scope) => {
                    capacity.is_exceeded(&after)
                        && scope.iter().any(|it| it.event == id && it.when.matches(before))
                }
            };
            let forbids = |removal: &&Removal| removal.capacities.iter().any(exceeded);
            if let Some(at) = cut_by.or_else(|| removals.iter().position(forbids)) {
                let kind = if at < request.constraints.len() { "constraint" } else { "failure" };
                return flaw(format!("the {kind} `{}` rules it out", removals[at].name));
            }
            walk.costs.push(prices.cost(id, before));
            walk.states.push(after);
        }
        Ok(walk)
    }

    pub(crate) fn cost(&self) -> Cost {
        self.costs.iter().copied().sum()
    }

    /// Drops the steps after the first goal state that follows the waypoints.
    pub(crate) fn stop_at_first_goal(&mut self, request: &Request<'_>) {
        let goal = request.marked_goal();
        let from = self.passes.last().copied().unwrap_or(0);
        if let Some(done) = (from..self.events.len()).find(|&done| goal.matches(&self.states[done])) {
            self.events.truncate(done);
            self.costs.truncate(done);
            self.states.truncate(done + 1);
        }
    }
}

/// One phrase for each condition that `state` breaks.
fn unmet(model: &Model, pattern: &Pattern, state: &[StateId]) -> Vec<String> {
    let phrase = |Condition { agent, states }: &Condition| {
        let wanted: Vec<&str> = states.iter().map(|wanted| model.state_name(*agent, wanted)).collect();
        let wanted = if wanted.is_empty() {
            "a state that is both wanted and marked".into()
        } else {
            wanted.join(" or ")
        };
        format!(
            "{} is at {}, not {wanted}",
            model.agent(*agent).name,
            model.state_name(*agent, state[agent.index()])
        )
    };
    pattern.conditions().iter().filter(|condition| !condition.holds(state)).map(phrase).collect()
}
