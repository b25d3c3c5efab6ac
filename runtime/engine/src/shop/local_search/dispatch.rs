//! First schedules, by a dispatch rule: whatever can start soonest, and then the job with the most work left.

use std::{cmp::Reverse, collections::BinaryHeap};

use fastrand::Rng;

use crate::{
    budget::Work,
    shop::{
        bounds::HeadsAndTails,
        instance::{ModeId, OperationId, Sequencing, Setting, Shop, Time},
    },
};

/// How many jobs may be put back in the queue before one is taken regardless; keeps the rule near linear.
const MAX_DEFERRALS: u32 = 24;
/// The work of judging one mode.
const MODE_WORK: Work = 40;
/// A mode's key is blurred by up to its weighted duration divided by this,
const MODE_NOISE_DIVISOR: Time = 2;
/// and a job's priority by up to this many times its work left.
const PRIORITY_NOISE_FACTOR: Time = 2;

/// In the choice of a mode its duration counts `duration_weight` times, since it also keeps others waiting. With
/// `rng`, that choice and the priorities are blurred.
pub(super) fn dispatch(
    shop: &Shop,
    heads_tails: &HeadsAndTails,
    duration_weight: Time,
    mut rng: Option<&mut Rng>,
    work: &mut Work,
) -> Sequencing {
    let mut blur = |time: Time| rng.as_mut().map_or(0, |rng| rng.i64(0..=time));
    let mut resources: Vec<(Time, Setting)> =
        shop.resources.iter().map(|it| (it.release, it.first)).collect();
    let mut ready: Vec<Time> = shop.jobs.iter().map(|job| job.release).collect();
    let mut modes: Vec<ModeId> = shop.operations.iter().filter_map(|it| it.modes().next()).collect();
    let mut order: Vec<OperationId> = Vec::with_capacity(modes.len());
    let mut queue: BinaryHeap<(Reverse<Time>, Time, OperationId)> =
        shop.jobs.iter().map(|job| (Reverse(-1), 0, job.first())).collect();
    let mut deferrals = 0;
    while let Some((Reverse(expected), _, operation)) = queue.pop() {
        let job = shop[operation].job.index();
        let first = modes[operation.index()];
        let place = shop.before(operation).map_or(shop[first].entry, |it| shop[modes[it.index()]].exit);
        let (mut least, mut start, mut chosen) = (Time::MAX, 0, first);
        for id in shop.modes_from(operation, place) {
            let prepared = shop[id].uses.iter().map(|usage| {
                let (free, setting) = resources[usage.resource.index()];
                free + shop[usage.resource].setup(setting, usage.needs)
            });
            let (begins, duration) = (prepared.fold(ready[job], Time::max), shop[id].duration);
            let key = begins
                + duration_weight * duration
                + blur(duration_weight * duration / MODE_NOISE_DIVISOR)
                + heads_tails.tails[id.index()];
            if key < least {
                (least, start, chosen) = (key, begins, id);
            }
            *work += MODE_WORK;
        }
        let mode = &shop[chosen];
        if start > expected && (expected < 0 || deferrals < MAX_DEFERRALS) {
            deferrals += u32::from(expected >= 0);
            let left = mode.duration + heads_tails.tails[chosen.index()];
            queue.push((Reverse(start), left + blur(PRIORITY_NOISE_FACTOR * left), operation));
            continue;
        }
        deferrals = 0;
        ready[job] = start + mode.duration;
        mode.uses.iter().for_each(|usage| resources[usage.resource.index()] = (ready[job], usage.leaves));
        modes[operation.index()] = chosen;
        order.push(operation);
        queue.extend(shop.after(operation).map(|next| (Reverse(-1), 0, next)));
    }
    Sequencing { modes, order }
}
