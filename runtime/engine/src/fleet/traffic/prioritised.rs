//! Prioritised planning: routes one agent around those routed before it, and pushes parked agents out of its way.
//! A pushed agent may push others in turn, as in priority inheritance, though over whole routes and not single
//! steps. The reservations stay free of conflicts throughout, with every agent ending where it can stay for ever.
//!
//! - Okumura, Machida, Défago and Tamura, "Priority Inheritance with Backtracking for Iterative Multi-agent Path
//!   Finding", Artificial Intelligence 310, 2022.

use sgraph_format::{AgentId, Condition, Event, EventId, StateId};

use super::{
    reservations::{Period, ReservationTable},
    resources::Load,
    sipp::{Finish, Request, RouteWeights, Sipp, Stop, first_opening},
    timeline::{Claim, FOREVER, Leg, Purpose, Timeline, pace},
};
use crate::{
    budget::{Ticks, Work},
    fleet::{
        random::Random,
        site::{Site, mentioned},
    },
    system::Bits,
};

/// How often the agent at the head of a chain of pushes tries again after others have made way, and how
/// often each of those does. In a corridor each round may gain only one place.
const ROUNDS: [usize; 2] = [24, 3];
/// But they stop once this many rounds have failed to clear the way.
const FAILED_ROUNDS: [usize; 2] = [4, 1];
/// After a failed push, the penalty is multiplied by a random number below this,
const PENALTY_SPREAD: usize = 4;
/// which doubles with each round, this many times.
const MAX_SPREAD_DOUBLINGS: usize = 4;
/// Finding a time for a joint operation,
const WORK_PER_OPENING: Work = 300;
/// with this for each period in its way.
const WORK_PER_PERIOD: Work = 20;

pub(super) struct PrioritisedPlanner<'a> {
    site: &'a Site<'a>,
    pub(super) table: ReservationTable<'a>,
    pub(super) sipp: Sipp,
    pub(super) random: Random,
    pub(super) weights: RouteWeights,
    /// How long a chain of pushes may be.
    pub(super) depth: usize,
    /// Whether a route may wait for others to make way first, when they cannot dodge it in time.
    pub(super) may_wait: bool,
    /// The work at which it gives up.
    pub(super) last_work: Work,
}

impl<'a> PrioritisedPlanner<'a> {
    pub(super) fn new(site: &'a Site<'a>, weights: RouteWeights) -> Self {
        let (table, sipp, random) = (ReservationTable::new(site), Sipp::default(), Random::new());
        Self { site, table, sipp, random, weights, depth: 0, may_wait: true, last_work: 0 }
    }

    pub(super) fn work(&self) -> Work {
        self.table.work + self.sipp.work
    }

