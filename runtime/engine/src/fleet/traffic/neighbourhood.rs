//! The destroy step of large neighbourhood search: chooses an agent that loses time or distance, and some that
//! are to blame, to be routed anew together.
//!
//! - Li, Chen, Harabor, Stuckey and Koenig, "Anytime Multi-Agent Path Finding via Large Neighborhood Search",
//!   IJCAI 2021.

use sgraph_format::{AgentId, StateId};

use super::{
    router::Router,
    timeline::{Leg, Purpose, Timeline},
};
use crate::{
    anytime::Priority,
    budget::{Ticks, Work},
    fleet::random::Random,
};

/// How many agents are compared for the one that has most to gain.
const TOURNAMENT: usize = 6;
/// How many of its delays are looked into, for each agent wanted.
const LOOKS_PER_AGENT: usize = 3;
/// One neighbourhood in this many is freed from a random time before its first delay.
const DRAWS_PER_EARLY_START: usize = 2;
/// One in this many is routed in a random order, and not with the delayed agent first.
const DRAWS_PER_SHUFFLE: usize = 3;
/// Looking at one leg.
const WORK_PER_LEG: Work = 60;
/// Finding one more agent counts as this many.
const LEGS_PER_AGENT: usize = 10;
/// Another agent is near if it is there within this many of the leg's durations.
const MARGIN_IN_LEGS: u64 = 2;

impl Router<'_> {
    /// Up to `count` agents, each with the time from which it is free.
    pub(in crate::fleet) fn neighbourhood(
        &mut self,
        count: usize,
        random: &mut Random,
    ) -> Vec<(AgentId, Ticks)> {
        let entrants = (0..=random.below(TOURNAMENT))
            .filter_map(|_| random.pick(&self.mobile))
            .map(|it| (it, self.delays(it)));
        let need = |(agent, delays): &(AgentId, Vec<usize>)| match self.priority {
            Priority::Makespan => self.end_of(*agent).0,
            _ => delays.len() as u64,
        };
        let Some((agent, delays)) = entrants.max_by_key(need) else { return Vec::new() };
        let timeline: &Timeline = self.planner.table.timeline(agent);
        let (mut agents, mut from): (Vec<AgentId>, Ticks) = (vec![agent], timeline.last().1);
        for _ in 0..LOOKS_PER_AGENT * count {
            let Some(at) = random.pick(&delays).filter(|_| agents.len() < count) else { break };
            if let Some(other) =
                random.pick(&self.nearby_agents(agent, at)).filter(|other| !agents.contains(other))
            {
                agents.push(other);
                from = from.min(timeline.after(at).1);
            }
        }
        if agents.len() == 1 || random.one_in(DRAWS_PER_EARLY_START) {
            from = Ticks((from.0 as f64 * random.fraction()) as u64);
        }
        self.planner.table.work +=
            WORK_PER_LEG * (TOURNAMENT / 2 * timeline.legs.len() + LEGS_PER_AGENT * count) as u64;
        if random.one_in(DRAWS_PER_SHUFFLE) {
            random.shuffle(&mut agents);
        }
        agents.into_iter().map(|agent| (agent, from)).collect()
    }

    /// The legs that are off the shortest way to the next stop or, if time matters, that had to wait.
    fn delays(&self, agent: AgentId) -> Vec<usize> {
        let timeline: &Timeline = self.planner.table.timeline(agent);
        let mut target: Option<StateId> = self.planner.home(agent).map(|_| timeline.last().0);
        let mut delays: Vec<usize> = Vec::new();
        for (at, leg) in timeline.legs.iter().enumerate().rev() {
            let (place, free): (StateId, Ticks) = timeline.after(at);
            let to_go = |from: StateId| target.map(|target| self.site.roadmaps.distance(agent, from, target));
            let is_direct = || {
                to_go(leg.to)
                    .is_some_and(|rest| Some(rest + self.site.scale.least(leg.event)) == to_go(place))
            };
            let waited: bool = self.priority != Priority::Cost && leg.start > free;
            delays.extend((waited || (leg.purpose == Purpose::Move && !is_direct())).then_some(at));
            target = if leg.purpose == Purpose::Move { target } else { Some(place) };
        }
        delays
    }

    /// The other mobile agents that are at or next to the leg's start around its time, or that end there.
    fn nearby_agents(&self, agent: AgentId, at: usize) -> Vec<AgentId> {
        let (table, timeline) = (&self.planner.table, self.planner.table.timeline(agent));
        let ((place, arrival), leg): ((StateId, Ticks), Leg) = (timeline.after(at), timeline.legs[at]);
        let margin: u64 = (leg.end.0 - leg.start.0).saturating_mul(MARGIN_IN_LEGS);
        let (first, last): (Ticks, Ticks) =
            (Ticks(arrival.0.saturating_sub(margin)), leg.end + Ticks(margin));
        let around = self
            .site
            .roadmaps
            .of(agent)
            .into_iter()
            .flat_map(|map| map.leaving(place))
            .map(|(_, lane)| lane.to);
        let resources =
            around.chain([place]).flat_map(|place| table.resources.occupied(agent, place)).copied();
        let resources =
            resources.chain(table.resources.used(leg.event).iter().map(|&(resource, _)| resource));
        let near = resources
            .flat_map(|resource| table.bookings(resource))
            .filter(|it| it.start < last && first < it.end);
        near.map(|booking| booking.owner)
            .filter(|&owner| owner != agent && self.site.is_mobile(owner))
            .collect()
    }
}
