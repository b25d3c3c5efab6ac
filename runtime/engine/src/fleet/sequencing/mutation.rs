//! Small random changes to a list of operations. They need not be valid, since the list is then repaired.

use sgraph_format::{AgentId, Event, EventId, StateId};

use super::{Sequence, Step, jobs::Role, operations::Operations};
use crate::{
    budget::{Ticks, Work},
    fleet::{chance::Chance, site::mentioned},
    sorting::sort_by_key,
};

/// Most shifts go at most this many places in the list.
const NEARBY: usize = 12;
/// A transfer follows the nearest of up to this many random operations.
const MAX_TOURNAMENT: usize = 12;
/// Each operation's place in the list has this much room before the next, for those put in between.
const GAP: i64 = 1 << 16;
const WORK_PER_OPERATION: Work = 25;
const WORK_PER_LINK: Work = 1;

type Change = fn(&mut Mutator<'_>, usize, &mut Chance) -> Option<()>;

/// The kinds of change, each with how many times in a hundred it is drawn.
const CHANGES: [(usize, Change); 8] = [
    (25, |it, at, chance| it.shift(at, chance)),
    (10, |it, at, chance| it.swap_jobs(at, chance)),
    (12, |it, at, chance| it.substitute(at, chance)),
    (25, |it, at, chance| it.transfer(at, chance)),
    (18, |it, at, chance| it.exchange(at, chance)),
    (3, |it, at, chance| it.detour(at, chance)),
    (4, |it, at, chance| it.remove(at, chance)),
    (3, |it, _, chance| it.add_service(chance)),
];

/// The list under change: each operation with its sort key, or `None` once it is taken out.
type Slots = Vec<Option<(i64, EventId)>>;

pub(super) struct Mutator<'a> {
    operations: &'a Operations<'a>,
    /// The sequence's operations by their starts, less the services that were added on demand.
    base: Vec<EventId>,
    /// For each of those, the previous and the next of its job.
    links: Vec<[Option<usize>; 2]>,
    servers: Vec<Option<AgentId>>,
    /// All its services, each with its place in `base`.
    services: Vec<(usize, EventId)>,
    slots: Slots,
    order: Vec<(i64, EventId)>,
    pub(super) list: Vec<EventId>,
    pub(super) work: Work,
}

impl<'a> Mutator<'a> {
    pub(super) fn new(operations: &'a Operations<'a>) -> Self {
        let (base, links, servers, services, slots, order, list) = Default::default();
        Self { operations, base, links, servers, services, slots, order, list, work: 0 }
    }

    /// Makes `sequence` the one that changes start from.
    pub(super) fn rebase(&mut self, sequence: &Sequence) {
        let mut steps: Vec<Step> = sequence.steps.clone();
        sort_by_key(&mut steps, |step| step.start.0);
        let mut last: Vec<Option<usize>> = vec![None; self.operations.site.origin.len()];
        self.base.clear();
        self.links.clear();
        self.services.clear();
        for Step { event, on_demand, .. } in steps {
            let (at, role): (usize, Role) = (self.base.len(), self.operations.jobs.role(event));
            self.services.extend((role == Role::Service).then_some((at, event)));
            let previous: Option<usize> = match role {
                Role::Service if on_demand => continue,
                Role::Job(job) => last[job.index()].replace(at),
                _ => None,
            };
            previous.into_iter().for_each(|previous| self.links[previous][1] = Some(at));
            self.links.push([previous, None]);
            self.base.push(event);
        }
        self.servers = self.base.iter().map(|&event| self.operations.server(event)).collect();
        self.work += 4 * WORK_PER_OPERATION * sequence.steps.len() as Work;
    }

    /// Leaves a changed list in `self.list`; false if the change that it drew was not possible.
    pub(super) fn mutate(&mut self, chance: &mut Chance) -> bool {
        self.work += WORK_PER_OPERATION * (4 + self.base.len() as Work / 4);
        self.slots.clear();
        self.slots.extend(self.base.iter().enumerate().map(|(at, &event)| Some((key(at), event))));
        let at: usize = chance.below(self.base.len());
        let mut drawn: usize = chance.below(CHANGES.iter().map(|&(weight, _)| weight).sum());
        let kind =
            CHANGES.iter().find(|&&(weight, _)| drawn.checked_sub(weight).map(|rest| drawn = rest).is_none());
        let changed: Option<()> = match kind.filter(|_| !self.base.is_empty()) {
            Some((_, change)) => change(self, at, chance),
            None => self.add_service(chance),
        };
        if changed.is_none() {
            return false;
        }
        self.order.clear();
        self.order.extend(self.slots.iter().flatten());
        self.order.sort_by_key(|&(key, _)| key);
        self.list.clear();
        self.list.extend(self.order.iter().map(|&(_, event)| event));
        self.list != self.base
    }

