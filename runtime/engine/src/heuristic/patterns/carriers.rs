//! Patterns for transport: one stage for each pool of carriers, which bounds what that pool must travel.
//!
//! The served agents alone go first and take the cost of handling. Each pool's stage is then the maximum over
//! several PDBs, each with the whole pool and a different handful of clusters. A **cluster** is a served agent,
//! perhaps with those that it depends on.

use fastrand::Rng;
use sgraph_format::{AgentId, Axis, FormatError};

use super::{shuffle, systematic::add_singles};
use crate::heuristic::{
    CausalGraph, causal_graph::WORK_PER_ENTRY, cost_partitioning::CostPartitioner, pdb::abstraction_size,
    pools::Pool,
};
use crate::{budget::Work, sorting::sort_by_key};

/// The most patterns that are drawn for one pool, at each coarseness.
const MAX_CANDIDATES: usize = 24;
/// The most agents in a cluster.
const MAX_CLUSTER: usize = 6;
/// A cluster gets a PDB of its own if that takes at most the budget divided by this.
const CLUSTER_WORK_DIVISOR: Work = 8;
/// Clusters are ranked first if that takes at most the stage's entries divided by this.
const WEIGHING_DIVISOR: usize = 8;
/// Domain abstractions, which fit more clusters, get the stage's entries divided by this.
const COARSE_DIVISOR: usize = 4;
/// The remaining entries go to projections small enough that this many fit.
const LEAST_PROJECTIONS: usize = 3;
/// The last cluster waits this many more rounds of all clusters between its turns than the first does.
const REAR_DELAY: usize = 2;

pub(super) fn fill(
    partitioner: &mut CostPartitioner<'_, '_, '_>,
    with_predecessors: bool,
    rng: &mut Rng,
) -> Result<(), FormatError> {
    let graph = partitioner.graph;
    let pools = graph.pools();
    let mut pooled: Vec<bool> = vec![false; graph.problem.start.len()];
    pools.iter().flat_map(|pool| &pool.members).for_each(|member| pooled[member.index()] = true);
    let is_carrier = |agent: AgentId| pooled[agent.index()];
    let (carriers, cargo): (Vec<AgentId>, Vec<AgentId>) =
        graph.goal_agents().into_iter().partition(|&it| is_carrier(it));
    let unsettled = cargo.iter().filter(|&&agent| graph.is_unsettled(agent));
    let clusters: Vec<Vec<AgentId>> = unsettled
        .map(|&it| if with_predecessors { cluster(graph, it, &is_carrier) } else { vec![it] })
        .collect();
    if pools.is_empty() || (with_predecessors && clusters.iter().all(|cluster| cluster.len() == 1)) {
        return Ok(());
    }
    add_singles(partitioner, &cargo)?;
    for cluster in clusters.iter().filter(|cluster| cluster.len() > 1) {
        if graph.work(cluster) <= partitioner.budget() / CLUSTER_WORK_DIVISOR {
            partitioner.add(vec![graph.abstraction(cluster)])?;
        }
    }
    for (done, pool) in pools.iter().enumerate() {
        let served: Vec<&[AgentId]> = clusters
            .iter()
            .map(Vec::as_slice)
            .filter(|cluster| cluster.iter().any(|&it| pool.serves(it)))
            .collect();
        let affordable = partitioner.budget().saturating_sub(partitioner.spent()) / WORK_PER_ENTRY;
        let entries =
            partitioner.room().min(affordable.try_into().unwrap_or(usize::MAX)) / (pools.len() - done);
        let served = heaviest_first(partitioner, pool, served, entries)?;
        partitioner.add(pool_abstractions(graph, pool, &served, entries, rng))?;
    }
    add_singles(partitioner, &carriers)
}

/// The goal agent and the nearest agents that it depends on, carriers aside.
fn cluster(graph: &CausalGraph<'_>, wanted: AgentId, is_carrier: &impl Fn(AgentId) -> bool) -> Vec<AgentId> {
    let mut cluster = vec![wanted];
    let mut next = 0;
    while let Some(&agent) = cluster.get(next) {
        // Of the other goal agents only direct needs count, or a shared resource would draw them all in.
        let joins = |it: &&AgentId| {
            !is_carrier(**it) && (agent == wanted || graph.problem.goal_agents.binary_search(it).is_err())
        };
        for &predecessor in graph.predecessors(agent).iter().filter(joins) {
            if cluster.len() < MAX_CLUSTER && !cluster.contains(&predecessor) {
                cluster.push(predecessor);
            }
        }
        next += 1;
    }
    cluster
}

