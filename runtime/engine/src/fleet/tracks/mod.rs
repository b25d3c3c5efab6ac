//! Agents that cannot pass each other, such as hoists or cranes on one rail.
//!
//! Their traffic cannot be ignored while operations are allocated: each can reach only part of the track, and
//! holds up the others far from where it stands. But it is simple enough to time there. An operation that is on
//! the wrong side of another agent's starts once that agent has had the time to retreat, which is the
//! non-crossing constraint of crane scheduling.

mod conflicts;
mod relation;
mod zones;

use sgraph_format::{AgentId, Event, StateId};

use self::{conflicts::Conflicts, relation::Relation};
use crate::{
    budget::{Ticks, Work},
    roadmap::{Roadmap, Roadmaps},
    system::{Bits, Groups, Problem},
};

/// Path consistency is cubic in the agents, so with more on tracks they are left to the router.
const MOST_AGENTS: usize = 12;
const WORK_PER_PAIR_OF_PLACES: Work = 2;

/// One place of one agent on a track.
#[derive(Clone, Copy)]
pub(super) struct Spot(pub(super) usize);

/// A spot of another agent's, and how long after an operation there one can start here.
#[derive(Clone, Copy)]
pub(super) struct Clearance {
    pub(super) other: Spot,
    pub(super) time: Ticks,
}

pub(super) struct Tracks {
    /// By agent: its first spot. Empty if no agent is on a track.
    first_spots: Vec<Option<usize>>,
    /// By spot.
    clearances: Groups<Clearance>,
    out_of_reach: Bits,
    intrusions: Vec<u32>,
    pub(super) spots: usize,
    /// Whether there are tracks, and mobile agents are in nobody's way otherwise.
    pub(super) are_all_traffic: bool,
    pub(super) work: Work,
}

impl Tracks {
    pub(super) fn find(problem: &Problem<'_>, roadmaps: &Roadmaps, origin: &[StateId]) -> Self {
        let Conflicts { pairs, mut are_all_traffic, mut work } = Conflicts::find(problem, roadmaps);
        let mut ordered: Vec<([AgentId; 2], Relation)> = Vec::new();
        let mut carried: Bits = Bits::new(origin.len());
        for id in problem
            .overlay
            .live_events()
            .take_while(|_| !pairs.is_empty())
            .filter(|&id| !roadmaps.is_move(id))
        {
            problem
                .model()
                .event(id)
                .effects
                .iter()
                .for_each(|effect| _ = carried.insert(effect.agent.index()));
        }
        for (pair, apart) in pairs {
            let [Some(first), Some(second)] = pair.map(|agent| roadmaps.of(agent)) else { continue };
            let starts: [StateId; 2] = pair.map(|agent| origin[agent.index()]);
            // An operation may take an agent past another where no lane does.
            let may_jump: bool = pair.iter().any(|agent| carried.get(agent.index()));
            let reached: Relation = if may_jump { apart } else { apart.reachable([first, second], starts) };
            work += WORK_PER_PAIR_OF_PLACES * (first.places() * second.places()) as Work;
            match reached.is_an_order(first) && reached.transposed(second.places()).is_an_order(second) {
                true => ordered.push((pair, reached)),
                false => are_all_traffic = false,
            }
        }
        let is_on_a_track = |agent: &AgentId| ordered.iter().any(|(pair, _)| pair.contains(agent));
        let mut agents: Vec<(AgentId, &Roadmap)> = (problem.model().agent_ids().filter(is_on_a_track))
            .filter_map(|agent| Some((agent, roadmaps.of(agent)?)))
            .collect();
        if agents.len() > MOST_AGENTS {
            agents.clear();
        }
        let network: Vec<Vec<Relation>> = consistent_network(&agents, &ordered, &mut work);
        let are_all_traffic: bool = are_all_traffic && !agents.is_empty();
        Self { are_all_traffic, work, ..Self::timed(roadmaps, origin.len(), &agents, &network) }
    }

