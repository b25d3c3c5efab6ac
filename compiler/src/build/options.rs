//! The choices that a build offers.

use clap::ValueEnum;

/// Whether the product's graph is written out. Both layouts give the same costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Layout {
    /// Full while that fits the size limit, otherwise factored
    #[default]
    Auto,
    /// With every transition of the product, which speeds up unguided search
    Full,
    /// Without the product; transitions are generated on demand
    Factored,
}

/// How much work goes into the named tasks' lower bounds. It is counted in steps and not in seconds, so
/// a build is reproducible.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Effort {
    /// A fraction of a second, and at most 4 MiB of tables
    Low,
    /// Seconds, and at most 64 MiB
    #[default]
    Normal,
    /// Minutes, and at most 240 MiB
    High,
}

/// How to build.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BuildOptions {
    /// Whether the product's graph is written out.
    pub layout: Layout,
    /// How much work goes into lower bounds.
    pub effort: Effort,
    /// The most bytes that the full layout may take. Unless given, [`Layout::Auto`] allows 64 MiB and
    /// [`Layout::Full`] whatever the disk holds.
    pub max_size: Option<u64>,
}

impl BuildOptions {
    pub(super) const DEFAULT_MAX_SIZE: u64 = 64 << 20;
}
