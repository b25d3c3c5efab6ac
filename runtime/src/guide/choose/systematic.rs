//! Every small connected group of agents around a wanted one (Pommerening, Röger and Helmert).

use std::collections::BTreeSet;

use fastrand::Rng;
use sgraph_format::{AgentId, FormatError};

use super::shuffle;
use crate::{
    guide::{CausalGraph, partition::Partition},
    search::Work,
};

const MAX_AGENTS: usize = 4;
/// More tables than this cost the search more than they save it.
const MAX_GROUPS: usize = 2_000;

pub(super) fn fill(partition: &mut Partition<'_, '_>, level: u32, rng: &mut Rng) -> Result<(), FormatError> {
    let graph = partition.graph;
    let mut layers = layers(graph, partition.budget());
    layers.iter_mut().for_each(|layer| shuffle(layer, rng));
    // Small groups first keeps costs for the large; large first sees what the small would blur.
    if level % 3 == 2 {
        layers.reverse();
    }
    layers.concat().iter().try_for_each(|agents| partition.add(vec![graph.view(agents)]))
}

/// Gives each wanted agent alone whatever costs are left.
pub(super) fn add_singles(partition: &mut Partition<'_, '_>, agents: &[AgentId]) -> Result<(), FormatError> {
    agents.iter().try_for_each(|&agent| partition.add(vec![partition.graph.view(&[agent])]))
}

/// The groups of one agent, then of two and so on, until the budget is planned.
fn layers(graph: &CausalGraph<'_>, budget: Work) -> Vec<Vec<Vec<AgentId>>> {
    let wanted = graph.wanted();
    let mut layers: Vec<Vec<Vec<AgentId>>> = vec![wanted.iter().map(|&agent| vec![agent]).collect()];
    let mut left = layers[0].iter().fold(budget, |left, group| left.saturating_sub(graph.work(group)));
    let mut seen: BTreeSet<Vec<AgentId>> = BTreeSet::new();
    while layers.len() < MAX_AGENTS && left > 0 {
        let mut next = Vec::new();
        'layer: for group in &layers[layers.len() - 1] {
            let supports = group.iter().flat_map(|&agent| graph.supports(agent));
            let served =
                wanted.iter().filter(|&&it| graph.supports(it).iter().any(|own| group.contains(own)));
            for &added in supports.chain(served).filter(|agent| !group.contains(agent)) {
                let mut larger = [group.as_slice(), &[added]].concat();
                larger.sort_unstable();
                let work = graph.work(&larger);
                if work <= budget / 4 && seen.insert(larger.clone()) {
                    next.push(larger);
                    left = if seen.len() < MAX_GROUPS { left.saturating_sub(work) } else { 0 };
                    if left == 0 {
                        break 'layer;
                    }
                }
            }
        }
        layers.push(next);
    }
    layers
}
