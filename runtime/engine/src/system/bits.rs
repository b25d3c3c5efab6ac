//! A fixed-size bitmap.

#[derive(Clone, Debug)]
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    pub(crate) fn new(len: usize) -> Self {
        Self(vec![0; len.div_ceil(64)])
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    /// Sets a bit, and says whether it was clear.
    #[inline]
    pub(crate) fn insert(&mut self, index: usize) -> bool {
        let fresh = !self.get(index);
        self.0[index / 64] |= 1 << (index % 64);
        fresh
    }

    pub(crate) fn clear(&mut self) {
        self.0.fill(0);
    }
}
