//! What a route has to do, and what it is judged by.

use sgraph_format::{AgentId, Condition, EventId, StateId};

use crate::{budget::Ticks, fleet::traffic::timeline::Signature, system::Bits};

/// An operation that takes one mobile agent and nothing else that traffic could hold up.
#[derive(Clone, Copy)]
pub(in crate::fleet::traffic) struct Stop<'a> {
    pub(in crate::fleet::traffic) event: EventId,
    pub(in crate::fleet::traffic) signature: Signature,
    /// Where it can be done; `None` for anywhere.
    pub(in crate::fleet::traffic) places: Option<&'a Condition>,
    /// Where it leaves the agent, if it moves it.
    pub(in crate::fleet::traffic) then: Option<StateId>,
    pub(in crate::fleet::traffic) release: Ticks,
}

/// Where a route may end. It always ends in a place where the agent can stay for ever.
#[derive(Clone, Copy)]
pub(in crate::fleet::traffic) enum Finish<'a> {
    Anywhere,
    At(&'a Condition),
    /// Outside all of these resources.
    ClearOf(&'a Bits),
}

/// What a route is judged by. Penalties and bonuses are in the router's time, and weigh as the heavier of the two.
#[derive(Clone, Copy)]
pub(in crate::fleet::traffic) struct RouteWeights {
    pub(in crate::fleet::traffic) time: u64,
    pub(in crate::fleet::traffic) cost: u64,
    /// For each parked agent that has to make way; `None` if none may be asked to.
    pub(in crate::fleet::traffic) push_penalty: Option<Ticks>,
    /// For each stop made. It keeps the search from reconsidering early legs for every delay in a late one.
    pub(in crate::fleet::traffic) stop_bonus: Ticks,
}

#[derive(Clone, Copy)]
pub(in crate::fleet::traffic) struct Request<'a> {
    pub(in crate::fleet::traffic) agent: AgentId,
    pub(in crate::fleet::traffic) stops: &'a [Stop<'a>],
    pub(in crate::fleet::traffic) finish: Finish<'a>,
    pub(in crate::fleet::traffic) weights: RouteWeights,
}
