//! The model, and where the flat arrays lie.

use crate::{AgentId, Cost, Csr, Model, Pattern};

/// The table entry of a state from which the goal cannot be reached.
pub const UNREACHABLE: u16 = u16::MAX;

/// Everything in an artifact but the flat arrays.
#[derive(Clone, Debug)]
pub struct Catalog {
    /// The plant.
    pub model: Model,
    /// What made the artifact.
    pub provenance: Provenance,
    /// The product's graph, with a row of outgoing edges for each state. Absent in the factored layout.
    pub product: Option<Graph>,
    /// Projections onto a few agents, with a row of incoming edges for each state.
    pub projections: Vec<Graph>,
    /// Finished lower bounds for the named tasks.
    pub guides: Vec<Guide>,
}

/// What made an artifact.
#[derive(Clone, Debug)]
pub struct Provenance {
    /// The compiler's version.
    pub compiler: String,
    /// SHA-256 of the source.
    pub source_sha256: [u8; 32],
}

/// A range of the file's bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// Bytes from the start of the file.
    pub offset: u64,
    /// Length in bytes.
    pub len: u64,
}

/// A graph over the states of some agents.
#[derive(Clone, Debug)]
pub struct Graph {
    /// The digits of a state's rank, least significant first.
    pub agents: Vec<AgentId>,
    /// The edges.
    pub csr: Csr,
}

/// Lower bounds on the cost of reaching a goal: the largest of its chains' values.
#[derive(Clone, Debug)]
pub struct Guide {
    /// The goal. The bounds hold for every goal that implies it.
    pub goal: Pattern,
    /// The chains.
    pub chains: Vec<Chain>,
}

/// Stages that share out the events' costs, so that their values add up.
#[derive(Clone, Debug)]
pub struct Chain {
    /// The cost that 1 in a table stands for.
    pub unit: Cost,
    /// The stages.
    pub stages: Vec<Stage>,
}

/// Tables made from the same share of the costs. Its value is their largest.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The tables.
    pub tables: Vec<Table>,
}

/// The distance to the goal from each state of a projection.
#[derive(Clone, Debug)]
pub struct Table {
    /// The digits of an entry's index, least significant first.
    pub axes: Vec<Axis>,
    /// One `u16` for each index.
    pub distances: Span,
}

/// One agent as a projection sees it: several of its states may share a digit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Axis {
    /// The agent.
    pub agent: AgentId,
    /// How many digits there are.
    pub radix: u32,
    /// The digit of each of the agent's states.
    pub digits: Vec<u32>,
}

impl Axis {
    /// The axis that tells all of an agent's states apart.
    pub fn exact(agent: AgentId, state_count: usize) -> Self {
        Self { agent, radix: state_count as u32, digits: (0..state_count as u32).collect() }
    }
}

/// The place value of each digit of a mixed-radix number, and how many numbers there are.
/// `None` if that is more than [`MAX_ROWS`](crate::MAX_ROWS).
pub fn strides(radices: impl IntoIterator<Item = usize>) -> Option<(Vec<u32>, u32)> {
    let mut size: u32 = 1;
    let mut strides = Vec::new();
    for radix in radices {
        strides.push(size);
        size = size.checked_mul(u32::try_from(radix).ok()?).filter(|&size| size <= crate::MAX_ROWS)?;
    }
    Some((strides, size))
}
