//! One number for each rank, with memory only for the stretches of ranks that a search gets to.

/// Ranks in a page. A small page wastes little where a search is sparse.
const PAGE: usize = 64;

pub(super) struct Paged {
    /// Each stretch's page, or 0 if it has none.
    pages: Vec<u32>,
    /// Page 0 stays blank, so that reading needs no branch.
    slots: Vec<u64>,
}

impl Paged {
    pub(super) const BLANK: u64 = u64::MAX;

    pub(super) fn new(len: u32) -> Self {
        Self { pages: vec![0; (len as usize).div_ceil(PAGE)], slots: vec![Self::BLANK; PAGE] }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.pages) + size_of_val(&*self.slots)
    }

    /// Makes room to set this many more ranks.
    pub(super) fn reserve(&mut self, ranks: usize) -> bool {
        self.slots.try_reserve(ranks.min(self.pages.len()) * PAGE).is_ok()
    }

    #[inline]
    pub(super) fn view(&self) -> View<'_> {
        View { pages: &self.pages, slots: &self.slots }
    }

    #[inline]
    pub(super) fn set(&mut self, rank: u32, value: u64) {
        let page = &mut self.pages[rank as usize / PAGE];
        if *page == 0 {
            *page = (self.slots.len() / PAGE) as u32;
            self.slots.extend([Self::BLANK; PAGE]);
        }
        self.slots[*page as usize * PAGE + rank as usize % PAGE] = value;
    }
}

/// For reading in a hot loop, where slices stay in registers.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pages: &'a [u32],
    slots: &'a [u64],
}

impl<'a> View<'a> {
    #[inline]
    pub(super) fn get(self, rank: u32) -> &'a u64 {
        &self.slots[self.pages[rank as usize / PAGE] as usize * PAGE + rank as usize % PAGE]
    }
}
