//! Where a place's name goes, so that it covers neither a lane nor another name.

use std::{collections::BTreeMap, f64::consts::FRAC_PI_4};

use super::{Floor, Level, Point, SpotId};
use crate::ground::SpotKind;

pub(super) const MAX_LETTERS: usize = 18;
/// The size of a letter in a name, in pixels.
const LETTER: Point = Point { x: 6.2, y: 12.0 };
/// With more places than this, plain ones are named only when the floor is enlarged.
const MAX_NAMED_PLAIN: usize = 40;
/// Each name is compared with all placed before it, so there is a limit.
const MAX_NAMED: usize = 300;

/// A name, by its middle relative to the place.
pub(super) struct Name {
    pub(super) offset: Point,
    pub(super) width: f64,
    /// Whether it has room when the whole floor is in view.
    pub(super) fits: bool,
}

#[derive(Clone, Copy)]
struct Area {
    middle: Point,
    half: Point,
}

impl Area {
    /// Whether the straight line between two points passes through it.
    fn is_crossed(self, tail: Point, head: Point) -> bool {
        let (dx, dy): (f64, f64) = (head.x - tail.x, head.y - tail.y);
        let middle: Point = Point { x: tail.x.midpoint(head.x), y: tail.y.midpoint(head.y) };
        let aside: f64 = (self.middle.x - tail.x) * dy - (self.middle.y - tail.y) * dx;
        self.overlaps(Self { middle, half: Point { x: dx.abs() / 2.0, y: dy.abs() / 2.0 } })
            && aside.abs() < self.half.x * dy.abs() + self.half.y * dx.abs()
    }

    fn overlaps(self, other: Self) -> bool {
        (self.middle.x - other.middle.x).abs() < self.half.x + other.half.x
            && (self.middle.y - other.middle.y).abs() < self.half.y + other.half.y
    }
}

/// One for each of the level's spots. `radius` is that of a symbol.
pub(super) fn place_names(floor: &Floor<'_>, level: &Level<'_>, radius: f64) -> BTreeMap<SpotId, Name> {
    let is_plain = |spot: SpotId| floor.spots[spot.0].kind == SpotKind::Plain;
    let mut lanes: Vec<(Point, Point)> = Vec::new();
    let mut bearings: Vec<Vec<f64>> = vec![Vec::new(); floor.spots.len()];
    for &from in &level.spots {
        for to in floor.exits(from).filter(|&to| floor.level_of(to) == floor.level_of(from)) {
            lanes.push((floor.point(from), floor.point(to)));
            bearings[from.0].push(floor.point(from).bearing(floor.point(to)));
            bearings[to.0].push(floor.point(to).bearing(floor.point(from)));
        }
    }
    let mut spots: Vec<SpotId> = level.spots.clone();
    spots.sort_by_key(|spot| floor.spots[spot.0].kind);
    let symbols = spots.iter().filter(|&&spot| !is_plain(spot)).take(MAX_NAMED);
    let mut taken: Vec<Area> = symbols
        .map(|&spot| Area { middle: floor.point(spot), half: Point { x: radius, y: radius } })
        .collect();
    let name = |(at, spot): (usize, SpotId)| {
        let letters: usize = floor.spots[spot.0].label.chars().count().min(MAX_LETTERS);
        let half: Point = Point { x: letters as f64 * LETTER.x / 2.0, y: LETTER.y / 2.0 };
        let clearance: f64 = if is_plain(spot) { radius / 2.0 } else { radius } + 3.0;
        let offsets: Vec<Point> = offsets(&bearings[spot.0], half, clearance);
        let here: Point = floor.point(spot);
        let area =
            |offset: Point| Area { middle: Point { x: here.x + offset.x, y: here.y + offset.y }, half };
        let is_wanted: bool = at < MAX_NAMED && (!is_plain(spot) || level.spots.len() <= MAX_NAMED_PLAIN);
        let free = offsets
            .iter()
            .copied()
            .filter(|&it| is_wanted && !taken.iter().any(|other| other.overlaps(area(it))));
        let free: Option<Point> = free
            .min_by_key(|&it| lanes.iter().filter(|&&(tail, head)| area(it).is_crossed(tail, head)).count());
        taken.extend(free.map(area));
        (spot, Name { offset: free.unwrap_or(offsets[0]), width: 2.0 * half.x, fits: free.is_some() })
    };
    spots.into_iter().enumerate().map(name).collect()
}

/// Eight directions, those furthest from any lane first.
fn offsets(bearings: &[f64], half: Point, clearance: f64) -> Vec<Point> {
    let nearness = |angle: f64| bearings.iter().map(|it| (it - angle).cos()).fold(-1.0, f64::max);
    let mut angles: [f64; 8] = [2.0, 6.0, 0.0, 4.0, 1.0, 3.0, 5.0, 7.0].map(|eighths| eighths * FRAC_PI_4);
    // Rounded, so that below, above and beside win a near tie.
    angles.sort_by_key(|&angle| (nearness(angle) * 4.0).round() as i32);
    let offset = |angle: &f64| Point {
        x: angle.cos() * clearance + angle.cos().round() * half.x,
        y: angle.sin() * clearance + angle.sin().round() * half.y,
    };
    angles.iter().map(offset).collect()
}
