//! Turns a sequence of operations into timelines, and keeps whatever it can of those that it has.

use sgraph_format::{AgentId, Condition, EventId};

use super::{
    driver::Driver,
    precedence::{self, Precedence},
    reservations::Period,
    sipp::{Finish, Preference, Stop},
    tactics::Tactics,
    timeline::{FOREVER, Leg, Purpose, SUBTICKS, Signature, Timeline, finer, pace},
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

/// The operations that are routed, and when they take place.
#[derive(Clone, Default)]
pub(in crate::fleet) struct Agenda {
    pub(super) order: Precedence,
    pub(super) times: Vec<Option<Period>>,
}

pub(in crate::fleet) struct Router<'a> {
    pub(super) site: &'a Site<'a>,
    pub(super) driver: Driver<'a>,
    pub(super) agenda: Agenda,
    /// The agenda before the routing that has yet to be kept or rolled back.
    previous: Option<Agenda>,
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
            driver: Driver::new(site, Preference { time, cost, push_penalty: None, stop_bonus: Ticks::ZERO }),
            agenda: Agenda::default(),
            previous: None,
            mobile: site.model.agent_ids().filter(|&agent| site.is_mobile(agent)).collect(),
            priority,
            lane: pace(site.roadmaps.typical_lane()),
            reported: 0,
        }
    }

    /// Whether mobile agents can be in anybody's way at all.
    pub(in crate::fleet) fn has_traffic(&self) -> bool {
        !self.driver.table.resources.all.is_empty()
    }

    /// Takes back every step that was not decided before planning began.
    pub(super) fn clear(&mut self) {
        for (agent, timeline) in self.site.model.agent_ids().zip(self.given_timelines()) {
            self.driver.table.set(agent, timeline);
        }
    }

    pub(super) fn adopt(&mut self, tactics: Tactics) {
        let in_lanes = |count: f64| Ticks((self.lane.0 as f64 * count) as u64);
        self.driver.preference.push_penalty = Some(in_lanes(tactics.push_penalty));
        self.driver.preference.stop_bonus = in_lanes(tactics.stop_bonus);
        (self.driver.depth, self.driver.patient) = (tactics.depth, tactics.patient);
        self.driver.last_work = self.driver.work().saturating_add(tactics.work);
    }

    /// Routes the operations from nothing. Call [`Self::keep`] or [`Self::roll_back`] next, whatever the result.
    pub(in crate::fleet) fn route_afresh(
        &mut self,
        operations: Vec<EventId>,
        tactics: Tactics,
    ) -> Option<Score> {
        self.clear();
        let order: Precedence = Precedence::new(self.site, operations);
        let fresh = Agenda { times: vec![None; order.events.len()], order };
        self.previous = Some(std::mem::replace(&mut self.agenda, fresh));
        self.complete(&[], tactics)
    }

    /// Routes the operations, keeping the routes to all that are as they were, except that each `freed`
    /// agent starts anew from its last operation before the time given, in that order.
    pub(in crate::fleet) fn reroute(
        &mut self,
        operations: Vec<EventId>,
        freed: &[(AgentId, Ticks)],
        tactics: Tactics,
    ) -> Option<Score> {
        // Taking out an operation on a fixture would leave it in a state that others' routes do not allow for.
        if self.driver.table.resources.coupled {
            return self.route_afresh(operations, tactics);
        }
        let order: Precedence = Precedence::new(self.site, operations);
        let old: Vec<(Signature, Period)> = self.agenda.booked();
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
        self.previous = Some(std::mem::replace(&mut self.agenda, Agenda { order, times }));
        let mut loose: Vec<AgentId> = self.release(freed);
        self.driver.chance.shuffle(&mut loose);
        sort_by_key(&mut loose, |&agent| {
            freed.iter().position(|it| it.0 == agent).map_or(0, |at| at as u64 + 1)
        });
        self.complete(&loose, tactics)
    }

    /// Cuts timelines back to the operations that stay. Returns the mobile agents that need new routes.
    fn release(&mut self, freed: &[(AgentId, Ticks)]) -> Vec<AgentId> {
        let kept: Vec<(Signature, Period)> = self.agenda.booked();
        let is_gone = |leg: &Leg| matches!(leg.purpose, Purpose::Operation(it) if kept.binary_search_by_key(&it, |kept| kept.0).is_err());
        let mut loose: Vec<AgentId> = Vec::new();
        for agent in self.site.model.agent_ids() {
            let timeline: &Timeline = self.driver.table.timeline(agent);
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
                self.driver.table.set(agent, cut);
                loose.extend(self.site.is_mobile(agent).then_some(agent));
            }
        }
        loose
    }

    /// Books every operation that has no time, beginning with those of `first`, and brings everybody home.
    fn complete(&mut self, first: &[AgentId], tactics: Tactics) -> Option<Score> {
        self.driver.table.work +=
            precedence::WORK_PER_OPERATION * (self.agenda.times.len() + self.site.origin.len() / 4) as Work;
        self.adopt(tactics);
        for &agent in first {
            self.serve(agent, tactics.stops_at_once)?;
        }
        for at in 0..self.agenda.times.len() {
            match (self.agenda.times[at], self.sole_server(at)) {
                (Some(_), _) => {}
                (None, Some(agent)) => self.serve(agent, tactics.stops_at_once)?,
                (None, None) => {
                    let (event, purpose) =
                        (self.agenda.order.events[at], Purpose::Operation(self.agenda.order.signatures[at]));
                    self.agenda.times[at] = Some(self.driver.convene(event, purpose, self.release_of(at))?);
                }
            }
        }
        self.bring_home()?;
        Some(self.score())
    }

    /// The mobile agent for which the operation is a simple stop, if there is one.
    fn sole_server(&self, at: usize) -> Option<AgentId> {
        let (id, resources) = (self.agenda.order.events[at], &self.driver.table.resources);
        let event = self.site.event(id);
        let mut mobile = mentioned(event).filter(|&agent| self.site.is_mobile(agent));
        let server: AgentId = mobile.next()?;
        let simple: bool =
            resources.used(id).is_empty() && !event.effects.iter().any(|it| resources.is_fixture(it.agent));
        (simple && mobile.all(|agent| agent == server)).then_some(server)
    }

    /// When the operations that it waits for, as far as they are booked, have ended.
    fn release_of(&self, at: usize) -> Ticks {
        let given = mentioned(self.site.event(self.agenda.order.events[at]))
            .map(|agent| finer(self.site.ready[agent.index()]));
        let booked = self
            .agenda
            .order
            .awaited(at)
            .iter()
            .filter_map(|&earlier| self.agenda.times[earlier])
            .map(|(_, end)| end);
        given.chain(booked).max().unwrap_or_default()
    }

    /// Routes the agent through as many of its next operations as wait for nobody else, up to `most`.
    fn serve(&mut self, agent: AgentId, most: usize) -> Option<()> {
        let Agenda { order, times } = &self.agenda;
        let is_own = |&at: &usize| {
            times[at].is_none() && mentioned(self.site.event(order.events[at])).any(|it| it == agent)
        };
        let (mut run, mut stops): (Vec<usize>, Vec<Stop<'a>>) = (Vec::new(), Vec::new());
        let mut finish: Finish<'a> = self.driver.home(agent).map_or(Finish::Anywhere, Finish::At);
        for at in (0..times.len()).filter(is_own) {
            let is_due: bool =
                order.awaited(at).iter().all(|earlier| times[*earlier].is_some() || run.contains(earlier));
            // With fixtures changing, what a route finds depends on the order, so only the next operation is certain.
            if !is_due
                || self.sole_server(at).is_none()
                || run.len() >= if self.driver.table.resources.coupled { 1 } else { most }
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
        self.driver.table.work += 8 * times.len() as Work;
        let done: usize = self.driver.table.timeline(agent).committed().len();
        let may_stop_short: bool =
            self.driver.patient && matches!(finish, Finish::At(_)) && !stops.is_empty();
        (self.driver.drive(agent, &stops, finish)
            || (may_stop_short && self.driver.drive(agent, &stops, Finish::Anywhere)))
        .then_some(())?;
        let made =
            self.driver.table.timeline(agent).legs[done..].iter().filter(|leg| leg.purpose != Purpose::Move);
        run.into_iter().zip(made).for_each(|(at, leg)| self.agenda.times[at] = Some((leg.start, leg.end)));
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
            self.driver.chance.shuffle(&mut away);
            for agent in away {
                let finish: Finish<'a> = self.driver.home(agent).map_or(Finish::Anywhere, Finish::At);
                // One that is shut in for now may get out once others have left.
                (!self.is_away(agent) || self.driver.drive(agent, &[], finish) || self.driver.patient)
                    .then_some(())?;
            }
        }
        None
    }

    fn is_away(&self, agent: AgentId) -> bool {
        let timeline: &Timeline = self.driver.table.timeline(agent);
        timeline.until < FOREVER
            || self.driver.home(agent).is_some_and(|home| !home.states.contains(timeline.last().0))
    }

    /// When the agent has done what the goal needs of it, in the router's time.
    pub(super) fn end_of(&self, agent: AgentId) -> Ticks {
        let timeline: &Timeline = self.driver.table.timeline(agent);
        timeline
            .after(if self.driver.home(agent).is_some() {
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

    pub(super) fn last_end(&self) -> Ticks {
        let operations = self.agenda.times.iter().flatten().map(|&(_, end)| end);
        self.mobile.iter().map(|&agent| self.end_of(agent)).chain(operations).max().unwrap_or_default()
    }

    pub(in crate::fleet) fn score(&mut self) -> Score {
        let legs = self.mobile.iter().flat_map(|&agent| &self.driver.table.timeline(agent).legs);
        let travel: Ticks = legs
            .clone()
            .filter(|leg| leg.purpose == Purpose::Move)
            .map(|leg| Ticks((leg.end.0 - leg.start.0) / SUBTICKS))
            .sum();
        let work: Ticks = self.agenda.order.events.iter().map(|&event| self.site.scale.least(event)).sum();
        self.driver.table.work += 2 * legs.count() as Work + 40 * self.mobile.len() as Work;
        let ends = self.mobile.iter().map(|&agent| self.end_of(agent)).chain([self.last_end()]);
        Score::new(self.priority, travel + work, ends.map(|end| Ticks(end.0 / SUBTICKS)))
    }

    pub(in crate::fleet) fn keep(&mut self) {
        self.driver.table.keep();
        self.previous = None;
    }

    pub(in crate::fleet) fn roll_back(&mut self) {
        self.driver.table.roll_back(0);
        self.previous.take().into_iter().for_each(|agenda| self.agenda = agenda);
    }

    /// The work done since this was last called.
    pub(in crate::fleet) fn take_work(&mut self) -> Work {
        self.driver.work() - std::mem::replace(&mut self.reported, self.driver.work())
    }

    pub(in crate::fleet) fn bytes(&self) -> usize {
        self.driver.table.bytes() + self.driver.sipp.bytes()
    }
}

impl Agenda {
    /// The operations that have times, ascending by signature.
    fn booked(&self) -> Vec<(Signature, Period)> {
        let mut booked: Vec<(Signature, Period)> = self
            .order
            .signatures
            .iter()
            .zip(&self.times)
            .filter_map(|(&signature, &time)| Some((signature, time?)))
            .collect();
        booked.sort_unstable_by_key(|&(signature, _)| signature);
        booked
    }
}
