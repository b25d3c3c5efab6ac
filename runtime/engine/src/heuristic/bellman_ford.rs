//! Goal distances in a large projection, by relaxing whole blocks until nothing changes.
//!
//! This is Bellman–Ford. It relaxes an edge a dozen times where Dijkstra would once, but in straight
//! runs of 16-bit numbers, with no queue and no stored graph, which makes it several times faster.

use sgraph_format::UNREACHABLE;
use wide::u16x8;

use super::{
    GoalDistances, Projection, Units,
    pdb::SaturatedCost,
    projection::{Block, Loop},
};
use crate::budget::{Limits, Work};

/// The 16-bit numbers in a 128-bit vector, which every target has.
const LANES: usize = 8;
/// The clock is read after this much work.
const CLOCK_INTERVAL: Work = 200_000;
/// Starting on a block,
const WORK_PER_BLOCK: Work = 8;
/// and on each of its runs. A transition, or a vector of them, counts as one.
const WORK_PER_RUN: Work = 3;

/// Solves a projection, given each block's cost. `None` if it takes more than `allowance` or the clock
/// runs out: an unfinished PDB is no lower bound.
pub(super) fn solve(
    projection: &Projection,
    costs: &[u16],
    allowance: Work,
    limits: &Limits,
) -> Option<GoalDistances> {
    let blocks = &projection.blocks;
    let pass: Work = blocks.iter().map(block_work).sum();
    let mut work = Work::from(projection.size) + pass;
    if work + pass > allowance {
        return None;
    }
    let mut distances: Vec<u16> = Vec::new();
    distances.try_reserve_exact(projection.size as usize).ok()?;
    distances.resize(projection.size as usize, UNREACHABLE);
    projection.goal.iter().for_each(|block| block.for_each_index(|index| distances[index] = 0));

    let each: Work = pass / blocks.len().max(1) as Work + 1;
    let (chunk_size, mut unchecked): (usize, Work) = ((CLOCK_INTERVAL / each) as usize + 1, 0);
    let mut moving: Vec<usize> = (0..blocks.len()).filter(|&at| blocks[at].delta != 0).collect();
    let mut changed = true;
    while changed {
        changed = false;
        work += pass;
        if work > allowance {
            return None;
        }
        for chunk in moving.chunks(chunk_size) {
            unchecked += chunk.len() as Work * each;
            if unchecked > CLOCK_INTERVAL {
                unchecked = 0;
                limits.check_clock().ok()?;
            }
            chunk.iter().for_each(|&at| changed |= relax(&mut distances, &blocks[at], costs[at]));
        }
        // Paths run with the blocks' order as often as against it.
        moving.reverse();
    }
    let saturated_costs = blocks.iter().map(|block| saturated_cost(&distances, block)).collect();
    Some(GoalDistances { distances: distances.into(), saturated_costs, work })
}

fn is_vectorised(block: &Block) -> bool {
    block.run().stride == 1 && block.run().count as usize >= LANES
}

fn block_work(block: &Block) -> Work {
    let (volume, runs) = (block.volume(), block.volume() / u64::from(block.run().count));
    WORK_PER_BLOCK + runs * WORK_PER_RUN + if is_vectorised(block) { volume / LANES as u64 } else { volume }
}

#[inline]
fn through(next: u16, cost: u16) -> u16 {
    next.saturating_add(cost).min(Units::FARTHEST) | u16::from(next == UNREACHABLE)
}

/// Relaxes one vector, and returns by how much each lane fell.
#[inline(always)]
fn relax_lanes(sources: &mut [u16; LANES], targets: &[u16; LANES], cost: u16x8) -> u16x8 {
    let (old, next) = (u16x8::from_array(*sources), u16x8::from_array(*targets));
    let offer = next.saturating_add(cost);
    // A sum that ran into the top is only "very far", unless there was no way at all.
    let gain = old.saturating_sub(offer + (offer.simd_eq(u16x8::MAX) ^ next.simd_eq(u16x8::MAX)));
    *sources = (old - gain).to_array();
    gain
}

/// The last vector may overlap the one before: relaxing twice changes nothing. It is worked out first,
/// since reading it right after an overlapping write would stall the processor.
#[inline(always)]
fn relax_run(sources: &mut [u16], targets: &[u16], cost: u16x8) -> Option<u16x8> {
    let mut last = *sources.last_chunk()?;
    let mut lowered = relax_lanes(&mut last, targets.last_chunk()?, cost);
    for (sources, targets) in sources.as_chunks_mut().0.iter_mut().zip(targets.as_chunks().0) {
        lowered |= relax_lanes(sources, targets, cost);
    }
    *sources.last_chunk_mut()? = last;
    Some(lowered)
}

/// Says whether any distance fell.
#[inline(never)]
fn relax(distances: &mut [u16], block: &Block, cost: u16) -> bool {
    let (Loop { stride, count }, delta) = (block.run(), block.delta as isize);
    let mut changed = false;
    if is_vectorised(block) {
        let (count, cost, mut lowered) = (count as usize, u16x8::splat(cost), u16x8::ZERO);
        block.for_each_run(|from| {
            // A run lies wholly below the axes that its event changes, so it never meets its image.
            let to = from.wrapping_add_signed(delta);
            if let Ok([sources, targets]) = distances.get_disjoint_mut([from..from + count, to..to + count]) {
                lowered |= relax_run(sources, targets, cost).unwrap_or_default();
            }
        });
        changed = lowered != u16x8::ZERO;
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

/// The block's saturated cost: the largest drop in distance along the block's transitions.
#[inline(never)]
fn saturated_cost(distances: &[u16], block: &Block) -> SaturatedCost {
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
    block.for_each_run(|from| {
        let [sources, targets] =
            [from, from.wrapping_add_signed(delta)].map(|at| &distances[at..][..count as usize]);
        let mut note = |(&old, &next): (&[u16; LANES], &[u16; LANES])| {
            let (old, next) = (u16x8::from_array(old), u16x8::from_array(next));
            fall = fall.max(old.saturating_sub(next));
            rise = rise.min(next.saturating_sub(old) | next.simd_eq(u16x8::MAX));
        };
        for pair in sources.as_chunks().0.iter().zip(targets.as_chunks().0) {
            note(pair);
        }
        sources.last_chunk().zip(targets.last_chunk()).into_iter().for_each(note);
    });
    let rise = rise.to_array().into_iter().min().filter(|&rise| rise != u16::MAX)?;
    Some(i32::from(fall.to_array().into_iter().max()?) - i32::from(rise))
}
