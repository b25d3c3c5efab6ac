//! The fixed header, and the division of the file into checksummed blocks.

use std::{mem::offset_of, ops::Range};

use bytemuck::{Pod, Zeroable};

use crate::{FormatError, Span, error::ensure};

/// The format that this crate writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 2;
/// The bytes under one checksum. Small, so that a query pays only for what it touches.
pub const BLOCK_BYTES: usize = 1024;
/// Every section and array starts on a multiple of this.
pub(crate) const ALIGNMENT: u64 = 16;
/// The header's length.
pub const HEADER_BYTES: usize = size_of::<Header>();

const MAGIC: [u8; 8] = *b"\x89SGRAPH\n";
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

/// The file's first 64 bytes. The first 16 keep their meaning in every version, with a checksum of
/// their own, which is what tells a newer file from a flipped bit in `version`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Header {
    magic: [u8; 8],
    version: u32,
    version_crc: u32,
    file_len: u64,
    catalog_offset: u64,
    catalog_len: u64,
    checksums_offset: u64,
    reserved: [u8; 12],
    header_crc: u32,
}

impl Header {
    /// The header of a file whose checksummed body ends at `body_end`.
    pub(crate) fn new(version: u32, catalog: Span, body_end: u64) -> Self {
        let blocks = (body_end - HEADER_BYTES as u64).div_ceil(BLOCK_BYTES as u64);
        let mut header = Self {
            magic: MAGIC,
            version,
            file_len: body_end + blocks * 4,
            catalog_offset: catalog.offset,
            catalog_len: catalog.len,
            checksums_offset: body_end,
            ..Self::zeroed()
        };
        header.seal();
        header
    }

    /// Reads the header from a file's first bytes, and checks its checksums.
    fn peek(file: &[u8]) -> Result<Self, FormatError> {
        if !file.starts_with(&MAGIC) {
            let packed = file.starts_with(&ZSTD_MAGIC);
            return Err(if packed { FormatError::Packed } else { FormatError::NotAnArtifact });
        }
        let mut header = Self::zeroed();
        let present = file.len().min(HEADER_BYTES);
        bytemuck::bytes_of_mut(&mut header)[..present].copy_from_slice(&file[..present]);
        let mut sealed = header;
        sealed.seal();
        if header.version_crc == sealed.version_crc && header.version > FORMAT_VERSION {
            return Err(FormatError::Newer { found: header.version });
        }
        if present < HEADER_BYTES {
            return Err(FormatError::damaged(format!("cut off after {present} bytes")));
        }
        ensure(bytemuck::bytes_of(&header) == bytemuck::bytes_of(&sealed), "header checksum")?;
        Ok(header)
    }

    /// Reads and checks the header of a whole file.
    pub(crate) fn parse(file: &[u8]) -> Result<Self, FormatError> {
        let header = Self::peek(file)?;
        let (expected, found) = (header.file_len, file.len() as u64);
        if expected != found {
            return Err(FormatError::damaged(format!("expected {expected} bytes, found {found}")));
        }
        let end = header.checksums_offset;
        let fits = (HEADER_BYTES as u64..=found).contains(&end) && end.is_multiple_of(ALIGNMENT);
        let canonical = || Self::new(header.version, header.catalog(), end);
        ensure(fits && bytemuck::bytes_of(&canonical()) == bytemuck::bytes_of(&header), "header")?;
        Ok(header)
    }

    pub(crate) fn version(&self) -> u32 {
        self.version
    }

    pub(crate) fn catalog(&self) -> Span {
        Span { offset: self.catalog_offset, len: self.catalog_len }
    }

    /// The bytes under block checksums; the checksums follow them.
    pub(crate) fn body(&self) -> Range<usize> {
        HEADER_BYTES..self.checksums_offset as usize
    }

    fn seal(&mut self) {
        self.version_crc = crc32fast::hash(&bytemuck::bytes_of(self)[..offset_of!(Self, version_crc)]);
        self.header_crc = crc32fast::hash(&bytemuck::bytes_of(self)[..offset_of!(Self, header_crc)]);
    }
}

/// The length that a file says it has, from its first [`HEADER_BYTES`].
pub fn declared_len(start: &[u8]) -> Result<u64, FormatError> {
    Header::peek(start).map(|header| header.file_len)
}

/// Recomputes every checksum, so that tests and fuzzers can reach the checks behind them.
pub fn reseal(file: &mut [u8]) {
    let Some(bytes) = file.get_mut(..HEADER_BYTES) else { return };
    let mut header: Header = bytemuck::pod_read_unaligned(bytes);
    header.seal();
    bytes.copy_from_slice(bytemuck::bytes_of(&header));
    if Header::parse(file).is_ok() {
        let (front, checksums) = file.split_at_mut(header.body().end);
        for (block, checksum) in front[HEADER_BYTES..].chunks(BLOCK_BYTES).zip(checksums.chunks_mut(4)) {
            checksum.copy_from_slice(&crc32fast::hash(block).to_le_bytes());
        }
    }
}
