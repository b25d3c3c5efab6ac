//! Lower bounds that need no search: each job alone, each resource alone, and the load on all together.
//!
//! - Carlier, "The One-Machine Sequencing Problem", European Journal of Operational Research 11(1), 1982.

use std::collections::BinaryHeap;

use super::instance::{Mode, ModeId, OperationId, Shop, Time, Use};
use crate::sorting::sort_by_key;

/// The modes that the load bound may look at over all its rounds, and the most rounds.
const LOAD_EFFORT: usize = 100_000;
const LOAD_ROUNDS: usize = 120;
/// A weight first moves by its load's relative excess divided by this,
const FIRST_DAMPING: i128 = 2;
/// and the divisor grows by one in this many rounds.
const ROUNDS_PER_DAMPING: i128 = 8;
/// A load counts as at most this many means, so that no weight leaps.
const MAX_LOAD_IN_MEANS: i128 = 2;

/// For each mode, the least time before it starts and after it ends.
pub(super) struct HeadsAndTails {
    pub(super) heads: Vec<Time>,
    pub(super) tails: Vec<Time>,
}

impl HeadsAndTails {
    pub(super) fn new(shop: &Shop) -> Self {
        let (mut heads, mut tails) = (vec![0; shop.modes.len()], vec![0; shop.modes.len()]);
        // The least time to, or from, each place of the job in hand.
        let places = shop.modes.iter().map(|it| it.entry.0.max(it.exit.0) as usize + 1).max().unwrap_or(0);
        let mut least: Vec<Time> = vec![0; places];
        for operation in shop.operation_ids() {
            for id in shop[operation].modes() {
                let ready = shop.before(operation).map(|_| least[shop[id].entry.0 as usize]);
                let lead_ins = shop[id].uses.iter().map(|&it| shop[it.resource].lead_in(it));
                heads[id.index()] =
                    lead_ins.fold(ready.unwrap_or(shop[shop[operation].job].release), Time::max);
            }
            gather(shop, operation, &heads, &mut least, |mode| mode.exit.0 as usize);
        }
        for operation in shop.operation_ids().rev() {
            for id in shop[operation].modes() {
                let rest = shop.after(operation).map_or(0, |_| least[shop[id].exit.0 as usize]);
                tails[id.index()] =
                    shop[id].uses.iter().map(|&it| shop[it.resource].lead_out(it)).fold(rest, Time::max);
            }
            gather(shop, operation, &tails, &mut least, |mode| mode.entry.0 as usize);
        }
        Self { heads, tails }
    }
}

/// Carries the margins of an operation's modes across it, to the places on its other side.
fn gather(
    shop: &Shop,
    operation: OperationId,
    heads_tails: &[Time],
    least: &mut [Time],
    place: fn(&Mode) -> usize,
) {
    shop[operation].modes().for_each(|id| least[place(&shop[id])] = Time::MAX);
    for id in shop[operation].modes() {
        let known = &mut least[place(&shop[id])];
        *known = (*known).min(heads_tails[id.index()] + shop[id].duration);
    }
}

/// No schedule of the shop is shorter.
pub(super) fn lower_bound(shop: &Shop, heads_tails: &HeadsAndTails) -> Time {
    let through =
        |id: ModeId| heads_tails.heads[id.index()] + shop[id].duration + heads_tails.tails[id.index()];
    let jobs = shop.operations.iter().filter_map(|it| it.modes().map(through).min());
    let users = shop.users();
    let resources = shop.resources.iter().zip(&users).map(|(resource, users)| {
        (resource.release + resource.least_setup(resource.first, resource.last)).max(preemptive(
            shop,
            heads_tails,
            users,
        ))
    });
    let bound = jobs.chain(resources).max().unwrap_or(0).min(shop.infinity);
    let is_flexible = shop.modes.len() > shop.operations.len();
    if is_flexible { bound.max(weighted_load(shop, heads_tails, &users, bound)) } else { bound }
}

