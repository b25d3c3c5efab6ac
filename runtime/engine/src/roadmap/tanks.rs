//! Vehicles whose lanes drain a **tank**, such as a battery. Such a lane is one event for each level.

use sgraph_format::{AgentId, Event, EventId, StateId};

use super::mobility::has_cycle;
use crate::{
    sorting::{packed, sort_by_key},
    system::Problem,
};

/// An agent's change in one event.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Passage {
    pub(crate) agent: AgentId,
    pub(crate) from: StateId,
    pub(crate) to: StateId,
}

pub(crate) struct Tanks {
    /// By agent.
    tank_of: Vec<Option<AgentId>>,
    /// Ascending: each lane, the level that it is taken at, and the event.
    pub(super) lanes: Vec<(Passage, StateId, EventId)>,
}

/// The two changes of an event that makes two and asks nothing else.
fn twin(event: &Event) -> Option<[Passage; 2]> {
    let passage = |at: usize| {
        let (effect, source) = (event.effects[at], &event.guard.conditions()[at]);
        Some(Passage {
            agent: effect.agent,
            from: source.states.single().filter(|_| source.agent == effect.agent)?,
            to: effect.to,
        })
    };
    (event.effects.len() == 2 && event.guard.conditions().len() == 2)
        .then(|| Some([passage(0)?, passage(1)?]))?
}

impl Tanks {
    /// A vehicle and its tank change together with nobody else, in more ways than they have states; the
    /// vehicle can go round in circles, and the tank only runs down.
    pub(super) fn find(problem: &Problem<'_>) -> Self {
        let (model, overlay) = (problem.model(), &problem.overlay);
        let unvetoed = overlay.live_events().filter(|&id| overlay.vetoes(id).is_empty());
        let mut twins: Vec<(EventId, [Passage; 2])> =
            unvetoed.filter_map(|id| Some((id, twin(model.event(id))?))).collect();
        sort_by_key(&mut twins, |(_, [a, b])| packed([a.agent.0, b.agent.0]));
        let mut tanks = Self { tank_of: vec![None; model.agents.len()], lanes: Vec::new() };
        let mut is_paired: Vec<bool> = vec![false; model.agents.len()];
        for pair in twins.chunk_by(|a, b| a.1.map(|it| it.agent) == b.1.map(|it| it.agent)) {
            let agents: [AgentId; 2] = pair[0].1.map(|passage| passage.agent);
            let states: usize = agents.iter().map(|&agent| model.state_count(agent)).sum();
            let circles = |side: usize| {
                let steps: Vec<(usize, StateId)> =
                    pair.iter().map(|(_, it)| (it[side].from.index(), it[side].to)).collect();
                has_cycle(model.state_count(agents[side]), &steps)
            };
            if pair.len() <= states
                || agents.iter().any(|agent| is_paired[agent.index()])
                || circles(0) == circles(1)
            {
                continue;
            }
            let (vehicle, tank): (usize, usize) = if circles(0) { (0, 1) } else { (1, 0) };
            // One that a goal wants run down is a job, which the vehicle is serving.
            if problem
                .goal
                .get(agents[tank])
                .is_none_or(|wanted| pair.iter().any(|(_, it)| wanted.contains(it[tank].from)))
            {
                agents.iter().for_each(|agent| is_paired[agent.index()] = true);
                tanks.tank_of[agents[vehicle].index()] = Some(agents[tank]);
                tanks.lanes.extend(pair.iter().map(|&(id, it)| (it[vehicle], it[tank].from, id)));
            }
        }
        sort_by_key(&mut tanks.lanes, |&(Passage { agent, from, to }, level, _)| {
            packed([agent.0, from.0, to.0, level.0])
        });
        tanks
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lanes.is_empty()
    }

    #[inline]
    pub(crate) fn of(&self, vehicle: AgentId) -> Option<AgentId> {
        self.tank_of[vehicle.index()]
    }

    pub(crate) fn is_tank(&self, agent: AgentId) -> bool {
        !self.is_empty() && self.tank_of.contains(&Some(agent))
    }

    /// The lane that the event is one level of, and the tank that it drains.
    pub(crate) fn lane(&self, event: &Event) -> Option<(Passage, AgentId)> {
        let [a, b] = twin(event)?;
        [(a, b.agent), (b, a.agent)].into_iter().find(|&(lane, tank)| self.of(lane.agent) == Some(tank))
    }

    /// The event that takes the lane at this level.
    pub(crate) fn at_level(&self, lane: Passage, level: StateId) -> Option<EventId> {
        self.lanes
            .binary_search_by_key(&(lane, level), |&(lane, level, _)| (lane, level))
            .ok()
            .map(|at| self.lanes[at].2)
    }
}
