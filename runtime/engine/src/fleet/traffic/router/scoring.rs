//! When the routed agents finish, and what their routes cost.

use sgraph_format::AgentId;

use super::Router;
use crate::{
    budget::{Ticks, Work},
    fleet::{
        score::Score,
        traffic::timeline::{Purpose, SUBTICKS, Timeline},
    },
};

/// Scoring one leg,
const WORK_PER_LEG: Work = 2;
/// and one agent.
const WORK_PER_AGENT: Work = 40;

impl Router<'_> {
    /// When the agent has done what the goal needs of it, in the router's time.
    pub(in crate::fleet::traffic) fn end_of(&self, agent: AgentId) -> Ticks {
        let timeline: &Timeline = self.planner.table.timeline(agent);
        timeline
            .after(if self.planner.home(agent).is_some() {
                timeline.legs.len()
            } else {
                timeline.committed().len()
            })
            .1
    }

    /// When each mobile agent is done, in ticks.
    pub(in crate::fleet) fn ends(&self) -> Vec<(AgentId, Ticks)> {
        self.mobile.iter().map(|&agent| (agent, Ticks(self.end_of(agent).0 / SUBTICKS))).collect()
    }

    pub(in crate::fleet::traffic) fn last_end(&self) -> Ticks {
        let operations = self.schedule.times.iter().flatten().map(|&(_, end)| end);
        self.mobile.iter().map(|&agent| self.end_of(agent)).chain(operations).max().unwrap_or_default()
    }

    pub(in crate::fleet) fn score(&mut self) -> Score {
        let legs = self.mobile.iter().flat_map(|&agent| &self.planner.table.timeline(agent).legs);
        let travel: Ticks = legs
            .clone()
            .filter(|leg| leg.purpose == Purpose::Move)
            .map(|leg| Ticks((leg.end.0 - leg.start.0) / SUBTICKS))
            .sum();
        let work: Ticks = self.schedule.order.events.iter().map(|&event| self.site.scale.least(event)).sum();
        self.planner.table.work +=
            WORK_PER_LEG * legs.count() as Work + WORK_PER_AGENT * self.mobile.len() as Work;
        let ends = self.mobile.iter().map(|&agent| self.end_of(agent)).chain([self.last_end()]);
        Score::new(self.priority, travel + work, ends.map(|end| Ticks(end.0 / SUBTICKS)))
    }
}
