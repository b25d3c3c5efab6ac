//! The open list's key: the weighted time and cost so far, and what the remaining stops take with nobody in the
//! way.

use sgraph_format::{Condition, StateId};

use super::{Finish, Label, Request, RouteWeights, Search};
use crate::{
    budget::Ticks,
    fleet::{
        site::Site,
        traffic::timeline::{finer, pace},
    },
};

/// The parts of the heuristic that depend only on the stage.
#[derive(Clone, Copy)]
pub(super) struct StageHeuristic<'a> {
    pub(super) target: Option<&'a Condition>,
    /// The distances to it, if it is a single place.
    pub(super) distances: &'a [Ticks],
    /// The least time from the target to the end.
    pub(super) rest: Ticks,
    /// The earliest end that the stops' releases allow.
    pub(super) floor: Ticks,
}

/// One for each stop, and one for the finish.
pub(super) fn stage_heuristics<'a>(
    site: &'a Site<'a>,
    request: Request<'a>,
    mut place: StateId,
) -> Vec<StageHeuristic<'a>> {
    let home: Option<&Condition> = if let Finish::At(home) = request.finish { Some(home) } else { None };
    let targets = request.stops.iter().map(|stop| (stop.places, stop.then)).chain([(home, None)]);
    let (mut stage_heuristics, mut travel): (Vec<StageHeuristic<'a>>, Vec<Ticks>) = (Vec::new(), Vec::new());
    for (target, then) in targets {
        let (distance, reached): (Ticks, StateId) =
            target.map_or((Ticks::ZERO, place), |it| site.roadmaps.nearest(it, place));
        let only: Option<StateId> = target.and_then(|it| it.states.single());
        let distances: &[Ticks] = only.map_or(&[], |only| site.roadmaps.distances_to(request.agent, only));
        stage_heuristics.push(StageHeuristic { target, distances, rest: Ticks::ZERO, floor: Ticks::ZERO });
        travel.push(if distance < Ticks::TOO_MANY { finer(distance) } else { Ticks::ZERO });
        place = then.unwrap_or(reached);
    }
    for (at, stop) in request.stops.iter().enumerate().rev() {
        stage_heuristics[at].rest =
            pace(site.scale.least(stop.event)) + travel[at + 1] + stage_heuristics[at + 1].rest;
        stage_heuristics[at].floor =
            stage_heuristics[at + 1].floor.max(stop.release + stage_heuristics[at].rest);
    }
    stage_heuristics
}

impl Search<'_> {
    /// `None` if the next target cannot be reached.
    #[inline]
    pub(super) fn key(&self, label: Label) -> Option<u64> {
        let (heuristic, place) = (
            &self.stage_heuristics[label.stage as usize],
            self.buffers.intervals[label.interval as usize].place,
        );
        let distance: Ticks = match heuristic.distances.get(place.index()) {
            Some(&distance) => distance,
            None => {
                heuristic.target.map_or(Ticks::ZERO, |target| self.site.roadmaps.nearest(target, place).0)
            }
        };
        let RouteWeights { time, cost, stop_bonus, .. } = self.request.weights;
        let remaining: Ticks = finer(distance) + heuristic.rest;
        let stops_left: u64 = (self.request.stops.len() - label.stage as usize) as u64;
        let parts: [u64; 3] = [
            (label.arrival + remaining).max(heuristic.floor).0.saturating_mul(time),
            remaining.0.saturating_mul(cost),
            stop_bonus.0.saturating_mul(stops_left * time.max(cost)),
        ];
        (distance < Ticks::TOO_MANY).then(|| parts.into_iter().fold(label.price, u64::saturating_add))
    }
}
