//! Travel times from a CSV file, as spreadsheets really save them.

mod headings;
mod numbers;
mod places;
mod shape;

use std::{cell::OnceCell, cmp::Reverse, sync::Arc};

pub(crate) use numbers::DecimalMark;
pub(crate) use places::Places;
use sgraph_format::Cost;

use self::shape::Shape;
use crate::source::{FileId, Findings, Place};

const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b'|'];

/// A cell's text without its padding.
pub(crate) struct Cell {
    pub(crate) text: String,
    pub(crate) place: Place,
}

/// A row that is not blank, without its empty cells at the end.
type Row = Vec<Cell>;

/// One way from one state to another.
pub(crate) struct Route<'a> {
    pub(crate) from: &'a Cell,
    pub(crate) to: &'a Cell,
    pub(crate) cost: Cost,
    pub(crate) place: Place,
}

pub(crate) struct Sheet {
    file: FileId,
    text: Arc<str>,
    /// The rows under each delimiter.
    readings: [OnceCell<Vec<Row>>; DELIMITERS.len()],
}

impl Sheet {
    pub(crate) fn new(file: FileId, text: Arc<str>) -> Self {
        Self { file, text, readings: Default::default() }
    }

    /// The routes, in the file's order. The agent's states are what tells a header from a title.
    pub(crate) fn routes(
        &self,
        places: &Places<'_>,
        mark: Option<DecimalMark>,
        findings: &mut Findings,
    ) -> Option<Vec<Route<'_>>> {
        let present = DELIMITERS
            .into_iter()
            .zip(&self.readings)
            .filter(|&(delimiter, _)| self.text.contains(char::from(delimiter)));
        let readings = present.filter_map(|(delimiter, rows)| {
            let rows = rows.get_or_init(|| self.split(delimiter));
            Some((delimiter, rows, Shape::find(rows, places)?))
        });
        // A tab may be padding and a comma a decimal mark; the true delimiter leaves the most names whole.
        let names = |rows: &[Row]| rows.iter().flatten().filter_map(|cell| places.find(cell)).count();
        let Some((delimiter, rows, shape)) = readings.min_by_key(|(_, rows, _)| Reverse(names(rows))) else {
            return findings.error_with(self.file.at(0..0), "this is no table of moves", || {
                "it needs columns from, to and cost, or the agent's states across the top and down the side".into()
            });
        };
        let is_row = |line: &str| line.matches(char::from(delimiter)).count() >= 2;
        if let Some(cell) = rows.iter().flatten().find(|cell| cell.text.lines().skip(1).any(is_row)) {
            return findings.error(cell.place, "a quote opens here and is not closed before the next row");
        }
        let mut entries = shape.entries(places, findings);
        // The diagonal is no move, whatever a spreadsheet shows there.
        entries.retain(|[from, to, cost]| !cost.text.is_empty() && places.name(from) != places.name(to));
        let convention =
            numbers::Convention::new(mark, delimiter, entries.iter().map(|[.., cost]| cost.text.as_str()));
        let mut routes = Vec::new();
        for [from, to, cell] in entries {
            routes.extend(convention.read(cell, findings).map(|cost| Route {
                from,
                to,
                cost,
                place: cell.place,
            }));
        }
        Some(routes)
    }

    fn split(&self, delimiter: u8) -> Vec<Row> {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(self.text.as_bytes());
        let mut rows = Vec::new();
        for record in reader.records().map_while(Result::ok) {
            let mut cursor = record.position().map_or(0, |position| position.byte() as usize);
            cursor +=
                self.text.get(cursor..).map_or(0, |rest| rest.len() - rest.trim_start_matches('\n').len());
            let cell = |raw: &str| {
                let text = unpadded(raw);
                // Near enough to point at: only doubled quotes make a cell differ from its text.
                let window = self
                    .text
                    .get(cursor..self.text.ceil_char_boundary(cursor + raw.len() + 8))
                    .unwrap_or_default();
                let start = cursor + window.find(text).unwrap_or(0);
                cursor = start + text.len();
                Cell { text: text.to_owned(), place: self.file.at(start..cursor) }
            };
            let mut row: Row = record.iter().map(cell).collect();
            row.truncate(row.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1));
            rows.extend((!row.is_empty()).then_some(row));
        }
        rows
    }
}

/// Quotes after padding are not quoting to a CSV reader, but they are to the person who typed them.
fn unpadded(raw: &str) -> &str {
    let text =
        raw.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}'));
    text.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).map_or(text, str::trim)
}
