//! A radix heap: a monotone priority queue, in which nothing pushed is smaller than the last key popped.
//!
//! - Ahuja, Mehlhorn, Orlin and Tarjan, "Faster Algorithms for the Shortest Path Problem", Journal of the ACM
//!   37(2), 1990.

use crate::budget::Ticks;

pub(super) struct RadixHeap {
    last: u64,
    /// Bucket `b` holds the keys whose highest bit that differs from `last` is bit `b - 1`.
    buckets: [Vec<(Ticks, u32)>; 65],
}

impl RadixHeap {
    pub(super) fn new() -> Self {
        Self { last: 0, buckets: std::array::from_fn(|_| Vec::new()) }
    }

    pub(super) fn bytes(&self) -> usize {
        self.buckets.iter().map(Vec::capacity).sum::<usize>() * size_of::<(Ticks, u32)>()
    }

    /// Moves every item with the smallest key into `batch`, and returns that key.
    #[inline(never)]
    pub(super) fn pop_smallest(&mut self, batch: &mut Vec<(Ticks, u32)>) -> Option<Ticks> {
        let first = self.buckets.iter().position(|bucket| !bucket.is_empty())?;
        if first > 0 {
            std::mem::swap(batch, &mut self.buckets[first]);
            self.buckets[first].clear();
            self.last = batch.iter().map(|(key, _)| key.0).min()?;
            batch.iter().for_each(|&(key, item)| self.push(key, item));
        }
        batch.clear();
        std::mem::swap(batch, &mut self.buckets[0]);
        Some(Ticks(self.last))
    }

    #[inline]
    pub(super) fn push(&mut self, key: Ticks, item: u32) {
        self.buckets[(u64::BITS - (key.0 ^ self.last).leading_zeros()) as usize].push((key, item));
    }
}
