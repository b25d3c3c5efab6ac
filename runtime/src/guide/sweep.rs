//! Goal distances in a large projection, by relaxing whole blocks until nothing changes.
//!
//! This is Bellman–Ford. It relaxes an edge a dozen times where Dijkstra would once, but in straight
//! runs of 16-bit numbers, with no queue and no stored graph, which makes it several times faster.

use sgraph_format::UNREACHABLE;

use super::{
    Projection, Solution, Units,
    chain::Need,
    projection::{Block, Loop},
};
use crate::search::{Limits, Work};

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

fn block_work(block: &Block) -> Work {
    let Loop { stride, count } = block.run();
    let (volume, runs) = (block.volume(), block.volume() / u64::from(count));
    8 + runs * 3 + if stride == 1 && count >= 8 { volume / 8 } else { volume * 3 / 4 }
}

#[inline]
fn through(next: u16, cost: u16) -> u16 {
    next.saturating_add(cost).min(Units::FARTHEST) | u16::from(next == UNREACHABLE)
}

fn relax(distances: &mut [u16], block: &Block, cost: u16) -> bool {
    let Loop { stride, count } = block.run();
    let (stride, count, delta) = (stride as usize, count as usize, block.delta as isize);
    let mut difference = 0;
    // A run of neighbours lies wholly below the axis that the event changes, so it cannot meet its image.
    if stride == 1 {
        block.for_each_run(|from| {
            let to = from.wrapping_add_signed(delta);
            if let Ok([sources, targets]) = distances.get_disjoint_mut([from..from + count, to..to + count]) {
                let mut lowered = 0;
                for (source, &target) in sources.iter_mut().zip(&*targets) {
                    let best = through(target, cost).min(*source);
                    lowered |= best ^ *source;
                    *source = best;
                }
                difference |= lowered;
            }
        });
    } else {
        block.for_each_run(|first| {
            let mut lowered = 0;
            for from in (0..count).map(|step| first + step * stride) {
                let best = through(distances[from.wrapping_add_signed(delta)], cost).min(distances[from]);
                lowered |= best ^ distances[from];
                distances[from] = best;
            }
            difference |= lowered;
        });
    }
    difference != 0
}

/// The largest drop in distance along the block's transitions.
fn need(distances: &[u16], block: &Block) -> Need {
    let Loop { stride, count } = block.run();
    let (stride, count, delta) = (stride as usize, count as usize, block.delta as isize);
    let drop =
        |from: u16, to: u16| if to == UNREACHABLE { i32::MIN } else { i32::from(from) - i32::from(to) };
    let mut largest = i32::MIN;
    block.for_each_run(|from| {
        let (sources, targets) = (&distances[from..], &distances[from.wrapping_add_signed(delta)..]);
        largest = if stride == 1 {
            sources[..count].iter().zip(targets).map(|(&a, &b)| drop(a, b)).fold(largest, i32::max)
        } else {
            (0..count)
                .map(|step| drop(sources[step * stride], targets[step * stride]))
                .fold(largest, i32::max)
        };
    });
    (largest != i32::MIN).then_some(largest)
}