/// Orders the clusters by what each alone asks of the pool, if finding that out is cheap.
fn heaviest_first<'t>(
    partitioner: &mut CostPartitioner<'_, '_, '_>,
    pool: &Pool,
    clusters: Vec<&'t [AgentId]>,
    entries: usize,
) -> Result<Vec<&'t [AgentId]>, FormatError> {
    let graph = partitioner.graph;
    let patterns: Vec<Vec<AgentId>> = clusters.iter().map(|cluster| joined(&pool.members, cluster)).collect();
    if patterns.iter().fold(0, |sum: usize, pattern| sum.saturating_add(graph.size(pattern)))
        > entries / WEIGHING_DIVISOR
    {
        return Ok(clusters);
    }
    let mut weighed = Vec::new();
    for (cluster, pattern) in clusters.into_iter().zip(patterns) {
        let candidates = partitioner.solve(vec![graph.abstraction(&pattern)])?;
        weighed.push((
            candidates.first().map_or(Ok(0), |candidate| candidate.pdb.at(&graph.problem.start))?,
            cluster,
        ));
    }
    sort_by_key(&mut weighed, |&(weight, _)| !weight);
    Ok(weighed.into_iter().map(|(_, cluster)| cluster).collect())
}

/// Abstractions of the pool with different clusters, of `entries` in all.
fn pool_abstractions(
    graph: &CausalGraph<'_>,
    pool: &Pool,
    clusters: &[&[AgentId]],
    entries: usize,
    rng: &mut Rng,
) -> Vec<Vec<Axis>> {
    let exact = |agents: &[AgentId]| graph.abstraction(agents);
    let coarse = |agents: &[AgentId]| {
        let axis = |&it: &AgentId| {
            if pool.members.contains(&it) { graph.exact_axis(it) } else { graph.coarse_axis(it) }
        };
        graph.arrange(agents.iter().map(axis).collect())
    };
    let whole = clusters.iter().fold(pool.members.clone(), |pattern, cluster| joined(&pattern, cluster));
    if clusters.is_empty() {
        Vec::new()
    } else if graph.size(&whole) <= entries {
        vec![graph.abstraction(&whole)]
    } else {
        let mut abstractions =
            cover(pool, clusters, entries / COARSE_DIVISOR, entries / COARSE_DIVISOR, &coarse, rng);
        let left =
            entries - abstractions.iter().map(|abstraction| abstraction_size(abstraction)).sum::<usize>();
        abstractions.extend(cover(pool, clusters, left / LEAST_PROJECTIONS, left, &exact, rng));
        abstractions
    }
}

/// Packs clusters into patterns of at most `each` entries, taking turns, up to `total` entries.
fn cover(
    pool: &Pool,
    clusters: &[&[AgentId]],
    each: usize,
    mut total: usize,
    abstraction: &impl Fn(&[AgentId]) -> Vec<Axis>,
    rng: &mut Rng,
) -> Vec<Vec<Axis>> {
    // Each cluster's turn comes round the sooner, the nearer it is to the front.
    let interval = |position: usize| (clusters.len() + REAR_DELAY * position) as u32;
    let mut turns: Vec<(u32, usize)> =
        (0..clusters.len()).map(|position| (position as u32, position)).collect();
    let mut abstractions: Vec<Vec<Axis>> = Vec::new();
    for _ in 0..MAX_CANDIDATES {
        shuffle(&mut turns, rng);
        sort_by_key(&mut turns, |&(due, _)| due);
        let mut pattern = pool.members.clone();
        for (due, position) in &mut turns {
            let larger = joined(&pattern, clusters[*position]);
            if abstraction_size(&abstraction(&larger)) > each {
                break;
            }
            pattern = larger;
            *due += interval(*position);
        }
        let axes = abstraction(&pattern);
        if pattern.len() > pool.members.len() && !abstractions.contains(&axes) {
            let Some(left) = total.checked_sub(abstraction_size(&axes)) else { break };
            total = left;
            abstractions.push(axes);
        }
    }
    abstractions
}

fn joined(pattern: &[AgentId], cluster: &[AgentId]) -> Vec<AgentId> {
    pattern.iter().chain(cluster.iter().filter(|agent| !pattern.contains(agent))).copied().collect()
}
