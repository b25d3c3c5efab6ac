//! The floor: places at their coordinates, the lanes between them, and the vehicles on those.

mod drawing;
mod motion;
mod names;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sgraph_format::{AgentId, Model, StateId};
use specter_engine::Overlay;

pub(super) use self::motion::{Motion, PLAYER};
use super::roles::{Roles, move_owner};
use crate::{Plant, ground::Spot};

/// A floor is scaled to fit this box, in pixels.
const FRAME: Point = Point { x: 1000.0, y: 460.0 };
/// How tall the box may grow for a deep floor with many places.
const MAX_FRAME_HEIGHT: f64 = 760.0;
/// The box grows until the usual lane is this long.
const ROOMY_LANE: f64 = 34.0;

/// A position in [`Plant::spots`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
struct SpotId(usize);

/// In pixels, with y downwards.
#[derive(Clone, Copy, Debug, Default)]
struct Point {
    x: f64,
    y: f64,
}

impl Point {
    fn distance(self, other: Self) -> f64 {
        (other.x - self.x).hypot(other.y - self.y)
    }

    fn bearing(self, other: Self) -> f64 {
        (other.y - self.y).atan2(other.x - self.x)
    }
}

/// One storey.
struct Level<'a> {
    name: &'a str,
    spots: Vec<SpotId>,
    size: Point,
    pixels_per_metre: f64,
    /// The median length of its lanes, in pixels.
    usual_lane: f64,
}

pub(super) struct Floor<'a> {
    model: &'a Model,
    spots: &'a [Spot],
    ids: HashMap<&'a str, SpotId>,
    /// Each way that some vehicle can take.
    ways: BTreeSet<(SpotId, SpotId)>,
    levels: Vec<Level<'a>>,
    /// For each spot, its level and its position there.
    positions: Vec<(usize, Point)>,
}

impl<'a> Floor<'a> {
    /// `None` without coordinates. Without `roles`, only moves count as lanes.
    pub(super) fn new(plant: &'a Plant, roles: Option<&Roles<'_>>) -> Option<Self> {
        let (model, spots): (&Model, &[Spot]) = (&plant.model, &plant.spots);
        if spots.is_empty() {
            return None;
        }
        let mut floor: Self = Self {
            model,
            spots,
            ids: spots.iter().enumerate().map(|(at, spot)| (spot.name.as_str(), SpotId(at))).collect(),
            ways: BTreeSet::new(),
            levels: Vec::new(),
            positions: vec![(0, Point::default()); spots.len()],
        };
        for event in Overlay::healthy(model).live_events().map(|id| model.event(id)) {
            let mover: Option<AgentId> =
                roles.map_or_else(|| move_owner(model, event), |it| it.traveller(event));
            let Some((mover, to)) = mover.and_then(|it| Some((it, floor.spot(it, event.target(it)?)?)))
            else {
                continue;
            };
            for from in event.guard.get(mover).into_iter().flat_map(|states| states.iter()) {
                floor.ways.extend(floor.spot(mover, from).filter(|&from| from != to).map(|from| (from, to)));
            }
        }
        // Sorted as numbers would be: L2 before L10.
        let mut levels: BTreeMap<(usize, &str), Vec<SpotId>> = BTreeMap::new();
        for (at, spot) in spots.iter().enumerate() {
            levels.entry((spot.floor.len(), &spot.floor)).or_default().push(SpotId(at));
        }
        levels.into_iter().for_each(|((_, name), members)| floor.add_level(name, members));
        Some(floor)
    }

    fn spot(&self, agent: AgentId, state: StateId) -> Option<SpotId> {
        self.ids.get(self.model.state_name(agent, state)).copied()
    }

    fn level_of(&self, spot: SpotId) -> usize {
        self.positions[spot.0].0
    }

    fn point(&self, spot: SpotId) -> Point {
        self.positions[spot.0].1
    }

    /// Where the ways from a spot lead.
    fn exits(&self, from: SpotId) -> impl Iterator<Item = SpotId> {
        self.ways.range((from, SpotId(0))..=(from, SpotId(usize::MAX))).map(|&(_, to)| to)
    }

    fn add_level(&mut self, name: &'a str, members: Vec<SpotId>) {
        let spots: &[Spot] = self.spots;
        // Downwards, as on a screen.
        let metres = |id: SpotId| Point { x: spots[id.0].x, y: -spots[id.0].y };
        let corner = |pick: fn(f64, f64) -> f64| {
            let points = members.iter().map(|&id| metres(id));
            points.reduce(|a, b| Point { x: pick(a.x, b.x), y: pick(a.y, b.y) }).unwrap_or_default()
        };
        let (low, high): (Point, Point) = (corner(f64::min), corner(f64::max));
        let ways = members.iter().flat_map(|&from| self.exits(from).map(move |to| (from, to)));
        let mut lengths: Vec<f64> = ways
            .filter(|(_, to)| spots[to.0].floor == name)
            .map(|(from, to)| metres(from).distance(metres(to)))
            .filter(|&length| length > 0.0)
            .collect();
        lengths.sort_by(f64::total_cmp);
        let median: Option<f64> = lengths.get(lengths.len() / 2).copied();
        let (width, depth): (f64, f64) = (high.x - low.x, high.y - low.y);
        let height: f64 = median.map_or(0.0, |it| depth / it * ROOMY_LANE).clamp(FRAME.y, MAX_FRAME_HEIGHT);
        let scale: f64 =
            Some((FRAME.x / width).min(height / depth)).filter(|it| it.is_finite()).unwrap_or(1.0);
        for &id in &members {
            let point: Point = Point { x: (metres(id).x - low.x) * scale, y: (metres(id).y - low.y) * scale };
            self.positions[id.0] = (self.levels.len(), point);
        }
        self.levels.push(Level {
            name,
            spots: members,
            size: Point { x: width * scale, y: depth * scale },
            pixels_per_metre: scale,
            usual_lane: median.map_or(FRAME.y, |median| median * scale),
        });
    }
}

fn tenths(pixels: f64) -> f64 {
    (pixels * 10.0).round() / 10.0
}
