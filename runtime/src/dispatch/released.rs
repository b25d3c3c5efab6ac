//! The steps that a client has been told it may start. Unless it says which are under way, all of them are.

use sgraph_format::{AgentId, Event, EventId, Model, StateId};

use crate::{
    Error,
    ask::{Request, find_agent, find_event, find_state},
};

#[derive(Default)]
pub(super) struct Released(Vec<Release>);

struct Release {
    event: EventId,
    /// Where the agents that it sets or occupies were when it was released.
    before: Vec<(AgentId, StateId)>,
}

impl Release {
    /// Whether it has neither ended nor been left by one of its agents. Some of its changes may show already.
    fn goes_on(&self, model: &Model, state: &[StateId]) -> bool {
        let event: &Event = model.event(self.event);
        let is_on_course = |&(agent, from): &(AgentId, StateId)| {
            state[agent.index()] == from || Some(state[agent.index()]) == event.target(agent)
        };
        let mut conditions = event.guard.conditions().iter().filter(|it| event.target(it.agent).is_none());
        event.changes(state) && self.before.iter().all(is_on_course) && conditions.all(|it| it.holds(state))
    }
}

impl Released {
    /// From now on these are the released steps, with those that are stalled.
    pub(super) fn note(&mut self, request: &Request<'_>, ready: &[EventId]) {
        let release = |&id: &EventId| {
            let event: &Event = request.model.event(id);
            let agents = event.effects.iter().map(|effect| effect.agent).chain(event.by.iter().copied());
            Release { event: id, before: agents.map(|agent| (agent, request.start[agent.index()])).collect() }
        };
        self.0 = ready.iter().chain(&request.stalled).map(release).collect();
    }

    /// Forgets those that `state` shows to be over.
    pub(super) fn settle(&mut self, model: &Model, state: &[StateId]) {
        self.0.retain(|release| release.goes_on(model, state));
    }

    /// Makes the request begin with the steps that are `listed`, or else with those that may be going on.
    /// A step's changes take effect at its end, so any that show before then are taken back.
    pub(super) fn resume(&self, listed: Option<&[String]>, request: &mut Request<'_>) -> Result<(), Error> {
        let model: &Model = request.model;
        let Some(listed) = listed else {
            let observed: Vec<StateId> = request.start.clone();
            let going: Vec<&Release> = self.0.iter().filter(|it| it.goes_on(model, &observed)).collect();
            going
                .iter()
                .flat_map(|it| &it.before)
                .for_each(|&(agent, from)| request.start[agent.index()] = from);
            let (failed, sound): (Vec<&Release>, Vec<&Release>) =
                going.into_iter().partition(|it| request.is_failed(it.event));
            for &(agent, _) in failed.iter().flat_map(|it| &it.before) {
                request.start[agent.index()] = observed[agent.index()];
            }
            return request.begin_with(&sound.iter().map(|it| it.event).collect::<Vec<_>>());
        };
        let mut events: Vec<EventId> = Vec::new();
        for name in listed {
            let release: Option<&Release> = self.0.iter().find(|it| model.event(it.event).name == *name);
            let id: EventId = release.map_or_else(|| find_event(model, name), |it| Ok(it.event))?;
            let event: &Event = model.event(id);
            for effect in &event.effects {
                let noted =
                    release.and_then(|it| it.before.iter().find(|it| it.0 == effect.agent)).map(|it| it.1);
                let from: Option<StateId> = noted.or_else(|| event.guard.get(effect.agent)?.single());
                let state: &mut StateId = &mut request.start[effect.agent.index()];
                *state = from.filter(|_| *state == effect.to).unwrap_or(*state);
            }
            events.extend((!events.contains(&id)).then_some(id));
        }
        request.begin_with(&events)
    }

    /// The same steps in another model. To forget one could send a second machine into its way.
    pub(super) fn carried_over(&self, old: &Model, new: &Model) -> Result<Self, Error> {
        let place = |&(agent, state): &(AgentId, StateId)| {
            let namesake: AgentId = find_agent(new, &old.agent(agent).name)?;
            Ok((namesake, find_state(new, namesake, old.state_name(agent, state))?))
        };
        let carry = |release: &Release| {
            let name: &str = &old.event(release.event).name;
            let carried = find_event(new, name).and_then(|event| {
                Ok(Release { event, before: release.before.iter().map(place).collect::<Result<_, Error>>()? })
            });
            carried.map_err(|error| error.at(format_args!("`{name}` may be under way, so let it end first")))
        };
        self.0.iter().map(carry).collect::<Result<_, _>>().map(Self)
    }
}
