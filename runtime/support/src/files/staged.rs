//! A file that takes the place of another only once it is complete.

use std::{
    ffi::OsString,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

const SUFFIX: &str = ".part";
const RANDOM_LETTERS: usize = 8;

/// A hidden file beside the target. Dropped, it disappears; after a kill, the next one clears it away.
pub struct Staged {
    file: NamedTempFile,
    target: PathBuf,
}

impl Staged {
    /// Starts a replacement for `target`, which is followed if it is a link. It never replaces a plant.
    pub fn new(target: &Path) -> io::Result<Self> {
        if fs::canonicalize(target).is_ok_and(|path| path.extension().is_some_and(|it| it == "toml")) {
            return Err(io::Error::other("that would replace a .toml file; choose another name"));
        }
        Self::for_plant(target)
    }

    /// The same for a file that is a plant itself.
    pub fn for_plant(target: &Path) -> io::Result<Self> {
        let target = fs::canonicalize(target).or_else(|_| std::path::absolute(target))?;
        let old = fs::metadata(&target).ok();
        let (Some(directory), Some(name), true) =
            (target.parent(), target.file_name(), old.as_ref().is_none_or(fs::Metadata::is_file))
        else {
            return Err(io::Error::other("it is not a regular file"));
        };
        let prefix: OsString = [".".as_ref(), name, ".".as_ref()].into_iter().collect();
        clear_leftovers(directory, &prefix)?;
        let file = tempfile::Builder::new()
            .prefix(&prefix)
            .suffix(SUFFIX)
            .rand_bytes(RANDOM_LETTERS)
            .make_in(directory, |path| File::options().read(true).write(true).create_new(true).open(path))?;
        // The lock tells a live writer from a dead one. Without locks, leftovers simply stay.
        let _ = file.as_file().try_lock();
        if let Some(old) = old {
            inherit(file.as_file(), &old)?;
        }
        Ok(Self { file, target })
    }

    /// The file to write.
    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    /// Where the file is until it is committed.
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// Puts the file in the target's place, so that even a power cut leaves one or the other whole.
    pub fn commit(self) -> io::Result<()> {
        self.file().sync_all()?;
        self.file.persist(&self.target)?;
        // The rename is done and cannot be taken back; some file systems refuse to sync a directory.
        if let Some(directory) = self.target.parent().and_then(|path| File::open(path).ok()) {
            let _ = directory.sync_all();
        }
        Ok(())
    }
}

/// Whoever could read the old file can read the new one.
fn inherit(file: &File, old: &fs::Metadata) -> io::Result<()> {
    // Only root may give a file away, and others may choose among their own groups. This comes first,
    // since a change of owner clears some of the mode's bits.
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ =
            fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
    }
    file.set_permissions(old.permissions())
}

fn clear_leftovers(directory: &Path, prefix: &OsString) -> io::Result<()> {
    for entry in fs::read_dir(directory)?.flatten() {
        let name = entry.file_name();
        let rest = name.as_encoded_bytes().strip_prefix(prefix.as_encoded_bytes());
        let letters = rest.and_then(|rest| rest.strip_suffix(SUFFIX.as_bytes()));
        let ours =
            letters.is_some_and(|it| it.len() == RANDOM_LETTERS && it.iter().all(u8::is_ascii_alphanumeric));
        if ours && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok()) {
            // Another writer may be clearing it too.
            let _ = fs::remove_file(entry.path());
        }
    }
    Ok(())
}
