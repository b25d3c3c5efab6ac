//! Unpacks a shipped artifact into place.

use std::{
    io::{self, Read, Write},
    path::Path,
};

use sgraph_format::{FormatError, HEADER_BYTES, Reader, declared_len};
use specter_support::Staged;

use super::{
    mapping,
    unpack::{UnpackError, Unpacker, is_packed},
};
use crate::{Artifact, Error};

/// Streams a packed (or plain) artifact to `target` in bounded memory, verifies it, and only then swaps
/// it in. Whatever goes wrong, and whenever the process dies, the file at `target` stays whole.
/// The new file has the old one's mode, and its owner and group where the process may set them.
pub fn install(mut source: impl Read, target: impl AsRef<Path>) -> Result<Artifact, Error> {
    let target = target.as_ref();
    let cannot_write = |error: io::Error| Error::io("write", target, &error);
    let staged = Staged::new(target).map_err(cannot_write)?;

    let mut header: Vec<u8> = read_header(&mut source)?;
    let mut rest: Box<dyn Read> = if is_packed(&header) {
        let mut unpacked: Unpacker<_> =
            Unpacker::new(io::Cursor::new(header).chain(source)).map_err(unreadable)?;
        header = read_header(&mut unpacked)?;
        Box::new(unpacked)
    } else {
        Box::new(source)
    };
    // One byte more than it should have shows a file that is too long, without filling the disk.
    let room = declared_len(&header).map_err(of_download)?.saturating_sub(HEADER_BYTES as u64 - 1);
    let mut whole = header.as_slice().chain(rest.by_ref().take(room));
    let mut buffer = vec![0; 1 << 17];
    loop {
        match whole.read(&mut buffer) {
            Ok(0) => break,
            Ok(count) => staged.file().write_all(&buffer[..count]).map_err(cannot_write)?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(unreadable(error)),
        }
    }

    let map = mapping::map(staged.file()).map_err(cannot_write)?;
    Reader::new(map).and_then(|reader| reader.verify(mapping::release)).map_err(of_download)?;
    staged.commit().map_err(cannot_write)?;
    Artifact::open(target)
}

fn read_header(source: &mut impl Read) -> Result<Vec<u8>, Error> {
    let mut header = Vec::new();
    source.take(HEADER_BYTES as u64).read_to_end(&mut header).map_err(unreadable)?;
    Ok(header)
}

/// An error is about the source, unless it is the unpacker's own.
fn unreadable(error: io::Error) -> Error {
    match error.get_ref().and_then(|inner| inner.downcast_ref::<UnpackError>()) {
        Some(damage @ UnpackError::Damaged(_)) => of_download(FormatError::damaged(damage.to_string())),
        Some(other) => Error::input(format!("nothing installed: {other}")),
        None => Error::io("read", "the download".as_ref(), &error),
    }
}

fn of_download(error: FormatError) -> Error {
    Error::from(error).at("nothing installed")
}