    fn timed(
        roadmaps: &Roadmaps,
        all: usize,
        agents: &[(AgentId, &Roadmap)],
        network: &[Vec<Relation>],
    ) -> Self {
        let mut first_spots: Vec<Option<usize>> = vec![None; if agents.is_empty() { 0 } else { all }];
        let (mut firsts, mut spots): (Vec<usize>, usize) = (Vec::new(), 0);
        for &(agent, map) in agents {
            first_spots[agent.index()] = Some(spots);
            firsts.push(spots);
            spots += map.places();
        }
        let (mut clearances, mut out_of_reach): (Vec<(usize, Clearance)>, Bits) =
            (Vec::new(), Bits::new(spots));
        let mut intrusions: Vec<u32> = Vec::with_capacity(spots);
        for (own, &(_, map)) in agents.iter().enumerate() {
            // Its relation to itself is full, and so counts for nothing.
            intrusions.extend(zones::intrusions(map.places(), &network[own]));
            for place in StateId::range(map.places()) {
                let spot: usize = firsts[own] + place.index();
                let last_lane: Ticks = map.entering(place).map(|lane| lane.cost).min().unwrap_or_default();
                for (at, &(other, other_map)) in agents.iter().enumerate().filter(|&(at, _)| at != own) {
                    let allowed: &Relation = &network[own][at];
                    if allowed.partners(place).next().is_none() {
                        out_of_reach.insert(spot);
                    }
                    for from in StateId::range(other_map.places()).filter(|&it| !allowed.holds(place, it)) {
                        let retreat =
                            allowed.partners(place).map(|to| roadmaps.distance(other, from, to)).min();
                        clearances.extend(retreat.filter(|&it| it < Ticks::TOO_MANY).map(|retreat| {
                            (
                                spot,
                                Clearance {
                                    other: Spot(firsts[at] + from.index()),
                                    time: retreat + last_lane,
                                },
                            )
                        }));
                    }
                }
            }
        }
        let clearances: Groups<Clearance> = Groups::new(spots, &clearances);
        Self { first_spots, clearances, out_of_reach, intrusions, spots, are_all_traffic: false, work: 0 }
    }

    /// `None` if the agent is on no track.
    #[inline]
    pub(super) fn spot(&self, agent: AgentId, place: StateId) -> Option<Spot> {
        Some(Spot((*self.first_spots.get(agent.index())?)? + place.index()))
    }

    #[inline]
    pub(super) fn clearances(&self, spot: Spot) -> &[Clearance] {
        self.clearances.get(spot.0)
    }

    /// How many places into others' zones the event takes its agents.
    #[inline]
    pub(super) fn intrusion(&self, event: &Event) -> u32 {
        let spots = event.guard.conditions().iter().filter_map(|it| self.spot(it.agent, it.states.single()?));
        spots.map(|spot| self.intrusions[spot.0]).sum()
    }

    /// Whether the agents on tracks can get to where the event needs them, and to where it takes them.
    pub(super) fn reach(&self, event: &Event) -> bool {
        let can_be = |agent: AgentId, place: StateId| {
            self.spot(agent, place).is_none_or(|it| !self.out_of_reach.get(it.0))
        };
        self.spots == 0
            || (event
                .guard
                .conditions()
                .iter()
                .all(|it| it.states.iter().any(|place| can_be(it.agent, place)))
                && event.effects.iter().all(|it| can_be(it.agent, it.to)))
    }
}

/// For every two of the agents, where they can be while each third has room too.
fn consistent_network(
    agents: &[(AgentId, &Roadmap)],
    ordered: &[([AgentId; 2], Relation)],
    work: &mut Work,
) -> Vec<Vec<Relation>> {
    let given = |&(first, rows): &(AgentId, &Roadmap), &(second, columns): &(AgentId, &Roadmap)| match ordered
        .iter()
        .find(|(pair, _)| *pair == [first, second] || *pair == [second, first])
    {
        Some((pair, relation)) if pair[0] == first => relation.clone(),
        Some((_, relation)) => relation.transposed(rows.places()),
        None => Relation::full(rows.places(), columns.places()),
    };
    let mut network: Vec<Vec<Relation>> =
        agents.iter().map(|first| agents.iter().map(|second| given(first, second)).collect()).collect();
    let mut has_changed: bool = true;
    while std::mem::take(&mut has_changed) {
        for via in 0..agents.len() {
            for first in (0..agents.len()).filter(|&it| it != via) {
                for second in (0..agents.len()).filter(|&it| it != via && it != first) {
                    let composed: Relation = network[first][via].then(&network[via][second]);
                    has_changed |= network[first][second].restrict(&composed);
                    *work += (agents[first].1.places() * agents[via].1.places()) as Work;
                }
            }
        }
    }
    network
}
