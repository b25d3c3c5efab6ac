//! When each agent on a track was last needed at each of its places.

use sgraph_format::{AgentId, StateId};

use crate::{
    budget::Ticks,
    fleet::{
        site::Site,
        tracks::{Spot, Tracks},
    },
};

pub(super) struct Visits<'a> {
    tracks: &'a Tracks,
    /// By spot.
    ends: Vec<Option<Ticks>>,
    /// Each end that was set, with what it was before.
    journal: Vec<(Spot, Option<Ticks>)>,
}

impl<'a> Visits<'a> {
    pub(super) fn new(site: &'a Site<'a>) -> Self {
        let mut visits: Self =
            Self { tracks: &site.tracks, ends: vec![None; site.tracks.spots], journal: Vec::new() };
        for agent in site.model.agent_ids() {
            visits.note(agent, site.origin[agent.index()], site.ready[agent.index()]);
        }
        visits.journal.clear();
        visits
    }

    /// When the others on its track, if it is on one, can have left the agent room at this place.
    #[inline]
    pub(super) fn clear_from(&self, agent: AgentId, place: StateId) -> Ticks {
        let Some(spot) = self.tracks.spot(agent, place) else { return Ticks::ZERO };
        let waits =
            self.tracks.clearances(spot).iter().filter_map(|it| Some(self.ends[it.other.0]? + it.time));
        waits.max().unwrap_or_default()
    }

    #[inline]
    pub(super) fn note(&mut self, agent: AgentId, place: StateId, end: Ticks) {
        if let Some(spot) = self.tracks.spot(agent, place) {
            self.journal.push((spot, self.ends[spot.0].replace(end)));
        }
    }

    pub(super) fn mark(&self) -> usize {
        self.journal.len()
    }

    #[inline]
    pub(super) fn undo(&mut self, mark: usize) {
        while self.journal.len() > mark
            && let Some((spot, end)) = self.journal.pop()
        {
            self.ends[spot.0] = end;
        }
    }
}
