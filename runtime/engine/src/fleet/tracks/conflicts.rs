//! Reads which places two mobile agents cannot have at once out of the capacities and the vetoes on moves.

use sgraph_format::{AgentId, Capacity, Condition, EventId, StateId};

use super::relation::{MOST_PLACES, Relation};
use crate::{budget::Work, roadmap::Roadmaps, system::Problem};

/// With more pairs than this, agents meet on an open floor.
const MOST_PAIRS: usize = super::MOST_AGENTS * (super::MOST_AGENTS - 1) / 2;
const WORK_PER_CONFLICT: Work = 10;

pub(super) struct Conflicts {
    /// Each pair ascends, and has where the two may be.
    pub(super) pairs: Vec<([AgentId; 2], Relation)>,
    /// Whether nothing else makes a mobile agent wait for another, or others for it.
    pub(super) are_all_traffic: bool,
    pub(super) work: Work,
}

impl Conflicts {
    pub(super) fn find(problem: &Problem<'_>, roadmaps: &Roadmaps) -> Self {
        let mut conflicts: Self = Self { pairs: Vec::new(), are_all_traffic: true, work: 0 };
        let is_small = |agent: AgentId| roadmaps.of(agent).is_some_and(|map| map.places() <= MOST_PLACES);
        let overlay = &problem.overlay;
        let is_complete: bool = problem.model().agent_ids().filter(|&it| is_small(it)).nth(1).is_some()
            && overlay.capacities().iter().all(|it| conflicts.add_capacity(roadmaps, it))
            && overlay.live_events().all(|id| conflicts.add_vetoes(problem, roadmaps, id));
        if !is_complete {
            conflicts.pairs.clear();
        }
        conflicts
    }

    /// False, as for the others, once there are too many pairs.
    fn add_capacity(&mut self, roadmaps: &Roadmaps, capacity: &Capacity) -> bool {
        let members: &[Condition] = capacity.members.conditions();
        let mobile = members.iter().filter(|it| roadmaps.is_mobile(it.agent));
        let count: usize = mobile.clone().count();
        self.work += members.len() as Work;
        self.are_all_traffic &= count == 0 || (capacity.at_most == 1 && count == members.len());
        capacity.at_most != 1
            || mobile.clone().enumerate().all(|(at, first)| {
                let mut later = mobile.clone().skip(at + 1);
                later.all(|second| {
                    first.states.iter().all(|place| self.add(roadmaps, first.agent, place, second))
                })
            })
    }

    fn add_vetoes(&mut self, problem: &Problem<'_>, roadmaps: &Roadmaps, id: EventId) -> bool {
        let (event, is_move) = (problem.model().event(id), roadmaps.is_move(id));
        let is_mobile = |agent: AgentId| roadmaps.is_mobile(agent);
        let mut scoped = problem.overlay.scoped_checks(id).iter().flat_map(|it| it.capacity.members.agents());
        let has_helper: bool = is_move && event.by.iter().any(|&it| event.target(it).is_none());
        self.are_all_traffic &= !has_helper && !scoped.any(is_mobile);
        let mut vetoes = problem.overlay.vetoes(id).iter().filter(|veto| veto.agents().any(is_mobile));
        vetoes.all(|veto| match (veto.conditions(), &event.effects[..]) {
            ([other], [effect]) if is_move && other.agent != effect.agent => {
                self.add(roadmaps, effect.agent, effect.to, other)
            }
            _ => {
                self.are_all_traffic = false;
                true
            }
        })
    }

    /// Notes that `agent` cannot be at `place` while `other` holds.
    fn add(&mut self, roadmaps: &Roadmaps, agent: AgentId, place: StateId, other: &Condition) -> bool {
        self.work += WORK_PER_CONFLICT * other.states.len() as Work;
        let pair: [AgentId; 2] = [agent.min(other.agent), agent.max(other.agent)];
        let [rows, columns]: [usize; 2] =
            pair.map(|it| roadmaps.of(it).map_or(usize::MAX, |map| map.places()));
        if rows.max(columns) > MOST_PLACES {
            self.are_all_traffic = false;
            return true;
        }
        let at: usize = self.pairs.iter().position(|it| it.0 == pair).unwrap_or_else(|| {
            self.pairs.push((pair, Relation::full(rows, columns)));
            self.pairs.len() - 1
        });
        for theirs in other.states.iter() {
            let (first, second): (StateId, StateId) =
                if pair[0] == agent { (place, theirs) } else { (theirs, place) };
            self.pairs[at].1.forbid(first, second);
        }
        self.pairs.len() <= MOST_PAIRS
    }
}
