//! How the model's events use each agent.

use std::collections::BTreeSet;

use sgraph_format::{AgentId, Event, Model, StateId};

/// The events that concern one agent.
#[derive(Clone, Default)]
pub(super) struct Usage<'a> {
    /// Those with an effect on it.
    pub(super) changing: Vec<&'a Event>,
    /// Those with a condition on it, and no effect.
    pub(super) needing: Vec<&'a Event>,
    /// Those that have it in `by`.
    pub(super) working: Vec<&'a Event>,
    /// Whether its states are whole numbers.
    pub(super) is_counter: bool,
}

pub(super) fn usages(model: &Model) -> Vec<Usage<'_>> {
    let mut usages: Vec<Usage<'_>> = vec![Usage::default(); model.agents.len()];
    for (usage, agent) in usages.iter_mut().zip(&model.agents) {
        usage.is_counter = agent.states.iter().all(|state| state.parse::<i64>().is_ok());
    }
    for event in &model.events {
        event.effects.iter().for_each(|effect| usages[effect.agent.index()].changing.push(event));
        event.by.iter().for_each(|agent| usages[agent.index()].working.push(event));
        for agent in event.guard.agents().filter(|&agent| event.target(agent).is_none()) {
            usages[agent.index()].needing.push(event);
        }
    }
    usages
}

/// The agent whose move the event is. Only a move's name holds a colon, which follows that agent's name.
pub(in crate::page) fn move_owner(model: &Model, event: &Event) -> Option<AgentId> {
    let (owner, _): (&str, &str) = event.name.split_once(':')?;
    event.effects.iter().map(|effect| effect.agent).find(|&agent| model.agent(agent).name == owner)
}

/// The one state that an event needs an agent to be in.
pub(super) fn pinned(event: &Event, agent: AgentId) -> Option<StateId> {
    event.guard.get(agent)?.single()
}

pub(super) fn involves(event: &Event, agent: AgentId) -> bool {
    event.by.contains(&agent) || event.guard.get(agent).is_some() || event.target(agent).is_some()
}

/// Whether, between them, the events find an agent in more than one state.
pub(super) fn at_several_places<'a>(events: impl IntoIterator<Item = &'a Event>, agent: AgentId) -> bool {
    let mut places = events.into_iter().filter_map(|it| it.guard.get(agent)).flat_map(|it| it.iter());
    places.next().is_some_and(|first| places.any(|other| other != first))
}

/// The changes that some events can make to one agent.
pub(super) struct Graph {
    states: usize,
    arcs: BTreeSet<(StateId, StateId)>,
}

impl Graph {
    pub(super) fn new(model: &Model, agent: AgentId, events: &[&Event]) -> Self {
        let mut arcs: Vec<(StateId, StateId)> = Vec::new();
        for (event, to) in events.iter().filter_map(|event| Some((event, event.target(agent)?))) {
            arcs.extend(model.sources(event, agent).iter().filter(|&from| from != to).map(|from| (from, to)));
        }
        Self { states: model.state_count(agent), arcs: arcs.into_iter().collect() }
    }

    /// Whether there are more ways than one round through all states would need.
    pub(super) fn branches(&self) -> bool {
        self.arcs.len() > self.states
    }

    /// Removes states that nothing leads to, until none or only cycles are left.
    pub(super) fn has_cycle(&self) -> bool {
        let mut ways_in: Vec<usize> = vec![0; self.states];
        self.arcs.iter().for_each(|(_, to)| ways_in[to.index()] += 1);
        let mut free: Vec<StateId> =
            StateId::range(self.states).filter(|it| ways_in[it.index()] == 0).collect();
        while let Some(from) = free.pop() {
            for &(_, to) in self.arcs.range((from, StateId(0))..=(from, StateId(u32::MAX))) {
                ways_in[to.index()] -= 1;
                free.extend((ways_in[to.index()] == 0).then_some(to));
            }
        }
        ways_in.iter().any(|&ways| ways > 0)
    }
}

/// One agent's events, listed for each of its states.
pub(super) struct Doors<'a> {
    pub(super) entering: Vec<Vec<&'a Event>>,
    pub(super) leaving: Vec<Vec<&'a Event>>,
    /// Those that need it in just this state, and leave it there.
    pub(super) staying: Vec<Vec<&'a Event>>,
}

impl<'a> Doors<'a> {
    pub(super) fn new(model: &Model, agent: AgentId, usage: &Usage<'a>) -> Self {
        let empty = || vec![Vec::new(); model.state_count(agent)];
        let mut doors: Self = Self { entering: empty(), leaving: empty(), staying: empty() };
        for &event in usage.changing.iter().chain(&usage.needing) {
            match (pinned(event, agent), event.target(agent)) {
                (Some(from), to) if to.is_none_or(|to| to == from) => doors.staying[from.index()].push(event),
                (_, Some(to)) => {
                    doors.entering[to.index()].push(event);
                    for from in model.sources(event, agent).iter().filter(|&from| from != to) {
                        doors.leaving[from.index()].push(event);
                    }
                }
                (_, None) => {}
            }
        }
        doors
    }

    /// The events into and out of a state; none unless there are both.
    pub(super) fn through(&self, state: StateId) -> Vec<&'a Event> {
        match (&self.entering[state.index()][..], &self.leaving[state.index()][..]) {
            ([], _) | (_, []) => Vec::new(),
            (entering, leaving) => [entering, leaving].concat(),
        }
    }
}