/// Jackson's preemptive schedule of the operations that cannot avoid one resource.
fn preemptive(shop: &Shop, heads_tails: &HeadsAndTails, users: &[(ModeId, Use)]) -> Time {
    let mut tasks: Vec<[Time; 3]> = Vec::new();
    for modes in users.chunk_by(|a, b| shop[a.0].operation == shop[b.0].operation) {
        if modes.len() == shop[shop[modes[0].0].operation].modes().len() {
            let each = modes.iter().map(|&(id, _)| {
                [heads_tails.heads[id.index()], shop[id].duration, heads_tails.tails[id.index()]]
            });
            tasks.extend(each.reduce(|a, b| std::array::from_fn(|at| a[at].min(b[at]))));
        }
    }
    sort_by_key(&mut tasks, |task| task[0] as u64);
    let mut waiting: BinaryHeap<(Time, Time)> = BinaryHeap::new();
    let mut bound = 0;
    for (at, &[head, duration, tail]) in tasks.iter().enumerate() {
        waiting.push((tail, duration));
        let (mut now, next) = (head, tasks.get(at + 1).map_or(Time::MAX, |task| task[0]));
        while let Some((tail, left)) = waiting.pop() {
            if now + left > next {
                waiting.push((tail, now + left - next));
                break;
            }
            now += left;
            bound = bound.max(now + tail);
        }
    }
    bound
}

/// Under any weights, the makespan is at least the resources' weighted mean load, even if every operation takes
/// its lightest mode. Shifting weight to the busiest resources approaches the bound of the linear relaxation.
fn weighted_load(
    shop: &Shop,
    heads_tails: &HeadsAndTails,
    users: &[Vec<(ModeId, Use)>],
    known: Time,
) -> Time {
    /// Weights are fixed-point numbers, so that every platform gets the same bound.
    const FULL_WEIGHT: i128 = 1 << 24;
    // A resource idles before its first user and after its last; if it has none, for the whole makespan.
    let least = |users: &[(ModeId, Use)], of: &[Time]| users.iter().map(|it| of[it.0.index()]).min();
    let idle = |users: &Vec<(ModeId, Use)>| {
        Some(least(users, &heads_tails.heads)? + least(users, &heads_tails.tails)?)
    };
    let idle: Vec<Time> = users.iter().map(|it| idle(it).map_or(known, |time| time.min(known))).collect();
    let mut weights: Vec<i128> = vec![FULL_WEIGHT; users.len()];
    let mut bound = 0;
    for round in 0..(LOAD_EFFORT / shop.modes.len()).clamp(1, LOAD_ROUNDS) {
        let mut loads = idle.clone();
        let weight = |mode: &&Mode| {
            mode.uses.iter().map(|it| weights[it.resource.index()]).sum::<i128>() * i128::from(mode.duration)
        };
        for mode in shop.operations.iter().filter_map(|it| it.modes().map(|id| &shop[id]).min_by_key(weight))
        {
            mode.uses.iter().for_each(|it| loads[it.resource.index()] += mode.duration);
        }
        let total: i128 = weights.iter().sum::<i128>().max(1);
        let weighted: i128 =
            weights.iter().zip(&loads).map(|(weight, &load)| weight * i128::from(load)).sum();
        let mean = (weighted + total - 1) / total;
        bound = bound.max(mean as Time);
        // The steps shrink, so that the weights settle.
        let damping = mean.max(1) * (FIRST_DAMPING + round as i128 / ROUNDS_PER_DAMPING);
        for (weight, &load) in weights.iter_mut().zip(&loads) {
            *weight += *weight * (i128::from(load).min(MAX_LOAD_IN_MEANS * mean) - mean) / damping;
        }
        let heaviest = weights.iter().copied().fold(1, i128::max);
        weights.iter_mut().for_each(|weight| *weight = *weight * FULL_WEIGHT / heaviest);
    }
    bound
}
