//! Safe interval path planning: routes one agent through its stops, around everybody else's bookings.
//!
//! Waiting is free, so the search is A* over the periods in which a place is free, and not over instants.
//! A period may be reached again later if that is cheaper.
//!
//! - Phillips and Likhachev, "SIPP: Safe Interval Path Planning for Dynamic Environments", ICRA 2011.

mod heuristic;
mod intervals;
mod request;
#[cfg(test)]
mod tests;

use std::{cmp::Reverse, collections::BinaryHeap, ops::Range};

use sgraph_format::{AgentId, EventId, StateId};

use self::{
    heuristic::{StageHeuristic, stage_heuristics},
    intervals::SafeInterval,
};
pub(super) use self::{
    intervals::first_opening,
    request::{Finish, Request, RouteWeights, Stop},
};
use super::{
    reservations::{Period, ReservationTable},
    timeline::{FOREVER, Leg, Purpose, pace},
};
use crate::{
    budget::{Ticks, Work},
    fleet::site::Site,
    roadmap::Roadmap,
};

const WORK_PER_SEARCH: Work = 600;
const WORK_PER_LABEL: Work = 70;
const WORK_PER_LANE: Work = 22;
/// A search gives up after this many labels, which also bounds its memory.
const MAX_LABELS: usize = 1 << 17;

#[derive(Clone, Copy)]
struct Label {
    interval: u32,
    /// How many stops are made; one more than all once it has finished.
    stage: u32,
    parent: u32,
    /// The step by which it arrived.
    event: EventId,
    departure: Ticks,
    arrival: Ticks,
    /// The weighted cost and penalties so far.
    price: u64,
}

/// Its buffers, kept from one search to the next.
#[derive(Default)]
pub(super) struct Sipp {
    intervals: Vec<SafeInterval>,
    /// By place: the search in which its intervals were listed, and where they are.
    listed: Vec<(u32, Range<u32>)>,
    search: u32,
    /// By interval and stage: the earliest arrival that has been expanded.
    earliest: Vec<Ticks>,
    labels: Vec<Label>,
    /// Among equal keys the newest goes first.
    open: BinaryHeap<(Reverse<u64>, u32)>,
    periods: Vec<Period>,
    pub(super) work: Work,
}

struct Search<'a> {
    site: &'a Site<'a>,
    table: &'a ReservationTable<'a>,
    map: &'a Roadmap,
    request: Request<'a>,
    stage_heuristics: Vec<StageHeuristic<'a>>,
    buffers: &'a mut Sipp,
}

impl Sipp {
    /// The legs that follow the agent's committed ones.
    pub(super) fn route(
        &mut self,
        site: &Site<'_>,
        table: &ReservationTable<'_>,
        request: Request<'_>,
    ) -> Option<Vec<Leg>> {
        let map: &Roadmap = site.roadmaps.of(request.agent)?;
        let timeline = table.timeline(request.agent);
        let (place, _) = timeline.after(timeline.committed().len());
        self.intervals.clear();
        self.earliest.clear();
        self.labels.clear();
        self.open.clear();
        self.listed.resize(self.listed.len().max(map.places()), (0, 0..0));
        self.search = self.search.checked_add(1).unwrap_or_else(|| {
            self.listed.fill((0, 0..0));
            1
        });
        self.work += WORK_PER_SEARCH;
        let stage_heuristics: Vec<StageHeuristic<'_>> = stage_heuristics(site, request, place);
        Search { site, table, map, request, stage_heuristics, buffers: self }
            .run(place, table.committed_until(request.agent))
    }

    pub(super) fn bytes(&self) -> usize {
        self.labels.capacity() * (size_of::<Label>() + size_of::<(u64, u32)>())
            + self.earliest.capacity() * size_of::<Ticks>()
            + self.intervals.capacity() * size_of::<SafeInterval>()
    }
}

