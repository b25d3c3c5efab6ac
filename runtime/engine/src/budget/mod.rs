//! What every method counts in and answers to: work, limits and ticks.

mod limits;
mod ticks;

pub use limits::{Limit, Limits, Tolerance, Work};
pub(crate) use ticks::{Scale, Ticks, common_divisor};

/// What searches have done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// States expanded.
    pub expanded: u64,
    /// Tables that were neither stored nor cached.
    pub tables_computed: u64,
    /// The work of all methods, making tables included.
    pub work: Work,
}

/// One question's limits, and what has been spent against them.
pub(crate) struct Budget<'a> {
    pub(crate) limits: &'a Limits,
    pub(crate) tally: &'a mut Tally,
    /// The tally's work at which the work limit is reached.
    last_work: Work,
}

impl<'a> Budget<'a> {
    pub(crate) fn new(limits: &'a Limits, tally: &'a mut Tally) -> Self {
        Self { last_work: tally.work.saturating_add(limits.work), limits, tally }
    }

    #[inline]
    pub(crate) fn charge(&mut self, work: Work) {
        self.tally.work = self.tally.work.saturating_add(work);
    }

    pub(crate) fn spent(&self) -> Work {
        self.tally.work
    }

    pub(crate) fn work_left(&self) -> Work {
        self.last_work.saturating_sub(self.tally.work)
    }

    /// The tally's work at which the work limit is reached.
    pub(crate) fn last_work(&self) -> Work {
        self.last_work
    }

    /// Whether work may go on. It reads the clock, so ask about once in 100,000 steps of work.
    pub(crate) fn check(&self) -> Result<(), Limit> {
        if self.work_left() == 0 { Err(Limit::Work) } else { self.limits.check_clock() }
    }
}
