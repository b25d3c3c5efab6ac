//! A plant state in names.

use std::fmt;

use serde::{Serialize, Serializer};
use sgraph_format::StateId;

use crate::Artifact;

/// Every agent's state. The names stay in the artifact, which it keeps open.
#[derive(Clone)]
pub struct State {
    artifact: Artifact,
    ids: Vec<StateId>,
}

impl State {
    pub(super) fn new(artifact: &Artifact, ids: &[StateId]) -> Self {
        Self { artifact: artifact.clone(), ids: ids.to_vec() }
    }

    /// The state of one agent.
    pub fn get(&self, agent: &str) -> Option<&str> {
        self.iter().find(|&(name, _)| name == agent).map(|(_, state)| state)
    }

    /// Each agent with its state, in the plant's order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let agents = self.artifact.model().agents.iter().zip(&self.ids);
        agents.map(|(agent, own)| (agent.name.as_str(), agent.states[own.index()].as_str()))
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