impl Search<'_> {
    fn run(&mut self, place: StateId, now: Ticks) -> Option<Vec<Leg>> {
        let interval: u32 = self.intervals(place).find(|&at| {
            let interval: SafeInterval = self.buffers.intervals[at as usize];
            interval.start <= now && now <= interval.end
        })?;
        self.push(Label {
            interval,
            stage: 0,
            parent: 0,
            event: EventId(0),
            departure: now,
            arrival: now,
            price: 0,
        });
        while let Some((_, at)) = self.buffers.open.pop() {
            let label: Label = self.buffers.labels[at as usize];
            if label.stage as usize == self.stage_heuristics.len() {
                return Some(self.trace(label.parent));
            }
            let slot: usize = self.slot(label);
            if label.arrival < self.buffers.earliest[slot] {
                self.buffers.earliest[slot] = label.arrival;
                self.expand(at, label);
            }
            if self.buffers.labels.len() > MAX_LABELS {
                break;
            }
        }
        None
    }

    #[inline]
    fn slot(&self, label: Label) -> usize {
        label.interval as usize * self.stage_heuristics.len() + label.stage as usize
    }

    fn expand(&mut self, at: u32, label: Label) {
        let (agent, here): (AgentId, SafeInterval) =
            (self.request.agent, self.buffers.intervals[label.interval as usize]);
        let from = Label { parent: at, ..label };
        let is_there: bool = self.stage_heuristics[label.stage as usize]
            .target
            .is_none_or(|it| it.states.contains(here.place));
        match self.request.stops.get(label.stage as usize) {
            Some(stop) if is_there => {
                let ready =
                    Label { stage: label.stage + 1, arrival: label.arrival.max(stop.release), ..from };
                self.step(
                    ready,
                    here,
                    stop.event,
                    stop.then.unwrap_or(here.place),
                    self.site.scale.least(stop.event),
                );
            }
            None if is_there && here.end == FOREVER && self.is_clear(here.place) => {
                let price: u64 = label.price.saturating_add(self.penalty(here.parked_from < FOREVER));
                let key: u64 = self.key(Label { price, ..label }).unwrap_or(u64::MAX);
                self.enqueue(key, Label { stage: label.stage + 1, price, ..from });
            }
            _ => {}
        }
        for (number, lane) in self.map.leaving(here.place) {
            self.step(from, here, self.site.roadmaps.event(agent, number), lane.to, lane.cost);
        }
    }

    fn is_clear(&self, place: StateId) -> bool {
        let Finish::ClearOf(taken) = self.request.finish else { return true };
        self.table
            .resources
            .occupied(self.request.agent, place)
            .iter()
            .all(|resource| !taken.get(resource.index()))
    }

    /// Takes a step from `here` into each interval of `to` that it can reach, as early as it can.
    #[inline]
    fn step(&mut self, from: Label, here: SafeInterval, event: EventId, to: StateId, cost: Ticks) {
        let duration: Ticks = pace(cost);
        let price: u64 = from.price.saturating_add(self.request.weights.cost.saturating_mul(duration.0));
        self.buffers.work += WORK_PER_LANE;
        for interval in self.intervals(to) {
            let there: SafeInterval = self.buffers.intervals[interval as usize];
            let (mut departure, mut pushes): (Ticks, bool) = (from.arrival.max(there.start), false);
            if departure + duration > here.end {
                return;
            }
            if departure + duration <= there.end && !self.table.resources.used(event).is_empty() {
                (departure, pushes) = self.next_opening(event, [here.place, to], (departure, duration));
            }
            let arrival: Ticks = departure + duration;
            if arrival <= here.end.min(there.end) && arrival < FOREVER {
                let price: u64 = price
                    .saturating_add(self.penalty(pushes || (to != here.place && arrival > here.parked_from)));
                self.push(Label { interval, event, departure, arrival, price, ..from });
            }
        }
    }

    #[inline]
    fn penalty(&self, pushes: bool) -> u64 {
        let RouteWeights { time, cost, push_penalty, .. } = self.request.weights;
        if pushes { push_penalty.unwrap_or(FOREVER).0.saturating_mul(time.max(cost)) } else { 0 }
    }

    #[inline]
    fn push(&mut self, label: Label) {
        if label.arrival < self.buffers.earliest[self.slot(label)]
            && let Some(key) = self.key(label)
        {
            self.enqueue(key, label);
        }
    }

    #[inline]
    fn enqueue(&mut self, key: u64, label: Label) {
        self.buffers.open.push((Reverse(key), self.buffers.labels.len() as u32));
        self.buffers.labels.push(label);
        self.buffers.work += WORK_PER_LABEL;
    }

    fn trace(&self, mut at: u32) -> Vec<Leg> {
        let mut legs: Vec<Leg> = Vec::new();
        while at != 0 {
            let label: Label = self.buffers.labels[at as usize];
            let stage: u32 = self.buffers.labels[label.parent as usize].stage;
            let made = self.request.stops.get(stage as usize).filter(|_| stage != label.stage);
            legs.push(Leg {
                event: label.event,
                purpose: made.map_or(Purpose::Move, |stop| Purpose::Operation(stop.signature)),
                start: label.departure,
                end: label.arrival,
                to: self.buffers.intervals[label.interval as usize].place,
            });
            at = label.parent;
        }
        legs.reverse();
        legs
    }
}
