//! What a list and a matrix both come to.

use std::borrow::Cow;

use super::{Cell, End, headings::Heading};
use crate::source::Place;

/// A table's cells for costs that are not empty.
pub(super) struct Contents<'a> {
    pub(super) entries: Vec<Entry<'a>>,
    /// The heading or the corner over them.
    pub(super) heading: Option<(Heading, Place)>,
}

pub(super) struct Entry<'a> {
    pub(super) from: End<'a>,
    pub(super) to: End<'a>,
    pub(super) cost: Cow<'a, Cell>,
}
