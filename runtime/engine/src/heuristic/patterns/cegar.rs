//! Counterexample-guided abstraction refinement (CEGAR) of a pattern from each goal agent: solve the projection,
//! execute its plan in the concrete task, and add the agent behind the most flaws.
//!
//! - Rovner, Sievers and Helmert, "Counterexample-Guided Abstraction Refinement for Pattern Selection in Optimal
//!   Classical Planning", ICAPS 2019.

use fastrand::Rng;
use sgraph_format::{AgentId, FormatError};

use super::{flaws, shuffle, systematic::add_singles};
use crate::sorting::sort_by_key;
use crate::{
    budget::Work,
    heuristic::{cost_partitioning::CostPartitioner, factory::Candidate},
};

/// One pattern may take the remaining work divided by this, so that later goals get some.
const WORK_DIVISOR: Work = 2;
/// It may take this many thirds of the remaining memory, since the PDB that it refines is still held.
const ROOM_THIRDS: usize = 2;

pub(super) fn fill(partitioner: &mut CostPartitioner<'_, '_, '_>, rng: &mut Rng) -> Result<(), FormatError> {
    let graph = partitioner.graph;
    let mut seeds = graph.goal_agents();
    shuffle(&mut seeds, rng);
    sort_by_key(&mut seeds, |&seed| !graph.is_unsettled(seed));
    let mut covered: Vec<AgentId> = Vec::new();
    for &seed in &seeds {
        if !covered.contains(&seed) && !partitioner.is_spent() {
            let limit = partitioner.budget().saturating_sub(partitioner.spent()) / WORK_DIVISOR;
            let (pattern, candidates) = refine(partitioner, seed, limit)?;
            partitioner.commit(candidates)?;
            covered.extend(pattern);
        }
    }
    add_singles(partitioner, &seeds)
}

/// The largest pattern reached whose PDB takes at most `limit`, and that PDB.
fn refine(
    partitioner: &mut CostPartitioner<'_, '_, '_>,
    seed: AgentId,
    limit: Work,
) -> Result<(Vec<AgentId>, Vec<Candidate>), FormatError> {
    let graph = partitioner.graph;
    let mut pattern = vec![seed];
    let mut candidates = partitioner.solve(vec![graph.abstraction(&pattern)])?;
    while let [candidate] = &candidates[..]
        && !partitioner.is_spent()
    {
        let flawed = flaws::flawed_agents(partitioner, &candidate.pdb)?;
        let mut larger = flawed.into_iter().map(|agent| [pattern.as_slice(), &[agent]].concat());
        let Some(larger) = larger
            .find(|it| graph.work(it) <= limit && graph.size(it) <= partitioner.room() / 3 * ROOM_THIRDS)
        else {
            break;
        };
        let solved = partitioner.solve(vec![graph.abstraction(&larger)])?;
        if solved.is_empty() {
            break;
        }
        (pattern, candidates) = (larger, solved);
    }
    Ok((pattern, candidates))
}
