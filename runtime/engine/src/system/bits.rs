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

    /// [`Self::insert`] for an index that may lie past the end.
    pub(crate) fn insert_growing(&mut self, index: usize) -> bool {
        self.0.resize(self.0.len().max(index / 64 + 1), 0);
        self.insert(index)
    }

    /// The indexes of the set bits, ascending.
    pub(crate) fn ones(&self) -> impl Iterator<Item = usize> + '_ {
        let rest = |word: &u64| Some(word & (word - 1)).filter(|&rest| rest != 0);
        self.0.iter().enumerate().flat_map(move |(at, &word)| {
            std::iter::successors((word != 0).then_some(word), rest)
                .map(move |word| at * 64 + word.trailing_zeros() as usize)
        })
    }

    pub(crate) fn clear(&mut self) {
        self.0.fill(0);
    }
}
