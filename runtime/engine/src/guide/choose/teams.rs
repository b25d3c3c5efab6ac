//! One stage for each pool of carriers, which bounds what that pool must travel.
//!
//! The served agents alone go first and take the cost of handling. Each pool's stage is then the largest
//! of several tables, each with the whole pool and a different handful of the agents it serves.

use fastrand::Rng;
use sgraph_format::{AgentId, Axis, FormatError};

use super::{shuffle, systematic::add_singles};
use crate::guide::{
    CausalGraph, causal::WORK_PER_ENTRY, chain::view_size, partition::Partition, pools::Pool,
};
use crate::sorting::sort_by_key;

const MAX_CANDIDATES: usize = 24;
const MAX_THREAD: usize = 6;

pub(super) fn fill(
    partition: &mut Partition<'_, '_, '_>,
    deep: bool,
    rng: &mut Rng,
) -> Result<(), FormatError> {
    let graph = partition.graph;
    let pools = graph.pools();
    let mut pooled: Vec<bool> = vec![false; graph.problem.start.len()];
    pools.iter().flat_map(|pool| &pool.members).for_each(|member| pooled[member.index()] = true);
    let is_carrier = |agent: AgentId| pooled[agent.index()];
    let (carriers, cargo): (Vec<AgentId>, Vec<AgentId>) =
        graph.wanted().into_iter().partition(|&it| is_carrier(it));
    let unsettled = cargo.iter().filter(|&&agent| graph.is_unsettled(agent));
    let threads: Vec<Vec<AgentId>> =
        unsettled.map(|&it| if deep { thread(graph, it, &is_carrier) } else { vec![it] }).collect();
    if pools.is_empty() || (deep && threads.iter().all(|thread| thread.len() == 1)) {
        return Ok(());
    }
    add_singles(partition, &cargo)?;
    for thread in threads.iter().filter(|thread| thread.len() > 1) {
        if graph.work(thread) <= partition.budget() / 8 {
            partition.add(vec![graph.view(thread)])?;
        }
    }
    for (done, pool) in pools.iter().enumerate() {
        let served: Vec<&[AgentId]> = threads
            .iter()
            .map(Vec::as_slice)
            .filter(|thread| thread.iter().any(|&it| pool.serves(it)))
            .collect();
        let affordable = partition.budget().saturating_sub(partition.spent()) / WORK_PER_ENTRY;
        let entries =
            partition.room().min(affordable.try_into().unwrap_or(usize::MAX)) / (pools.len() - done);
        let served = heaviest_first(partition, pool, served, entries)?;
        partition.add(candidates(graph, pool, &served, entries, rng))?;
    }
    add_singles(partition, &carriers)
}

/// The wanted agent and the nearest agents that it depends on, carriers aside.
fn thread(graph: &CausalGraph<'_>, wanted: AgentId, is_carrier: &impl Fn(AgentId) -> bool) -> Vec<AgentId> {
    let mut thread = vec![wanted];
    let mut next = 0;
    while let Some(&agent) = thread.get(next) {
        // Of the other wanted agents only direct needs count, or a shared resource would draw them all in.
        let joins = |it: &&AgentId| {
            !is_carrier(**it) && (agent == wanted || graph.problem.wanted.binary_search(it).is_err())
        };
        for &support in graph.supports(agent).iter().filter(joins) {
            if thread.len() < MAX_THREAD && !thread.contains(&support) {
                thread.push(support);
            }
        }
        next += 1;
    }
    thread
}

/// Orders the threads by what each alone asks of the pool, if finding that out is cheap.
fn heaviest_first<'t>(
    partition: &mut Partition<'_, '_, '_>,
    pool: &Pool,
    threads: Vec<&'t [AgentId]>,
    entries: usize,
) -> Result<Vec<&'t [AgentId]>, FormatError> {
    let graph = partition.graph;
    let teams: Vec<Vec<AgentId>> = threads.iter().map(|thread| joined(&pool.members, thread)).collect();
    if teams.iter().fold(0, |sum: usize, team| sum.saturating_add(graph.size(team))) > entries / 8 {
        return Ok(threads);
    }
    let mut weighed = Vec::new();
    for (thread, team) in threads.into_iter().zip(teams) {
        let drafts = partition.draft(vec![graph.view(&team)])?;
        weighed.push((drafts.first().map_or(Ok(0), |draft| draft.table.at(&graph.problem.start))?, thread));
    }
    sort_by_key(&mut weighed, |&(weight, _)| !weight);
    Ok(weighed.into_iter().map(|(_, thread)| thread).collect())
}

/// Views of the pool with different threads, of `entries` in all.
fn candidates(
    graph: &CausalGraph<'_>,
    pool: &Pool,
    threads: &[&[AgentId]],
    entries: usize,
    rng: &mut Rng,
) -> Vec<Vec<Axis>> {
    let exact = |agents: &[AgentId]| graph.view(agents);
    let coarse = |agents: &[AgentId]| {
        let axis = |&it: &AgentId| {
            if pool.members.contains(&it) { graph.exact_axis(it) } else { graph.coarse_axis(it) }
        };
        graph.arrange(agents.iter().map(axis).collect())
    };
    let whole = threads.iter().fold(pool.members.clone(), |team, thread| joined(&team, thread));
    if threads.is_empty() {
        Vec::new()
    } else if graph.size(&whole) <= entries {
        vec![graph.view(&whole)]
    } else {
        let mut views = cover(pool, threads, entries / 4, entries / 4, &coarse, rng);
        let left = entries - views.iter().map(|view| view_size(view)).sum::<usize>();
        views.extend(cover(pool, threads, left / 3, left, &exact, rng));
        views
    }
}

/// Packs threads into teams of at most `each` entries, taking turns, up to `total` entries.
fn cover(
    pool: &Pool,
    threads: &[&[AgentId]],
    each: usize,
    mut total: usize,
    view: &impl Fn(&[AgentId]) -> Vec<Axis>,
    rng: &mut Rng,
) -> Vec<Vec<Axis>> {
    // Each thread's turn comes round the sooner, the nearer it is to the front.
    let interval = |position: usize| (threads.len() + 2 * position) as u32;
    let mut turns: Vec<(u32, usize)> =
        (0..threads.len()).map(|position| (position as u32, position)).collect();
    let mut views: Vec<Vec<Axis>> = Vec::new();
    for _ in 0..MAX_CANDIDATES {
        shuffle(&mut turns, rng);
        sort_by_key(&mut turns, |&(due, _)| due);
        let mut team = pool.members.clone();
        for (due, position) in &mut turns {
            let larger = joined(&team, threads[*position]);
            if view_size(&view(&larger)) > each {
                break;
            }
            team = larger;
            *due += interval(*position);
        }
        let axes = view(&team);
        if team.len() > pool.members.len() && !views.contains(&axes) {
            let Some(left) = total.checked_sub(view_size(&axes)) else { break };
            total = left;
            views.push(axes);
        }
    }
    views
}

fn joined(team: &[AgentId], thread: &[AgentId]) -> Vec<AgentId> {
    team.iter().chain(thread.iter().filter(|agent| !team.contains(agent))).copied().collect()
}
