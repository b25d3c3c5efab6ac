//! Pattern databases and their cost-partitioned sums, whether mapped from the artifact or computed for this
//! question.

use std::{borrow::Cow, sync::Arc};

use sgraph_format::{Array, Axis, Cost, FormatError, StateId, UNREACHABLE};

use crate::budget::Work;

/// An event's share of cost, in a heuristic's unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Units(pub(super) u32);

impl Units {
    /// The event is off, or leads only to dead ends.
    pub(super) const NEVER: Self = Self(u32::MAX);
    /// Distances stick here, which only weakens the bound.
    pub(super) const FARTHEST: u16 = UNREACHABLE - 1;

    pub(super) fn capped(self) -> u16 {
        self.0.min(Self::FARTHEST.into()) as u16
    }
}

/// An event's saturated cost: the least that it must keep for a PDB's distances to stay true. It is negative if the
/// event only leads away from the goal, and `None` if it only leads to dead ends.
pub(super) type SaturatedCost = Option<i32>;

/// A projection solved under some costs.
pub(super) struct GoalDistances {
    /// Shared with the PDBs made of it, which outlive the rest.
    pub(super) distances: Arc<Vec<u16>>,
    /// For each block of the projection.
    pub(super) saturated_costs: Vec<SaturatedCost>,
    pub(super) work: Work,
}

#[derive(Clone)]
pub(super) enum Entries<'a> {
    Stored(Array<'a, u16>),
    Computed(Arc<Vec<u16>>),
}

/// A pattern database: the goal distance of each abstract state, by its rank.
#[derive(Clone)]
pub(crate) struct Pdb<'a> {
    pub(crate) axes: Cow<'a, [Axis]>,
    pub(super) entries: Entries<'a>,
}

/// How many entries a PDB over these axes has.
pub(super) fn abstraction_size(axes: &[Axis]) -> usize {
    axes.iter().fold(1, |size: usize, axis| size.saturating_mul(axis.radix as usize))
}

/// What a PDB over these axes takes besides its entries.
pub(super) fn abstraction_bytes(axes: &[Axis]) -> usize {
    /// The axis itself and its allocation's header.
    const BOOKKEEPING: usize = 64;
    axes.iter().map(|axis| BOOKKEEPING + size_of_val(&*axis.digits)).sum()
}

impl Pdb<'_> {
    pub(super) fn len(&self) -> usize {
        abstraction_size(&self.axes)
    }

    pub(super) fn index(&self, state: &[StateId]) -> usize {
        let digit = |axis: &Axis| axis.digits[state[axis.agent.index()].index()] as usize;
        self.axes.iter().rev().fold(0, |index, axis| index * axis.radix as usize + digit(axis))
    }

    pub(super) fn at(&self, state: &[StateId]) -> Result<u16, FormatError> {
        match &self.entries {
            Entries::Stored(array) => array.get(self.index(state)),
            Entries::Computed(distances) => Ok(distances[self.index(state)]),
        }
    }

    pub(crate) fn distances(&self) -> Result<&[u16], FormatError> {
        match &self.entries {
            Entries::Stored(array) => array.all(),
            Entries::Computed(distances) => Ok(distances),
        }
    }
}

/// A saturated cost partitioning heuristic: the sum, over its stages, of the largest PDB value in each.
#[derive(Clone)]
pub(crate) struct ScpHeuristic<'a> {
    pub(crate) unit: Cost,
    pub(crate) stages: Vec<Vec<Pdb<'a>>>,
}

impl ScpHeuristic<'_> {
    /// Stands for a dead end in [`Self::at`].
    pub(super) const DEAD_END: Cost = Cost(u128::MAX);

    /// The leading stages that do not live in an artifact.
    pub(crate) fn computed_part(&self) -> ScpHeuristic<'static> {
        let detach = |pdb: &Pdb<'_>| match &pdb.entries {
            Entries::Computed(it) => {
                Some(Pdb { axes: pdb.axes.to_vec().into(), entries: Entries::Computed(Arc::clone(it)) })
            }
            Entries::Stored(_) => None,
        };
        ScpHeuristic {
            unit: self.unit,
            stages: self.stages.iter().map_while(|stage| stage.iter().map(detach).collect()).collect(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.stages
            .iter()
            .flatten()
            .fold(0, |sum: usize, pdb| sum.saturating_add(pdb.len() * size_of::<u16>()))
    }

    /// [`Self::bytes`], and the PDBs' axes.
    pub(super) fn footprint(&self) -> usize {
        self.stages
            .iter()
            .flatten()
            .fold(self.bytes(), |sum, pdb| sum.saturating_add(abstraction_bytes(&pdb.axes)))
    }

    pub(super) fn pdb_count(&self) -> usize {
        self.stages.iter().map(Vec::len).sum()
    }

    /// The estimate for one state. A search uses the faster [`Evaluator`](super::Evaluator).
    pub(super) fn at(&self, state: &[StateId]) -> Result<Cost, FormatError> {
        let mut sum: u128 = 0;
        for stage in &self.stages {
            match stage.iter().try_fold(0, |largest, pdb| pdb.at(state).map(|it| it.max(largest)))? {
                UNREACHABLE => return Ok(Self::DEAD_END),
                largest => sum += u128::from(largest),
            }
        }
        Ok(Cost(sum * self.unit.0))
    }
}
