//! One roadmap: places and lanes.

use std::{cell::OnceCell, cmp::Reverse, collections::BinaryHeap};

use sgraph_format::StateId;

use crate::{
    budget::{Ticks, Work},
    system::Groups,
};

const WORK_PER_PLACE: Work = 60;
const WORK_PER_LANE: Work = 4;

/// One move, as a whole fleet shares it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Lane {
    pub(crate) from: StateId,
    pub(crate) to: StateId,
    pub(crate) cost: Ticks,
}

pub(crate) struct Roadmap {
    pub(crate) lanes: Vec<Lane>,
    /// By place, positions in `lanes`.
    leaving: Groups<u32>,
    entering: Groups<u32>,
    /// By destination; computed when first needed.
    pub(super) distances: Vec<OnceCell<Box<[Ticks]>>>,
}

impl Roadmap {
    pub(crate) fn new(places: usize, lanes: Vec<Lane>) -> Self {
        let index = |end: fn(&Lane) -> StateId| {
            let pairs: Vec<(usize, u32)> = lanes.iter().map(|lane| end(lane).index()).zip(0..).collect();
            Groups::new(places, &pairs)
        };
        Self {
            leaving: index(|it| it.from),
            entering: index(|it| it.to),
            distances: vec![OnceCell::new(); places],
            lanes,
        }
    }

    pub(crate) fn places(&self) -> usize {
        self.distances.len()
    }

    /// The lanes out of a place, each with its position.
    #[inline]
    pub(crate) fn leaving(&self, place: StateId) -> impl Iterator<Item = (usize, Lane)> + '_ {
        self.leaving.get(place.index()).iter().map(|&at| (at as usize, self.lanes[at as usize]))
    }

    pub(crate) fn entering(&self, place: StateId) -> impl Iterator<Item = Lane> + '_ {
        self.entering.get(place.index()).iter().map(|&at| self.lanes[at as usize])
    }

    /// Dijkstra, backwards from all the destinations at once.
    pub(super) fn distances_to(&self, destinations: &[StateId]) -> Box<[Ticks]> {
        let mut distances: Box<[Ticks]> = vec![Ticks::TOO_MANY; self.places()].into();
        destinations.iter().for_each(|place| distances[place.index()] = Ticks::ZERO);
        let mut queue: BinaryHeap<Reverse<(Ticks, StateId)>> =
            destinations.iter().map(|&it| Reverse((Ticks::ZERO, it))).collect();
        while let Some(Reverse((distance, place))) = queue.pop() {
            if distance == distances[place.index()] {
                for lane in self.entering(place) {
                    if distance + lane.cost < distances[lane.from.index()] {
                        distances[lane.from.index()] = distance + lane.cost;
                        queue.push(Reverse((distance + lane.cost, lane.from)));
                    }
                }
            }
        }
        distances
    }

    /// About what [`Self::distances_to`] takes.
    pub(super) fn work(&self) -> Work {
        self.places() as Work * WORK_PER_PLACE + self.lanes.len() as Work * WORK_PER_LANE
    }
}
