//! Turns a sequence of operations into timelines, and keeps whatever it can of those that it has.

mod rerouting;
mod scoring;

use sgraph_format::{AgentId, Condition, EventId};

use super::{
    parameters::RoutingParameters,
    precedence::{self, Precedence},
    prioritised::PrioritisedPlanner,
    pushing::Pusher,
    reservations::Period,
    sipp::{Finish, RouteWeights, Stop},
    timeline::{FOREVER, Purpose, SUBTICKS, Timeline, finer, pace},
};
use crate::{
    anytime::Priority,
    budget::{Ticks, Work},
    fleet::{
        score::Score,
        site::{Site, mentioned},
    },
    sorting::sort_by_key,
};

/// The weights of time and cost in a route. With cost first, time only keeps waits from piling up.
const COST_FIRST: (u64, u64) = (1, 256);
const TIME_FIRST: (u64, u64) = (6, 1);
/// An agent may be pushed off its goal and sent back this many times.
const TURNS_PER_AGENT: usize = 12;
/// Setting up this many agents takes as long as one operation.
const AGENTS_PER_OPERATION: usize = 4;
/// Passing over one operation for an agent's next stops.
const WORK_PER_SCANNED_OPERATION: Work = 8;

/// The operations that are routed, and when they take place.
#[derive(Clone, Default)]
pub(in crate::fleet) struct OperationSchedule {
    pub(super) order: Precedence,
    pub(super) times: Vec<Option<Period>>,
}

pub(in crate::fleet) struct Router<'a> {
    pub(super) site: &'a Site<'a>,
    pub(super) planner: PrioritisedPlanner<'a>,
    pub(super) schedule: OperationSchedule,
    /// The agenda before the routing that has yet to be kept or rolled back.
    previous: Option<OperationSchedule>,
    pub(super) mobile: Vec<AgentId>,
    pub(super) priority: Priority,
    lane: Ticks,
    reported: Work,
}

impl<'a> Router<'a> {
    pub(in crate::fleet) fn new(site: &'a Site<'a>, priority: Priority) -> Self {
        let (time, cost): (u64, u64) = if priority == Priority::Makespan { TIME_FIRST } else { COST_FIRST };
        Self {
            site,
            planner: PrioritisedPlanner::new(
                site,
                RouteWeights { time, cost, push_penalty: None, stop_bonus: Ticks::ZERO },
            ),
            schedule: OperationSchedule::default(),
            previous: None,
            mobile: site.model.agent_ids().filter(|&agent| site.is_mobile(agent)).collect(),
            priority,
            lane: pace(site.roadmaps.typical_lane()),
            reported: 0,
        }
    }

    /// Whether mobile agents can be in anybody's way, other than on tracks, which the sequence allows for.
    pub(in crate::fleet) fn has_traffic(&self) -> bool {
        !self.planner.table.resources.all.is_empty() && !self.site.tracks.are_all_traffic
    }

    /// Takes back every step that was not decided before planning began.
    pub(super) fn clear(&mut self) {
        for (agent, timeline) in self.site.model.agent_ids().zip(self.given_timelines()) {
            self.planner.table.set(agent, timeline);
        }
    }

    pub(super) fn adopt(&mut self, parameters: RoutingParameters) {
        let in_lanes = |count: f64| Ticks((self.lane.0 as f64 * count) as u64);
        self.planner.weights.push_penalty = Some(in_lanes(parameters.push_penalty));
        self.planner.weights.stop_bonus = in_lanes(parameters.stop_bonus);
        (self.planner.depth, self.planner.may_wait) = (parameters.depth, parameters.may_wait);
        self.planner.last_work = self.planner.work().saturating_add(parameters.work);
    }

    /// Routes the operations from nothing. Call [`Self::keep`] or [`Self::roll_back`] next, whatever the result.
    pub(in crate::fleet) fn route_afresh(
        &mut self,
        operations: Vec<EventId>,
        parameters: RoutingParameters,
    ) -> Option<Score> {
        self.clear();
        let order: Precedence = Precedence::new(self.site, operations);
        let fresh = OperationSchedule { times: vec![None; order.events.len()], order };
        self.previous = Some(std::mem::replace(&mut self.schedule, fresh));
        self.complete(&[], parameters)
    }

