//! Between timelines and plans: writes the router's out, and reads one in, whole or as far as it still holds.

use sgraph_format::{AgentId, EventId, StateId};

use super::{
    precedence::{self, Precedence},
    reservations::Period,
    router::{OperationSchedule, Router},
    timeline::{FOREVER, Leg, Purpose, Timeline, finer, pace},
};
use crate::{
    anytime::ListScheduler,
    budget::{Ticks, Work},
    sorting::sort_by_key,
};

const WORK_PER_STEP: Work = 60;

impl Router<'_> {
    /// Every agent's timeline with only the steps that were decided before planning began.
    pub(super) fn given_timelines(&self) -> Vec<Timeline> {
        let site = self.site;
        let mut timelines: Vec<Timeline> = site
            .problem
            .observed
            .iter()
            .map(|&origin| Timeline { origin, legs: Vec::new(), until: FOREVER })
            .collect();
        for &(event, start) in &site.given {
            let period: Period = (finer(start), finer(start + site.scale.least(event)));
            self.show(&mut timelines, event, Purpose::Given, period);
        }
        timelines
    }

    fn show(&self, timelines: &mut [Timeline], event: EventId, purpose: Purpose, (start, end): Period) {
        for agent in self.planner.participants(event) {
            let timeline: &mut Timeline = &mut timelines[agent.index()];
            let to: StateId = self.site.event(event).target(agent).unwrap_or(timeline.last().0);
            timeline.legs.push(Leg { event, purpose, start, end, to });
        }
    }

    /// The plan, by its steps' starts. Moves that would end after the goal is met make way for nothing.
    pub(in crate::fleet) fn plan(&mut self) -> Vec<EventId> {
        let last: Ticks = self.last_end();
        let legs = self.mobile.iter().flat_map(|&agent| &self.planner.table.timeline(agent).legs);
        let moves = legs
            .filter(|leg| leg.purpose == Purpose::Move && leg.end <= last)
            .map(|leg| (leg.start.0, leg.event));
        let operations = self
            .schedule
            .times
            .iter()
            .zip(&self.schedule.order.events)
            .filter_map(|(time, &event)| Some(((*time)?.0.0, event)));
        let mut steps: Vec<(u64, EventId)> = moves.chain(operations).collect();
        sort_by_key(&mut steps, |&(start, event)| u128::from(start) << u32::BITS | u128::from(event.0));
        self.planner.table.work += WORK_PER_STEP * steps.len() as Work;
        self.site.escape.into_iter().chain(steps.into_iter().map(|(_, event)| event)).collect()
    }

    /// Replaces the timelines by those of a plan, with every step as early as the plan's order allows.
    /// Returns the mobile agents whose steps no longer hold, each with the time from which that is so.
    pub(in crate::fleet) fn load(&mut self, plan: &[EventId]) -> Vec<(AgentId, Ticks)> {
        let site = self.site;
        let mut scheduler = ListScheduler::paced(site.problem, site.scale, pace);
        let plan: &[EventId] = site.escape.and_then(|escape| plan.strip_prefix(&[escape])).unwrap_or(plan);
        site.escape.into_iter().for_each(|escape| _ = scheduler.place(escape));
        let order = Precedence::new(site, plan.iter().copied().filter(|&id| site.is_operation(id)).collect());
        let (mut timelines, mut times): (Vec<Timeline>, Vec<Option<Period>>) =
            (self.given_timelines(), Vec::new());
        let mut broken: Vec<(AgentId, Ticks)> = Vec::new();
        for &id in plan {
            let start: Ticks = scheduler.place(id);
            let period: Period = (start, start + pace(site.scale.least(id)));
            let agents: Vec<AgentId> = self.planner.participants(id);
            let fits = |agent: &AgentId| {
                let (timeline, guard) = (&timelines[agent.index()], &site.event(id).guard);
                timeline.until == FOREVER
                    && (!site.is_mobile(*agent) || guard.allows(*agent, timeline.last().0))
            };
            let holds: bool = (site.is_operation(id) || site.roadmaps.is_lane(id)) && agents.iter().all(fits);
            let purpose: Purpose = if site.is_operation(id) {
                Purpose::Operation(order.signatures[times.len()])
            } else {
                Purpose::Move
            };
            times.extend(site.is_operation(id).then_some(holds.then_some(period)));
            if holds {
                self.show(&mut timelines, id, purpose, period);
                continue;
            }
            for agent in agents.into_iter().filter(|&agent| site.is_mobile(agent)) {
                let timeline: &mut Timeline = &mut timelines[agent.index()];
                if timeline.until == FOREVER {
                    timeline.until = timeline.last().1.max(period.1);
                    broken.push((agent, timeline.last().1));
                }
            }
        }
        self.planner.table.work += scheduler.work()
            + WORK_PER_STEP * plan.len() as Work
            + precedence::WORK_PER_OPERATION * times.len() as Work;
        site.model
            .agent_ids()
            .zip(timelines)
            .for_each(|(agent, timeline)| self.planner.table.set(agent, timeline));
        self.schedule = OperationSchedule { order, times };
        self.keep();
        broken
    }

    /// The mobile agents whose timelines conflict with others, as those of a plan from other conditions may.
    pub(in crate::fleet) fn clashing(&mut self) -> Vec<(AgentId, Ticks)> {
        let mut clashing: Vec<(AgentId, Ticks)> = Vec::new();
        for &agent in &self.mobile {
            let timeline: Timeline = self.planner.table.timeline(agent).clone();
            let since: Ticks = finer(self.site.ready[agent.index()]);
            if self.planner.table.blockers(agent, &timeline, since).is_none_or(|parked| !parked.is_empty()) {
                clashing.push((agent, Ticks::ZERO));
            }
        }
        clashing
    }
}
