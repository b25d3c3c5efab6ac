//! Solved projections, kept between questions.
//!
//! The key is a hash of everything that a solution depends on: the projection's blocks, their costs and
//! the goal. So a hit is never stale, and it changes how long an answer takes but never the answer.

use std::{collections::BTreeMap, hash::Hash, sync::Arc};

use xxhash_rust::xxh3::Xxh3Default;

use super::{Projection, Solution};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key(u128);

impl Key {
    pub(super) fn new(projection: &Projection, costs: &[u16]) -> Self {
        let mut hasher = Xxh3Default::new();
        (projection.size, &projection.blocks, &projection.goal, costs).hash(&mut hasher);
        Self(hasher.digest128())
    }
}

/// Drops the least recently used solution first.
#[derive(Default)]
pub(crate) struct TableCache {
    entries: BTreeMap<Key, (u64, Arc<Solution>)>,
    by_age: BTreeMap<u64, Key>,
    clock: u64,
    bytes: usize,
}

impl TableCache {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn get(&mut self, key: Key) -> Option<Arc<Solution>> {
        let (used, solution) = self.entries.get_mut(&key)?;
        self.clock += 1;
        self.by_age.remove(&std::mem::replace(used, self.clock));
        self.by_age.insert(self.clock, key);
        Some(Arc::clone(solution))
    }

    pub(super) fn insert(&mut self, key: Key, solution: &Arc<Solution>, bound: usize) {
        if footprint(solution) <= bound && !self.entries.contains_key(&key) {
            self.clock += 1;
            self.bytes += footprint(solution);
            self.entries.insert(key, (self.clock, Arc::clone(solution)));
            self.by_age.insert(self.clock, key);
            self.shrink_to(bound);
        }
    }

    pub(crate) fn shrink_to(&mut self, bound: usize) {
        while self.bytes > bound
            && let Some((_, oldest)) = self.by_age.pop_first()
        {
            self.bytes -= self.entries.remove(&oldest).map_or(0, |(_, solution)| footprint(&solution));
        }
    }
}

fn footprint(solution: &Solution) -> usize {
    const BOOKKEEPING: usize = 256;
    size_of_val(&*solution.distances) + size_of_val(&*solution.needs) + BOOKKEEPING
}
