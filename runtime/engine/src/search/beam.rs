//! Beam search: narrows A* so that only so many states are expanded in each band of g-values.
//!
//! Weighted A* rushes ahead and then sticks on the heuristic's plateaus. A beam takes the states with the lowest
//! f-values in each band, moves on, and so ends soon with a nearly optimal plan. It proves nothing.

use crate::budget::Ticks;

/// The g-values below the incumbent's cost are cut into this many bands, each with the beam's whole width.
const BANDS: u64 = 64;

pub(super) struct Beam {
    band: u64,
    /// How many more states each band may expand.
    room: Vec<u64>,
}

impl Beam {
    pub(super) fn new(width: u64, cutoff: Ticks) -> Self {
        Self { band: cutoff.0.div_ceil(BANDS).max(1), room: vec![width; BANDS as usize] }
    }

    /// Whether a state reached at this cost would still be expanded.
    pub(super) fn has_room(&self, cost: Ticks) -> bool {
        self.room[self.index(cost)] > 0
    }

    /// Counts a state against its band, unless that is full.
    pub(super) fn take(&mut self, cost: Ticks) -> bool {
        let at = self.index(cost);
        self.room[at].checked_sub(1).map(|left| self.room[at] = left).is_some()
    }

    fn index(&self, cost: Ticks) -> usize {
        (cost.0 / self.band).min(self.room.len() as u64 - 1) as usize
    }
}
