//! From a building's own coordinates to metres.

use std::f64::consts::PI;

use crate::import::layout::geometry::Point;

/// WGS 84's equatorial radius in metres, and the square of its eccentricity.
const EARTH_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;
/// Half the side of the square on which `web_mercator` draws the world.
const HALF_WORLD: f64 = 128.0;

/// How one level's coordinates become metres.
#[derive(Clone, Copy)]
pub(super) enum Frame {
    Metres,
    Drawing(Drawing),
    /// Longitude and latitude in degrees, about this origin.
    Degrees(Point),
    /// The same, as positions on the map of the world.
    Mercator(Point),
}

/// Where a drawing lies. Its pixels count downwards.
#[derive(Clone, Copy)]
pub(super) struct Drawing {
    metres_per_pixel: f64,
    rotation: f64,
    shift: Point,
}

impl Frame {
    pub(super) fn metres(self, point: Point) -> Point {
        match self {
            Self::Metres => point,
            Self::Drawing(drawing) => drawing.metres(point),
            Self::Degrees(origin) => on_ground(point, origin),
            Self::Mercator(origin) => on_ground(degrees(point), degrees(origin)),
        }
    }
}

impl Drawing {
    pub(super) fn scaled(metres_per_pixel: f64) -> Self {
        Self { metres_per_pixel, rotation: 0.0, shift: Point::default() }
    }

    fn metres(self, pixel: Point) -> Point {
        upright(pixel).rotated(self.rotation) * self.metres_per_pixel + self.shift
    }

    /// Places another drawing by marks that both have, each as its pixel here and there. As in Open-RMF, the
    /// scale and the angle are means over all pairs of marks. `None` without two that lie apart.
    pub(super) fn fit(self, marks: &[[Point; 2]]) -> Option<Self> {
        let (mut ratios, mut count, mut turn): (f64, f64, Point) = (0.0, 0.0, Point::default());
        for (at, &[here, there]) in marks.iter().enumerate() {
            for &[other_here, other_there] in &marks[..at] {
                if here != other_here && there != other_there {
                    ratios += there.distance(other_there) / here.distance(other_here);
                    count += 1.0;
                    let angle: f64 =
                        upright(here - other_here).bearing() - upright(there - other_there).bearing();
                    turn = turn + Point { x: angle.cos(), y: angle.sin() };
                }
            }
        }
        let turned = Self {
            rotation: self.rotation + turn.bearing(),
            ..Self::scaled(self.metres_per_pixel * count / ratios)
        };
        let misses = marks.iter().map(|&[here, there]| self.metres(here) - turned.metres(there));
        let shift: Point =
            misses.fold(Point::default(), |sum, miss| sum + miss) * (marks.len() as f64).recip();
        (count > 0.0).then_some(Self { shift, ..turned })
    }
}

fn upright(pixel: Point) -> Point {
    Point { x: pixel.x, y: -pixel.y }
}

/// Files count southwards from the top edge with either sign.
fn degrees(on_map: Point) -> Point {
    let northing: f64 = PI * (HALF_WORLD - on_map.y.abs()) / HALF_WORLD;
    Point { x: 180.0 * (on_map.x - HALF_WORLD) / HALF_WORLD, y: northing.sinh().atan().to_degrees() }
}

/// Metres east and north of the origin. Over a site, the ground is as good as flat.
fn on_ground(point: Point, origin: Point) -> Point {
    let (sin, cos): (f64, f64) = origin.y.to_radians().sin_cos();
    let flattening: f64 = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
    let across: f64 = EARTH_RADIUS / flattening.sqrt();
    let along: f64 = across * (1.0 - ECCENTRICITY_SQUARED) / flattening;
    Point {
        x: (point.x - origin.x).to_radians() * across * cos,
        y: (point.y - origin.y).to_radians() * along,
    }
}
