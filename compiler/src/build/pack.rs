//! Packs an artifact as a standard zstd file.

use std::{
    fs::File,
    io::{self, Read, Write},
    path::Path,
};

use specter_run::Artifact;

use super::{Phase, Progress};
use crate::{Error, output};

/// A high level packs a quarter tighter, but at 10 MB/s, so large files get a faster one.
const SMALL_FILE: u64 = 64 << 20;
const LEVELS: (i32, i32) = (15, 9);
/// Rows repeat at long distances. 8 MiB is also all the memory that unpacking needs.
const WINDOW_LOG: u32 = 23;

/// Verifies the artifact at `input` and packs it. Returns the two sizes.
pub fn pack(input: &Path, output: &Path, progress: &dyn Progress) -> Result<(u64, u64), Error> {
    let artifact = Artifact::open(input)?;
    artifact.verify()?;
    Ok((artifact.info().bytes, write(&artifact, input, output, progress)?))
}

/// Returns the packed size.
pub(super) fn write(
    artifact: &Artifact,
    input: &Path,
    path: &Path,
    progress: &dyn Progress,
) -> Result<u64, Error> {
    let staged = output::stage(path, &[input])?;
    let len = artifact.info().bytes;
    progress.begin(Phase::Packing, len);
    let compress = || -> io::Result<u64> {
        let mut encoder =
            zstd::Encoder::new(staged.file(), if len <= SMALL_FILE { LEVELS.0 } else { LEVELS.1 })?;
        encoder.include_checksum(true)?;
        encoder.window_log(WINDOW_LOG)?;
        encoder.set_pledged_src_size(Some(len))?;
        // Read, not taken from the mapping, so that memory does not grow with the file.
        let (mut source, mut piece) = (File::open(input)?, vec![0; 1 << 20]);
        while let count @ 1.. = source.read(&mut piece)? {
            encoder.write_all(&piece[..count])?;
            progress.advance(count as u64);
        }
        Ok(encoder.finish()?.metadata()?.len())
    };
    compress()
        .and_then(|packed| staged.commit().map(|()| packed))
        .map_err(|error| Error::cannot("write", path, error))
}
