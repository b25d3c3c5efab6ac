//! A CSV file with a row of headings.

use std::{cell::OnceCell, cmp::Reverse, collections::HashMap, sync::Arc};

use sgraph_format::Cost;

use super::{
    grid::{self, Cell, DELIMITERS, Grid, MAX_TITLE_ROWS, Row, filled},
    numbers::{Convention, looks_numeric},
    trimmings::{is_note, is_total},
};
use crate::source::{FileId, Findings};

/// Headings so common that they tell the row of headings from a title of the same width.
const USUAL_HEADINGS: &[&str] =
    &["id", "name", "place", "order", "job", "from", "to", "time", "cost", "kind"];

pub(crate) struct Table {
    delimiter: u8,
    headings: Vec<Cell>,
    rows: Vec<Vec<Cell>>,
    /// For each column.
    conventions: Vec<OnceCell<Convention>>,
}

impl Table {
    pub(crate) fn read(file: FileId, text: Arc<str>, findings: &mut Findings) -> Option<Self> {
        let mut delimiters: Vec<u8> = grid::delimiters(&text);
        delimiters.extend(delimiters.is_empty().then_some(b','));
        let readings = delimiters.into_iter().filter_map(|delimiter| {
            let grid: Grid = Grid::split(file, &text, delimiter);
            Some((find_header(&grid.rows)?, grid))
        });
        let Some((header, grid)) = readings.min_by_key(|(header, grid)| Reverse(fit(&grid.rows[*header..])))
        else {
            return findings.error(file.at(0..0), "this file is empty, but needs a row of headings");
        };
        grid.check_quotes(findings)?;
        let mut rows: Vec<Row> = grid.rows;
        let mut headings: Row = rows.drain(..=header).next_back()?;
        rows.retain(|row| !row.iter().map(|it| &it.text).eq(headings.iter().map(|it| &it.text)));
        while rows.last().is_some_and(|last| headings.len() > 1 && (is_note(last) || is_totals_row(last))) {
            rows.pop();
        }
        for row in &mut rows {
            row.iter()
                .skip(headings.len())
                .take(1)
                .for_each(|extra| grid::report_extra_cell(extra, findings));
            let empty: Cell = Cell { text: String::new(), place: row.last()?.place };
            row.resize(headings.len(), empty);
        }
        let margin: usize = rows
            .iter()
            .chain([&headings])
            .filter_map(|row| row.iter().position(|it| !it.text.is_empty()))
            .min()?;
        rows.iter_mut().chain([&mut headings]).for_each(|row| drop(row.drain(..margin)));
        let conventions: Vec<OnceCell<Convention>> = headings.iter().map(|_| OnceCell::new()).collect();
        Some(Self { delimiter: grid.delimiter, headings, rows, conventions })
    }

    pub(crate) fn headings(&self) -> &[Cell] {
        &self.headings
    }

    /// The column of this heading. Case, padding and a unit in brackets do not count.
    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        let whole = |text: &str| text.trim().to_lowercase();
        let bare = |text: &str| whole(text.split(['(', '[']).next().unwrap_or(text));
        let position =
            |key: &dyn Fn(&str) -> String| self.headings.iter().position(|it| key(&it.text) == whole(name));
        position(&whole).or_else(|| position(&bare))
    }

    /// Each is as wide as the headings.
    pub(crate) fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    /// A cell of the column, as a number with a sign.
    pub(crate) fn number(&self, column: usize, cell: &Cell, findings: &mut Findings) -> Option<f64> {
        let number: Option<f64> = self.convention(column).plain(cell, findings)?.parse().ok();
        number.filter(|it| it.is_finite()).or_else(|| findings.error(cell.place, "this number is too large"))
    }

    /// A cell of the column, as a cost in `plant_unit`.
    pub(crate) fn cost(
        &self,
        column: usize,
        cell: &Cell,
        _plant_unit: &str,
        findings: &mut Findings,
    ) -> Option<Cost> {
        self.convention(column).read(cell, findings)
    }

    fn convention(&self, column: usize) -> &Convention {
        let texts = self.rows.iter().map(|row| row[column].text.as_str());
        self.conventions[column].get_or_init(|| Convention::new(None, self.delimiter, texts))
    }
}

/// The first row that is as wide as most are, unless it is a title.
fn find_header(rows: &[Row]) -> Option<usize> {
    let usual =
        |row: &Row| row.iter().filter(|it| USUAL_HEADINGS.contains(&it.text.to_lowercase().as_str())).count();
    let numbers = |row: &Row| row.iter().filter(|cell| looks_numeric(&cell.text)).count();
    // For each width: how many rows have it, and the first of them.
    let mut widths: HashMap<usize, (usize, &Row)> = HashMap::new();
    rows.iter()
        .filter(|row| row.len() > 1)
        .for_each(|row| widths.entry(row.len()).or_insert((0, row)).0 += 1);
    let likeliest = widths
        .iter()
        .max_by_key(|&(width, &(count, first))| (count, usual(first), numbers(first) == 0, width));
    let width: usize = likeliest.map_or(1, |(&width, _)| width);
    let is_candidate = |&at: &usize| rows[at].len() >= width && (at + 1 == rows.len() || !is_note(&rows[at]));
    let mut header: usize =
        (0..rows.len().min(MAX_TITLE_ROWS)).find(is_candidate).or((!rows.is_empty()).then_some(0))?;
    // Rows that are all too wide are a mistake to report, and do not make the headings a title.
    if header > 0 && usual(&rows[header]) == 0 && (numbers(&rows[header]) > 0 || usual(&rows[header - 1]) > 0)
    {
        header -= 1;
    }
    let mut near =
        (header..rows.len()).take(MAX_TITLE_ROWS).take_while(|&at| at == header || numbers(&rows[at]) == 0);
    let widest_below = |at: usize| rows[at..].iter().all(|row| row.len() <= rows[at].len());
    Some(near.find(|&at| usual(&rows[at]) > 0 && (at == header || widest_below(at))).unwrap_or(header))
}

/// How well a delimiter has split the headings and the rows under them.
fn fit(rows: &[Row]) -> usize {
    // A tab beside a comma is padding.
    let is_cut = |cell: &Cell| {
        DELIMITERS.map(char::from).iter().any(|&it| cell.text.starts_with(it) || cell.text.ends_with(it))
    };
    rows.iter().filter(|row| row.len() > 1 && rows[0].len() > 1 && !row.iter().any(is_cut)).count()
}

fn is_totals_row(row: &Row) -> bool {
    let mut cells = filled(row);
    cells.next().is_some_and(is_total)
        && cells.all(|cell| cell.text.starts_with(|it: char| it.is_ascii_digit()))
}
