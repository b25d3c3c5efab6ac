//! Solved projections, kept between questions.
//!
//! The key is a hash of everything that a solution depends on: the projection's blocks, their costs and
//! the goal. So a hit is never stale, and it changes how long an answer takes but never the answer.

use std::{
    collections::{HashMap, HashSet},
    hash::Hash,
    sync::Arc,
};

use xxhash_rust::xxh3::Xxh3Default;

use super::{GoalDistances, Projection};
use crate::sorting::sort_by_key;

/// Eviction goes on until this many quarters of either limit are left, so that it is rare.
const KEPT_QUARTERS: usize = 3;
/// A solution larger than the cache divided by this is not kept: it would evict most others.
const LARGEST_ENTRY_DIVISOR: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key(u128);

impl Key {
    pub(super) fn new(projection: &Projection, costs: &[u16]) -> Self {
        let mut hasher = Xxh3Default::new();
        (projection.size, &projection.blocks, &projection.goal, costs).hash(&mut hasher);
        Self(hasher.digest128())
    }
}

/// Small PDBs are quick to make again. Hoarding them would let a resident planner creep up to its bound.
const MAX_ENTRIES: usize = 512;

/// When it is full, the least recently used quarter goes.
#[derive(Default)]
pub(crate) struct PdbCache {
    /// Each solution with the time of its last use.
    entries: HashMap<Key, (u64, Arc<GoalDistances>)>,
    clock: u64,
    bytes: usize,
    /// The solutions that the present question has used.
    used: HashSet<Key>,
}

impl PdbCache {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn begin_question(&mut self, bound: usize) {
        self.used = HashSet::new();
        self.shrink_to(bound);
    }

    /// A solution is charged once in a question, whether or not an earlier question left it here.
    pub(super) fn is_first_use(&mut self, key: Key) -> bool {
        self.used.insert(key)
    }

    pub(super) fn get(&mut self, key: Key) -> Option<Arc<GoalDistances>> {
        let (used, solution) = self.entries.get_mut(&key)?;
        self.clock += 1;
        *used = self.clock;
        Some(Arc::clone(solution))
    }

    pub(super) fn insert(&mut self, key: Key, solution: &Arc<GoalDistances>, bound: usize) {
        if footprint(solution) <= bound / LARGEST_ENTRY_DIVISOR && !self.entries.contains_key(&key) {
            self.clock += 1;
            self.bytes += footprint(solution);
            self.entries.insert(key, (self.clock, Arc::clone(solution)));
            self.shrink_to(bound);
        }
    }

    fn shrink_to(&mut self, bound: usize) {
        if self.bytes > bound || self.entries.len() > MAX_ENTRIES {
            let mut by_age: Vec<(u64, Key)> =
                self.entries.iter().map(|(&key, &(used, _))| (used, key)).collect();
            sort_by_key(&mut by_age, |&(used, _)| used);
            for (_, key) in by_age {
                if self.bytes > bound / 4 * KEPT_QUARTERS
                    || self.entries.len() > MAX_ENTRIES / 4 * KEPT_QUARTERS
                {
                    self.bytes -= self.entries.remove(&key).map_or(0, |(_, solution)| footprint(&solution));
                }
            }
        }
    }
}

fn footprint(solution: &GoalDistances) -> usize {
    /// The map's entry and the allocations' headers.
    const BOOKKEEPING: usize = 256;
    size_of_val(solution.distances.as_slice()) + size_of_val(&*solution.saturated_costs) + BOOKKEEPING
}
