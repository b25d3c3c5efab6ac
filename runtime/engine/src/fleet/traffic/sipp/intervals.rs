//! Reads safe intervals, and the times at which a step can start, out of the reservation table.

use std::ops::Range;

use sgraph_format::{EventId, StateId};

use super::{Search, Sipp};
use crate::{
    budget::{Ticks, Work},
    fleet::traffic::{reservations::Period, resources::Load, timeline::FOREVER},
};

const WORK_PER_PLACE: Work = 50;
const WORK_PER_BOOKING: Work = 6;
/// A booking counts this many times in finding when a step can start,
const OPENING_BOOKING_WEIGHT: Work = 4;
/// and this many on a resource with room for several, whose bookings have to be sorted and summed.
const SHARED_BOOKING_WEIGHT: Work = 8;

/// A safe interval: a longest period in which a place is free.
#[derive(Clone, Copy)]
pub(super) struct SafeInterval {
    pub(super) start: Ticks,
    pub(super) end: Ticks,
    pub(super) place: StateId,
    /// Staying beyond this means that a parked agent has to make way.
    pub(super) parked_from: Ticks,
}

/// The first time from `start` on at which `duration` fits between the periods.
pub(in crate::fleet::traffic) fn first_opening(
    periods: &mut [Period],
    start: Ticks,
    duration: Ticks,
) -> Ticks {
    periods.sort_unstable();
    periods.iter().fold(
        start,
        |start, &(closes, opens)| if closes < start + duration { start.max(opens) } else { start },
    )
}

impl Search<'_> {
    /// When the resources that a step loads first have room for it, and whether parked agents are in its way.
    #[cold]
    pub(super) fn next_opening(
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
            self.buffers.work += WORK_PER_PLACE
                + OPENING_BOOKING_WEIGHT * WORK_PER_BOOKING * self.table.bookings(resource).len() as Work;
        }
        if self.request.weights.push_penalty.is_none() {
            periods.push((parked_from, FOREVER));
        }
        start = first_opening(periods, start, duration);
        (start, start + duration > parked_from)
    }

    #[inline]
    pub(super) fn intervals(&mut self, place: StateId) -> Range<u32> {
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
                * if is_simple { 1 } else { SHARED_BOOKING_WEIGHT };
        }
        if self.request.weights.push_penalty.is_none() {
            periods.push((parked_from, FOREVER));
        }
        if !periods.is_sorted() {
            periods.sort_unstable();
        }
        let (first, mut start): (u32, Ticks) = (intervals.len() as u32, Ticks::ZERO);
        for &(closes, opens) in periods.iter().chain(&[(FOREVER, FOREVER)]) {
            intervals.extend((start < closes).then_some(SafeInterval {
                start,
                end: closes,
                place,
                parked_from,
            }));
            start = start.max(opens);
        }
        listed[place.index()] = (*search, first..intervals.len() as u32);
        earliest.resize(intervals.len() * self.stage_heuristics.len(), FOREVER);
        *work += WORK_PER_PLACE;
    }
}
