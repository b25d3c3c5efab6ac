//! Compiles a sequence of goals into one goal, so that every search technique applies unchanged.

use sgraph_format::{Agent, AgentId, Condition, Cost, Effect, Event, Model, Pattern, StateId, StateSet};

use super::Problem;
use crate::sorting::sort_by_key;

/// The plant with one more agent, which counts the waypoints passed, and for each waypoint a free event
/// that advances the count where that waypoint holds. Agents and events keep their ids.
pub(crate) struct GoalSequence {
    model: Model,
    real_events: usize,
}

impl GoalSequence {
    /// The start must not match the first waypoint: then a real step always comes first, and a start
    /// inside a forbidden state is left as the plant demands.
    pub(crate) fn new(plant: &Model, waypoints: &[Pattern]) -> Self {
        let mut model =
            Model { agents: plant.agents.clone(), events: plant.events.clone(), ..Model::default() };
        let progress = AgentId::at(plant.agents.len());
        let states = vec![String::new(); waypoints.len() + 1];
        model.agents.push(Agent {
            name: String::new(),
            marked: StateSet::all(states.len()),
            states,
            start: None,
        });
        for (passed, waypoint) in waypoints.iter().enumerate() {
            let mut guard = waypoint.clone();
            guard.require(Condition::is(progress, StateId::at(passed)));
            let effects = [Effect { agent: progress, to: StateId::at(passed + 1) }].into_iter().collect();
            model.events.push(Event {
                name: String::new(),
                cost: Cost::ZERO,
                guard,
                effects,
                by: Vec::new(),
            });
        }
        Self { model, real_events: plant.events.len() }
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    /// Makes a problem over [`Self::model`] demand that every waypoint be passed.
    pub(crate) fn impose(&self, problem: &mut Problem<'_>) {
        let progress = AgentId::at(self.model.agents.len() - 1);
        let passes = &self.model.events[self.real_events..];
        problem.start.push(StateId(0));
        problem.goal.require(Condition::is(progress, StateId::at(passes.len())));
        problem
            .goal_agents
            .extend(passes.iter().flat_map(|pass| pass.guard.agents()).filter(|&it| it != progress));
        sort_by_key(&mut problem.goal_agents, |agent| agent.0);
        problem.goal_agents.dedup();
        problem.progress = Some(progress);
    }
}
