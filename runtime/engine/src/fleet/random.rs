//! Random choices that come out the same on every platform.

use fastrand::Rng;

pub(super) struct Random(Rng);

impl Random {
    pub(super) fn new() -> Self {
        Self(Rng::with_seed(0))
    }

    /// Zero if `count` is.
    #[inline]
    pub(super) fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.0.u32(..)) * count as u64) >> 32) as usize
    }

    #[inline]
    pub(super) fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    #[inline]
    pub(super) fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.below(items.len())).copied()
    }

    /// From 0 up to 1.
    #[inline]
    pub(super) fn fraction(&mut self) -> f64 {
        f64::from(self.0.u32(..)) / (f64::from(u32::MAX) + 1.0)
    }

    /// About exponential with a mean of 1, but without a logarithm, which libraries round differently.
    pub(super) fn exponential(&mut self) -> f64 {
        (f64::from(self.0.u32(..).leading_zeros()) + self.fraction()) * std::f64::consts::LN_2
    }

    pub(super) fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|last| items.swap(last, self.below(last + 1)));
    }
}

/// Spreads each bit of a number over all of the result's.
pub(super) fn mix(number: u64) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&number.to_le_bytes())
}
