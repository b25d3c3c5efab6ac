//! How a build tells of its progress, since a library never prints.

/// A long part of a build.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Computing the tasks' tables. It ends early once they are good enough.
    Bounds,
    /// Writing the product's rows.
    Rows,
    /// Compressing.
    Packing,
}

/// Hears of a build's progress.
pub trait Progress: Sync {
    /// A phase of at most `total` steps begins.
    fn begin(&self, phase: Phase, total: u64);
    /// `steps` more are done.
    fn advance(&self, steps: u64);
    /// Whether it wants to hear [`Self::note`]s.
    fn is_verbose(&self) -> bool {
        false
    }
    /// Lines that say what went into one task's heuristics.
    fn note(&self, _lines: &str) {}
}

/// Ignores it.
pub struct Silent;

impl Progress for Silent {
    fn begin(&self, _: Phase, _: u64) {}
    fn advance(&self, _: u64) {}
}
