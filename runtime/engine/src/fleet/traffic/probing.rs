//! Finds out where traffic keeps an agent from ever going, on sites whose tracks are not recognised.

use std::collections::HashMap;

use sgraph_format::{AgentId, Condition, EventId};

use super::{parameters::RoutingParameters, router::Router, sipp::Finish};
use crate::budget::{Ticks, Work};

/// An agent is taken not to get somewhere after this many tries.
const TRIES: usize = 3;

impl<'a> Router<'a> {
    /// The operations whose mobile agents can each get to them, as far as `work` tells. It may err either way.
    pub(in crate::fleet) fn within_reach(
        &mut self,
        parameters: RoutingParameters,
        work: Work,
    ) -> Vec<EventId> {
        let (site, until) = (self.site, self.planner.work().saturating_add(work));
        // Where fixtures change, the way may only open later.
        let may_probe: bool = !self.planner.table.resources.coupled;
        let mut known: HashMap<&'a Condition, bool> = HashMap::new();
        let mut is_reached = |places: &'a Condition| {
            *known.entry(places).or_insert_with(|| {
                !may_probe
                    || site.roadmaps.nearest(places, site.origin[places.agent.index()]).0 == Ticks::TOO_MANY
                    || (0..TRIES)
                        .any(|_| self.planner.work() >= until || self.probe(places.agent, places, parameters))
            })
        };
        site.operations()
            .filter(|&id| {
                site.event(id)
                    .guard
                    .conditions()
                    .iter()
                    .filter(|it| site.is_mobile(it.agent))
                    .all(&mut is_reached)
            })
            .collect()
    }

    fn probe(&mut self, agent: AgentId, places: &Condition, parameters: RoutingParameters) -> bool {
        if self.push(parameters.work, |pusher| pusher.send(places)).is_some() {
            return true;
        }
        self.clear();
        self.adopt(parameters);
        let reached: bool = self.planner.drive(agent, &[], Finish::At(places));
        self.roll_back();
        reached
    }
}
