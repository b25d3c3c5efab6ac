//! Which agents go from place to place.

use sgraph_format::{AgentId, Event};

use super::{
    Roles,
    usage::{Graph, Usage, at_several_places, move_owner},
};

impl Roles<'_> {
    /// Whether an event is a move of `agent`, or a capability that amounts to one.
    fn is_own_way(&self, event: &Event, agent: AgentId, wanted: &[bool]) -> bool {
        let mut others = event.effects.iter().map(|effect| effect.agent).filter(|&other| other != agent);
        match (move_owner(self.model, event), &event.by[..]) {
            (Some(owner), _) => owner == agent,
            (None, []) => {
                others.chain(event.guard.agents()).all(|it| it == agent || self.usage(it).is_counter)
                    && (event.effects.len() == 1 || !self.usage(agent).is_counter)
            }
            (None, by) => by == [agent] && !others.any(|other| wanted[other.index()]),
        }
    }

    /// A machine may have moves too, but others change it as well, and none needs it at several places.
    pub(super) fn is_mover(&self, agent: AgentId, wanted: &[bool]) -> bool {
        let usage: &Usage<'_> = self.usage(agent);
        let (own, joint): (Vec<&Event>, Vec<&Event>) =
            usage.changing.iter().partition(|event| self.is_own_way(event, agent, wanted));
        if own.is_empty() {
            return false;
        }
        let ways: Graph = Graph::new(self.model, agent, &own);
        let has_moves: bool = own.iter().any(|event| move_owner(self.model, event).is_some());
        let is_handled: bool =
            joint.iter().any(|event| event.effects.len() > 1 || event.by.iter().any(|&by| by != agent));
        let serves_places: bool = at_several_places(usage.needing.iter().copied(), agent);
        match (has_moves, ways.has_cycle()) {
            (true, true) => serves_places || !is_handled,
            // With a machine for every move and no way back, it is a job that passes through its stages.
            (true, false) => !is_handled && own.iter().any(|event| event.by.is_empty()),
            (false, true) => !usage.is_counter && !is_handled && (serves_places || ways.branches()),
            (false, false) => false,
        }
    }
}
