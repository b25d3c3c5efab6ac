//! Systematic patterns: every small one that is connected in the causal graph and has a goal agent.
//!
//! - Pommerening, Röger and Helmert, "Getting the Most Out of Pattern Databases for Classical Planning", IJCAI
//!   2013.

use std::collections::HashSet;

use fastrand::Rng;
use sgraph_format::{AgentId, Axis, EventId, FormatError};

use super::shuffle;
use crate::sorting::sort_by_key;
use crate::{
    budget::Work,
    heuristic::{
        CausalGraph,
        cost_partitioning::CostPartitioner,
        pdb::{SaturatedCost, abstraction_bytes},
    },
};

/// The largest pattern. Their number grows exponentially with this.
const MAX_AGENTS: usize = 4;
/// More PDBs than this cost the search more than they save it.
const MAX_PATTERNS: usize = 2_000;
/// What considering one pattern takes, and the most that all may take, since no clock is read meanwhile.
const WORK_PER_PATTERN: Work = 60;
const MAX_LISTING: Work = 10_000_000;
/// No one pattern may take more than the budget divided by this.
const LARGEST_PDB_DIVISOR: Work = 4;
/// A greedy order solves each projection twice: to score it, and under the costs that are left to it.
const GREEDY_ORDER_PASSES: Work = 2;

pub(super) fn fill(
    partitioner: &mut CostPartitioner<'_, '_, '_>,
    level: u32,
    rng: &mut Rng,
) -> Result<(), FormatError> {
    let graph = partitioner.graph;
    let is_greedy = level % 2 == 1;
    let (mut layers, work) =
        layers(graph, partitioner.budget() / if is_greedy { GREEDY_ORDER_PASSES } else { 1 });
    partitioner.factory.charge(work);
    layers.iter_mut().for_each(|layer| shuffle(layer, rng));
    let mut room: usize = partitioner.factory.budget.limits.scratch_memory();
    let fits = |axes: &Vec<Axis>| room.checked_sub(abstraction_bytes(axes)).map(|left| room = left).is_some();
    let abstractions: Vec<Vec<Axis>> =
        layers.concat().iter().map(|agents| graph.abstraction(agents)).take_while(fits).collect();
    let abstractions = if is_greedy { greedy_order(partitioner, abstractions)? } else { abstractions };
    abstractions.into_iter().try_for_each(|axes| partitioner.add(vec![axes]))
}

/// The greedy order for saturated cost partitioning: first the highest estimate of the start for the least cost
/// stolen from other abstractions.
fn greedy_order(
    partitioner: &mut CostPartitioner<'_, '_, '_>,
    abstractions: Vec<Vec<Axis>>,
) -> Result<Vec<Vec<Axis>>, FormatError> {
    let problem = partitioner.graph.problem;
    let candidates = partitioner.solve(abstractions)?;
    let mut demand = vec![0_i64; problem.model().events.len()];
    for &(event, saturated_cost) in candidates.iter().flat_map(|candidate| &candidate.saturated_costs) {
        demand[event.index()] += i64::from(saturated_cost.unwrap_or(0));
    }
    let mut rated: Vec<(f64, Vec<Axis>)> = Vec::new();
    for candidate in candidates {
        let contested = |&(event, saturated_cost): &(EventId, SaturatedCost)| {
            let saturated_cost = i64::from(saturated_cost.unwrap_or(0));
            let spare = i64::from(partitioner.remaining(event).0) - (demand[event.index()] - saturated_cost);
            if spare >= 0 { (saturated_cost - spare).max(0) } else { saturated_cost.max(spare) }
        };
        let stolen: i64 = candidate.saturated_costs.iter().map(contested).sum();
        rated.push((
            f64::from(candidate.pdb.at(&problem.start)?) / stolen.max(1) as f64,
            candidate.pdb.axes.into_owned(),
        ));
    }
    sort_by_key(&mut rated, |(score, _)| !score.to_bits());
    Ok(rated.into_iter().map(|(_, axes)| axes).collect())
}

/// Gives each goal agent alone whatever costs are left.
pub(super) fn add_singles(
    partitioner: &mut CostPartitioner<'_, '_, '_>,
    agents: &[AgentId],
) -> Result<(), FormatError> {
    agents.iter().try_for_each(|&agent| partitioner.add(vec![partitioner.graph.abstraction(&[agent])]))
}

/// The patterns of one agent, then of two and so on, until the budget is planned; and the work of listing them.
fn layers(graph: &CausalGraph<'_>, budget: Work) -> (Vec<Vec<Vec<AgentId>>>, Work) {
    let wanted = graph.goal_agents();
    let mut layers: Vec<Vec<Vec<AgentId>>> = vec![wanted.iter().map(|&agent| vec![agent]).collect()];
    let mut left = layers[0].iter().fold(budget, |left, pattern| left.saturating_sub(graph.work(pattern)));
    let mut seen: HashSet<Vec<AgentId>> = HashSet::new();
    let scan: Work = wanted.iter().map(|&it| graph.predecessors(it).len() as Work).sum();
    let mut listing: Work = 0;
    while layers.len() < MAX_AGENTS && left > 0 {
        let mut next = Vec::new();
        'layer: for pattern in &layers[layers.len() - 1] {
            listing += scan;
            if listing > budget.min(MAX_LISTING) {
                left = 0;
                break;
            }
            let predecessors = pattern.iter().flat_map(|&agent| graph.predecessors(agent));
            let served =
                wanted.iter().filter(|&&it| graph.predecessors(it).iter().any(|own| pattern.contains(own)));
            for &added in predecessors.chain(served).filter(|agent| !pattern.contains(agent)) {
                let mut larger = [pattern.as_slice(), &[added]].concat();
                sort_by_key(&mut larger, |agent| agent.0);
                let work = graph.work(&larger);
                listing += WORK_PER_PATTERN;
                if work <= budget / LARGEST_PDB_DIVISOR && seen.insert(larger.clone()) {
                    next.push(larger);
                    left = if seen.len() < MAX_PATTERNS { left.saturating_sub(work) } else { 0 };
                    if left == 0 {
                        break 'layer;
                    }
                }
            }
        }
        layers.push(next);
    }
    (layers, listing)
}
