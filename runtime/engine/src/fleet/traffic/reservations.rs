//! The reservation table: every agent's timeline, and when each resource is taken. Changes can be rolled back.
//!
//! A mobile agent that has nothing more to do is **parked**: it holds its place for ever, but could be asked to
//! make way.
//!
//! - Silver, "Cooperative Pathfinding", AIIDE 2005.

use sgraph_format::AgentId;

use super::{
    resources::{Load, Resource, ResourceId, Resources},
    timeline::{Claim, FOREVER, Timeline, finer},
};
use crate::{
    budget::{Ticks, Work},
    fleet::site::Site,
};

const WORK_PER_CLAIM: Work = 40;
/// Replacing a timeline counts as this many claims more than it has.
const CLAIMS_PER_SWAP: usize = 4;

/// From the first time up to the second.
pub(super) type Period = (Ticks, Ticks);

#[derive(Clone, Copy)]
pub(super) struct Booking {
    pub(super) start: Ticks,
    pub(super) end: Ticks,
    pub(super) owner: AgentId,
    load: Load,
}

pub(super) struct ReservationTable<'a> {
    site: &'a Site<'a>,
    pub(super) resources: Resources<'a>,
    pub(super) timelines: Vec<Timeline>,
    /// By resource, ascending by start.
    bookings: Vec<Vec<Booking>>,
    /// By agent: when its tail begins.
    committed_until: Vec<Ticks>,
    /// By agent: whether it must not be asked to make way.
    pub(super) pinned: Vec<bool>,
    journal: Vec<(AgentId, Timeline)>,
    claims: Vec<Claim>,
    pub(super) work: Work,
}

impl<'a> ReservationTable<'a> {
    pub(super) fn new(site: &'a Site<'a>) -> Self {
        let resources = Resources::new(site);
        let absent = |&origin| Timeline { origin, legs: Vec::new(), until: Ticks::ZERO };
        Self {
            site,
            timelines: site.problem.observed.iter().map(absent).collect(),
            bookings: vec![Vec::new(); resources.all.len()],
            committed_until: vec![Ticks::ZERO; site.origin.len()],
            pinned: site.model.agent_ids().map(|agent| !site.is_mobile(agent)).collect(),
            journal: Vec::new(),
            claims: Vec::new(),
            work: resources.work,
            resources,
        }
    }

    pub(super) fn timeline(&self, agent: AgentId) -> &Timeline {
        &self.timelines[agent.index()]
    }

    pub(super) fn committed_until(&self, agent: AgentId) -> Ticks {
        self.committed_until[agent.index()]
    }

    pub(super) fn bookings(&self, resource: ResourceId) -> &[Booking] {
        &self.bookings[resource.index()]
    }

    /// Replaces the agent's timeline, without checking that there is room.
    pub(super) fn set(&mut self, agent: AgentId, timeline: Timeline) {
        let old: Timeline = self.swap(agent, timeline);
        self.journal.push((agent, old));
    }

    pub(super) fn mark(&self) -> usize {
        self.journal.len()
    }

    pub(super) fn roll_back(&mut self, mark: usize) {
        while self.journal.len() > mark
            && let Some((agent, timeline)) = self.journal.pop()
        {
            // Only an agent's oldest timeline matters.
            if self.journal[mark..].iter().all(|&(earlier, _)| earlier != agent) {
                self.swap(agent, timeline);
            }
        }
    }

    /// Forgets how to roll back.
    pub(super) fn keep(&mut self) {
        self.journal.clear();
    }

    pub(super) fn bytes(&self) -> usize {
        let timelines = self.timelines.iter().chain(self.journal.iter().map(|(_, timeline)| timeline));
        let legs: usize = timelines.map(|timeline| size_of_val(&*timeline.legs)).sum();
        self.resources.bytes
            + legs
            + self.bookings.iter().map(|it| it.capacity() * size_of::<Booking>()).sum::<usize>()
    }

