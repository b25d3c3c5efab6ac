//! What a search may spend, and what it may settle for.

use std::{
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use super::Ticks;

/// PDBs get half of the memory limit, which leaves the rest to the search that they serve.
const PDB_MEMORY_DIVISOR: usize = 2;
/// Each lesser use of memory gets the limit divided by this.
const MINOR_MEMORY_DIVISOR: usize = 8;
/// Scratch space is never less. This much is too small to show in a process's size.
const LEAST_SCRATCH_BYTES: usize = 256 << 10;

/// Effort counted in steps of about a nanosecond. Choices depend on it and never on the clock, so the
/// same question always gets the same plan.
///
/// Constants named `WORK_PER_…` or `…_WORK` are the cost model: about how long one such operation takes. A wrong
/// one skews the methods' shares and so may change which plan is found, but never makes a plan or a bound wrong.
pub type Work = u64;

/// What stopped a search early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The time limit.
    Time,
    /// The memory limit.
    Memory,
    /// The fixed effort that an explanation may take.
    Effort,
    /// Costs add up to more than 2⁶⁴ times their greatest common divisor.
    CostRange,
    /// The work limit.
    Work,
    /// The search was cancelled.
    Cancelled,
}

impl Limit {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Memory => "memory",
            Self::Effort => "effort",
            Self::CostRange => "cost_range",
            Self::Work => "work",
            Self::Cancelled => "cancelled",
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Time => "the time limit was reached",
            Self::Memory => "the memory limit was reached",
            Self::Effort => "the effort limit was reached",
            Self::CostRange => "the costs add up to more than the search can count exactly",
            Self::Work => "the work limit was reached",
            Self::Cancelled => "the search was cancelled",
        })
    }
}

/// How far above the optimum a plan may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tolerance {
    /// Millionths of a percent.
    Within(u64),
    /// Any plan will do.
    Any,
}

impl Tolerance {
    /// The lower bound that proves a plan of this cost good enough.
    pub(crate) fn bound_needed(self, cost: Ticks) -> Ticks {
        const WHOLE: u128 = 100_000_000;
        match self {
            Self::Within(excess) => {
                Ticks((u128::from(cost.0) * WHOLE).div_ceil(WHOLE + u128::from(excess)) as u64)
            }
            Self::Any => Ticks::ZERO,
        }
    }
}

/// What a search may spend.
#[derive(Clone, Debug)]
pub struct Limits {
    /// When it must stop.
    pub deadline: Option<Instant>,
    /// Bytes for PDBs, the cache and the search together.
    pub memory: usize,
    /// The most work.
    pub work: Work,
    /// What it may settle for.
    pub tolerance: Tolerance,
    /// Once this is set, from any thread, it stops as at a deadline.
    pub cancelled: Option<Arc<AtomicBool>>,
}

impl Limits {
    /// Whether the deadline has passed or the search is cancelled.
    pub fn check_clock(&self) -> Result<(), Limit> {
        if self.cancelled.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            Err(Limit::Cancelled)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Limit::Time)
        } else {
            Ok(())
        }
    }

    /// Whether a search that never gives up would be stopped.
    pub(crate) fn will_end(&self) -> bool {
        self.deadline.is_some() || self.work < Work::MAX
    }

    /// The share for the PDBs in use and those being made.
    pub(crate) fn pdb_memory(&self) -> usize {
        self.memory / PDB_MEMORY_DIVISOR
    }

    /// The share for what making PDBs takes besides their entries.
    pub(crate) fn scratch_memory(&self) -> usize {
        (self.memory / MINOR_MEMORY_DIVISOR).max(LEAST_SCRATCH_BYTES)
    }

    /// The share for each method that only looks for plans.
    pub(crate) fn planner_memory(&self) -> usize {
        self.memory / MINOR_MEMORY_DIVISOR
    }

    /// The share for PDBs kept for later.
    pub(crate) fn cache_memory(&self) -> usize {
        self.memory / MINOR_MEMORY_DIVISOR
    }
}
