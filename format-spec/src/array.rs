//! Flat arrays used in place, each block checked against its checksum when first touched.

use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use bytemuck::Pod;

use crate::{
    BLOCK_BYTES, FormatError, Span,
    error::ensure,
    header::{ALIGNMENT, HEADER_BYTES},
};

/// A file's body with its checksums.
#[derive(Clone, Copy)]
pub(crate) struct Body<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) checksums: &'a [u8],
    /// One bit for each block that has passed. Threads that race only repeat a check.
    pub(crate) passed: &'a [AtomicU64],
}

impl<'a> Body<'a> {
    pub(crate) fn array<T: Pod>(self, span: Span) -> Result<Array<'a, T>, FormatError> {
        let locate = || {
            let start = usize::try_from(span.offset).ok()?.checked_sub(HEADER_BYTES)?;
            let bytes = self.bytes.get(start..start.checked_add(usize::try_from(span.len).ok()?)?)?;
            Some(Array { items: bytemuck::try_cast_slice(bytes).ok()?, start, body: self })
        };
        ensure(span.offset.is_multiple_of(ALIGNMENT), "array alignment")?;
        locate().ok_or_else(|| FormatError::damaged("an array lies outside the file"))
    }

    #[inline]
    pub(crate) fn touch(&self, block: usize) -> Result<(), FormatError> {
        if self.passed[block / 64].load(Relaxed) >> (block % 64) & 1 == 1 {
            Ok(())
        } else {
            self.check(block)
        }
    }

    #[cold]
    fn check(&self, block: usize) -> Result<(), FormatError> {
        let start = block * BLOCK_BYTES;
        let end = self.bytes.len().min(start + BLOCK_BYTES);
        if crc32fast::hash(&self.bytes[start..end]).to_le_bytes() != self.checksums[block * 4..][..4] {
            let (first, last) = (start + HEADER_BYTES, end + HEADER_BYTES - 1);
            return Err(FormatError::damaged(format!("bytes {first} to {last} fail their checksum")));
        }
        self.passed[block / 64].fetch_or(1 << (block % 64), Relaxed);
        Ok(())
    }
}

/// An array in an artifact. No item can be read before its block has passed its checksum.
#[derive(Clone, Copy)]
pub struct Array<'a, T> {
    items: &'a [T],
    start: usize,
    body: Body<'a>,
}

impl<'a, T: Pod> Array<'a, T> {
    /// How many items it holds.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether it holds none.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// One item. Alignment keeps it inside one block.
    #[inline]
    pub fn get(&self, index: usize) -> Result<T, FormatError> {
        let item = self.items.get(index).ok_or_else(outside)?;
        self.body.touch(self.block_of(index))?;
        Ok(*item)
    }

    /// A run of items.
    #[inline(always)]
    pub fn slice(&self, range: Range<usize>) -> Result<&'a [T], FormatError> {
        let items = self.items.get(range.clone()).ok_or_else(outside)?;
        if !items.is_empty() {
            let (first, last) = (self.block_of(range.start), self.block_of(range.end - 1));
            self.body.touch(last)?;
            (first..last).try_for_each(|block| self.body.touch(block))?;
        }
        Ok(items)
    }

    /// Every item.
    pub fn all(&self) -> Result<&'a [T], FormatError> {
        self.slice(0..self.items.len())
    }

    pub(crate) fn address_of(&self, index: usize) -> *const u8 {
        self.items.as_ptr().wrapping_add(index).cast()
    }

    #[inline]
    fn block_of(&self, index: usize) -> usize {
        (self.start + index * size_of::<T>()) / BLOCK_BYTES
    }
}

#[cold]
fn outside() -> FormatError {
    FormatError::damaged("an index points outside its array")
}
