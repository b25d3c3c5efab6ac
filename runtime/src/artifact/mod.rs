//! An `.sgraph` file: opening, describing, unpacking and installing it.

mod info;
mod install;
mod mapping;
mod unpack;

use std::{
    fmt,
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

use memmap2::{Mmap, MmapMut};
use sgraph_format::{FormatError, Model, Reader};

use self::unpack::is_packed;
pub use self::{info::Info, install::install};
use crate::Error;

/// A compiled plant. It never changes, a clone is a second handle on the same one, and any number of
/// threads may use it at once.
#[derive(Clone)]
pub struct Artifact(Arc<Opened>);

struct Opened {
    reader: Reader,
    path: Option<PathBuf>,
    mapped: bool,
}

impl Artifact {
    /// Maps a file. It takes the same time whatever the graph's size: blocks are read and checked as
    /// questions touch them.
    ///
    /// While it is open the file must be replaced only by renaming, as [`install`](crate::install) does,
    /// and never written to or copied over. Where that cannot be ruled out, use [`Self::preload`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load(path.as_ref(), true)
    }

    /// Reads a whole file into memory and verifies it. Nothing done to the file afterwards matters.
    pub fn preload(path: impl AsRef<Path>) -> Result<Self, Error> {
        let artifact = Self::load(path.as_ref(), false)?;
        artifact.verify()?;
        Ok(artifact)
    }

    /// Copies an artifact that is already in memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let map =
            copy(bytes, bytes.len()).map_err(|error| Error::io("copy", "the artifact".as_ref(), &error))?;
        Ok(Self(Arc::new(Opened { reader: reader(map)?, path: None, mapped: false })))
    }

    /// Checks every byte against its checksum, and the structure of every graph.
    pub fn verify(&self) -> Result<(), Error> {
        let release = |map: &Mmap| {
            if self.0.mapped {
                mapping::release(map);
            }
        };
        self.reader().verify(release).map_err(|error| self.locate(error.into()))
    }

    /// Describes it.
    pub fn info(&self) -> Info {
        Info::new(self.reader())
    }

    fn load(path: &Path, mapped: bool) -> Result<Self, Error> {
        let read = || {
            // Asked first, because opening a pipe would wait for a writer.
            if !path.metadata()?.is_file() {
                return Err(io::Error::other("it is not a regular file"));
            }
            let file = File::open(path)?;
            let len = usize::try_from(file.metadata()?.len()).map_err(io::Error::other)?;
            if mapped { mapping::map(&file) } else { copy(&file, len) }
        };
        let map = read().map_err(|error| Error::io("read", path, &error))?;
        let reader = reader(map).map_err(|error| Error::from(error).at(path.display()))?;
        Ok(Self(Arc::new(Opened { reader, path: Some(path.to_owned()), mapped })))
    }

    /// Whatever is at this artifact's path now, opened the same way and verified.
    pub(crate) fn reopen(&self) -> Result<Self, Error> {
        let path = self.0.path.as_ref().ok_or_else(|| Error::input("this artifact came from no file"))?;
        let artifact = Self::load(path, self.0.mapped)?;
        artifact.verify()?;
        Ok(artifact)
    }

    pub(crate) fn is_mapped(&self) -> bool {
        self.0.mapped
    }

    pub(crate) fn reader(&self) -> &Reader {
        &self.0.reader
    }

    #[doc(hidden)]
    pub fn model(&self) -> &Model {
        &self.reader().catalog().model
    }

    /// Names the file in an error about its content.
    pub(crate) fn locate(&self, error: Error) -> Error {
        match &self.0.path {
            Some(path) => error.at(path.display()),
            None => error,
        }
    }
}

/// Anonymous pages give the alignment that the arrays need.
fn copy(mut source: impl Read, len: usize) -> io::Result<Mmap> {
    let mut map = MmapMut::map_anon(len)?;
    source.read_exact(&mut map)?;
    map.make_read_only()
}

impl fmt::Debug for Artifact {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Artifact").field("path", &self.0.path).finish_non_exhaustive()
    }
}

fn reader(map: Mmap) -> Result<Reader, FormatError> {
    if is_packed(&map) { Err(FormatError::Packed) } else { Reader::new(map) }
}
