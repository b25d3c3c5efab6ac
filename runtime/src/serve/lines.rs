//! Reads lines of bounded length.

use std::io::{self, BufRead, Read};

use crate::Error;

const MAX_LINE: u64 = 1 << 20;

/// Reads the next line into `line`. `None` at the end of the input; an error for a line that is too long,
/// which is skipped without being held in memory.
pub(super) fn read(input: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<Option<Result<(), Error>>> {
    line.clear();
    let count = input.take(MAX_LINE + 1).read_until(b'\n', line)?;
    if count as u64 > MAX_LINE && !line.ends_with(b"\n") {
        input.skip_until(b'\n')?;
        return Ok(Some(Err(Error::input("the line is longer than the limit of 1 MiB"))));
    }
    Ok((count > 0).then_some(Ok(())))
}
