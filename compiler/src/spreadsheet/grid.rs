//! A file's text, split into cells at one delimiter.

use crate::source::{FileId, Findings, Place};

/// Where two split a file equally well, the earlier is right: a comma may be a decimal mark.
const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b'|'];

/// Titles above a table take no more rows than this.
pub(super) const MAX_TITLE_ROWS: usize = 50;

/// A cell's text without its padding.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub(crate) text: String,
    pub(crate) place: Place,
}

/// A row that is not blank, without its empty cells at the end.
pub(super) type Row = Vec<Cell>;

pub(super) struct Grid {
    pub(super) delimiter: u8,
    pub(super) rows: Vec<Row>,
    /// The first cell whose quote swallows the rows after it.
    open_quote: Option<Place>,
}

impl Grid {
    /// The text split at each delimiter that it may have.
    pub(super) fn readings(file: FileId, text: &str) -> Vec<Self> {
        let stated: Option<u8> = stated_delimiter(text);
        let usual = DELIMITERS.into_iter().filter(|&it| Some(it) != stated && text.contains(char::from(it)));
        let mut delimiters: Vec<u8> = stated.into_iter().chain(usual).collect();
        delimiters.extend(delimiters.is_empty().then_some(b','));
        delimiters.into_iter().map(|delimiter| Self::split(file, text, delimiter)).collect()
    }

    fn split(file: FileId, text: &str, delimiter: u8) -> Self {
        /// Room for the delimiter and the quotes before a cell.
        const LEAD_BYTES: usize = 8;
        let mut reader: csv::Reader<&[u8]> = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        let mut grid: Self = Self { delimiter, rows: Vec::new(), open_quote: None };
        for record in reader.records().map_while(Result::ok) {
            let mut cursor: usize = record.position().map_or(0, |position| position.byte() as usize);
            cursor += text.get(cursor..).map_or(0, |rest| rest.len() - rest.trim_start_matches('\n').len());
            if cursor == 0 && stated_delimiter(text).is_some() {
                continue;
            }
            let cell = |(column, raw): (usize, &str)| {
                let content: &str = unpadded(raw);
                let written: String = content.replace('"', "\"\"");
                cursor = text.ceil_char_boundary(cursor + usize::from(column > 0));
                let end: usize = cursor + raw.len() - content.len() + written.len() + LEAD_BYTES;
                let window: &str = &text[cursor..text.ceil_char_boundary(end)];
                let found: Option<usize> = window.find(&written);
                let start: usize = cursor + found.or_else(|| window.find(content)).unwrap_or(0);
                cursor = start + if found.is_some() { written.len() } else { content.len() };
                let place: Place = file.at(start..cursor);
                let is_closed = || found.is_some() && text[cursor..].trim_start().starts_with('"');
                if content.contains('\n') && !is_closed() {
                    grid.open_quote.get_or_insert(place);
                }
                Cell { text: content.to_owned(), place }
            };
            let mut row: Row = record.iter().enumerate().map(cell).collect();
            row.truncate(row.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1));
            grid.rows.extend((!row.is_empty()).then_some(row));
        }
        grid
    }

    pub(super) fn check_quotes(&self, findings: &mut Findings) -> Option<()> {
        self.open_quote.map_or(Some(()), |place| {
            findings.error(place, "a quote opens here and is not closed before the next row")
        })
    }
}

pub(super) fn report_extra_cell(extra: &Cell, findings: &mut Findings) {
    findings.error_with::<()>(extra.place, "this row has more cells than the table has columns", || {
        "a number with a decimal comma needs quotes, or semicolons between the cells".into()
    });
}

/// What a first line such as `sep=;` tells Excel.
fn stated_delimiter(text: &str) -> Option<u8> {
    let (key, rest): (&str, &str) = text.lines().next()?.trim_matches('"').split_once('=')?;
    let delimiter: u8 = rest.bytes().next().filter(|it| it.is_ascii_punctuation() || *it == b'\t')?;
    key.eq_ignore_ascii_case("sep").then_some(delimiter)
}

/// Quotes after padding are not quoting to a CSV reader, but they are to the person who typed them.
fn unpadded(raw: &str) -> &str {
    let text: &str =
        raw.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}'));
    text.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).map_or(text, str::trim)
}

/// The cells that are not empty.
pub(super) fn filled(row: &[Cell]) -> impl Iterator<Item = &Cell> {
    row.iter().filter(|cell| !cell.text.is_empty())
}

/// The column of the first of them.
pub(super) fn indent(row: &[Cell]) -> usize {
    row.iter().take_while(|cell| cell.text.is_empty()).count()
}

/// Whether a row repeats the header, as it does on each page of a report.
pub(super) fn repeats(row: &[Cell], header: &[Cell]) -> bool {
    row.iter().map(|cell| &cell.text).eq(header.iter().map(|cell| &cell.text))
}

/// How many rows a delimiter has split cleanly. A tab beside a comma is only padding.
pub(super) fn clean_rows(rows: &[Row]) -> usize {
    let is_cut = |cell: &Cell| {
        [cell.text.bytes().next(), cell.text.bytes().last()]
            .iter()
            .flatten()
            .any(|it| DELIMITERS.contains(it))
    };
    rows.iter().filter(|row| row.len() > 1 && !row.iter().any(is_cut)).count()
}
