//! The plant in factored form: what the compiler composed, independent of any start or goal.
//!
//! A plant state is one [`StateId`] for each agent, in the agents' order. The plant has a transition
//! from `x` by an event when the event's guard matches `x`, its effects change `x`, and no
//! [`Removal`] in force takes that transition away.

use smallvec::{SmallVec, smallvec};

use crate::{AgentId, Capacity, Condition, Cost, EventId, Pattern, StateId, StateSet};

/// The whole plant.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    /// The plant's name; may be empty.
    pub name: String,
    /// The label for costs; may be empty.
    pub unit: String,
    /// The agents, in the source's order.
    pub agents: Vec<Agent>,
    /// Every event, whether or not the constraints leave it a transition.
    pub events: Vec<Event>,
    /// Removals that are always in force.
    pub constraints: Vec<Removal>,
    /// Removals that can be switched on.
    pub failure_modes: Vec<FailureMode>,
    /// The named goals.
    pub tasks: Vec<Task>,
    /// The agents that stand for whichever load an order brings, ascending.
    pub slots: Vec<Slot>,
}

/// An agent that holds the load of one order at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// The agent.
    pub agent: AgentId,
    /// Its state while it has no order.
    pub vacant: StateId,
}

/// A robot, worker, machine or item.
#[derive(Clone, Debug, PartialEq)]
pub struct Agent {
    /// Its name.
    pub name: String,
    /// The names of its states.
    pub states: Vec<String>,
    /// The states in which a plan may leave it.
    pub marked: StateSet,
    /// Where it starts unless the question says otherwise.
    pub start: Option<StateId>,
}

/// A move or a capability.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// What one firing costs.
    pub cost: Cost,
    /// Its name.
    pub name: String,
    /// Where it can fire.
    pub guard: Pattern,
    /// Where it puts agents, ascending by agent.
    pub effects: SmallVec<[Effect; 2]>,
    /// Agents that do the work without having to change state, ascending.
    pub by: Vec<AgentId>,
}

/// "Put this agent in this state."
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Effect {
    /// The agent.
    pub agent: AgentId,
    /// Its state afterwards.
    pub to: StateId,
}

/// The transitions that a constraint or a failure takes away.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Removal {
    /// Its name.
    pub name: String,
    /// Transitions by event and source.
    pub cuts: Vec<Cut>,
    /// Transitions by how many agents they leave in some states.
    pub capacities: Vec<Capacity>,
}

/// The transitions of one event from the states that match `when`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cut {
    /// The event.
    pub event: EventId,
    /// Conditions on the source state, beyond the event's guard.
    pub when: Pattern,
}

/// A declared way for the plant to break.
#[derive(Clone, Debug, PartialEq)]
pub struct FailureMode {
    /// Its name and what it takes away.
    pub removal: Removal,
    /// Whether it is on unless repaired.
    pub active: bool,
}

/// A named goal.
#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    /// Its name.
    pub name: String,
    /// The wanted states of some agents.
    pub goal: Pattern,
    /// What to minimise, unless the question says.
    pub objective: Objective,
}

/// What a plan is judged by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Objective {
    /// The sum of its steps' costs.
    #[default]
    Cost,
    /// When its last step ends, with cost read as duration.
    Makespan,
}

impl Model {
    /// The agent with this id.
    pub fn agent(&self, agent: AgentId) -> &Agent {
        &self.agents[agent.index()]
    }

    /// The event with this id.
    #[inline]
    pub fn event(&self, event: EventId) -> &Event {
        &self.events[event.index()]
    }

    /// The name of one of an agent's states.
    pub fn state_name(&self, agent: AgentId, state: StateId) -> &str {
        &self.agent(agent).states[state.index()]
    }

    /// How many states an agent has.
    pub fn state_count(&self, agent: AgentId) -> usize {
        self.agent(agent).states.len()
    }

    /// Every agent's id.
    pub fn agent_ids(&self) -> impl DoubleEndedIterator<Item = AgentId> + Clone + use<> {
        AgentId::range(self.agents.len())
    }

    /// Every event with its id.
    pub fn each_event(&self) -> impl Iterator<Item = (EventId, &Event)> + Clone {
        EventId::range(self.events.len()).zip(&self.events)
    }

