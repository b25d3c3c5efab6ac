//! Safe interval path planning: routes one agent through its stops, around everybody else's bookings.
//!
//! Waiting is free, so the search is A* over the periods in which a place is free, and not over instants.
//! A period may be reached again later if that is cheaper.

use std::{cmp::Reverse, collections::BinaryHeap, ops::Range};

use sgraph_format::{AgentId, Condition, EventId, StateId};

use super::{
    reservations::{Period, Reservations},
    resources::Load,
    timeline::{FOREVER, Leg, Purpose, Signature, finer, pace},
};
use crate::{
    budget::{Ticks, Work},
    fleet::site::Site,
    roadmap::Roadmap,
    system::Bits,
};

const WORK_PER_SEARCH: Work = 600;
const WORK_PER_LABEL: Work = 70;
const WORK_PER_LANE: Work = 22;
const WORK_PER_PLACE: Work = 50;
const WORK_PER_BOOKING: Work = 6;
/// A search gives up after this many labels, which also bounds its memory.
const MAX_LABELS: usize = 1 << 17;

/// An operation that takes one mobile agent and nothing else that traffic could hold up.
#[derive(Clone, Copy)]
pub(super) struct Stop<'a> {
    pub(super) event: EventId,
    pub(super) signature: Signature,
    /// Where it can be done; `None` for anywhere.
    pub(super) places: Option<&'a Condition>,
    /// Where it leaves the agent, if it moves it.
    pub(super) then: Option<StateId>,
    pub(super) release: Ticks,
}

/// Where a route may end. It always ends in a place where the agent can stay for ever.
#[derive(Clone, Copy)]
pub(super) enum Finish<'a> {
    Anywhere,
    At(&'a Condition),
    /// Outside all of these resources.
    ClearOf(&'a Bits),
}

/// What a route is judged by. Penalties and bonuses are in the router's time, and weigh as the heavier of the two.
#[derive(Clone, Copy)]
pub(super) struct Preference {
    pub(super) time: u64,
    pub(super) cost: u64,
    /// For each parked agent that has to make way; `None` if none may be asked to.
    pub(super) push_penalty: Option<Ticks>,
    /// For each stop made. It keeps the search from reconsidering early legs for every delay in a late one.
    pub(super) stop_bonus: Ticks,
}

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) agent: AgentId,
    pub(super) stops: &'a [Stop<'a>],
    pub(super) finish: Finish<'a>,
    pub(super) preference: Preference,
}

/// A period in which a place is free.
#[derive(Clone, Copy)]
struct Interval {
    start: Ticks,
    end: Ticks,
    place: StateId,
    /// Staying beyond this means that a parked agent has to make way.
    parked_from: Ticks,
}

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
    intervals: Vec<Interval>,
    /// By place: the search in which its intervals were listed, and where they are.
    listed: Vec<(u32, Range<u32>)>,
    search: u32,
    /// By interval and stage: the earliest arrival that has been expanded.
    earliest: Vec<Ticks>,
    labels: Vec<Label>,
    /// Among equal keys the newest goes first.
    queue: BinaryHeap<(Reverse<u64>, u32)>,
    periods: Vec<Period>,
    pub(super) work: Work,
}

/// What is known of the way from a stage on.
#[derive(Clone, Copy)]
struct Outlook<'a> {
    target: Option<&'a Condition>,
    /// The distances to it, if it is a single place.
    distances: &'a [Ticks],
    /// The least time from the target to the end.
    rest: Ticks,
    /// The earliest end that the stops' releases allow.
    floor: Ticks,
}

struct Search<'a> {
    site: &'a Site<'a>,
    table: &'a Reservations<'a>,
    map: &'a Roadmap,
    request: Request<'a>,
    outlooks: Vec<Outlook<'a>>,
    buffers: &'a mut Sipp,
}

