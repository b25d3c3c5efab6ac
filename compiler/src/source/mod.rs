//! Input files as text, and what is found wrong with them.

mod findings;

use std::{
    borrow::Cow,
    fs::File,
    ops::Range,
    path::{Path, PathBuf},
};

pub(crate) use findings::Findings;
use sha2::{Digest, Sha256};
use specter_support::{decode_unicode, read_limited};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::limits;

/// One of the files read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FileId(u32);

/// A stretch of a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    file: FileId,
    start: u32,
    end: u32,
}

impl FileId {
    pub(crate) fn at(self, range: Range<usize>) -> Place {
        Place { file: self, start: range.start as u32, end: range.end as u32 }
    }
}

/// A file's text: in composed Unicode, with `\n` for every line's end.
#[derive(Clone, Debug)]
struct Source {
    path: PathBuf,
    text: std::sync::Arc<str>,
}

/// Every file read for one plant.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    files: Vec<Source>,
    hash: Sha256,
}

impl Sources {
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| file.path.as_path())
    }

    pub(crate) fn path_of(&self, place: Place) -> &Path {
        &self.files[place.file.0 as usize].path
    }

    /// SHA-256 of the files' bytes, in the order read.
    pub(crate) fn hash(&self) -> [u8; 32] {
        self.hash.clone().finalize().into()
    }
}

pub(crate) fn read_file(path: &Path) -> std::io::Result<Vec<u8>> {
    read_limited(File::open(path)?, limits::FILE_BYTES)
}

/// Text in composed form, so that an accent is the same however it was typed.
pub(crate) fn normalize(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { Cow::Borrowed(text) } else { Cow::Owned(text.nfc().collect()) }
}

/// The one place where bytes become text. Also says whether Windows-1252 had to be assumed.
fn decode(bytes: &[u8]) -> Result<(String, bool), &'static str> {
    const END_OF_FILE: char = '\u{1a}';
    if sgraph_format::declared_len(bytes).is_ok() {
        return Err("it is a compiled artifact; ask it questions with `specter-run query`");
    }
    let unicode = decode_unicode(bytes);
    let guessed = unicode.is_none();
    if guessed && encoding_rs::Encoding::for_bom(bytes).is_some() {
        return Err("it starts with a Unicode byte-order mark, but is cut off or mixes encodings");
    }
    let text = unicode
        .unwrap_or_else(|| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned());
    let text = text.trim_end_matches([END_OF_FILE, '\0']);
    if text.contains('\0') {
        return Err("it is not a text file in UTF-8, UTF-16 or Windows-1252");
    }
    let text = normalize(text);
    Ok((
        if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() },
        guessed,
    ))
}
