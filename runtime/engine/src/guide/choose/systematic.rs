//! Every small connected group of agents around a wanted one (Pommerening, Röger and Helmert).

use std::collections::HashSet;

use fastrand::Rng;
use sgraph_format::{AgentId, Axis, EventId, FormatError};

use super::shuffle;
use crate::sorting::sort_by_key;
use crate::{
    budget::Work,
    guide::{
        CausalGraph,
        chain::{Need, view_bytes},
        partition::Partition,
    },
};

const MAX_AGENTS: usize = 4;
/// More tables than this cost the search more than they save it.
const MAX_GROUPS: usize = 2_000;
/// What considering one group takes, and the most that all may take, since no clock is read meanwhile.
const WORK_PER_GROUP: Work = 60;
const MAX_LISTING: Work = 10_000_000;

pub(super) fn fill(
    partition: &mut Partition<'_, '_, '_>,
    level: u32,
    rng: &mut Rng,
) -> Result<(), FormatError> {
    let graph = partition.graph;
    let by_merit = level % 2 == 1;
    let (mut layers, work) = layers(graph, partition.budget() / if by_merit { 2 } else { 1 });
    partition.maker.charge(work);
    layers.iter_mut().for_each(|layer| shuffle(layer, rng));
    let mut room: usize = partition.maker.budget.limits.scratch_memory();
    let fits = |axes: &Vec<Axis>| room.checked_sub(view_bytes(axes)).map(|left| room = left).is_some();
    let views: Vec<Vec<Axis>> =
        layers.concat().iter().map(|agents| graph.view(agents)).take_while(fits).collect();
    let views = if by_merit { sorted_by_merit(partition, views)? } else { views };
    views.into_iter().try_for_each(|axes| partition.add(vec![axes]))
}

/// First the views that bound the start highest for the least cost that other views also want.
fn sorted_by_merit(
    partition: &mut Partition<'_, '_, '_>,
    views: Vec<Vec<Axis>>,
) -> Result<Vec<Vec<Axis>>, FormatError> {
    let problem = partition.graph.problem;
    let drafts = partition.draft(views)?;
    let mut demand = vec![0_i64; problem.model().events.len()];
    for &(event, need) in drafts.iter().flat_map(|draft| &draft.needs) {
        demand[event.index()] += i64::from(need.unwrap_or(0));
    }
    let mut rated: Vec<(f64, Vec<Axis>)> = Vec::new();
    for draft in drafts {
        let contested = |&(event, need): &(EventId, Need)| {
            let need = i64::from(need.unwrap_or(0));
            let spare = i64::from(partition.remaining(event).0) - (demand[event.index()] - need);
            if spare >= 0 { (need - spare).max(0) } else { need.max(spare) }
        };
        let stolen: i64 = draft.needs.iter().map(contested).sum();
        rated.push((
            f64::from(draft.table.at(&problem.start)?) / stolen.max(1) as f64,
            draft.table.axes.into_owned(),
        ));
    }
    sort_by_key(&mut rated, |(merit, _)| !merit.to_bits());
    Ok(rated.into_iter().map(|(_, axes)| axes).collect())
}

/// Gives each wanted agent alone whatever costs are left.
pub(super) fn add_singles(
    partition: &mut Partition<'_, '_, '_>,
    agents: &[AgentId],
) -> Result<(), FormatError> {
    agents.iter().try_for_each(|&agent| partition.add(vec![partition.graph.view(&[agent])]))
}

/// The groups of one agent, then of two and so on, until the budget is planned; and the work of listing them.
fn layers(graph: &CausalGraph<'_>, budget: Work) -> (Vec<Vec<Vec<AgentId>>>, Work) {
    let wanted = graph.wanted();
    let mut layers: Vec<Vec<Vec<AgentId>>> = vec![wanted.iter().map(|&agent| vec![agent]).collect()];
    let mut left = layers[0].iter().fold(budget, |left, group| left.saturating_sub(graph.work(group)));
    let mut seen: HashSet<Vec<AgentId>> = HashSet::new();
    let scan: Work = wanted.iter().map(|&it| graph.supports(it).len() as Work).sum();
    let mut listing: Work = 0;
    while layers.len() < MAX_AGENTS && left > 0 {
        let mut next = Vec::new();
        'layer: for group in &layers[layers.len() - 1] {
            listing += scan;
            if listing > budget.min(MAX_LISTING) {
                left = 0;
                break;
            }
            let supports = group.iter().flat_map(|&agent| graph.supports(agent));
            let served =
                wanted.iter().filter(|&&it| graph.supports(it).iter().any(|own| group.contains(own)));
            for &added in supports.chain(served).filter(|agent| !group.contains(agent)) {
                let mut larger = [group.as_slice(), &[added]].concat();
                sort_by_key(&mut larger, |agent| agent.0);
                let work = graph.work(&larger);
                listing += WORK_PER_GROUP;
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
    (layers, listing)
}