impl Sipp {
    /// The legs that follow the agent's committed ones.
    pub(super) fn route(
        &mut self,
        site: &Site<'_>,
        table: &Reservations<'_>,
        request: Request<'_>,
    ) -> Option<Vec<Leg>> {
        let map: &Roadmap = site.roadmaps.of(request.agent)?;
        let timeline = table.timeline(request.agent);
        let (place, _) = timeline.after(timeline.committed().len());
        self.intervals.clear();
        self.earliest.clear();
        self.labels.clear();
        self.queue.clear();
        self.listed.resize(self.listed.len().max(map.places()), (0, 0..0));
        self.search = self.search.checked_add(1).unwrap_or_else(|| {
            self.listed.fill((0, 0..0));
            1
        });
        self.work += WORK_PER_SEARCH;
        let outlooks: Vec<Outlook<'_>> = outlooks(site, request, place);
        Search { site, table, map, request, outlooks, buffers: self }
            .run(place, table.committed_until(request.agent))
    }

    pub(super) fn bytes(&self) -> usize {
        self.labels.capacity() * (size_of::<Label>() + 16)
            + self.earliest.capacity() * 8
            + self.intervals.capacity() * size_of::<Interval>()
    }
}

/// One for each stop, and one for the finish.
fn outlooks<'a>(site: &'a Site<'a>, request: Request<'a>, mut place: StateId) -> Vec<Outlook<'a>> {
    let home: Option<&Condition> = if let Finish::At(home) = request.finish { Some(home) } else { None };
    let targets = request.stops.iter().map(|stop| (stop.places, stop.then)).chain([(home, None)]);
    let (mut outlooks, mut travel): (Vec<Outlook<'a>>, Vec<Ticks>) = (Vec::new(), Vec::new());
    for (target, then) in targets {
        let (distance, reached): (Ticks, StateId) =
            target.map_or((Ticks::ZERO, place), |it| site.roadmaps.nearest(it, place));
        let only: Option<StateId> = target.and_then(|it| it.states.single());
        let distances: &[Ticks] = only.map_or(&[], |only| site.roadmaps.distances_to(request.agent, only));
        outlooks.push(Outlook { target, distances, rest: Ticks::ZERO, floor: Ticks::ZERO });
        travel.push(if distance < Ticks::TOO_MANY { finer(distance) } else { Ticks::ZERO });
        place = then.unwrap_or(reached);
    }
    for (at, stop) in request.stops.iter().enumerate().rev() {
        outlooks[at].rest = pace(site.scale.least(stop.event)) + travel[at + 1] + outlooks[at + 1].rest;
        outlooks[at].floor = outlooks[at + 1].floor.max(stop.release + outlooks[at].rest);
    }
    outlooks
}

