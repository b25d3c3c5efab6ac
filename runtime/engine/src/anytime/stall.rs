//! Tells when a method that proves nothing has stopped paying.

use crate::budget::Work;

/// A method has stalled once it has done this many times the work that its last gain took.
const PATIENCE: Work = 4;
/// No method has stalled before it has done this much.
const FLOOR: Work = 20_000_000;

#[derive(Default)]
pub(crate) struct StallDetector {
    spent: Work,
    /// What it had spent at its last gain.
    at_last_gain: Work,
}

impl StallDetector {
    pub(crate) fn note(&mut self, work: Work, gained: bool) {
        self.spent = self.spent.saturating_add(work);
        self.at_last_gain = if gained { self.spent } else { self.at_last_gain };
    }

    pub(crate) fn is_stalled(&self) -> bool {
        self.spent > self.at_last_gain.saturating_mul(PATIENCE).max(FLOOR)
    }
}
