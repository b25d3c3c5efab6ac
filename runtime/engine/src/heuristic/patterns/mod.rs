//! Pattern collection generators. Each reads only the causal graph and the PDBs so far, builds one
//! cost-partitioned heuristic within a budget, and builds a stronger one when given more.

mod carriers;
mod cegar;
mod flaws;
mod systematic;

use fastrand::Rng;
use sgraph_format::FormatError;

use super::cost_partitioning::CostPartitioner;
use crate::budget::Work;

/// The carrier patterns' first budget, as a multiple of the others'.
const CARRIER_HEAD_START: Work = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PatternGenerator {
    /// Every small connected pattern.
    Systematic,
    /// Each pool of interchangeable carriers, with as many of the agents it serves as fit.
    Carriers,
    /// The same, but each served agent brings along the agents that it depends on, such as its parts.
    CarrierClusters,
    /// Patterns grown by counterexample-guided abstraction refinement.
    Cegar,
}

impl PatternGenerator {
    /// Those that do best where they apply, and cost nothing where they do not, come first.
    pub(super) const ALL: [Self; 4] = [Self::CarrierClusters, Self::Carriers, Self::Systematic, Self::Cegar];

    /// How many times the usual budget its first level gets: no pattern smaller than a whole pool is of use.
    pub(super) fn head_start(self) -> Work {
        if matches!(self, Self::Carriers | Self::CarrierClusters) { CARRIER_HEAD_START } else { 1 }
    }

    /// Adds its PDBs to the cost partitioning. `level` counts the earlier calls, and varies the order of choices.
    pub(super) fn fill(
        self,
        partitioner: &mut CostPartitioner<'_, '_, '_>,
        level: u32,
    ) -> Result<(), FormatError> {
        let mut rng = Rng::with_seed(level.into());
        match self {
            Self::Systematic => systematic::fill(partitioner, level, &mut rng),
            Self::Carriers => carriers::fill(partitioner, false, &mut rng),
            Self::CarrierClusters => carriers::fill(partitioner, true, &mut rng),
            Self::Cegar => cegar::fill(partitioner, &mut rng),
        }
    }
}

/// The same order on every platform, which a shuffle over `usize` would not be.
fn shuffle<T>(items: &mut [T], rng: &mut Rng) {
    for last in (1..items.len()).rev() {
        items.swap(last, rng.u32(..=last as u32) as usize);
    }
}
