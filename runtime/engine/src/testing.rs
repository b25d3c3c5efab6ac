//! Small random plants for unit tests, and their meaning worked out by brute force.

use std::collections::BTreeMap;

use fastrand::Rng;
use sgraph_format::{
    Agent, AgentId, Capacity, Condition, Cost, Cut, Effect, Event, EventId, Model, Pattern, Removal, StateId,
    StateSet,
};

use crate::{
    budget::{Limits, Tolerance, Work},
    system::{Overlay, Problem},
};

pub(crate) type State = Vec<StateId>;

pub(crate) fn no_limits() -> Limits {
    Limits {
        deadline: None,
        memory: 1 << 30,
        work: Work::MAX,
        tolerance: Tolerance::Within(0),
        cancelled: None,
    }
}

/// Agents with these numbers of states, and no events.
pub(crate) fn agents(sizes: &[usize]) -> Model {
    let agent = |&size: &usize| Agent {
        name: String::new(),
        states: vec![String::new(); size],
        marked: StateSet::all(size),
        start: None,
    };
    Model { agents: sizes.iter().map(agent).collect(), ..Model::default() }
}

pub(crate) fn movement(agent: AgentId, from: usize, to: usize, cost: u128) -> Event {
    Event {
        name: String::new(),
        cost: Cost(cost),
        guard: [Condition::is(agent, StateId::at(from))].into_iter().collect(),
        effects: [Effect { agent, to: StateId::at(to) }].into_iter().collect(),
        by: Vec::new(),
    }
}

pub(crate) fn random_state(rng: &mut Rng, model: &Model) -> State {
    model.agents.iter().map(|agent| StateId::at(rng.usize(..agent.states.len()))).collect()
}

/// Conditions on up to `most` agents, some of them lists.
fn random_pattern(rng: &mut Rng, model: &Model, most: usize) -> Pattern {
    let mut agents: Vec<AgentId> = model.agent_ids().collect();
    rng.shuffle(&mut agents);
    agents.truncate(rng.usize(1..=most));
    let condition = |agent: AgentId| {
        let count = if rng.u8(..4) == 0 { 2 } else { 1 };
        Condition {
            agent,
            states: (0..count).map(|_| StateId::at(rng.usize(..model.state_count(agent)))).collect(),
        }
    };
    agents.into_iter().map(condition).collect()
}

/// Moves and joint events that cost 1 to 9 millionths, and perhaps vetoes and a capacity.
pub(crate) fn random_model(rng: &mut Rng, sizes: &[usize]) -> Model {
    let mut model = agents(sizes);
    for (agent, &size) in AgentId::range(sizes.len()).zip(sizes) {
        for from in (0..size).chain(0..size / 2) {
            model.events.push(movement(agent, from, (from + rng.usize(1..size)) % size, rng.u128(1..10)));
        }
    }
    for _ in 0..rng.usize(1..6) {
        let (guard, changed) = (random_pattern(rng, &model, 3), random_pattern(rng, &model, 2));
        let effects =
            changed.conditions().iter().map(|it| Effect { agent: it.agent, to: it.states.as_slice()[0] });
        model.events.push(Event {
            guard,
            effects: effects.collect(),
            ..movement(AgentId(0), 0, 0, rng.u128(1..10))
        });
    }
    let mut removal = Removal::default();
    for _ in 0..rng.usize(..3) {
        let event = EventId::at(rng.usize(..model.events.len()));
        removal.cuts.push(Cut { event, when: random_pattern(rng, &model, 2) });
    }
    if rng.u8(..3) == 0 {
        removal.capacities.push(Capacity {
            at_most: 1,
            members: random_pattern(rng, &model, 3),
            scope: None,
        });
    }
    model.constraints.push(removal);
    model
}

pub(crate) fn random_problem<'a>(rng: &mut Rng, model: &'a Model) -> Problem<'a> {
    Problem::new(
        Overlay::healthy(model),
        random_state(rng, model),
        random_pattern(rng, model, model.agents.len()),
    )
}

pub(crate) fn all_states(model: &Model) -> Vec<State> {
    model.agents.iter().fold(vec![Vec::new()], |states, agent| {
        let longer = |state: &State| -> Vec<State> {
            StateId::range(agent.states.len()).map(|own| [&state[..], &[own]].concat()).collect()
        };
        states.iter().flat_map(longer).collect()
    })
}

pub(crate) fn is_forbidden(model: &Model, state: &[StateId]) -> bool {
    model.constraints.iter().flat_map(|it| &it.capacities).any(|it| it.is_exceeded(state))
}

/// Each transition out of the state, read from the model without any index.
pub(crate) fn transitions(model: &Model, state: &[StateId]) -> Vec<(EventId, State)> {
    let fire = |(id, event): (EventId, &Event)| {
        let mut next = state.to_vec();
        event.apply(&mut next);
        let is_cut = model
            .constraints
            .iter()
            .flat_map(|it| &it.cuts)
            .any(|it| it.event == id && it.when.matches(state));
        (event.guard.matches(state) && next != state && !is_cut && !is_forbidden(model, &next))
            .then_some((id, next))
    };
    model.each_event().filter_map(fire).collect()
}

/// The perfect heuristic. Dead ends are left out.
pub(crate) fn goal_distances(problem: &Problem<'_>) -> BTreeMap<State, Cost> {
    let (model, states) = (problem.model(), all_states(problem.model()));
    let mut distances: BTreeMap<State, Cost> =
        states.iter().filter(|it| problem.goal.matches(it)).map(|it| (it.clone(), Cost::ZERO)).collect();
    let rows: Vec<_> = states.iter().map(|state| (state, transitions(model, state))).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (state, row) in &rows {
            let least =
                row.iter().filter_map(|(id, next)| Some(model.event(*id).cost + *distances.get(next)?)).min();
            if let Some(least) = least.filter(|least| distances.get(*state).is_none_or(|known| least < known))
            {
                distances.insert(state.to_vec(), least);
                changed = true;
            }
        }
    }
    distances
}
