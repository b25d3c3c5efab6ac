//! Writes a plant and a question for other tools.

mod classical;
mod counters;
mod dot;
mod exported;
mod overflow;
mod pddl;
mod sas;
mod variable;

use std::collections::BTreeMap;

pub use classical::Classical;
use dot::dot;
pub use exported::{ExportFormat, Exported};
use sgraph_format::{AgentId, Cost, Model, StateId};
use specter_engine::Overlay;

/// All the events by which an agent goes from one state to another.
pub(crate) struct Arrow {
    pub(crate) from: StateId,
    pub(crate) to: StateId,
    /// The cheapest of them.
    pub(crate) cost: Cost,
    pub(crate) events: Vec<String>,
    /// Whether one of them involves no other agent.
    pub(crate) alone: bool,
}

/// Each agent's own automaton, less the events that constraints remove altogether.
pub(crate) fn automata(model: &Model) -> Vec<Vec<Arrow>> {
    automata_of(model, |_| true)
}

/// Likewise, with no arrows for the agents that are not `wanted`.
pub(crate) fn automata_of(model: &Model, wanted: impl Fn(AgentId) -> bool) -> Vec<Vec<Arrow>> {
    let mut arrows: BTreeMap<(AgentId, StateId, StateId), Arrow> = BTreeMap::new();
    for event in Overlay::healthy(model).live_events().map(|id| model.event(id)) {
        for effect in event.effects.iter().filter(|effect| wanted(effect.agent)) {
            let (agent, to) = (effect.agent, effect.to);
            for from in model.sources(event, agent).iter().filter(|&from| from != to) {
                let fresh = || Arrow { from, to, cost: event.cost, events: Vec::new(), alone: false };
                let arrow = arrows.entry((agent, from, to)).or_insert_with(fresh);
                arrow.cost = arrow.cost.min(event.cost);
                arrow.events.push(event.name.clone());
                arrow.alone |= event.effects.len() == 1
                    && event.guard.agents().chain(event.by.iter().copied()).all(|it| it == agent);
            }
        }
    }
    let mut automata: Vec<Vec<Arrow>> = model.agents.iter().map(|_| Vec::new()).collect();
    arrows.into_iter().for_each(|((agent, ..), arrow)| automata[agent.index()].push(arrow));
    automata
}