    /// Where the goal wants the agent.
    pub(super) fn home(&self, agent: AgentId) -> Option<&'a Condition> {
        let conditions: &'a [Condition] = self.site.problem.goal.conditions();
        conditions.binary_search_by_key(&agent, |it| it.agent).ok().map(|at| &conditions[at])
    }

    /// Replaces the agent's tail by a route through the stops. On failure others may have moved, harmlessly.
    pub(super) fn drive(&mut self, agent: AgentId, stops: &[Stop<'_>], finish: Finish<'_>) -> bool {
        self.drive_at(0, agent, stops, finish)
    }

    fn drive_at(&mut self, level: usize, agent: AgentId, stops: &[Stop<'_>], finish: Finish<'_>) -> bool {
        let mut request = Request { agent, stops, finish, weights: self.weights };
        let (mut wanted, mut failures): (Option<Bits>, usize) = (None, 0);
        for round in 0..if level < self.depth { ROUNDS[level.min(1)] } else { 0 } {
            let Some((timeline, blockers)) = self.propose(request) else { return false };
            let wanted: &mut Bits = wanted.get_or_insert_with(|| Bits::new(self.table.resources.all.len()));
            self.table
                .claimed(self.table.committed_until(agent))
                .for_each(|resource| _ = wanted.insert(resource.index()));
            if self.book_and_push(level, agent, timeline, &blockers) {
                return true;
            }
            if !self.may_wait || failures == FAILED_ROUNDS[level.min(1)] {
                break;
            }
            for blocker in blockers {
                if !self.drive_at(level + 1, blocker, &[], Finish::ClearOf(wanted)) {
                    wanted.clear();
                    failures += 1;
                    // The same route would fail in the same way.
                    let factor: u64 =
                        self.random.below(PENALTY_SPREAD << round.min(MAX_SPREAD_DOUBLINGS)) as u64;
                    request.weights.push_penalty =
                        self.weights.push_penalty.map(|it| Ticks(it.0.saturating_mul(factor)));
                    break;
                }
            }
        }
        request.weights.push_penalty = None;
        self.propose(request).is_some_and(|(timeline, blockers)| {
            blockers.is_empty() && self.book_and_push(level, agent, timeline, &[])
        })
    }

    /// A timeline for the request, and the parked agents in its way.
    fn propose(&mut self, request: Request<'_>) -> Option<(Timeline, Vec<AgentId>)> {
        (self.work() < self.last_work && self.site.limits.check_clock().is_ok()).then_some(())?;
        let route: Vec<Leg> = self.sipp.route(self.site, &self.table, request)?;
        let old: &Timeline = self.table.timeline(request.agent);
        let timeline =
            Timeline { origin: old.origin, legs: [old.committed(), &route].concat(), until: FOREVER };
        let blockers =
            self.table.blockers(request.agent, &timeline, self.table.committed_until(request.agent))?;
        Some((timeline, blockers))
    }

    /// Books the timeline, and has the blockers plan their tails around it; or changes nothing.
    fn book_and_push(
        &mut self,
        level: usize,
        agent: AgentId,
        timeline: Timeline,
        blockers: &[AgentId],
    ) -> bool {
        let (mark, since): (usize, Ticks) = (self.table.mark(), self.table.committed_until(agent));
        self.table.set(agent, timeline);
        let was_pinned: bool = std::mem::replace(&mut self.table.pinned[agent.index()], true);
        let could_wait: bool = std::mem::replace(&mut self.may_wait, false);
        let mut done: bool = blockers.iter().all(|&blocker| {
            let (place, _) = self.table.timeline(blocker).last();
            let home: Option<&Condition> = self.home(blocker).filter(|home| home.states.contains(place));
            home.is_some_and(|home| self.drive_at(level + 1, blocker, &[], Finish::At(home)))
                || self.drive_at(level + 1, blocker, &[], Finish::Anywhere)
        });
        (self.table.pinned[agent.index()], self.may_wait) = (was_pinned, could_wait);
        // Where a resource has room for several, one blocker's leaving may not have been enough.
        if done && !blockers.is_empty() {
            let timeline: Timeline = self.table.timeline(agent).clone();
            done = self.table.blockers(agent, &timeline, since).is_some_and(|left| left.is_empty());
        }
        if !done {
            self.table.roll_back(mark);
        }
        done
    }

    /// The agents whose timelines show the event.
    pub(super) fn participants(&self, id: EventId) -> Vec<AgentId> {
        let (event, resources) = (self.site.event(id), &self.table.resources);
        let shows = |&agent: &AgentId| {
            self.site.is_mobile(agent)
                || (resources.is_fixture(agent) && event.target(agent).is_some())
                || (agent == event.effects[0].agent && !resources.used(id).is_empty())
        };
        let mut agents: Vec<AgentId> = Vec::new();
        mentioned(event)
            .filter(shows)
            .for_each(|agent| agents.extend((!agents.contains(&agent)).then_some(agent)));
        agents
    }

    /// Books an operation that is no simple stop: brings its mobile agents, and then finds it a time.
    pub(super) fn book_joint_operation(
        &mut self,
        id: EventId,
        purpose: Purpose,
        release: Ticks,
    ) -> Option<Period> {
        let (event, agents): (&'a Event, Vec<AgentId>) = (self.site.event(id), self.participants(id));
        let mobile: Vec<AgentId> =
            agents.iter().copied().filter(|&agent| self.site.is_mobile(agent)).collect();
        for _ in 0..ROUNDS[0] {
            let is_away = |&&agent: &&AgentId| {
                self.table.timeline(agent).until < FOREVER
                    || !event.guard.allows(agent, self.table.timeline(agent).last().0)
            };
            if let Some(&agent) = mobile.iter().find(is_away) {
                let places = event.guard.conditions().iter().find(|it| it.agent == agent);
                self.drive(agent, &[], places.map_or(Finish::Anywhere, Finish::At)).then_some(())?;
                continue;
            }
            let ready: Ticks =
                agents.iter().map(|&agent| self.table.timeline(agent).last().1).fold(release, Ticks::max);
            mobile.iter().for_each(|agent| self.table.pinned[agent.index()] = true);
            let opening: Option<(Ticks, Vec<AgentId>, Bits)> = self.opening(id, ready);
            mobile.iter().for_each(|agent| self.table.pinned[agent.index()] = false);
            let (start, blockers, wanted) = opening?;
            if blockers.is_empty() {
                let end: Ticks = start + pace(self.site.scale.least(id));
                agents.iter().for_each(|&agent| self.append(agent, id, purpose, (start, end)));
                return Some((start, end));
            }
            blockers
                .into_iter()
                .all(|it| self.drive_at(1, it, &[], Finish::ClearOf(&wanted)))
                .then_some(())?;
        }
        None
    }

    /// The first start from `ready` on that only parked agents are in the way of, those, and what they must clear.
    fn opening(&mut self, id: EventId, ready: Ticks) -> Option<(Ticks, Vec<AgentId>, Bits)> {
        let (resources, duration) = (&self.table.resources, pace(self.site.scale.least(id)));
        let during = resources.used(id).iter().map(|&(resource, load)| (resource, load, duration));
        let entered = self.site.event(id).effects.iter().flat_map(|effect| {
            let left = resources.occupied(effect.agent, self.table.timeline(effect.agent).last().0);
            resources.occupied(effect.agent, effect.to).iter().filter(move |it| !left.contains(it))
        });
        let needs = during.chain(entered.map(|&resource| (resource, Load::INSIDE, FOREVER)));
        let mut periods: Vec<Period> = Vec::new();
        for (resource, load, lasting) in needs.clone() {
            let first: usize = periods.len();
            self.table.closed(resource, load, None, &mut periods);
            periods[first..]
                .iter_mut()
                .filter(|_| lasting == FOREVER)
                .for_each(|period| period.0 = Ticks::ZERO);
        }
        let start: Ticks =
            Some(first_opening(&mut periods, ready, duration)).filter(|&start| start + duration < FOREVER)?;
        let (mut blockers, mut wanted): (Vec<AgentId>, Bits) = (Vec::new(), Bits::new(resources.all.len()));
        for (resource, load, lasting) in needs {
            wanted.insert(resource.index());
            self.table
                .check(Claim { resource, load, start, end: start + lasting }, None, &mut blockers)
                .then_some(())?;
        }
        self.sipp.work += WORK_PER_OPENING + WORK_PER_PERIOD * periods.len() as Work;
        Some((start, blockers, wanted))
    }

    /// Adds a step to the agent's timeline.
    fn append(&mut self, agent: AgentId, event: EventId, purpose: Purpose, (start, end): Period) {
        let mut timeline: Timeline = self.table.timeline(agent).clone();
        let to: StateId = self.site.event(event).target(agent).unwrap_or(timeline.last().0);
        timeline.legs.push(Leg { event, purpose, start, end, to });
        self.table.set(agent, timeline);
    }
}
