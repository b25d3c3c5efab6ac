//! Where agents can go by themselves, and how far that is with everybody else out of the way.
//!
//! A **mobile** agent travels. Its **moves** change only it, and ask nothing of any other agent, except perhaps
//! that mobile ones keep clear and that its own tank has something in it. Every other event is an **operation**.

mod graph;
mod mobility;
mod tanks;

use std::cell::{Cell, OnceCell};

use sgraph_format::{AgentId, Condition, EventId, Pattern, StateId};

use self::mobility::{full_for_good, mobile_agents, mover};
pub(crate) use self::{
    graph::{Lane, Roadmap},
    mobility::has_cycle,
    tanks::Tanks,
};
use crate::{
    budget::{Limits, Scale, Ticks, Work},
    system::{Bits, Problem},
};

const WORK_PER_EVENT: Work = 80;
const WORK_PER_LOOKUP: Work = 4;
/// An agent is compared with this many earlier roadmaps. Fleets are declared together, so that finds them.
const RECENT_MAPS: usize = 8;
/// A roadmap's indexes take about as much as its lanes do again,
const LANE_COPIES: usize = 2;
/// and this for each place.
const BYTES_PER_PLACE: usize = 4 * size_of::<usize>();

/// A problem with its roadmaps, which are made when a method first needs them.
pub(crate) struct RoadmapContext<'a> {
    pub(crate) problem: &'a Problem<'a>,
    pub(crate) scale: &'a Scale,
    pub(crate) limits: &'a Limits,
    roadmaps: OnceCell<Roadmaps>,
    relaxed_roadmaps: OnceCell<Roadmaps>,
}

impl<'a> RoadmapContext<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>, scale: &'a Scale, limits: &'a Limits) -> Self {
        Self { problem, scale, limits, roadmaps: OnceCell::new(), relaxed_roadmaps: OnceCell::new() }
    }

    pub(crate) fn roadmaps(&self) -> &Roadmaps {
        self.roadmaps.get_or_init(|| Roadmaps::new(self.problem, self.scale, false))
    }

    /// The roadmaps with every veto lifted, as a lower bound may have them.
    pub(crate) fn relaxed_roadmaps(&self) -> &Roadmaps {
        match self.roadmaps().has_gates {
            true => self.relaxed_roadmaps.get_or_init(|| Roadmaps::new(self.problem, self.scale, true)),
            false => self.roadmaps(),
        }
    }
}

/// Every mobile agent's roadmap. Agents with the same moves share one, and its distances.
pub(crate) struct Roadmaps {
    pub(crate) tanks: Tanks,
    maps: Vec<Roadmap>,
    /// By agent: its map, unless it is not mobile.
    map_of: Vec<Option<u32>>,
    /// By agent: the event of each lane. One level stands for all of a lane that drains a tank.
    events: Vec<Vec<EventId>>,
    moves: Bits,
    /// The moves that lead to a place that is full for good, and so are on no map.
    closed: Bits,
    /// Whether some event would be a move, but for a veto that only an operation can lift.
    has_gates: bool,
    /// The work done since it was last asked for.
    work: Cell<Work>,
    bytes: Cell<usize>,
}

impl Roadmaps {
    fn new(problem: &Problem<'_>, scale: &Scale, open: bool) -> Self {
        let (model, overlay) = (problem.model(), &problem.overlay);
        let (mobile, mut has_gates): (Bits, bool) = (mobile_agents(problem), false);
        let mut own: Vec<(Vec<Lane>, Vec<EventId>)> = vec![(Vec::new(), Vec::new()); model.agents.len()];
        let (mut moves, mut closed) = (Bits::new(model.events.len()), Bits::new(model.events.len()));
        let full: Bits = full_for_good(problem);
        let is_closed = |agent: AgentId, place: StateId| {
            overlay.capacities_counting(agent, place).iter().any(|&it| full.get(it as usize))
        };
        let candidates = overlay.live_events().filter_map(|id| Some((id, mover(problem, model.event(id))?)));
        for (id, agent) in candidates.filter(|(_, agent)| mobile.get(agent.index())) {
            let is_gate = |veto: &&Pattern| veto.agents().all(|it| it == agent || !mobile.get(it.index()));
            if !open && overlay.vetoes(id).iter().any(is_gate) {
                has_gates = true;
            } else {
                let (event, (lanes, events)) = (model.event(id), &mut own[agent.index()]);
                let (to, cost): (StateId, Ticks) = (event.effects[0].to, scale.least(id));
                moves.insert(id.index());
                if is_closed(agent, to) {
                    closed.insert(id.index());
                    continue;
                }
                for from in event.guard.conditions()[0].states.iter().filter(|&from| from != to) {
                    lanes.push(Lane { from, to, cost });
                    events.push(id);
                }
            }
        }
        let tanks = Tanks::find(problem);
        for levels in tanks.lanes.chunk_by(|a, b| a.0 == b.0) {
            let (lane, ids) = (levels[0].0, levels.iter().map(|&(.., id)| id));
            let id: EventId = ids.clone().min_by_key(|&id| scale.least(id)).unwrap_or(levels[0].2);
            ids.clone().for_each(|id| _ = moves.insert(id.index()));
            if is_closed(lane.agent, lane.to) {
                ids.for_each(|id| _ = closed.insert(id.index()));
            } else {
                own[lane.agent.index()].0.push(Lane { from: lane.from, to: lane.to, cost: scale.least(id) });
                own[lane.agent.index()].1.push(id);
            }
        }
        let (mut maps, mut map_of, mut events): (Vec<Roadmap>, Vec<Option<u32>>, Vec<Vec<EventId>>) =
            Default::default();
        let mut bytes: usize = size_of_val(&*tanks.lanes);
        for (agent, (lanes, own)) in model.agents.iter().zip(own) {
            let same = |at: &usize| maps[*at].places() == agent.states.len() && maps[*at].lanes == lanes;
            let at: usize = (0..maps.len()).rev().take(RECENT_MAPS).find(same).unwrap_or(maps.len());
            map_of.push((!lanes.is_empty()).then_some(at as u32));
            if at == maps.len() && !lanes.is_empty() {
                bytes += size_of_val(&*lanes) * LANE_COPIES + agent.states.len() * BYTES_PER_PLACE;
                maps.push(Roadmap::new(agent.states.len(), lanes));
            }
            bytes += size_of_val(&*own);
            events.push(own);
        }
        let work: Work = model.events.len() as Work * WORK_PER_EVENT;
        Self {
            tanks,
            maps,
            map_of,
            events,
            moves,
            closed,
            has_gates,
            work: Cell::new(work),
            bytes: Cell::new(bytes),
        }
    }

