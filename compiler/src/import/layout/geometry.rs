//! Points in a plane.

use std::ops::{Add, Mul, Sub};

/// A position or a displacement, with y upwards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

impl Point {
    pub(super) fn distance(self, other: Self) -> f64 {
        (self.x - other.x).hypot(self.y - other.y)
    }

    /// The angle from the x axis, anticlockwise.
    pub(super) fn bearing(self) -> f64 {
        self.y.atan2(self.x)
    }

    /// Turned anticlockwise about the origin.
    pub(super) fn rotated(self, angle: f64) -> Self {
        let (sin, cos): (f64, f64) = angle.sin_cos();
        Self { x: self.x * cos - self.y * sin, y: self.x * sin + self.y * cos }
    }

    fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }
}

/// Whether two segments that are not parallel have a point in common.
pub(super) fn segments_cross([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    let area: f64 = (b - a).cross(d - c);
    let is_on_segment = |direction: Point| (0.0..=1.0).contains(&((c - a).cross(direction) / area));
    area != 0.0 && is_on_segment(d - c) && is_on_segment(b - a)
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}
