//! What every method counts in and answers to: work, limits and ticks.

mod limits;
mod ticks;

pub use limits::{Limit, Limits, Tolerance, Work};
pub(crate) use ticks::{Scale, Ticks, common_divisor};

/// What searches have done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// States expanded.
    pub expanded: u64,
    /// PDBs that were neither stored nor cached.
    pub tables_computed: u64,
    /// The work of all methods, making PDBs included.
    pub work: Work,
}

/// One question's limits, and what has been spent against them.
pub(crate) struct Budget<'a> {
    pub(crate) limits: &'a Limits,
    pub(crate) statistics: &'a mut Statistics,
    /// The total work at which the work limit is reached.
    last_work: Work,
}

impl<'a> Budget<'a> {
    pub(crate) fn new(limits: &'a Limits, statistics: &'a mut Statistics) -> Self {
        Self { last_work: statistics.work.saturating_add(limits.work), limits, statistics }
    }

    #[inline]
    pub(crate) fn charge(&mut self, work: Work) {
        self.statistics.work = self.statistics.work.saturating_add(work);
    }

    pub(crate) fn spent(&self) -> Work {
        self.statistics.work
    }

    pub(crate) fn work_left(&self) -> Work {
        self.last_work.saturating_sub(self.statistics.work)
    }

    /// The total work at which the work limit is reached.
    pub(crate) fn last_work(&self) -> Work {
        self.last_work
    }

    /// Whether work may go on. It reads the clock, so ask about once in 100,000 steps of work.
    pub(crate) fn check(&self) -> Result<(), Limit> {
        if self.work_left() == 0 { Err(Limit::Work) } else { self.limits.check_clock() }
    }
}
