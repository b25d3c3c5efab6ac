//! A plant state in names.

use std::{fmt, sync::Arc};

use serde::{Serialize, Serializer};
use sgraph_format::{EventId, StateId};

use crate::{Artifact, PartialState};

/// Every agent's state at one point of a plan. The names stay in the artifact, which it keeps open.
#[derive(Clone)]
pub struct State {
    history: Arc<History>,
    /// How many steps are done.
    done: usize,
    /// Whether a brief reply leaves it out.
    is_withheld: bool,
}

/// What all the states of one plan share, so that each step costs memory only for what it changes.
struct History {
    artifact: Artifact,
    /// For each agent, each state that it is in, with the number of steps that are done when it gets there.
    courses: Vec<Vec<(usize, StateId)>>,
}

impl State {
    /// The start of a plan, from which [`Self::after`] leads to its other states.
    pub(super) fn start(artifact: &Artifact, start: &[StateId], events: &[EventId]) -> Self {
        let mut courses: Vec<Vec<(usize, StateId)>> = start.iter().map(|&state| vec![(0, state)]).collect();
        for (done, &event) in (1..).zip(events) {
            let effects = &artifact.model().event(event).effects;
            effects.iter().for_each(|effect| courses[effect.agent.index()].push((done, effect.to)));
        }
        Self {
            history: Arc::new(History { artifact: artifact.clone(), courses }),
            done: 0,
            is_withheld: false,
        }
    }

    pub(super) fn after(&self, done: usize) -> Self {
        Self { done, ..self.clone() }
    }

    pub(super) fn withheld(&self) -> Self {
        Self { is_withheld: true, ..self.clone() }
    }

    pub(super) fn is_withheld(&self) -> bool {
        self.is_withheld
    }

    /// The state of one agent.
    pub fn get(&self, agent: &str) -> Option<&str> {
        self.iter().find(|&(name, _)| name == agent).map(|(_, state)| state)
    }

    /// Each agent with its state, in the plant's order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let agents = self.history.artifact.model().agents.iter().zip(&self.history.courses);
        agents.map(|(agent, course)| {
            let (_, own) = course[course.partition_point(|&(done, _)| done <= self.done) - 1];
            (agent.name.as_str(), agent.states[own.index()].as_str())
        })
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl Eq for State {}

impl fmt::Debug for State {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_map().entries(self.iter()).finish()
    }
}

impl Serialize for State {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl From<&State> for PartialState {
    fn from(state: &State) -> Self {
        state.iter().collect()
    }
}