impl Search<'_> {
    fn run(&mut self, place: StateId, now: Ticks) -> Option<Vec<Leg>> {
        let interval: u32 = self.intervals(place).find(|&at| {
            let interval: Interval = self.buffers.intervals[at as usize];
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
        while let Some((_, at)) = self.buffers.queue.pop() {
            let label: Label = self.buffers.labels[at as usize];
            if label.stage as usize == self.outlooks.len() {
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
        label.interval as usize * self.outlooks.len() + label.stage as usize
    }

    fn expand(&mut self, at: u32, label: Label) {
        let (agent, here): (AgentId, Interval) =
            (self.request.agent, self.buffers.intervals[label.interval as usize]);
        let from = Label { parent: at, ..label };
        let is_there: bool =
            self.outlooks[label.stage as usize].target.is_none_or(|it| it.states.contains(here.place));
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
    fn step(&mut self, from: Label, here: Interval, event: EventId, to: StateId, cost: Ticks) {
        let duration: Ticks = pace(cost);
        let price: u64 = from.price.saturating_add(self.request.preference.cost.saturating_mul(duration.0));
        self.buffers.work += WORK_PER_LANE;
        for interval in self.intervals(to) {
            let there: Interval = self.buffers.intervals[interval as usize];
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

    /// When the resources that a step loads first have room for it, and whether parked agents are in its way.
    #[cold]
    fn next_opening(
        &mut self,
        event: EventId,
        ends: [StateId; 2],
        (mut start, duration): Period,
    ) -> (Ticks, bool) {
        let (agent, resources, periods) =
            (self.request.agent, &self.table.resources, &mut self.buffers.periods);
        let mut parked_from: Ticks = FOREVER;
        periods.clear();
        for &(resource, load) in resources.used(event) {
            let inside: bool = ends.iter().any(|&place| resources.occupied(agent, place).contains(&resource));
            parked_from = parked_from.min(self.table.closed(
                resource,
                load.plus(Load::INSIDE, inside.into()),
                Some(agent),
                periods,
            ));
            self.buffers.work +=
                WORK_PER_PLACE + 4 * WORK_PER_BOOKING * self.table.bookings(resource).len() as Work;
        }
        if self.request.preference.push_penalty.is_none() {
            periods.push((parked_from, FOREVER));
        }
        start = first_opening(periods, start, duration);
        (start, start + duration > parked_from)
    }

    #[inline]
    fn penalty(&self, pushes: bool) -> u64 {
        let Preference { time, cost, push_penalty, .. } = self.request.preference;
        if pushes { push_penalty.unwrap_or(FOREVER).0.saturating_mul(time.max(cost)) } else { 0 }
    }

    /// `None` if the next target cannot be reached.
    #[inline]
    fn key(&self, label: Label) -> Option<u64> {
        let (outlook, place) =
            (&self.outlooks[label.stage as usize], self.buffers.intervals[label.interval as usize].place);
        let distance: Ticks = match outlook.distances.get(place.index()) {
            Some(&distance) => distance,
            None => outlook.target.map_or(Ticks::ZERO, |target| self.site.roadmaps.nearest(target, place).0),
        };
        let Preference { time, cost, stop_bonus, .. } = self.request.preference;
        let remaining: Ticks = finer(distance) + outlook.rest;
        let stops_left: u64 = (self.request.stops.len() - label.stage as usize) as u64;
        let parts: [u64; 3] = [
            (label.arrival + remaining).max(outlook.floor).0.saturating_mul(time),
            remaining.0.saturating_mul(cost),
            stop_bonus.0.saturating_mul(stops_left * time.max(cost)),
        ];
        (distance < Ticks::TOO_MANY).then(|| parts.into_iter().fold(label.price, u64::saturating_add))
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
        self.buffers.queue.push((Reverse(key), self.buffers.labels.len() as u32));
        self.buffers.labels.push(label);
        self.buffers.work += WORK_PER_LABEL;
    }

    #[inline]
    fn intervals(&mut self, place: StateId) -> Range<u32> {
        if self.buffers.listed[place.index()].0 != self.buffers.search {
            self.list_intervals(place);
        }
        self.buffers.listed[place.index()].1.clone()
    }

    fn list_intervals(&mut self, place: StateId) {
        let (agent, Sipp { intervals, listed, search, earliest, periods, work, .. }) =
            (self.request.agent, &mut *self.buffers);
        let resources = self.table.resources.occupied(agent, place);
        let mut parked_from: Ticks = FOREVER;
        periods.clear();
        for &resource in resources {
            parked_from = parked_from.min(self.table.closed(resource, Load::INSIDE, Some(agent), periods));
            let is_simple: bool = self.table.resources.all[resource.index()].is_exclusive();
            *work += WORK_PER_BOOKING
                * self.table.bookings(resource).len() as Work
                * if is_simple { 1 } else { 8 };
        }
        if self.request.preference.push_penalty.is_none() {
            periods.push((parked_from, FOREVER));
        }
        if !periods.is_sorted() {
            periods.sort_unstable();
        }
        let (first, mut start): (u32, Ticks) = (intervals.len() as u32, Ticks::ZERO);
        for &(closes, opens) in periods.iter().chain(&[(FOREVER, FOREVER)]) {
            intervals.extend((start < closes).then_some(Interval { start, end: closes, place, parked_from }));
            start = start.max(opens);
        }
        listed[place.index()] = (*search, first..intervals.len() as u32);
        earliest.resize(intervals.len() * self.outlooks.len(), FOREVER);
        *work += WORK_PER_PLACE;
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

/// The first time from `start` on at which `duration` fits between the periods.
pub(super) fn first_opening(periods: &mut [Period], start: Ticks, duration: Ticks) -> Ticks {
    periods.sort_unstable();
    periods.iter().fold(
        start,
        |start, &(closes, opens)| if closes < start + duration { start.max(opens) } else { start },
    )
}