    /// The states of `agent` in which the event's guard lets it fire.
    pub fn sources(&self, event: &Event, agent: AgentId) -> StateSet {
        event.guard.get(agent).cloned().unwrap_or_else(|| StateSet::all(self.state_count(agent)))
    }

    /// Which of the event's transitions change `agent`, beyond its guard. `None` if none does.
    pub fn changing(&self, event: &Event, agent: AgentId) -> Option<Pattern> {
        let stay = StateSet::only(event.target(agent)?);
        if event.effects.len() == 1 {
            // A transition has to change something, so a lone effect always does.
            let can_leave =
                event.guard.get(agent).map_or(self.state_count(agent) > 1, |states| *states != stay);
            return can_leave.then_some(Pattern::ANY);
        }
        let states = self.sources(event, agent).difference(&stay);
        event.beyond_guard(&Pattern::from_iter([Condition { agent, states }]))
    }

    /// The marked plant states.
    pub fn marked(&self) -> Pattern {
        self.agent_ids()
            .zip(&self.agents)
            .filter(|(_, agent)| agent.marked.len() < agent.states.len())
            .map(|(id, agent)| Condition { agent: id, states: agent.marked.clone() })
            .collect()
    }

    /// The size of the product, in decimal, since it can pass any integer type.
    pub fn product_size(&self) -> String {
        const BASE: u64 = 1_000_000_000;
        let mut limbs: Vec<u64> = vec![1];
        for agent in &self.agents {
            let mut carry = 0;
            for limb in &mut limbs {
                let product = *limb * agent.states.len() as u64 + carry;
                (*limb, carry) = (product % BASE, product / BASE);
            }
            while carry > 0 {
                limbs.push(carry % BASE);
                carry /= BASE;
            }
        }
        let digits: String = limbs.iter().rev().map(|limb| format!("{limb:09}")).collect();
        digits.trim_start_matches('0').to_owned()
    }
}

impl Agent {
    /// The event by which this agent, whose id is `id`, goes from one of its states to another.
    pub fn movement(&self, id: AgentId, [from, to]: [StateId; 2], cost: Cost, by: Vec<AgentId>) -> Event {
        Event {
            cost,
            name: [&self.name, ":", &self.states[from.index()], ":", &self.states[to.index()]].concat(),
            guard: Pattern(smallvec![Condition::is(id, from)]),
            effects: smallvec![Effect { agent: id, to }],
            by,
        }
    }
}

impl Event {
    /// The state that it puts `agent` in, if any.
    #[inline]
    pub fn target(&self, agent: AgentId) -> Option<StateId> {
        let at = self.effects.binary_search_by_key(&agent, |effect| effect.agent).ok()?;
        Some(self.effects[at].to)
    }

    /// Whether firing it would change `state`.
    #[inline]
    pub fn changes(&self, state: &[StateId]) -> bool {
        self.effects.iter().any(|effect| state[effect.agent.index()] != effect.to)
    }

    /// Fires it.
    #[inline]
    pub fn apply(&self, state: &mut [StateId]) {
        self.effects.iter().for_each(|effect| state[effect.agent.index()] = effect.to);
    }

    /// The source states from which firing it ends in a state that matches `after`, guard aside.
    /// `None` if there are none.
    pub fn regress(&self, after: &Pattern) -> Option<Pattern> {
        let lands_inside = self.effects.iter().all(|effect| after.allows(effect.agent, effect.to));
        lands_inside.then(|| after.project(|agent| self.target(agent).is_none()))
    }

    /// `when` without what the guard already ensures, or `None` if the guard rules it out.
    pub fn beyond_guard(&self, when: &Pattern) -> Option<Pattern> {
        let mut rest = Pattern::ANY;
        for condition in when.conditions() {
            let states = match self.guard.get(condition.agent) {
                Some(guarded) if guarded.is_subset(&condition.states) => continue,
                Some(guarded) => guarded.intersection(&condition.states),
                None => condition.states.clone(),
            };
            rest.require(Condition { agent: condition.agent, states });
        }
        (!rest.is_impossible()).then_some(rest)
    }
}
