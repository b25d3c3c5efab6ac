//! What a list's headings say about its columns.

use super::{Cell, Row};

const FROM: &[&str] = &["from", "source", "src", "origin", "start"];
const TO: &[&str] = &["to", "target", "destination", "dest", "dst", "end"];
const COST: &[&str] = &["time", "duration", "seconds", "travel", "distance"];

/// The columns of from and to, and each column that could be the cost.
pub(super) fn columns(row: &Row) -> Option<(usize, usize, Vec<usize>)> {
    let headed = |names: &[&str]| (0..row.len()).filter(|&at| heads(&row[at], names)).collect::<Vec<_>>();
    let [from, to] = [FROM, TO].map(|names| names.iter().find_map(|name| headed(&[name]).first().copied()));
    let (from, to) = (from?, to?);
    let others = (0..row.len()).filter(|&at| !row[at].text.is_empty() && at != from && at != to).collect();
    let costs = [headed(&["cost"]), headed(COST), others].into_iter().find(|columns| !columns.is_empty())?;
    Some((from, to, costs))
}

/// Whether a matrix's corner, as in `To \ From`, says that its rows are where moves end.
pub(super) fn is_transposed(corner: &Cell) -> bool {
    heads(corner, &["to"])
}

/// A heading counts by its first word, so `Cost (s)`, `from_station` and `ToNode` do.
fn heads(cell: &Cell, names: &[&str]) -> bool {
    names.iter().any(|name| {
        let Some((word, rest)) = cell.text.split_at_checked(name.len()) else { return false };
        let goes_on =
            |next: char| next.is_lowercase() || (next.is_uppercase() && word.ends_with(char::is_uppercase));
        word.eq_ignore_ascii_case(name) && !rest.starts_with(goes_on)
    })
}
