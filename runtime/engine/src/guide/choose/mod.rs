//! The methods that choose projections. Each reads only the causal graph and the tables so far, builds
//! one chain within a budget, and builds a stronger one when given more.

mod flaws;
mod refined;
mod systematic;
mod teams;

use fastrand::Rng;
use sgraph_format::FormatError;

use super::partition::Partition;
use crate::budget::Work;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// Every small connected group of agents.
    Systematic,
    /// Each pool of interchangeable carriers, with as many of the agents it serves as fit.
    Teams,
    /// The same, but each served agent brings along the agents that it depends on, such as its parts.
    DeepTeams,
    /// Groups grown by finding out where a projection's plan fails in the plant.
    Refined,
}

impl Method {
    /// Those that do best where they apply, and cost nothing where they do not, come first.
    pub(super) const ALL: [Self; 4] = [Self::DeepTeams, Self::Teams, Self::Systematic, Self::Refined];

    /// How many times the usual budget its first level gets: a whole team is the least that is of use.
    pub(super) fn head_start(self) -> Work {
        if matches!(self, Self::Teams | Self::DeepTeams) { 4 } else { 1 }
    }

    /// Fills the partition. `level` counts the earlier calls, and varies the order of choices.
    pub(super) fn fill(self, partition: &mut Partition<'_, '_, '_>, level: u32) -> Result<(), FormatError> {
        let mut rng = Rng::with_seed(level.into());
        match self {
            Self::Systematic => systematic::fill(partition, level, &mut rng),
            Self::Teams => teams::fill(partition, false, &mut rng),
            Self::DeepTeams => teams::fill(partition, true, &mut rng),
            Self::Refined => refined::fill(partition, &mut rng),
        }
    }
}

/// The same order on every platform, which a shuffle over `usize` would not be.
fn shuffle<T>(items: &mut [T], rng: &mut Rng) {
    for last in (1..items.len()).rev() {
        items.swap(last, rng.u32(..=last as u32) as usize);
    }
}
