//! The neighbourhood of a sequence: small random changes to its list of operations. They need not be valid, since
//! the list is then repaired.

mod reassignment;

use sgraph_format::{AgentId, Event, EventId};

use super::{Sequence, Step, jobs::Role, operations::Operations};
use crate::{
    budget::Work,
    fleet::{random::Random, site::mentioned},
    sorting::sort_by_key,
};

/// Most shifts go at most this many places in the list.
const NEARBY: usize = 12;
/// Each operation's place in the list has this much room before the next, for those put in between.
const GAP: i64 = 1 << 16;
const WORK_PER_OPERATION: Work = 25;
const WORK_PER_LINK: Work = 1;
/// Taking on a new sequence counts as this many passes over it.
const REBASE_PASSES: Work = 4;
/// A change counts as handling this many operations,
const LEAST_OPERATIONS_CHARGED: Work = 4;
/// and one more for this many that it only copies.
const COPIES_PER_OPERATION: Work = 4;
/// Considering one replacement.
const WORK_PER_ACHIEVER: Work = 4;
/// One shift in this many goes anywhere in the list.
const SHIFTS_PER_FAR: usize = 4;
/// The most operations in a row that are shifted, removed or added.
const MAX_RUN: usize = 3;
/// One added service in this many goes where the old one is, and the others earlier.
const SERVICES_PER_REPEAT: usize = 2;

type Change = fn(&mut Mutator<'_>, usize, &mut Random) -> Option<()>;

/// The kinds of change, each with how many times in a hundred it is drawn.
const CHANGES: [(usize, Change); 8] = [
    (25, |it, at, random| it.shift(at, random)),
    (10, |it, at, random| it.swap_jobs(at, random)),
    (12, |it, at, random| it.substitute(at, random)),
    (25, |it, at, random| it.relocate(at, random)),
    (18, |it, at, random| it.exchange(at, random)),
    (3, |it, at, random| it.detour(at, random)),
    (4, |it, at, random| it.remove(at, random)),
    (3, |it, _, random| it.add_service(random)),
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
        self.work += REBASE_PASSES * WORK_PER_OPERATION * sequence.steps.len() as Work;
    }

    /// Leaves a changed list in `self.list`; false if the change that it drew was not possible.
    pub(super) fn mutate(&mut self, random: &mut Random) -> bool {
        self.work +=
            WORK_PER_OPERATION * (LEAST_OPERATIONS_CHARGED + self.base.len() as Work / COPIES_PER_OPERATION);
        self.slots.clear();
        self.slots.extend(self.base.iter().enumerate().map(|(at, &event)| Some((key(at), event))));
        let at: usize = random.below(self.base.len());
        let mut drawn: usize = random.below(CHANGES.iter().map(|&(weight, _)| weight).sum());
        let kind =
            CHANGES.iter().find(|&&(weight, _)| drawn.checked_sub(weight).map(|rest| drawn = rest).is_none());
        let changed: Option<()> = match kind.filter(|_| !self.base.is_empty()) {
            Some((_, change)) => change(self, at, random),
            None => self.add_service(random),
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

    fn somewhere(&self, near: usize, random: &mut Random) -> usize {
        match random.one_in(SHIFTS_PER_FAR) {
            true => random.below(self.base.len()),
            false => (near + random.below(2 * NEARBY + 1)).saturating_sub(NEARBY).min(self.base.len() - 1),
        }
    }

    /// Moves an operation, and perhaps the next few of its job, elsewhere in the list.
    fn shift(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let target: i64 = key(self.somewhere(at, random)) - GAP / 2;
        let run: Vec<usize> = self.along(at, 1).take(1 + random.below(MAX_RUN)).collect();
        (0..).zip(run).for_each(|(offset, at)| self.put(at, target + offset));
        Some(())
    }

    /// Lets two jobs take each other's places in the list.
    fn swap_jobs(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let jobs: [Vec<usize>; 2] = [self.job(at), self.job(self.somewhere(at, random))];
        for (own, other) in [(&jobs[0], &jobs[1]), (&jobs[1], &jobs[0])] {
            for (number, &at) in own.iter().enumerate() {
                self.slots[at].as_mut()?.0 = key(other[number * other.len() / own.len()]) + number as i64;
            }
        }
        Some(())
    }

    /// Has an operation's result brought about in another way.
    fn substitute(&mut self, at: usize, random: &mut Random) -> Option<()> {
        self.along(at, 1).collect::<Vec<usize>>().into_iter().find_map(|at| self.replace(at, None, random))
    }

    /// Replaces an operation by one with the same result, by `server` if given. Its neighbours in its job
    /// go too as far as they involve agents that the new one does not; repair finds their counterparts.
    fn replace(&mut self, at: usize, server: Option<AgentId>, random: &mut Random) -> Option<()> {
        let (operations, (_, id)) = (self.operations, self.slots[at]?);
        let old: &Event = operations.site.event(id);
        let results = old.effects.iter().filter(|it| operations.jobs.owner(it.agent).is_some());
        let result = results.clone().nth(random.below(results.count())).or(old.effects.first())?;
        let others: &[EventId] = operations.achievers(result.agent, result.to);
        let (before, after) = others.split_at(random.below(others.len()));
        let fits = |other: &&EventId| {
            server.is_none_or(|_| operations.server(**other) == server)
                && operations.jobs.role(**other) == operations.jobs.role(id)
                && !operations.variants(id).contains(other)
        };
        self.work += WORK_PER_ACHIEVER * others.len() as Work;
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

    /// Follows an operation by a random one of its job, such as a stop in a buffer.
    fn detour(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let operations = self.operations;
        let effects = &operations.site.event(self.base[at]).effects;
        let result = effects.iter().find(|it| operations.jobs.owner(it.agent).is_some())?;
        let next: EventId = random.pick(operations.exits(result.agent, result.to, false)[0])?;
        self.slots.push(Some((key(at) + 1, next)));
        Some(())
    }

    /// Leaves out a few operations of a job. Repair puts back those that are needed, at the last moment.
    fn remove(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let run: Vec<usize> = self.along(at, 1).take(1 + random.below(MAX_RUN)).collect();
        run.into_iter().for_each(|at| self.slots[at] = None);
        Some(())
    }

    /// Does a service sooner than it is needed, or once more.
    fn add_service(&mut self, random: &mut Random) -> Option<()> {
        let (at, service): (usize, EventId) = random.pick(&self.services)?;
        let at: usize =
            at.saturating_sub(if random.one_in(SERVICES_PER_REPEAT) { 0 } else { random.below(2 * NEARBY) });
        self.slots.extend((0..=random.below(MAX_RUN)).map(|_| Some((key(at) - 1, service))));
        Some(())
    }
}

fn key(position: usize) -> i64 {
    position as i64 * GAP
}
