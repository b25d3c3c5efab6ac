//! Mapping and prefetching: all of the runtime's `unsafe`.
#![allow(unsafe_code)]

use std::{fs::File, io, marker::PhantomData};

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};

/// Maps a file for reading.
pub(crate) fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: the mapping is sound while nobody writes to the file or shortens it. Our tools only ever
    // replace an artifact by renaming, which leaves a mapped one intact. The deployment page warns
    // against copying over it, and offers preloading where that cannot be ruled out.
    unsafe { Mmap::map(file) }
}

/// Lets go of the pages of a mapping made by [`map`]. They come back from the file when next read.
pub(crate) fn release(map: &Mmap) {
    // SAFETY: a shared, read-only file mapping reads the same bytes after the advice as before it.
    #[cfg(unix)]
    let _ = unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
}

/// An array of zeros whose pages cost nothing until touched.
pub(crate) struct Zeroed<T> {
    map: MmapMut,
    items: PhantomData<T>,
}

impl<T: Pod> Zeroed<T> {
    pub(crate) fn new(len: usize) -> Option<Self> {
        let map = MmapMut::map_anon(len.checked_mul(size_of::<T>())?).ok()?;
        // Only advice: a search that jumps about spends most of its time on small pages' faults.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Some(Self { map, items: PhantomData })
    }

    pub(crate) fn as_mut_slice(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map)
    }
}

/// Asks the processor to start loading `item`.
#[inline]
pub(crate) fn prefetch<T>(item: &T) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch has no effect but on timing.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            std::ptr::from_ref(item).cast(),
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
