//! Reads zstd, whoever packed it. zstd is built without its messages, so its error codes are put into words here.

use std::io::{self, BufRead, BufReader, Read};

use sgraph_format::{FormatError, declared_len};
use zstd::zstd_safe::{DCtx, DParameter, ErrorCode, InBuffer, OutBuffer, zstd_sys::ZSTD_ErrorCode as Code};

/// The largest window that zstd can address here.
const WINDOW_LOG_MAX: u32 = if usize::BITS < 64 { 30 } else { 31 };
/// The 128 MiB that zstd allows a window by default, and room for the decoder's buffers.
const MEMORY_LIMIT: usize = (128 + 4) << 20;

#[derive(Debug, thiserror::Error)]
pub(super) enum UnpackError {
    #[error("it does not unpack ({0})")]
    Damaged(&'static str),
    #[error(
        "it was packed with a window that takes too much memory to unpack; pack it with `specterc pack`, \
         or pipe it through `zstd -dc --long=31`"
    )]
    Window,
    #[error(
        "it was packed with a dictionary; pack it with `specterc pack`, or pipe it through `zstd -dc -D DICTIONARY`"
    )]
    Dictionary,
}

impl UnpackError {
    fn of(code: ErrorCode) -> Self {
        // zstd returns its codes negated.
        let is = |known: Code| code.wrapping_neg() == known as usize;
        if is(Code::ZSTD_error_frameParameter_windowTooLarge) || is(Code::ZSTD_error_memory_allocation) {
            Self::Window
        } else if is(Code::ZSTD_error_dictionary_wrong) {
            Self::Dictionary
        } else if is(Code::ZSTD_error_checksum_wrong) {
            Self::Damaged("its checksum is wrong")
        } else if is(Code::ZSTD_error_prefix_unknown) {
            Self::Damaged("part of it is not zstd")
        } else {
            Self::Damaged("its data is corrupt")
        }
    }
}

impl From<UnpackError> for io::Error {
    fn from(error: UnpackError) -> Self {
        Self::other(error)
    }
}

/// Whether a file starts with a zstd frame, or with a skippable one (RFC 8878, 3.1.2) as `pzstd` writes.
pub(super) fn is_packed(start: &[u8]) -> bool {
    matches!(start, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]) || declared_len(start) == Err(FormatError::Packed)
}

/// The content of all of a source's frames.
pub(super) struct Unpacker<R> {
    source: BufReader<R>,
    context: DCtx<'static>,
    is_inside_frame: bool,
    unpacked_bytes: usize,
}

impl<R: Read> Unpacker<R> {
    pub(super) fn new(source: R) -> io::Result<Self> {
        let mut context: DCtx<'static> = DCtx::try_create().ok_or(io::ErrorKind::OutOfMemory)?;
        context.set_parameter(DParameter::WindowLogMax(WINDOW_LOG_MAX)).map_err(UnpackError::of)?;
        Ok(Self {
            source: BufReader::with_capacity(DCtx::in_size(), source),
            context,
            is_inside_frame: false,
            unpacked_bytes: 0,
        })
    }
}

impl<R: Read> Read for Unpacker<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            let mut input: InBuffer<'_> = InBuffer::around(self.source.fill_buf()?);
            let is_at_end: bool = input.src.is_empty();
            if is_at_end && !self.is_inside_frame {
                break;
            }
            let mut output: OutBuffer<'_, [u8]> = OutBuffer::around(buffer);
            self.is_inside_frame =
                self.context.decompress_stream(&mut output, &mut input).map_err(UnpackError::of)? > 0;
            let (consumed, count): (usize, usize) = (input.pos(), output.pos());
            self.source.consume(consumed);
            self.unpacked_bytes = self.unpacked_bytes.saturating_add(count);
            // A window takes memory only as it fills, so a small file may declare any.
            if self.unpacked_bytes.min(self.context.sizeof()) > MEMORY_LIMIT {
                return Err(UnpackError::Window.into());
            } else if count > 0 {
                return Ok(count);
            } else if is_at_end && self.is_inside_frame {
                return Err(UnpackError::Damaged("it is cut off").into());
            }
        }
        Ok(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A frame of zeros, past the memory limit, in blocks that each repeat one byte.
    fn zeros(window_log: u8) -> Vec<u8> {
        const BLOCK_BYTES: u32 = 1 << 17;
        let block = |is_last: bool| (BLOCK_BYTES << 3 | 0b10 | u32::from(is_last)).to_le_bytes();
        let blocks = block(false).repeat(MEMORY_LIMIT / BLOCK_BYTES as usize);
        [&[0x28, 0xb5, 0x2f, 0xfd, 0, (window_log - 10) << 3][..], &blocks, &block(true)].concat()
    }

    #[test]
    fn a_large_window_is_refused_only_once_it_fills() {
        let unpack =
            |window_log| io::copy(&mut Unpacker::new(&zeros(window_log)[..]).unwrap(), &mut io::sink());
        assert!(unpack(27).unwrap() > MEMORY_LIMIT as u64);
        assert!(matches!(unpack(28).unwrap_err().downcast(), Ok(UnpackError::Window)));
    }
}
