//! VSIDS branching: the Boolean to decide next is the one most involved in recent conflicts.
//!
//! - Moskewicz, Madigan, Zhao, Zhang and Malik, "Chaff: Engineering an Efficient SAT Solver", DAC 2001.

use super::trail::View;

/// How much more each conflict counts than the one before.
const GROWTH: f32 = 1.04;
/// Scores are scaled down when a bump reaches this.
const CEILING: f32 = 1e30;
const ABSENT: u32 = u32::MAX;
/// The position of a variable that is never decided.
const EXEMPT: u32 = u32::MAX - 1;

/// A max-heap of variables by score.
pub(super) struct Vsids {
    scores: Vec<f32>,
    heap: Vec<u32>,
    positions: Vec<u32>,
    bump: f32,
}

impl Vsids {
    pub(super) fn new() -> Self {
        Self { scores: Vec::new(), heap: Vec::new(), positions: Vec::new(), bump: 1.0 }
    }

    /// Makes a variable one to decide. It must be the last so far.
    pub(super) fn enrol(&mut self, view: View) {
        self.scores.resize(view.variable() + 1, 0.0);
        self.positions.resize(view.variable(), EXEMPT);
        self.positions.push(ABSENT);
        self.restore(view);
    }

    pub(super) fn bump(&mut self, view: View) {
        let variable = view.variable();
        let Some(&position) = self.positions.get(variable).filter(|&&it| it != EXEMPT) else { return };
        self.scores[variable] += self.bump;
        if position != ABSENT {
            self.lift(variable as u32, position as usize);
        }
    }

    /// Lets all earlier conflicts count for less.
    pub(super) fn decay(&mut self) {
        self.bump *= GROWTH;
        if self.bump > CEILING {
            // Tiny scores become 0, since processors differ over subnormal numbers.
            self.scores.iter_mut().for_each(|it| *it = if *it < 1.0 { 0.0 } else { *it / CEILING });
            self.bump /= CEILING;
        }
    }

    /// Puts back a variable that is open again.
    #[inline]
    pub(super) fn restore(&mut self, view: View) {
        if self.positions.get(view.variable()) == Some(&ABSENT) {
            self.heap.push(0);
            self.lift(view.variable() as u32, self.heap.len() - 1);
        }
    }

    pub(super) fn pop(&mut self) -> Option<View> {
        let (top, last) = (*self.heap.first()?, self.heap.pop()?);
        if top != last {
            let mut hole = 0;
            while let Some(&left) = self.heap.get(2 * hole + 1) {
                let right = self.heap.get(2 * hole + 2).is_some_and(|&it| self.score(it) > self.score(left));
                let child = 2 * hole + 1 + usize::from(right);
                if self.score(self.heap[child]) <= self.score(last) {
                    break;
                }
                self.put(self.heap[child], hole);
                hole = child;
            }
            self.put(last, hole);
        }
        self.positions[top as usize] = ABSENT;
        Some(View(2 * top))
    }

    fn score(&self, variable: u32) -> f32 {
        self.scores[variable as usize]
    }

    fn put(&mut self, variable: u32, position: usize) {
        self.heap[position] = variable;
        self.positions[variable as usize] = position as u32;
    }

    fn lift(&mut self, variable: u32, mut hole: usize) {
        while hole > 0 && self.score(self.heap[(hole - 1) / 2]) < self.score(variable) {
            self.put(self.heap[(hole - 1) / 2], hole);
            hole = (hole - 1) / 2;
        }
        self.put(variable, hole);
    }
}