    fn swap(&mut self, agent: AgentId, timeline: Timeline) -> Timeline {
        self.timelines[agent.index()].claims(agent, self.site, &self.resources, &mut self.claims);
        for claim in &self.claims {
            self.bookings[claim.resource.index()].retain(|booking| booking.owner != agent);
        }
        self.work += WORK_PER_CLAIM * self.claims.len() as Work;
        timeline.claims(agent, self.site, &self.resources, &mut self.claims);
        for &Claim { resource, load, start, end } in
            self.claims.iter().filter(|claim| claim.start < claim.end)
        {
            let bookings: &mut Vec<Booking> = &mut self.bookings[resource.index()];
            bookings.insert(
                bookings.partition_point(|it| it.start <= start),
                Booking { start, end, owner: agent, load },
            );
        }
        self.work += WORK_PER_CLAIM * (CLAIMS_PER_SWAP + self.claims.len()) as Work;
        let (_, committed) = timeline.after(timeline.committed().len());
        self.committed_until[agent.index()] = committed.max(finer(self.site.ready[agent.index()]));
        std::mem::replace(&mut self.timelines[agent.index()], timeline)
    }

    #[inline]
    fn is_parked(&self, booking: &Booking) -> bool {
        booking.end == FOREVER && !self.pinned[booking.owner.index()]
    }

    /// Appends the periods in which the resource has no room for `load`, leaving `asker`'s own bookings aside
    /// and taking parked agents to leave as soon as they could. Returns the time from which those are in the way.
    #[inline]
    pub(super) fn closed(
        &self,
        id: ResourceId,
        load: Load,
        asker: Option<AgentId>,
        periods: &mut Vec<Period>,
    ) -> Ticks {
        let resource: Resource = self.resources.all[id.index()];
        let others = self.bookings(id).iter().filter(|booking| Some(booking.owner) != asker);
        let firm_end =
            |it: &Booking| if self.is_parked(it) { self.committed_until(it.owner) } else { it.end };
        if resource.is_exclusive() {
            let mut parked_from: Ticks = FOREVER;
            for booking in others {
                parked_from =
                    if self.is_parked(booking) { booking.start.min(parked_from) } else { parked_from };
                periods.extend(Some((booking.start, firm_end(booking))).filter(|(start, end)| start < end));
            }
            return parked_from;
        }
        let mut parked_from: Ticks = FOREVER;
        if others.clone().any(|booking| self.is_parked(booking)) {
            let first: usize = periods.len();
            overloads(resource, load, others.clone().map(|it| (it.start, it.end, it.load)), periods);
            let last_parking: Option<Ticks> =
                others.clone().filter(|it| self.is_parked(it)).map(|it| it.start).min();
            // From the first overload that parked agents may have a part in, the answer is left open.
            let late = periods.drain(first..).find(|&(_, end)| Some(end) > last_parking);
            parked_from = late.map_or(FOREVER, |(start, _)| start);
        }
        overloads(resource, load, others.map(|it| (it.start, firm_end(it), it.load)), periods);
        parked_from
    }

    /// Adds the parked agents that are in a claim's way. False if it conflicts with anything else.
    pub(super) fn check(&self, claim: Claim, asker: Option<AgentId>, blockers: &mut Vec<AgentId>) -> bool {
        let resource: Resource = self.resources.all[claim.resource.index()];
        let overlapping = self
            .bookings(claim.resource)
            .iter()
            .filter(|it| Some(it.owner) != asker && it.start < claim.end && claim.start < it.end);
        if !resource.is_overloaded(overlapping.clone().fold(claim.load, |load, it| load.plus(it.load, 1))) {
            return true;
        }
        let clashes = |with_parked: bool| {
            let mut periods: Vec<Period> = Vec::new();
            let counted = overlapping.clone().filter(|it| with_parked || !self.is_parked(it));
            overloads(resource, claim.load, counted.map(|it| (it.start, it.end, it.load)), &mut periods);
            periods.iter().any(|&(start, end)| start < claim.end && claim.start < end)
        };
        if clashes(true) {
            // One is often enough to make room; the others are found in the next round.
            let parked = overlapping.clone().rev().find(|it| self.is_parked(it)).map(|it| it.owner);
            blockers.extend(parked.filter(|owner| !blockers.contains(owner)));
        }
        !clashes(false)
    }

