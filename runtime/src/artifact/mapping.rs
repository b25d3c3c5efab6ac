//! Mapping files: all of this crate's `unsafe`.
#![allow(unsafe_code)]

use std::{fs::File, io};

use memmap2::Mmap;

/// Maps a file for reading.
pub(super) fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: the mapping is sound while nobody writes to the file or shortens it. Our tools only ever
    // replace an artifact by renaming, which leaves a mapped one intact. The deployment page warns
    // against copying over it, and offers preloading where that cannot be ruled out.
    unsafe { Mmap::map(file) }
}

/// Lets go of the pages of a mapping made by [`map`]. They come back from the file when next read.
pub(super) fn release(map: &Mmap) {
    // SAFETY: a shared, read-only file mapping reads the same bytes after the advice as before it.
    #[cfg(unix)]
    let _ = unsafe { map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
}
