//! Goal distances in a large projection, by relaxing whole blocks until nothing changes.
//!
//! This is Bellman–Ford. It relaxes an edge a dozen times where Dijkstra would once, but in straight
//! runs of 16-bit numbers, with no queue and no stored graph, which makes it several times faster.

use sgraph_format::UNREACHABLE;
use wide::u16x8;

use super::{
    Projection, Solution, Units,
    chain::Need,
    projection::{Block, Loop},
};
use crate::search::{Limits, Work};

const LANES: usize = 8;

/// Solves a projection, given each block's cost. `None` if it takes more than `allowance` or the clock
/// runs out: an unfinished table is no lower bound.
pub(super) fn solve(
    projection: &Projection,
    costs: &[u16],
    allowance: Work,
    limits: &Limits,
) -> Option<Solution> {
    let mut distances: Vec<u16> = Vec::new();
    distances.try_reserve_exact(projection.size as usize).ok()?;
    distances.resize(projection.size as usize, UNREACHABLE);
    projection.goal.iter().for_each(|block| block.for_each_index(|index| distances[index] = 0));

    let blocks = &projection.blocks;
    let pass: Work = blocks.iter().map(block_work).sum();
    let mut work = Work::from(projection.size) + pass;
    let mut moving: Vec<usize> = (0..blocks.len()).filter(|&at| blocks[at].delta != 0).collect();
    let mut changed = true;
    while changed {
        changed = false;
        work += pass;
        if work > allowance {
            return None;
        }
        for (done, &at) in moving.iter().enumerate() {
            if done % 64 == 0 && pass > 100_000 {
                limits.check_clock().ok()?;
            }
            changed |= relax(&mut distances, &blocks[at], costs[at]);
        }
        // Paths run with the blocks' order as often as against it.
        moving.reverse();
    }
    let needs = blocks.iter().map(|block| need(&distances, block)).collect();
    Some(Solution { distances, needs, work })
}

fn is_vectorised(block: &Block) -> bool {
    block.run().stride == 1 && block.run().count as usize >= LANES
}

fn block_work(block: &Block) -> Work {
    let (volume, runs) = (block.volume(), block.volume() / u64::from(block.run().count));
    8 + runs * 3 + if is_vectorised(block) { volume / 8 } else { volume }
}

#[inline]
fn through(next: u16, cost: u16) -> u16 {
    next.saturating_add(cost).min(Units::FARTHEST) | u16::from(next == UNREACHABLE)
}

#[inline(always)]
fn load(distances: &[u16], at: usize) -> u16x8 {
    distances[at..].first_chunk().map_or(u16x8::MAX, |&lanes| u16x8::from_array(lanes))
}

/// Calls `visit` with the first index of each vector in a run. The last may overlap the one before,
/// which does no harm: relaxing twice, or taking a maximum twice, changes nothing.
#[inline(always)]
fn for_each_vector(first: usize, count: usize, mut visit: impl FnMut(usize)) {
    let last = first + count - LANES;
    let mut at = first;
    while at < last {
        visit(at);
        at += LANES;
    }
    visit(last);
}

/// Says whether any distance fell.
#[inline(never)]
fn relax(distances: &mut [u16], block: &Block, cost: u16) -> bool {
    let (Loop { stride, count }, delta) = (block.run(), block.delta as isize);
    let mut changed = false;
    if is_vectorised(block) {
        block.for_each_run(|first| {
            let mut lowered = u16x8::ZERO;
            for_each_vector(first, count as usize, |from| {
                let (old, next) = (load(distances, from), load(distances, from.wrapping_add_signed(delta)));
                let offer = next.saturating_add(u16x8::splat(cost));
                // A sum that ran into the top is only "very far", unless there was no way at all.
                let offer = offer + (offer.simd_eq(u16x8::MAX) ^ next.simd_eq(u16x8::MAX));
                let gain = old.saturating_sub(offer);
                lowered |= gain;
                distances[from..from + LANES].copy_from_slice((old - gain).as_array());
            });
            changed |= lowered != u16x8::ZERO;
        });
    } else {
        block.for_each_run(|first| {
            let mut lowered = 0;
            for from in (0..count as usize).map(|step| first + step * stride as usize) {
                let best = through(distances[from.wrapping_add_signed(delta)], cost).min(distances[from]);
                lowered |= best ^ distances[from];
                distances[from] = best;
            }
            changed |= lowered != 0;
        });
    }
    changed
}

/// The largest drop in distance along the block's transitions.
#[inline(never)]
fn need(distances: &[u16], block: &Block) -> Need {
    let (Loop { stride, count }, delta) = (block.run(), block.delta as isize);
    if !is_vectorised(block) {
        let mut largest = None;
        block.for_each_run(|first| {
            for from in (0..count as usize).map(|step| first + step * stride as usize) {
                let (old, next) = (distances[from], distances[from.wrapping_add_signed(delta)]);
                largest = largest.max((next != UNREACHABLE).then(|| i32::from(old) - i32::from(next)));
            }
        });
        return largest;
    }
    // Unsigned lanes: the largest fall, and the smallest rise in case nothing falls.
    let (mut fall, mut rise) = (u16x8::ZERO, u16x8::MAX);
    block.for_each_run(|first| {
        for_each_vector(first, count as usize, |from| {
            let (old, next) = (load(distances, from), load(distances, from.wrapping_add_signed(delta)));
            fall = fall.max(old.saturating_sub(next));
            rise = rise.min(next.saturating_sub(old) | next.simd_eq(u16x8::MAX));
        });
    });
    let rise = rise.to_array().into_iter().min().filter(|&rise| rise != u16::MAX)?;
    Some(i32::from(fall.to_array().into_iter().max()?) - i32::from(rise))
}
