//! A classical task's variables.

use sgraph_format::{AgentId, StateId};

/// A variable and one of its values.
pub(super) type Fact = (AgentId, StateId);

pub(super) struct Variable {
    pub(super) name: String,
    pub(super) values: Vec<String>,
    pub(super) start: StateId,
}