    #[inline]
    pub(crate) fn is_mobile(&self, agent: AgentId) -> bool {
        self.map_of[agent.index()].is_some()
    }

    /// Whether only operations change the agent.
    pub(crate) fn is_passive(&self, agent: AgentId) -> bool {
        !self.is_mobile(agent) && !self.tanks.is_tank(agent)
    }

    pub(crate) fn is_move(&self, event: EventId) -> bool {
        self.moves.get(event.index())
    }

    /// Whether the event is a lane of some roadmap.
    pub(crate) fn is_lane(&self, event: EventId) -> bool {
        self.is_move(event) && !self.closed.get(event.index())
    }

    #[inline]
    pub(crate) fn of(&self, agent: AgentId) -> Option<&Roadmap> {
        self.map_of[agent.index()].map(|at| &self.maps[at as usize])
    }

    /// The event by which the agent takes the lane at this position of its roadmap.
    #[inline]
    pub(crate) fn event(&self, agent: AgentId, lane: usize) -> EventId {
        self.events[agent.index()][lane]
    }

    /// How far each place is from `destination`; empty for an agent that is not mobile.
    #[inline]
    pub(crate) fn distances_to(&self, agent: AgentId, destination: StateId) -> &[Ticks] {
        let Some(map) = self.of(agent) else { return &[] };
        map.distances[destination.index()].get_or_init(|| {
            self.work.set(self.work.get() + map.work());
            self.bytes.set(self.bytes.get().saturating_add(map.places() * size_of::<Ticks>()));
            map.distances_to(&[destination])
        })
    }

    /// [`Ticks::TOO_MANY`] if moves do not lead there.
    #[inline]
    pub(crate) fn distance(&self, agent: AgentId, from: StateId, to: StateId) -> Ticks {
        if from == to {
            Ticks::ZERO
        } else {
            self.distances_to(agent, to).get(from.index()).copied().unwrap_or(Ticks::TOO_MANY)
        }
    }

    /// The nearest place that meets the condition, and its distance.
    #[inline]
    pub(crate) fn nearest(&self, condition: &Condition, from: StateId) -> (Ticks, StateId) {
        match condition.states.as_slice() {
            &[only] => (self.distance(condition.agent, from, only), only),
            _ if condition.states.contains(from) => (Ticks::ZERO, from),
            places => {
                self.work.set(self.work.get() + places.len() as Work * WORK_PER_LOOKUP);
                let each = places.iter().map(|&to| (self.distance(condition.agent, from, to), to));
                each.min().unwrap_or((Ticks::TOO_MANY, from))
            }
        }
    }

    /// The lanes of a shortest route, as events. It must exist.
    pub(crate) fn route(
        &self,
        agent: AgentId,
        mut from: StateId,
        to: StateId,
    ) -> impl Iterator<Item = EventId> + '_ {
        let (distances, map): (&[Ticks], Option<&Roadmap>) = (self.distances_to(agent, to), self.of(agent));
        let next = move || {
            let mut lanes = map.filter(|_| from != to)?.leaving(from);
            let (number, lane) =
                lanes.find(|(_, it)| it.cost + distances[it.to.index()] == distances[from.index()])?;
            from = lane.to;
            Some(self.event(agent, number))
        };
        // Free lanes could lead round in a circle.
        std::iter::from_fn(next).take(distances.len())
    }

    /// The mean cost of a lane, and at least one tick.
    pub(crate) fn typical_lane(&self) -> Ticks {
        let lanes = || self.maps.iter().flat_map(|map| &map.lanes);
        Ticks((lanes().map(|lane| lane.cost).sum::<Ticks>().0 / lanes().count().max(1) as u64).max(1))
    }

    pub(crate) fn take_work(&self) -> Work {
        self.work.take()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes.get()
    }
}
