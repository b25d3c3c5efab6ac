//! The paper's operations on compatible automata, without ever listing a product.
//!
//! An automaton's states are the product of its agents' states, and it has no initial state: the paper's
//! ε₀-NFA. An event names only the agents that it concerns, and fires whatever state the others are in.

use std::collections::HashMap;

use sgraph_format::{Agent, Event, Model};

use super::Places;
use crate::{ground::Placed, source::Findings};

#[derive(Default)]
pub(super) struct Automaton {
    agents: Vec<Agent>,
    events: Vec<Placed<Event>>,
}

impl Automaton {
    /// One agent's states, with no event yet.
    pub(super) fn idle(agent: Agent) -> Self {
        Self { agents: vec![agent], ..Self::default() }
    }

    /// Definition 6, with the automata of some capabilities: the states are shared, the events merged.
    pub(super) fn union(mut self, mut capabilities: Vec<Placed<Event>>) -> Self {
        // The longer list stays where it is, since it may be most of the plant.
        if capabilities.len() > self.events.len() {
            capabilities.splice(..0, std::mem::take(&mut self.events));
            self.events = capabilities;
        } else {
            self.events.append(&mut capabilities);
        }
        self
    }

    /// Definition 8: states become tuples, and one event fires at a time, with no synchronisation. Since
    /// an event leaves alone the agents that it does not name, each is carried over as it is.
    pub(super) fn concatenate(mut self, other: Self) -> Self {
        self.agents.extend(other.agents);
        self.union(other.events)
    }

    /// Checks that the operands were compatible, and keeps the first event of each name.
    pub(super) fn into_model(mut self, places: &mut Places, findings: &mut Findings) -> Model {
        let mut firsts: HashMap<&str, usize> = HashMap::with_capacity(self.events.len());
        let mut is_first: Vec<bool> = Vec::with_capacity(self.events.len());
        for (position, event) in self.events.iter().enumerate() {
            let first: usize = *firsts.entry(&event.item.name).or_insert(position);
            check_compatible(&self.events[first], event, findings);
            is_first.push(first == position);
        }
        drop(firsts);
        let mut keep = is_first.into_iter();
        self.events.retain(|_| keep.next() == Some(true));
        places.events = self.events.iter().map(|event| event.place).collect();
        let mut events: Vec<Event> = self.events.into_iter().map(|event| event.item).collect();
        events.shrink_to_fit();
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
