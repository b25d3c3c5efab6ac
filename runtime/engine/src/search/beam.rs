//! Narrows a best-first search to a beam: only so many states are expanded at each cost from the start.
//!
//! A weighted search rushes ahead and then sticks wherever the bounds are flat. A beam takes the states
//! that A* likes best at each cost, moves on, and so ends soon with a nearly optimal plan. It proves
//! nothing.

use crate::budget::Ticks;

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
