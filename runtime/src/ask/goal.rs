//! Goals and partial states, by name. Their text, `a=x,b=y|z`, is read and written here alone.

use std::{fmt, str::FromStr};

use sgraph_format::{AgentId, Condition, Model, Pattern, StateId, StateSet};

use super::{find_agent, find_state};
use crate::Error;

/// The wanted states of some agents. It parses from and displays as `item=D,robot=A|F`.
///
/// Its names are looked up when a question is asked. An unknown one is an error then, and so is an agent
/// that is named twice.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Goal(Vec<(String, Vec<String>)>);

/// Where some agents are. It parses from and displays as `item=B,robot=C`.
///
/// Its names are checked as a [`Goal`]'s are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PartialState(Goal);

impl Goal {
    /// Also wants `agent` in `state`.
    #[must_use]
    pub fn with(self, agent: impl Into<String>, state: impl Into<String>) -> Self {
        self.with_any(agent, [state])
    }

    /// Also wants `agent` in one of `states`.
    #[must_use]
    pub fn with_any(
        mut self,
        agent: impl Into<String>,
        states: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.0.push((agent.into(), states.into_iter().map(Into::into).collect()));
        self
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn and(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub(crate) fn resolve(&self, model: &Model) -> Result<Pattern, Error> {
        let mut pattern: Pattern = Pattern::ANY;
        for (name, states) in &self.0 {
            let agent: AgentId = find_agent(model, name)?;
            if pattern.get(agent).is_some() {
                return Err(Error::input(format!("agent `{name}` is named twice")));
            } else if states.is_empty() {
                return Err(Error::input(format!("agent `{name}` is given no state")));
            }
            let states = states.iter().map(|state| find_state(model, agent, state));
            pattern.require(Condition { agent, states: states.collect::<Result<StateSet, _>>()? });
        }
        Ok(pattern)
    }
}

impl PartialState {
    /// Also has `agent` in `state`.
    #[must_use]
    pub fn with(self, agent: impl Into<String>, state: impl Into<String>) -> Self {
        Self(self.0.with(agent, state))
    }

    /// One that has been read as a goal is. Alternatives are refused when it is resolved.
    pub(crate) fn written_as(goal: Goal) -> Self {
        Self(goal)
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self(self.0.and(other.0))
    }

    pub(crate) fn resolve(&self, model: &Model) -> Result<Vec<(AgentId, StateId)>, Error> {
        let single = |Condition { agent, states }: &Condition| match states.single() {
            Some(state) => Ok((*agent, state)),
            None => Err(Error::input(format!("agent `{}` needs one state", model.agent(*agent).name))),
        };
        self.0.resolve(model)?.conditions().iter().map(single).collect()
    }
}

impl<Agent: Into<String>, Name: Into<String>> FromIterator<(Agent, Name)> for Goal {
    fn from_iter<Pairs: IntoIterator<Item = (Agent, Name)>>(pairs: Pairs) -> Self {
        pairs.into_iter().fold(Self::default(), |goal, (agent, state)| goal.with(agent, state))
    }
}

impl<Agent: Into<String>, Name: Into<String>> FromIterator<(Agent, Name)> for PartialState {
    fn from_iter<Pairs: IntoIterator<Item = (Agent, Name)>>(pairs: Pairs) -> Self {
        Self(Goal::from_iter(pairs))
    }
}

impl FromStr for Goal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut goal: Self = Self::default();
        for part in text.split(',').filter(|_| !text.trim().is_empty()) {
            let (agent, states): (&str, &str) =
                part.split_once('=').ok_or_else(|| Error::input(format!("`{part}` is not AGENT=STATE")))?;
            goal = goal.with_any(agent, states.split('|'));
        }
        Ok(goal)
    }
}

impl FromStr for PartialState {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        text.parse().map(Self)
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, (agent, states)) in self.0.iter().enumerate() {
            write!(formatter, "{}{agent}={}", if at == 0 { "" } else { "," }, states.join("|"))?;
        }
        Ok(())
    }
}

impl fmt::Display for PartialState {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// Writes `b=y|z`.
pub(crate) fn assignment(model: &Model, Condition { agent, states }: &Condition) -> String {
    let states = states.iter().map(|state| model.state_name(*agent, state));
    Goal::default().with_any(&model.agent(*agent).name, states).to_string()
}