    /// Routes the operations by pushing, and keeps the routes if that works. They are taken by their expected
    /// `starts`, as far as their order allows, so that nobody is pushed aside for one that is not yet due.
    pub(in crate::fleet) fn route_by_pushing(
        &mut self,
        operations: Vec<EventId>,
        mut starts: Vec<Ticks>,
        work: Work,
    ) -> Option<Score> {
        let order: Precedence = Precedence::new(self.site, operations);
        for at in 0..starts.len() {
            starts[at] =
                order.awaited(at).iter().fold(starts[at], |start, &earlier| start.max(starts[earlier]));
        }
        self.planner.table.work += precedence::WORK_PER_OPERATION * starts.len() as Work;
        let mut due: Vec<(Ticks, EventId)> = starts.into_iter().zip(order.events).collect();
        sort_by_key(&mut due, |&(start, _)| start.0);
        let plan: Vec<EventId> = self.push(work, |pusher| {
            due.iter().try_for_each(|&(_, id)| pusher.perform(id)).and_then(|()| pusher.bring_home())
        })?;
        self.load(&plan).is_empty().then(|| self.score())
    }

    /// The steps that `task` has a fresh pusher take.
    pub(super) fn push(
        &mut self,
        work: Work,
        task: impl FnOnce(&mut Pusher<'_>) -> Option<()>,
    ) -> Option<Vec<EventId>> {
        let mut pusher: Pusher<'_> =
            Pusher::new(self.site, &self.planner.table.resources, Ticks(self.lane.0 / SUBTICKS), work);
        let is_done: bool = task(&mut pusher).is_some();
        let Pusher { plan, work, .. } = pusher;
        self.planner.table.work += work;
        is_done.then_some(plan)
    }

    /// Books every operation that has no time, beginning with those of `first`, and brings everybody home.
    fn complete(&mut self, first: &[AgentId], parameters: RoutingParameters) -> Option<Score> {
        self.planner.table.work += precedence::WORK_PER_OPERATION
            * (self.schedule.times.len() + self.site.origin.len() / AGENTS_PER_OPERATION) as Work;
        self.adopt(parameters);
        for &agent in first {
            self.serve(agent, parameters.stops_at_once)?;
        }
        for at in 0..self.schedule.times.len() {
            match (self.schedule.times[at], self.sole_server(at)) {
                (Some(_), _) => {}
                (None, Some(agent)) => self.serve(agent, parameters.stops_at_once)?,
                (None, None) => {
                    let (event, purpose) = (
                        self.schedule.order.events[at],
                        Purpose::Operation(self.schedule.order.signatures[at]),
                    );
                    self.schedule.times[at] =
                        Some(self.planner.book_joint_operation(event, purpose, self.release_of(at))?);
                }
            }
        }
        self.bring_home()?;
        Some(self.score())
    }

    /// The mobile agent for which the operation is a simple stop, if there is one.
    fn sole_server(&self, at: usize) -> Option<AgentId> {
        let (id, resources) = (self.schedule.order.events[at], &self.planner.table.resources);
        let event = self.site.event(id);
        let mut mobile = mentioned(event).filter(|&agent| self.site.is_mobile(agent));
        let server: AgentId = mobile.next()?;
        let simple: bool =
            resources.used(id).is_empty() && !event.effects.iter().any(|it| resources.is_fixture(it.agent));
        (simple && mobile.all(|agent| agent == server)).then_some(server)
    }

    /// When the operations that it waits for, as far as they are booked, have ended.
    fn release_of(&self, at: usize) -> Ticks {
        let given = mentioned(self.site.event(self.schedule.order.events[at]))
            .map(|agent| finer(self.site.ready[agent.index()]));
        let booked = self
            .schedule
            .order
            .awaited(at)
            .iter()
            .filter_map(|&earlier| self.schedule.times[earlier])
            .map(|(_, end)| end);
        given.chain(booked).max().unwrap_or_default()
    }

    /// Routes the agent through as many of its next operations as wait for nobody else, up to `most`.
    fn serve(&mut self, agent: AgentId, most: usize) -> Option<()> {
        let OperationSchedule { order, times } = &self.schedule;
        let is_own = |&at: &usize| {
            times[at].is_none() && mentioned(self.site.event(order.events[at])).any(|it| it == agent)
        };
        let (mut run, mut stops): (Vec<usize>, Vec<Stop<'a>>) = (Vec::new(), Vec::new());
        let mut finish: Finish<'a> = self.planner.home(agent).map_or(Finish::Anywhere, Finish::At);
        for at in (0..times.len()).filter(is_own) {
            let is_due: bool =
                order.awaited(at).iter().all(|earlier| times[*earlier].is_some() || run.contains(earlier));
            // With fixtures changing, what a route finds depends on the order, so only the next operation is certain.
            if !is_due
                || self.sole_server(at).is_none()
                || run.len() >= if self.planner.table.resources.coupled { 1 } else { most }
            {
                finish = Finish::Anywhere;
                break;
            }
            let event = self.site.event(order.events[at]);
            let places: Option<&'a Condition> = event.guard.conditions().iter().find(|it| it.agent == agent);
            stops.push(Stop {
                event: order.events[at],
                signature: order.signatures[at],
                places,
                then: event.target(agent),
                release: self.release_of(at),
            });
            run.push(at);
        }
        self.planner.table.work += WORK_PER_SCANNED_OPERATION * times.len() as Work;
        let done: usize = self.planner.table.timeline(agent).committed().len();
        let may_stop_short: bool =
            self.planner.may_wait && matches!(finish, Finish::At(_)) && !stops.is_empty();
        (self.planner.drive(agent, &stops, finish)
            || (may_stop_short && self.planner.drive(agent, &stops, Finish::Anywhere)))
        .then_some(())?;
        let made =
            self.planner.table.timeline(agent).legs[done..].iter().filter(|leg| leg.purpose != Purpose::Move);
        run.into_iter().zip(made).for_each(|(at, leg)| self.schedule.times[at] = Some((leg.start, leg.end)));
        Some(())
    }

    /// Sends every mobile agent to its goal, again if it is pushed off it.
    fn bring_home(&mut self) -> Option<()> {
        for _ in 0..TURNS_PER_AGENT {
            let mut away: Vec<AgentId> =
                self.mobile.iter().copied().filter(|&agent| self.is_away(agent)).collect();
            if away.is_empty() {
                return Some(());
            }
            self.planner.random.shuffle(&mut away);
            for agent in away {
                let finish: Finish<'a> = self.planner.home(agent).map_or(Finish::Anywhere, Finish::At);
                // One that is shut in for now may get out once others have left.
                (!self.is_away(agent) || self.planner.drive(agent, &[], finish) || self.planner.may_wait)
                    .then_some(())?;
            }
        }
        None
    }

    fn is_away(&self, agent: AgentId) -> bool {
        let timeline: &Timeline = self.planner.table.timeline(agent);
        timeline.until < FOREVER
            || self.planner.home(agent).is_some_and(|home| !home.states.contains(timeline.last().0))
    }

    pub(in crate::fleet) fn keep(&mut self) {
        self.planner.table.keep();
        self.previous = None;
    }

    pub(in crate::fleet) fn roll_back(&mut self) {
        self.planner.table.roll_back(0);
        self.previous.take().into_iter().for_each(|schedule| self.schedule = schedule);
    }

    /// The work done since this was last called.
    pub(in crate::fleet) fn take_work(&mut self) -> Work {
        self.planner.work() - std::mem::replace(&mut self.reported, self.planner.work())
    }

    pub(in crate::fleet) fn bytes(&self) -> usize {
        self.planner.table.bytes() + self.planner.sipp.bytes()
    }
}