    /// The parked agents that are in the way of `timeline` from `since` on; `None` if anything else is.
    pub(super) fn blockers(
        &mut self,
        agent: AgentId,
        timeline: &Timeline,
        since: Ticks,
    ) -> Option<Vec<AgentId>> {
        timeline.claims(agent, self.site, &self.resources, &mut self.claims);
        self.work += WORK_PER_CLAIM * self.claims.len() as Work;
        let mut blockers: Vec<AgentId> = Vec::new();
        let mut claims = self
            .claims
            .iter()
            .map(|&it| Claim { start: it.start.max(since), ..it })
            .filter(|it| it.start < it.end);
        claims.all(|claim| self.check(claim, Some(agent), &mut blockers)).then_some(blockers)
    }

    /// The resources that the timeline last given to [`Self::blockers`] claims after `since`.
    pub(super) fn claimed(&self, since: Ticks) -> impl Iterator<Item = ResourceId> + '_ {
        self.claims.iter().filter(move |claim| claim.end > since).map(|claim| claim.resource)
    }
}

/// Appends the periods in which `load` and the bookings together are too much, ascending.
fn overloads(
    resource: Resource,
    mut load: Load,
    bookings: impl Iterator<Item = (Ticks, Ticks, Load)>,
    periods: &mut Vec<Period>,
) {
    let real = bookings.filter(|(start, end, _)| start < end);
    let mut changes: Vec<(Ticks, i32, Load)> =
        real.flat_map(|(start, end, load)| [(start, 1, load), (end, -1, load)]).collect();
    changes.sort_unstable_by_key(|&(at, sign, _)| (at, sign));
    let mut since: Option<Ticks> = resource.is_overloaded(load).then_some(Ticks::ZERO);
    for moment in changes.chunk_by(|a, b| a.0 == b.0) {
        load = moment.iter().fold(load, |load, &(_, sign, change)| load.plus(change, sign));
        match resource.is_overloaded(load) {
            true => since = since.or(Some(moment[0].0)),
            false => periods.extend(since.take().map(|start| (start, moment[0].0))),
        }
    }
    periods.extend(since.map(|start| (start, FOREVER)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overloads_are_the_instants_at_which_a_count_is_too_high() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let resource = Resource { at_most: rng.u32(..4), conditional: rng.bool() };
            let mut load = || Load { inside: rng.i32(0..2), exposed: rng.i32(0..2) };
            let (own, loads) = (load(), [(); 6].map(|()| load()));
            let bookings = loads.map(|load| {
                (Ticks(rng.u64(..12)), if rng.u8(..6) == 0 { FOREVER } else { Ticks(rng.u64(..16)) }, load)
            });
            let mut periods = Vec::new();
            overloads(resource, own, bookings.into_iter(), &mut periods);
            assert!(periods.windows(2).all(|pair| pair[0].1 < pair[1].0), "{periods:?}");
            for now in (0..20).map(Ticks) {
                let present = bookings.iter().filter(|it| (it.0..it.1).contains(&now));
                let (inside, exposed) = present
                    .fold((own.inside, own.exposed), |sum, it| (sum.0 + it.2.inside, sum.1 + it.2.exposed));
                let expected = inside > resource.at_most as i32 && (exposed > 0 || !resource.conditional);
                assert_eq!(periods.iter().any(|it| (it.0..it.1).contains(&now)), expected);
            }
        }
    }
}
