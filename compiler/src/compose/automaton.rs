//! The paper's operations on compatible automata, without ever listing a product.
//!
//! An automaton's states are the product of its agents' states, and it has no initial state: the paper's
//! ε₀-NFA. An event names only the agents that it concerns, and fires whatever state the others are in.

use std::collections::{HashMap, hash_map::Entry};

use sgraph_format::{Agent, Event, Model};

use super::Places;
use crate::{ground::Placed, source::Findings};

#[derive(Default)]
pub(super) struct Automaton {
    agents: Vec<Agent>,
    events: Vec<Placed<Event>>,
    positions: HashMap<String, usize>,
}

impl Automaton {
    /// One agent's states, with no event yet.
    pub(super) fn idle(agent: Agent) -> Self {
        Self { agents: vec![agent], ..Self::default() }
    }

    /// Definition 6, with the automaton of one capability: the states are shared, the events merged.
    pub(super) fn union(mut self, capability: Placed<Event>, findings: &mut Findings) -> Self {
        match self.positions.entry(capability.item.name.clone()) {
            Entry::Occupied(known) => check_compatible(&self.events[*known.get()], &capability, findings),
            Entry::Vacant(free) => {
                free.insert(self.events.len());
                self.events.push(capability);
            }
        }
        self
    }

    /// Definition 8: states become tuples, and one event fires at a time, with no synchronisation. Since
    /// an event leaves alone the agents that it does not name, each is carried over as it is.
    pub(super) fn concatenate(mut self, other: Self, findings: &mut Findings) -> Self {
        self.agents.extend(other.agents);
        other.events.into_iter().fold(self, |product, event| product.union(event, findings))
    }

    pub(super) fn into_model(self, places: &mut Places) -> Model {
        let events;
        (events, places.events) = self.events.into_iter().map(|event| (event.item, event.place)).unzip();
        Model { agents: self.agents, events, ..Model::default() }
    }
}

/// Definition 5: one event name always means the same endpoints. Here it also means one cost.
fn check_compatible(known: &Placed<Event>, new: &Placed<Event>, findings: &mut Findings) {
    let (a, b) = (&known.item, &new.item);
    let difference = if (&a.guard, &a.effects) != (&b.guard, &b.effects) {
        "different endpoints".into()
    } else if a.cost != b.cost {
        format!("different costs, {} and {}", a.cost, b.cost)
    } else if a.by != b.by {
        "different agents in `by`".into()
    } else {
        return;
    };
    let message = format!("two events are named `{}`, but have {difference}", a.name);
    let reason = match a.name.contains(':') {
        true => "`between` and `both_ways` already give the way back",
        false => "to be compatible, one name must mean one event, so a template's name needs its variables",
    };
    findings.clash(new.place, message, known.place, reason);
}
