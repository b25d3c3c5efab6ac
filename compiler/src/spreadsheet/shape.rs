//! Finds the table among titles and blank rows: a from/to/cost list, or a square matrix.

use std::collections::HashSet;

use super::{Cell, Places, Row, headings, numbers::looks_numeric};
use crate::source::Findings;

/// Titles above a table take no more rows than this.
const MAX_TITLE_ROWS: usize = 50;

pub(super) enum Shape<'a> {
    /// `columns` are those of from, to and cost. `rival` heads another column that could be the cost.
    List { header: &'a Row, columns: [usize; 3], rival: Option<&'a Cell>, rows: &'a [Row] },
    /// From, to and cost from the column `first` on. `above` is the row before, if there is one.
    Bare { above: Option<&'a Row>, first: usize, rows: &'a [Row] },
    /// The row names stand in the column before `first`.
    Matrix { header: &'a Row, first: usize, rows: &'a [Row] },
}

impl<'a> Shape<'a> {
    pub(super) fn find(rows: &'a [Row], places: &Places<'_>) -> Option<Self> {
        rows.iter().enumerate().take(MAX_TITLE_ROWS).find_map(|(at, row)| {
            let below = &rows[at + 1..];
            let list = || {
                let (from, to, costs) = headings::columns(row)?;
                Some(Self::List {
                    header: row,
                    columns: [from, to, costs[0]],
                    rival: costs.get(1).map(|&at| &row[at]),
                    rows: below,
                })
            };
            Self::matrix(row, below, places)
                .or_else(list)
                .or_else(|| Self::bare(rows[..at].last(), &rows[at..], places))
        })
    }

    /// The cells that name places, found without knowing any.
    pub(super) fn names(rows: &'a [Row]) -> Option<Vec<&'a Cell>> {
        rows.iter().enumerate().take(MAX_TITLE_ROWS).find_map(|(at, row)| {
            let ends = |rows: &'a [Row], columns: [usize; 2]| {
                rows.iter().flat_map(|row| columns.map(|column| row.get(column))).flatten().collect()
            };
            let below: &[Row] = &rows[at + 1..];
            if let Some((from, to, _)) = headings::columns(row) {
                return Some(ends(below, [from, to]));
            }
            let label: usize = below.first().unwrap_or(row).iter().position(|cell| !cell.text.is_empty())?;
            let columns: &[Cell] = row.get(label + 1..).filter(|columns| columns.len() >= 2)?;
            let has_row = |column: &Cell| {
                below
                    .iter()
                    .filter_map(|row| row.get(label))
                    .any(|it| it.text.eq_ignore_ascii_case(&column.text))
            };
            if columns.iter().all(has_row) {
                return Some(columns.iter().collect());
            }
            looks_numeric(&columns[1].text).then(|| ends(&rows[at..], [label, label + 1]))
        })
    }

    /// A header is followed by a row that names one of its columns' states.
    fn matrix(header: &'a Row, rows: &'a [Row], places: &Places<'_>) -> Option<Self> {
        let label = rows.first()?.iter().position(|cell| !cell.text.is_empty())?;
        let (corner, columns) = header.get(label..)?.split_first()?;
        let names_a_column = |row: &Row| {
            row.get(label).is_some_and(|name| columns.iter().any(|it| places.name(it) == places.name(name)))
        };
        let fits = places.find(corner).is_none()
            && columns.iter().filter_map(|cell| places.find(cell)).count() >= 2
            && rows.iter().take(3).any(names_a_column);
        fits.then_some(Self::Matrix { header, first: label + 1, rows })
    }

    /// Two good cells of three are enough, so that a faulty first row is reported and not taken for a title.
    fn bare(above: Option<&'a Row>, rows: &'a [Row], places: &Places<'_>) -> Option<Self> {
        let first = rows[0].iter().position(|cell| !cell.text.is_empty())?;
        let [from, to, cost, ..] = &rows[0][first..] else { return None };
        let good = [places.find(from).is_some(), places.find(to).is_some(), looks_numeric(&cost.text)];
        (good.into_iter().filter(|&good| good).count() >= 2).then_some(Self::Bare { above, first, rows })
    }

