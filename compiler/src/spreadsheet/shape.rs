//! Finds the table among titles and blank rows: a from/to/cost list, or a square matrix.

use std::collections::HashSet;

use super::{Cell, Places, Row, numbers::looks_numeric};
use crate::source::Findings;

/// Titles above a table take no more rows than this.
const MAX_TITLE_ROWS: usize = 50;
const HEADINGS: [&[&str]; 3] = [
    &["from", "source", "origin", "start"],
    &["to", "target", "destination", "end"],
    &["cost", "time", "duration", "seconds", "travel", "distance"],
];

pub(super) enum Shape<'a> {
    /// `columns` are those of from, to and cost.
    List { header: Option<&'a Row>, columns: [usize; 3], rows: &'a [Row] },
    /// The row names stand in the column before `first`.
    Matrix { header: &'a Row, first: usize, rows: &'a [Row] },
}

impl<'a> Shape<'a> {
    pub(super) fn find(rows: &'a [Row], places: &Places<'_>) -> Option<Self> {
        rows.iter().enumerate().take(MAX_TITLE_ROWS).find_map(|(at, row)| {
            let below = &rows[at + 1..];
            let list =
                || named_columns(row).map(|columns| Self::List { header: Some(row), columns, rows: below });
            Self::matrix(row, below, places).or_else(list).or_else(|| Self::bare_list(&rows[at..], places))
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

    /// One state is enough, so that a misspelt first row is reported rather than taken for a title.
    fn bare_list(rows: &'a [Row], places: &Places<'_>) -> Option<Self> {
        let first = rows[0].iter().position(|cell| !cell.text.is_empty())?;
        let [from, to, cost, ..] = &rows[0][first..] else { return None };
        let fits = places.find(from).or(places.find(to)).is_some() && looks_numeric(&cost.text);
        fits.then_some(Self::List { header: None, columns: [first, first + 1, first + 2], rows })
    }

    /// The from, to and cost cells of each route.
    pub(super) fn entries(&self, places: &Places<'_>, findings: &mut Findings) -> Vec<[&'a Cell; 3]> {
        let (header, rows, width) = match *self {
            Self::List { header, columns, rows } => (header, rows, header.map_or(columns[2] + 1, Vec::len)),
            Self::Matrix { header, rows, .. } => (Some(header), rows, header.len()),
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
        match *self {
            Self::List { columns, .. } => {
                rows.into_iter().filter_map(|row| list_entry(row, columns, findings)).collect()
            }
            Self::Matrix { header, first, .. } => {
                matrix_entries(&header[first..], first, &rows, places, findings)
            }
        }
    }
}

/// Headings count by their first word, so `Cost (s)` and `from_station` do.
fn named_columns(row: &Row) -> Option<[usize; 3]> {
    let heads = |cell: &Cell, name: &str| {
        cell.text.split(|it: char| !it.is_alphabetic()).next().is_some_and(|it| it.eq_ignore_ascii_case(name))
    };
    let [from, to, cost] =
        HEADINGS.map(|names| names.iter().find_map(|name| row.iter().position(|cell| heads(cell, name))));
    // Under any other heading, the cost is the one column left.
    let mut others =
        (0..row.len()).filter(|&at| !row[at].text.is_empty() && Some(at) != from && Some(at) != to);
    Some([from?, to?, cost.or_else(|| others.next().filter(|_| others.next().is_none()))?])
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
