//! Grows a group from each wanted agent by counterexamples (Rovner, Sievers and Helmert): solve the
//! projection, try its plan in the plant, and add the agent that the plan most often overlooked.

use fastrand::Rng;
use sgraph_format::{AgentId, FormatError};

use super::{flaws, shuffle, systematic::add_singles};
use crate::sorting::sort_by_key;
use crate::{
    budget::Work,
    guide::{maker::Draft, partition::Partition},
};

pub(super) fn fill(partition: &mut Partition<'_, '_, '_>, rng: &mut Rng) -> Result<(), FormatError> {
    let graph = partition.graph;
    let mut seeds = graph.wanted();
    shuffle(&mut seeds, rng);
    sort_by_key(&mut seeds, |&seed| !graph.is_unsettled(seed));
    let mut covered: Vec<AgentId> = Vec::new();
    for &seed in &seeds {
        if !covered.contains(&seed) && !partition.is_spent() {
            let limit = partition.budget().saturating_sub(partition.spent()) / 2;
            let (group, drafts) = grow(partition, seed, limit)?;
            partition.commit(drafts)?;
            covered.extend(group);
        }
    }
    add_singles(partition, &seeds)
}

/// The largest group reached whose table takes at most `limit`, and that table.
fn grow(
    partition: &mut Partition<'_, '_, '_>,
    seed: AgentId,
    limit: Work,
) -> Result<(Vec<AgentId>, Vec<Draft>), FormatError> {
    let graph = partition.graph;
    let mut group = vec![seed];
    let mut drafts = partition.draft(vec![graph.view(&group)])?;
    while let [draft] = &drafts[..]
        && !partition.is_spent()
    {
        let overlooked = flaws::overlooked_agents(partition, &draft.table)?;
        let mut larger = overlooked.into_iter().map(|agent| [group.as_slice(), &[agent]].concat());
        let Some(larger) =
            larger.find(|it| graph.work(it) <= limit && graph.size(it) <= partition.room() / 3 * 2)
        else {
            break;
        };
        let solved = partition.draft(vec![graph.view(&larger)])?;
        if solved.is_empty() {
            break;
        }
        (group, drafts) = (larger, solved);
    }
    Ok((group, drafts))
}
