//! Chooses agents to be routed anew together: one that loses time or distance, and some that are to blame.

use sgraph_format::{AgentId, StateId};

use super::{
    router::Router,
    timeline::{Leg, Purpose, Timeline},
};
use crate::{anytime::Priority, budget::Ticks, fleet::chance::Chance};

/// How many agents are compared for the one that has most to gain.
const TOURNAMENT: usize = 6;
/// How many of its setbacks are looked into, for each agent wanted.
const LOOKS_PER_AGENT: usize = 3;

impl Router<'_> {
    /// Up to `count` agents, each with the time from which it is free.
    pub(in crate::fleet) fn neighbourhood(
        &mut self,
        count: usize,
        chance: &mut Chance,
    ) -> Vec<(AgentId, Ticks)> {
        let entrants = (0..=chance.below(TOURNAMENT))
            .filter_map(|_| chance.pick(&self.mobile))
            .map(|it| (it, self.setbacks(it)));
        let need = |(agent, setbacks): &(AgentId, Vec<usize>)| match self.priority {
            Priority::Makespan => self.end_of(*agent).0,
            _ => setbacks.len() as u64,
        };
        let Some((agent, setbacks)) = entrants.max_by_key(need) else { return Vec::new() };
        let timeline: &Timeline = self.driver.table.timeline(agent);
        let (mut agents, mut from): (Vec<AgentId>, Ticks) = (vec![agent], timeline.last().1);
        for _ in 0..LOOKS_PER_AGENT * count {
            let Some(at) = chance.pick(&setbacks).filter(|_| agents.len() < count) else { break };
            if let Some(other) =
                chance.pick(&self.bystanders(agent, at)).filter(|other| !agents.contains(other))
            {
                agents.push(other);
                from = from.min(timeline.after(at).1);
            }
        }
        if agents.len() == 1 || chance.one_in(2) {
            from = Ticks((from.0 as f64 * chance.fraction()) as u64);
        }
        self.driver.table.work += 60 * (TOURNAMENT / 2 * timeline.legs.len() + 10 * count) as u64;
        if chance.one_in(3) {
            chance.shuffle(&mut agents);
        }
        agents.into_iter().map(|agent| (agent, from)).collect()
    }

    /// The legs that are off the shortest way to the next stop or, if time matters, that had to wait.
    fn setbacks(&self, agent: AgentId) -> Vec<usize> {
        let timeline: &Timeline = self.driver.table.timeline(agent);
        let mut target: Option<StateId> = self.driver.home(agent).map(|_| timeline.last().0);
        let mut setbacks: Vec<usize> = Vec::new();
        for (at, leg) in timeline.legs.iter().enumerate().rev() {
            let (place, free): (StateId, Ticks) = timeline.after(at);
            let to_go = |from: StateId| target.map(|target| self.site.roadmaps.distance(agent, from, target));
            let is_direct = || {
                to_go(leg.to)
                    .is_some_and(|rest| Some(rest + self.site.scale.least(leg.event)) == to_go(place))
            };
            let waited: bool = self.priority != Priority::Cost && leg.start > free;
            setbacks.extend((waited || (leg.purpose == Purpose::Move && !is_direct())).then_some(at));
            target = if leg.purpose == Purpose::Move { target } else { Some(place) };
        }
        setbacks
    }

    /// The other mobile agents that are at or next to the leg's start around its time, or that end there.
    fn bystanders(&self, agent: AgentId, at: usize) -> Vec<AgentId> {
        let (table, timeline) = (&self.driver.table, self.driver.table.timeline(agent));
        let ((place, arrival), leg): ((StateId, Ticks), Leg) = (timeline.after(at), timeline.legs[at]);
        let margin: u64 = (leg.end.0 - leg.start.0).saturating_mul(2);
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
