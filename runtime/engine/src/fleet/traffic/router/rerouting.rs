//! The repair step of large neighbourhood search: takes out the routes that a change touches, and plans those
//! again.

use sgraph_format::{AgentId, EventId};

use super::{OperationSchedule, Router};
use crate::{
    budget::Ticks,
    fleet::{
        score::Score,
        site::mentioned,
        traffic::{
            parameters::RoutingParameters,
            precedence::Precedence,
            reservations::Period,
            timeline::{FOREVER, Leg, Purpose, Signature, Timeline, finer},
        },
    },
    sorting::sort_by_key,
};

impl OperationSchedule {
    /// The operations that have times, ascending by signature.
    fn booked(&self) -> Vec<(Signature, Period)> {
        let mut booked: Vec<(Signature, Period)> = self
            .order
            .signatures
            .iter()
            .zip(&self.times)
            .filter_map(|(&signature, &time)| Some((signature, time?)))
            .collect();
        sort_by_key(&mut booked, |&(signature, _)| signature.0);
        booked
    }
}

impl Router<'_> {
    /// Routes the operations, keeping the routes to all that are as they were, except that each `freed`
    /// agent starts anew from its last operation before the time given, in that order.
    pub(in crate::fleet) fn reroute(
        &mut self,
        operations: Vec<EventId>,
        freed: &[(AgentId, Ticks)],
        parameters: RoutingParameters,
    ) -> Option<Score> {
        // Taking out an operation on a fixture would leave it in a state that others' routes do not allow for.
        if self.planner.table.resources.coupled {
            return self.route_afresh(operations, parameters);
        }
        let order: Precedence = Precedence::new(self.site, operations);
        let old: Vec<(Signature, Period)> = self.schedule.booked();
        let mut times: Vec<Option<Period>> = Vec::with_capacity(order.events.len());
        for (at, signature) in order.signatures.iter().enumerate() {
            let event = self.site.event(order.events[at]);
            let stays = |&(_, end): &Period| {
                order.awaited(at).iter().all(|&earlier| times[earlier].is_some())
                    && !freed
                        .iter()
                        .any(|&(agent, from)| from < end && mentioned(event).any(|it| it == agent))
            };
            let before =
                old.binary_search_by_key(signature, |&(signature, _)| signature).ok().map(|at| old[at].1);
            times.push(before.filter(stays));
        }
        self.previous = Some(std::mem::replace(&mut self.schedule, OperationSchedule { order, times }));
        let mut loose: Vec<AgentId> = self.release(freed);
        self.planner.random.shuffle(&mut loose);
        sort_by_key(&mut loose, |&agent| {
            freed.iter().position(|it| it.0 == agent).map_or(0, |at| at as u64 + 1)
        });
        self.complete(&loose, parameters)
    }

    /// Cuts timelines back to the operations that stay. Returns the mobile agents that need new routes.
    fn release(&mut self, freed: &[(AgentId, Ticks)]) -> Vec<AgentId> {
        let kept: Vec<(Signature, Period)> = self.schedule.booked();
        let is_gone = |leg: &Leg| matches!(leg.purpose, Purpose::Operation(it) if kept.binary_search_by_key(&it, |kept| kept.0).is_err());
        let mut loose: Vec<AgentId> = Vec::new();
        for agent in self.site.model.agent_ids() {
            let timeline: &Timeline = self.planner.table.timeline(agent);
            let first_gone: Option<usize> = timeline.legs.iter().position(is_gone);
            if first_gone.is_some() || freed.iter().any(|&(freed, _)| freed == agent) {
                let before: &[Leg] = &timeline.legs[..first_gone.unwrap_or(timeline.legs.len())];
                let count: usize =
                    before.iter().rposition(|leg| leg.purpose != Purpose::Move).map_or(0, |last| last + 1);
                // It keeps its place for as long as leaving takes, so that others do not shut it in at once.
                let leaving: Ticks =
                    timeline.legs.get(count).map_or(self.lane, |leg| Ticks(leg.end.0 - leg.start.0));
                let since: Ticks = timeline.after(count).1.max(finer(self.site.ready[agent.index()]));
                let held: Ticks =
                    timeline.legs.get(count).map_or(timeline.until, |leg| leg.end).min(since + leaving);
                let until: Ticks = if self.site.is_mobile(agent) { held } else { FOREVER };
                let cut = Timeline { origin: timeline.origin, legs: before[..count].to_vec(), until };
                self.planner.table.set(agent, cut);
                loose.extend(self.site.is_mobile(agent).then_some(agent));
            }
        }
        loose
    }
}