    /// Reports what leaves the columns' meaning open.
    fn check_headings(&self, findings: &mut Findings) {
        match *self {
            Self::List { rival: Some(rival), .. } => {
                findings.error_with::<()>(rival.place, "more than one column could be the cost", || {
                    "head the right one `cost`".into()
                });
            }
            Self::Bare { above: Some(above), first, .. } if above.len() == first + 3 => {
                let help = || "head them `from`, `to` and `cost` to be sure".into();
                findings.warn_with(
                    above[first].place,
                    "these headings are unknown, so the columns are read as from, to and cost",
                    help,
                );
            }
            Self::Matrix { header, first, .. } if headings::is_transposed(&header[first - 1]) => {
                let help = || "moves start at the rows: transpose the matrix, or else empty this cell".into();
                findings.error_with::<()>(
                    header[first - 1].place,
                    "the corner says that the rows are where moves end",
                    help,
                );
            }
            _ => {}
        }
    }

    /// The from, to and cost cells of each route.
    pub(super) fn entries(&self, places: &Places<'_>, findings: &mut Findings) -> Vec<[&'a Cell; 3]> {
        self.check_headings(findings);
        let (header, rows, width) = match *self {
            Self::Bare { first, rows, .. } => (None, rows, first + 3),
            Self::List { header, rows, .. } | Self::Matrix { header, rows, .. } => {
                (Some(header), rows, header.len())
            }
        };
        let same = |a: &Cell, b: &Cell| a.text == b.text;
        let repeats_header = |row: &&Row| {
            header.is_some_and(|it| it.len() == row.len() && it.iter().zip(*row).all(|(a, b)| same(a, b)))
        };
        let rows: Vec<&'a Row> = rows.iter().filter(|row| !repeats_header(row)).collect();
        for extra in rows.iter().filter_map(|row| row.get(width)) {
            let help =
                || "a number with a decimal comma needs quotes, or semicolons between the cells".into();
            findings.error_with::<()>(
                extra.place,
                "this row has more cells than the table has columns",
                help,
            );
        }
        let columns = match *self {
            Self::List { columns, .. } => columns,
            Self::Bare { first, .. } => [first, first + 1, first + 2],
            Self::Matrix { header, first, .. } => {
                return matrix_entries(&header[first..], first, &rows, places, findings);
            }
        };
        rows.into_iter().filter_map(|row| list_entry(row, columns, findings)).collect()
    }
}

fn list_entry<'a>(row: &'a Row, columns: [usize; 3], findings: &mut Findings) -> Option<[&'a Cell; 3]> {
    match columns.map(|column| row.get(column).filter(|cell| !cell.text.is_empty())) {
        [Some(from), Some(to), cost] => Some([from, to, cost?]),
        _ => findings.error(row.last()?.place, "this row lacks a from or a to"),
    }
}

fn matrix_entries<'a>(
    columns: &'a [Cell],
    first: usize,
    rows: &[&'a Row],
    places: &Places<'_>,
    findings: &mut Findings,
) -> Vec<[&'a Cell; 3]> {
    let mut unmatched: HashSet<&str> = HashSet::new();
    for repeated in columns.iter().filter(|column| !unmatched.insert(places.name(column))) {
        findings.error::<()>(repeated.place, format!("column `{}` appears twice", repeated.text));
    }
    let mut entries = Vec::new();
    for row in rows {
        let name = row.get(first - 1).unwrap_or(&row[0]);
        if !unmatched.remove(places.name(name)) {
            findings.error::<()>(
                name.place,
                format!("the matrix is not square: row `{}` has no column of its own", name.text),
            );
        }
        entries.extend(columns.iter().zip(row.iter().skip(first)).map(|(to, cost)| [name, to, cost]));
    }
    for column in columns.iter().filter(|column| unmatched.contains(places.name(column))) {
        findings.error::<()>(
            column.place,
            format!("the matrix is not square: column `{}` has no row", column.text),
        );
    }
    entries
}