    /// The operations of `at`'s job from there on, forwards (1) or backwards (0).
    fn along(&self, at: usize, direction: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(at), move |&at| self.links[at][direction])
    }

    fn job(&self, at: usize) -> Vec<usize> {
        self.along(self.along(at, 0).last().unwrap_or(at), 1).collect()
    }

    /// Puts an operation at `key`, and with it those of its job that would otherwise be on the wrong side.
    fn put(&mut self, at: usize, key: i64) {
        self.slots[at].iter_mut().for_each(|slot| slot.0 = key);
        for direction in 0..2 {
            let (mut next, mut limit): (Option<usize>, i64) = (self.links[at][direction], key);
            while let Some(other) = next {
                limit += if direction == 0 { -1 } else { 1 };
                self.slots[other]
                    .iter_mut()
                    .for_each(|it| it.0 = if direction == 0 { it.0.min(limit) } else { it.0.max(limit) });
                next = self.links[other][direction];
                self.work += WORK_PER_LINK;
            }
        }
    }

    fn somewhere(&self, near: usize, chance: &mut Chance) -> usize {
        match chance.one_in(4) {
            true => chance.below(self.base.len()),
            false => (near + chance.below(2 * NEARBY + 1)).saturating_sub(NEARBY).min(self.base.len() - 1),
        }
    }

    /// Moves an operation, and perhaps the next few of its job, elsewhere in the list.
    fn shift(&mut self, at: usize, chance: &mut Chance) -> Option<()> {
        let target: i64 = key(self.somewhere(at, chance)) - GAP / 2;
        let run: Vec<usize> = self.along(at, 1).take(1 + chance.below(3)).collect();
        (0..).zip(run).for_each(|(offset, at)| self.put(at, target + offset));
        Some(())
    }

    /// Lets two jobs take each other's places in the list.
    fn swap_jobs(&mut self, at: usize, chance: &mut Chance) -> Option<()> {
        let jobs: [Vec<usize>; 2] = [self.job(at), self.job(self.somewhere(at, chance))];
        for (own, other) in [(&jobs[0], &jobs[1]), (&jobs[1], &jobs[0])] {
            for (number, &at) in own.iter().enumerate() {
                self.slots[at].as_mut()?.0 = key(other[number * other.len() / own.len()]) + number as i64;
            }
        }
        Some(())
    }

    /// Has an operation's result brought about in another way.
    fn substitute(&mut self, at: usize, chance: &mut Chance) -> Option<()> {
        self.along(at, 1).collect::<Vec<usize>>().into_iter().find_map(|at| self.replace(at, None, chance))
    }

    /// Replaces an operation by one with the same result, by `server` if given. Its neighbours in its job
    /// go too as far as they involve agents that the new one does not; repair finds their counterparts.
    fn replace(&mut self, at: usize, server: Option<AgentId>, chance: &mut Chance) -> Option<()> {
        let (operations, (_, id)) = (self.operations, self.slots[at]?);
        let old: &Event = operations.site.event(id);
        let results = old.effects.iter().filter(|it| operations.jobs.owner(it.agent).is_some());
        let result = results.clone().nth(chance.below(results.count())).or(old.effects.first())?;
        let others: &[EventId] = operations.achievers(result.agent, result.to);
        let (before, after) = others.split_at(chance.below(others.len()));
        let fits = |other: &&EventId| {
            server.is_none_or(|_| operations.server(**other) == server)
                && operations.jobs.role(**other) == operations.jobs.role(id)
                && !operations.variants(id).contains(other)
        };
        self.work += 4 * others.len() as Work;
        let new: EventId = *after.iter().chain(before).find(fits)?;
        self.slots[at].as_mut()?.1 = new;
        let is_lost = |agent: AgentId| {
            mentioned(old).any(|it| it == agent)
                && !mentioned(operations.site.event(new)).any(|it| it == agent)
        };
        for direction in 0..2 {
            let tied = self
                .along(at, direction)
                .skip(1)
                .take_while(|&it| mentioned(operations.site.event(self.base[it])).any(is_lost));
            tied.collect::<Vec<usize>>().into_iter().for_each(|other| self.slots[other] = None);
        }
        Some(())
    }

    /// The first operation of the stretch of `at`'s job that one server does, or the last.
    fn end_of_stint(&self, at: usize, direction: usize) -> usize {
        self.along(at, direction).take_while(|&it| self.servers[it] == self.servers[at]).last().unwrap_or(at)
    }

    /// The last operations of up to `count` stints of `at`'s server, starting with `at`'s.
    fn stints(&self, at: usize, count: usize) -> Vec<usize> {
        let is_served = |it: usize| self.servers[it] == self.servers[at];
        let ends =
            (at..self.base.len()).filter(|&it| is_served(it) && !self.links[it][1].is_some_and(is_served));
        ends.take(count).collect()
    }

    /// Hands stints to `server`, to be done in turn from `key` on.
    fn hand_over(
        &mut self,
        stints: &[usize],
        server: Option<AgentId>,
        key: i64,
        chance: &mut Chance,
    ) -> Option<()> {
        for (number, &last) in (0..).zip(stints) {
            let key: i64 = key + number * NEARBY as i64;
            if self.servers[last] == server {
                self.put(self.end_of_stint(last, 0), key - 1);
            } else {
                self.replace(last, server, chance)?;
            }
            self.put(last, key);
        }
        Some(())
    }

    fn run_length(&self, chance: &mut Chance) -> usize {
        match chance.below(8) {
            0..5 => 1,
            5 | 6 => 2 + chance.below(2),
            _ => self.base.len(),
        }
    }

    /// Moves some stints to just after another operation, and to that one's server.
    fn transfer(&mut self, at: usize, chance: &mut Chance) -> Option<()> {
        let stints: Vec<usize> = self.stints(at, self.run_length(chance));
        let first: usize = self.end_of_stint(*stints.first()?, 0);
        if chance.one_in(4) {
            // To the front of any server's work, which is how an idle one gets some.
            let last: &Event = self.operations.site.event(self.base[stints[0]]);
            let result = last.effects.iter().find(|it| self.operations.jobs.owner(it.agent).is_some())?;
            let server =
                self.operations.server(chance.pick(self.operations.achievers(result.agent, result.to))?);
            return self.hand_over(&stints, server, -GAP / 2, chance);
        }
        let leader: usize = self.leader_for(first, chance);
        self.hand_over(&stints, self.servers[leader], key(leader) + GAP / 4, chance)
    }

    /// Lets two servers exchange some stints.
    fn exchange(&mut self, at: usize, chance: &mut Chance) -> Option<()> {
        let count: usize = self.run_length(chance);
        let own: Vec<usize> = self.stints(at, count);
        let first: usize = self.end_of_stint(*own.first()?, 0);
        let leader: usize = self.leader_for(first, chance);
        let follower: usize = (leader + 1..self.base.len())
            .find(|&it| self.servers[it] == self.servers[leader])
            .unwrap_or(leader);
        let theirs: Vec<usize> = self.stints(follower, count);
        if theirs.iter().any(|stint| own.contains(stint)) {
            return None;
        }
        self.hand_over(&own, self.servers[follower], key(follower) - GAP / 4, chance)?;
        self.hand_over(&theirs, self.servers[at], key(first) - GAP / 4, chance)
    }

    /// The end of a stint after which its server would be near where `first` begins.
    fn leader_for(&mut self, first: usize, chance: &mut Chance) -> usize {
        let site = self.operations.site;
        let place = |at: usize| -> Option<StateId> {
            site.event(self.base[at]).guard.get(self.servers[at]?)?.iter().next()
        };
        let distance = |&at: &usize| {
            let (server, from, to): (AgentId, StateId, StateId) =
                (self.servers[at]?, place(at)?, place(first)?);
            (to.index() < site.model.state_count(server)).then(|| site.roadmaps.distance(server, from, to))
        };
        let entrants =
            (0..=chance.below(MAX_TOURNAMENT)).map(|_| self.end_of_stint(chance.below(self.base.len()), 1));
        let leader: Option<usize> = entrants.min_by_key(|at| distance(at).unwrap_or(Ticks::TOO_MANY));
        self.work += MAX_TOURNAMENT as Work * WORK_PER_OPERATION;
        leader.unwrap_or(first)
    }

    /// Follows an operation by a random one of its job, such as a stop in a buffer.
    fn detour(&mut self, at: usize, chance: &mut Chance) -> Option<()> {
        let operations = self.operations;
        let effects = &operations.site.event(self.base[at]).effects;
        let result = effects.iter().find(|it| operations.jobs.owner(it.agent).is_some())?;
        let next: EventId = chance.pick(operations.exits(result.agent, result.to, false)[0])?;
        self.slots.push(Some((key(at) + 1, next)));
        Some(())
    }

    /// Leaves out a few operations of a job. Repair puts back those that are needed, at the last moment.
    fn remove(&mut self, at: usize, chance: &mut Chance) -> Option<()> {
        let run: Vec<usize> = self.along(at, 1).take(1 + chance.below(3)).collect();
        run.into_iter().for_each(|at| self.slots[at] = None);
        Some(())
    }

    /// Does a service sooner than it is needed, or once more.
    fn add_service(&mut self, chance: &mut Chance) -> Option<()> {
        let (at, service): (usize, EventId) = chance.pick(&self.services)?;
        let at: usize = at.saturating_sub(if chance.one_in(2) { 0 } else { chance.below(2 * NEARBY) });
        self.slots.extend((0..=chance.below(3)).map(|_| Some((key(at) - 1, service))));
        Some(())
    }
}

fn key(position: usize) -> i64 {
    position as i64 * GAP
}
