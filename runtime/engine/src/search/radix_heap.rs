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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_pops_what_a_sorted_list_would() {
        let mut rng = fastrand::Rng::with_seed(1);
        for bits in [1, 4, 20, 56] {
            let (mut heap, mut list, mut batch) = (RadixHeap::new(), Vec::new(), Vec::new());
            let (mut floor, mut items) = (0, 0..200);
            loop {
                for item in items.by_ref().take(rng.usize(1..5)) {
                    let key = Ticks(floor + rng.u64(..1 << bits));
                    heap.push(key, item);
                    list.push((key, item));
                }
                list.sort_unstable();
                let smallest = list.first().map(|&(key, _)| key);
                assert_eq!(heap.pop_smallest(&mut batch), smallest);
                let Some(smallest) = smallest else { break };
                batch.sort_unstable();
                assert_eq!(batch, list.extract_if(.., |it| it.0 == smallest).collect::<Vec<_>>());
                floor = smallest.0;
            }
        }
    }
}
