//! Conditions on one agent, and the hazards made of them.

use std::borrow::Cow;

use sgraph_format::{AgentId, Condition, StateId, StateSet};

/// "The agent is inside (or outside) these states."
#[derive(Clone)]
pub(super) struct Literal<'a> {
    pub(super) agent: AgentId,
    pub(super) states: Cow<'a, StateSet>,
    pub(super) inside: bool,
}

impl<'a> Literal<'a> {
    pub(super) fn new(condition: &'a Condition, inside: bool) -> Self {
        Self { agent: condition.agent, states: Cow::Borrowed(&condition.states), inside }
    }

    pub(super) fn holds(&self, state: StateId) -> bool {
        self.states.contains(state) == self.inside
    }
}

/// Literals that must not all hold when an action happens.
pub(super) type Hazard<'a> = Vec<Literal<'a>>;
