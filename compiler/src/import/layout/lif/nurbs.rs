//! The length of a trajectory, which LIF gives as a non-uniform rational B-spline.

use crate::import::layout::{fault::Read, geometry::Point, tree::Node};

/// Vehicles follow curves of degree 2 to 5, and the work grows with its square.
const MAX_DEGREE: usize = 15;
/// The chords that a curve is cut into, shared among its spans.
const CHORDS: usize = 512;
const LEAST_CHORDS_PER_SPAN: usize = 8;

pub(super) struct Curve {
    degree: usize,
    knots: Vec<f64>,
    /// Each control point times its weight, and that weight.
    controls: Vec<(Point, f64)>,
}

impl Curve {
    /// `None` if the numbers do not make a curve.
    pub(super) fn read(trajectory: &Node) -> Read<Option<Self>> {
        let control = |node: &Node| {
            let weight: f64 = node.optional("weight", Node::magnitude)?.unwrap_or(1.0);
            Ok((super::position(node)? * weight, weight))
        };
        let controls: Vec<(Point, f64)> =
            trajectory.list("controlPoints")?.iter().map(control).collect::<Read<_>>()?;
        let knots: Vec<f64> = trajectory.list("knotVector")?.iter().map(Node::number).collect::<Read<_>>()?;
        let degree: usize = trajectory.optional("degree", Node::whole)?.unwrap_or(1);
        let is_sound: bool = (1..=MAX_DEGREE).contains(&degree)
            && controls.len() > degree
            && knots.len() == controls.len() + degree + 1
            && knots.is_sorted()
            && knots[degree] < knots[controls.len()];
        Ok(is_sound.then_some(Self { degree, knots, controls }))
    }

    /// The positions of the knots at which a piece of the curve begins.
    fn spans(&self) -> impl DoubleEndedIterator<Item = usize> {
        (self.degree..self.controls.len()).filter(|&span| self.knots[span] < self.knots[span + 1])
    }

    /// The point so far along a span, from 0 to 1, by de Boor's algorithm.
    fn point(&self, span: usize, part: f64) -> Point {
        let parameter: f64 = self.knots[span] + part * (self.knots[span + 1] - self.knots[span]);
        let first: usize = span - self.degree;
        let mut blend: [(Point, f64); MAX_DEGREE + 1] = Default::default();
        blend[..=self.degree].copy_from_slice(&self.controls[first..=span]);
        for round in 1..=self.degree {
            for at in (round..=self.degree).rev() {
                let (low, high): (f64, f64) = (self.knots[first + at], self.knots[span + 1 + at - round]);
                let share: f64 = (parameter - low) / (high - low);
                let ((before, light), (after, heavy)) = (blend[at - 1], blend[at]);
                blend[at] = (before * (1.0 - share) + after * share, light * (1.0 - share) + heavy * share);
            }
        }
        let (point, weight): (Point, f64) = blend[self.degree];
        point * weight.recip()
    }

    pub(super) fn ends(&self) -> Option<[Point; 2]> {
        Some([self.point(self.spans().next()?, 0.0), self.point(self.spans().next_back()?, 1.0)])
    }

    /// Not finite where weights of zero leave the curve undefined.
    pub(super) fn length(&self) -> f64 {
        let pairs: usize = (CHORDS / self.spans().count().max(1)).max(LEAST_CHORDS_PER_SPAN) / 2;
        let (mut fine, mut coarse): (f64, f64) = (0.0, 0.0);
        for span in self.spans() {
            let point = |step: usize| self.point(span, step as f64 / (2 * pairs) as f64);
            let mut start: Point = point(0);
            for pair in 0..pairs {
                let (middle, end): (Point, Point) = (point(2 * pair + 1), point(2 * pair + 2));
                fine += start.distance(middle) + middle.distance(end);
                coarse += start.distance(end);
                start = end;
            }
        }
        // Halving the chords quarters what they fall short by, so the rest can be extrapolated.
        fine + (fine - coarse) / 3.0
    }
}
