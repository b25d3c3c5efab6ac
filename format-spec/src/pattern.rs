//! Sets of plant states in factored form: one set of own states for each of some agents.

use smallvec::SmallVec;

use crate::{AgentId, StateId, StateSet};

/// "This agent is in one of these states."
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Condition {
    /// The agent.
    pub agent: AgentId,
    /// The states that satisfy the condition.
    pub states: StateSet,
}

impl Condition {
    /// "This agent is in this state."
    pub fn is(agent: AgentId, state: StateId) -> Self {
        Self { agent, states: StateSet::only(state) }
    }

    /// Whether the plant state satisfies it.
    #[inline]
    pub fn holds(&self, state: &[StateId]) -> bool {
        self.states.contains(state[self.agent.index()])
    }
}

/// The plant states that satisfy all of some conditions, kept ascending by agent, one to an agent.
/// With no condition it matches every state.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pattern(pub(crate) SmallVec<[Condition; 1]>);

impl Pattern {
    /// The pattern that matches every state.
    pub const ANY: Self = Self(SmallVec::new_const());

    /// The conditions, ascending by agent.
    #[inline]
    pub fn conditions(&self) -> &[Condition] {
        &self.0
    }

    /// The agents that it names.
    #[inline]
    pub fn agents(&self) -> impl Iterator<Item = AgentId> + Clone + '_ {
        self.0.iter().map(|condition| condition.agent)
    }

    /// The states that it allows `agent`, or `None` if it does not name it.
    #[inline]
    pub fn get(&self, agent: AgentId) -> Option<&StateSet> {
        self.position(agent).ok().map(|position| &self.0[position].states)
    }

    /// Whether it lets `agent` be in `state`.
    #[inline]
    pub fn allows(&self, agent: AgentId, state: StateId) -> bool {
        self.get(agent).is_none_or(|states| states.contains(state))
    }

    /// Whether it has no condition.
    #[inline]
    pub fn is_any(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether no state can match it.
    pub fn is_impossible(&self) -> bool {
        self.0.iter().any(|condition| condition.states.is_empty())
    }

    /// Whether the plant state matches.
    #[inline]
    pub fn matches(&self, state: &[StateId]) -> bool {
        self.0.iter().all(|condition| condition.holds(state))
    }

    /// Whether its conditions include or tighten all of `other`'s.
    pub fn implies(&self, other: &Self) -> bool {
        other.0.iter().all(|wide| self.get(wide.agent).is_some_and(|own| own.is_subset(&wide.states)))
    }

    /// Narrows it to the states that also satisfy `condition`.
    pub fn require(&mut self, condition: Condition) {
        match self.position(condition.agent) {
            Ok(at) => self.0[at].states = self.0[at].states.intersection(&condition.states),
            Err(at) => self.0.insert(at, condition),
        }
    }

    /// The states that match both patterns.
    pub fn and(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).cloned().collect()
    }

    /// The conditions on the agents that `keep` accepts.
    pub fn project(&self, keep: impl Fn(AgentId) -> bool) -> Self {
        Self(self.0.iter().filter(|condition| keep(condition.agent)).cloned().collect())
    }

    /// Disjoint patterns that together match the states of this one that `other` does not match.
    /// `count` gives an agent's number of states.
    pub fn minus(&self, other: &Self, count: impl Fn(AgentId) -> usize) -> Vec<Self> {
        if self.and(other).is_impossible() {
            return vec![self.clone()];
        }
        let mut rest = self.clone();
        let mut pieces = Vec::new();
        for condition in &other.0 {
            let agent = condition.agent;
            let allowed = rest.get(agent).cloned().unwrap_or_else(|| StateSet::all(count(agent)));
            let outside = allowed.difference(&condition.states);
            if !outside.is_empty() {
                let mut piece = rest.clone();
                piece.require(Condition { agent, states: outside });
                pieces.push(piece);
            }
            rest.require(condition.clone());
        }
        pieces
    }

    fn position(&self, agent: AgentId) -> Result<usize, usize> {
        self.0.binary_search_by_key(&agent, |condition| condition.agent)
    }
}

impl FromIterator<Condition> for Pattern {
    fn from_iter<I: IntoIterator<Item = Condition>>(conditions: I) -> Self {
        let mut pattern = Self::ANY;
        conditions.into_iter().for_each(|condition| pattern.require(condition));
        pattern
    }
}
