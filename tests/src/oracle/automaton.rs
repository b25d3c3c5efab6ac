//! Explicit ε₀-NFAs and the paper's three operations.

use std::collections::{BTreeMap, BTreeSet};

use super::Cost;

/// One state name for each agent.
pub type State = Vec<String>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    pub event: String,
    pub from: State,
    pub to: State,
    pub cost: Cost,
}

/// The paper's events each have one pair of endpoints, so here an event is a name with its source.
#[derive(Clone, Default)]
pub(super) struct Automaton {
    pub(super) states: BTreeSet<State>,
    pub(super) marked: BTreeSet<State>,
    pub(super) events: BTreeMap<(String, State), Transition>,
}

impl Automaton {
    /// The automaton of just these transitions, with nothing marked.
    pub(super) fn of(transitions: impl IntoIterator<Item = Transition>) -> Self {
        let mut automaton = Self::default();
        for transition in transitions {
            automaton.states.extend([transition.from.clone(), transition.to.clone()]);
            automaton.events.insert((transition.event.clone(), transition.from.clone()), transition);
        }
        automaton
    }

    /// Definition 5.
    fn assert_compatible(&self, other: &Self) {
        for (event, transition) in &other.events {
            assert!(self.events.get(event).is_none_or(|own| own == transition), "incompatible: {event:?}");
        }
    }

    /// Definition 6.
    pub(super) fn union(mut self, other: Self) -> Self {
        self.assert_compatible(&other);
        self.states.extend(other.states);
        self.marked.extend(other.marked);
        self.events.extend(other.events);
        self
    }

    /// Definition 7.
    pub(super) fn subtract(mut self, other: Self) -> Self {
        self.assert_compatible(&other);
        self.marked.retain(|state| !other.marked.contains(state));
        self.events.retain(|event, _| !other.events.contains_key(event));
        self
    }

    /// Definition 8.
    pub(super) fn concatenate(self, other: Self) -> Self {
        let join = |u: &State, v: &State| [u.clone(), v.clone()].concat();
        let pairs = |us: &BTreeSet<State>, vs: &BTreeSet<State>| {
            us.iter().flat_map(|u| vs.iter().map(move |v| join(u, v))).collect()
        };
        let left = self.events.values().flat_map(|t| {
            other.states.iter().map(move |v| Transition {
                from: join(&t.from, v),
                to: join(&t.to, v),
                ..t.clone()
            })
        });
        let right = other.events.values().flat_map(|t| {
            self.states.iter().map(move |u| Transition {
                from: join(u, &t.from),
                to: join(u, &t.to),
                ..t.clone()
            })
        });
        Self {
            states: pairs(&self.states, &other.states),
            marked: pairs(&self.marked, &other.marked),
            ..Self::of(left.chain(right))
        }
    }
}
