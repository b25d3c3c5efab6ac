//! A file with a row for each place that moves start from, and a column for each that they end at.

use std::{borrow::Cow, collections::HashSet};

use super::{
    Cell, End, Places,
    contents::{Contents, Entry},
    grid::{Row, filled, indent, repeats, report_extra_cell},
    headings::Heading,
    numbers::looks_numeric,
    quantity::{is_no_route, is_value},
    trimmings::{is_dashes, is_note, is_total, is_units_row},
    vocabulary,
};
use crate::source::Findings;

/// One of this many rows under a header has to name one of its columns.
const ROWS_TO_CONFIRM: usize = 3;

pub(super) struct Matrix<'a> {
    pub(super) titles: &'a [Row],
    /// The corner, or else a cell of a row of units.
    caption: Option<&'a Cell>,
    columns: Vec<End<'a>>,
    /// The column of the first cost.
    first: usize,
    /// With the columns of totals and remarks.
    width: usize,
    rows: Vec<&'a Row>,
    labels: Labels,
}

/// Where the rows' names come from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Labels {
    /// The cell before the costs.
    Written,
    /// The columns, in order.
    Columns,
    /// The agent's states, in order, which also name the columns.
    States,
}

impl<'a> Matrix<'a> {
    /// The matrix with names across row `at` and down the side.
    pub(super) fn named(rows: &'a [Row], at: usize, places: &Places<'a>) -> Option<Self> {
        let (header, mut matrix): (&Row, Self) = (&rows[at], Self::under(rows, at, places));
        matrix.rows.retain(|row| !is_dashes(row));
        let label: usize = indent(matrix.rows.first()?);
        let (corner, columns): (&Cell, &[Cell]) = header.get(label..)?.split_first()?;
        let names_a_column = |row: &&&'a Row| {
            row.get(label).is_some_and(|name| columns.iter().any(|it| places.same(it, name)))
        };
        let confirming: usize = matrix.rows.iter().take(ROWS_TO_CONFIRM).filter(names_a_column).count();
        let fits: bool = match places.are_known() {
            true => {
                !places.has(corner)
                    && columns.iter().filter(|it| places.has(it)).count() >= 2
                    && confirming > 0
            }
            // The third cell of a list's row is a cost, and only by chance also a name.
            false => {
                let is_route: bool =
                    !corner.text.is_empty() && columns.len() == 2 && looks_numeric(&columns[1].text);
                let names_corner = |row: &&'a Row| {
                    row.get(label).is_some_and(|it| !it.text.is_empty() && places.same(it, corner))
                };
                let is_corner: bool = !looks_numeric(&corner.text) && !matrix.rows.iter().any(names_corner);
                columns.len() >= 2 && confirming >= 2 && !is_route && is_corner
            }
        };
        let has_unit = |cell: &&Cell| Heading::new(&cell.text).notation.is_some();
        matrix.caption = Some(corner).filter(has_unit).or(matrix.caption).or(Some(corner));
        // Sums without a label.
        let count: usize = matrix.rows.len();
        matrix.rows.pop_if(|last| count > columns.len() && indent(last) > label);
        fits.then(|| matrix.with_columns(columns, label + 1, places).without_remarks(places))
    }

    /// The matrix with names across row `at` and no corner: its rows have no names, or stick out to the left.
    pub(super) fn cornerless(rows: &'a [Row], at: usize, places: &Places<'a>) -> Option<Self> {
        let margin: usize = indent(&rows[at]);
        let columns: &[Cell] = &rows[at][margin..];
        if columns.len() < 2 || columns.iter().filter(|it| places.may_have(it)).count() < 2 {
            return None;
        }
        let matrix: Self = Self::under(rows, at, places).with_columns(columns, margin, places);
        let is_square: bool = matrix.rows.len() == matrix.columns.len();
        let is_labelled =
            |(row, column): (&&'a Row, &'a Cell)| row.get(margin).is_some_and(|it| places.same(it, column));
        let sticks_out: bool = matrix.rows.iter().any(|row| row.len() == margin + columns.len() + 1);
        if is_square && sticks_out && matrix.rows.iter().zip(columns).all(is_labelled) {
            return Some(Self { first: margin + 1, ..matrix });
        }
        // Numbers for names could as well be the first route of a list.
        let are_names: bool = places.are_known() && !columns.iter().any(|it| looks_numeric(&it.text));
        let has_values: bool =
            matrix.rows.first()?.iter().all(|it| is_value(&it.text) && !(are_names && places.has(it)));
        (has_values && (are_names || (is_square && matrix.has_blank_diagonal())))
            .then_some(Self { labels: Labels::Columns, ..matrix })
    }

    /// The matrix that starts in row `at` with no header. Its rows may have names.
    pub(super) fn headless(rows: &'a [Row], at: usize, places: &Places<'a>) -> Option<Self> {
        let mut matrix: Self = Self::of_rows(&rows[..at], &rows[at..], places);
        let margin: usize = matrix.rows.iter().map(|row| indent(row)).min()?;
        let width: usize = matrix.rows.iter().map(|row| row.len() - margin).max()?;
        let is_route = |row: &&Row| {
            row.get(margin..margin + 2).is_some_and(|ends| ends.iter().all(|it| places.may_have(it)))
        };
        let is_header = |row: &Row| row.len() >= margin + width && !row.iter().all(|it| is_value(&it.text));
        if (width == 3 && matrix.rows.iter().all(is_route)) || matrix.titles.last().is_some_and(is_header) {
            return None;
        }
        let labels: Option<Vec<&Cell>> =
            matrix.rows.iter().map(|row| row.get(margin).filter(|it| places.may_have(it))).collect();
        (matrix.first, matrix.width) = (margin, matrix.rows.len());
        if let Some(labels) = labels.filter(|labels| width == labels.len() + 1) {
            (matrix.first, matrix.columns) =
                (margin + 1, labels.into_iter().map(|it| places.end(it)).collect());
        } else if width <= matrix.width && matrix.width == places.states.len() {
            let state = |(name, row): (&'a String, &&Row)| End { name, is_state: true, place: row[0].place };
            (matrix.labels, matrix.columns) =
                (Labels::States, places.states.iter().zip(&matrix.rows).map(state).collect());
        }
        let has_values = |row: &&Row| row.iter().skip(matrix.first).all(|it| is_value(&it.text));
        (matrix.columns.len() >= 2 && matrix.rows.iter().all(has_values) && matrix.has_blank_diagonal())
            .then_some(matrix)
    }

    /// The rows under the header in row `at`, without columns as yet.
    fn under(rows: &'a [Row], at: usize, places: &Places<'a>) -> Self {
        let is_units = |row: &&Row| {
            is_units_row(row)
                && !is_dashes(row)
                && !row.iter().any(|it| places.has(it) || filled(&rows[at]).any(|name| name.text == it.text))
        };
        let units: Option<&Row> = rows.get(at + 1).filter(is_units);
        let mut matrix: Self =
            Self::of_rows(&rows[..at], &rows[at + 1 + usize::from(units.is_some())..], places);
        matrix.rows.retain(|row| !repeats(row, &rows[at]) || row.iter().all(|it| looks_numeric(&it.text)));
        Self { caption: units.and_then(|row| row.last()), ..matrix }
    }

    fn of_rows(titles: &'a [Row], rows: &'a [Row], places: &Places<'a>) -> Self {
        let is_trimming = |row: &Row| {
            filled(row).next().is_some_and(|it| (is_total(it) || is_note(row)) && !places.has(it))
        };
        let rows: Vec<&Row> = rows.iter().filter(|row| !is_trimming(row)).collect();
        Self { titles, caption: None, columns: Vec::new(), first: 0, width: 0, rows, labels: Labels::Written }
    }

    fn with_columns(self, cells: &'a [Cell], first: usize, places: &Places<'a>) -> Self {
        let totals: usize = cells.iter().rev().take_while(|it| is_total(it) && !places.has(it)).count();
        let columns: Vec<End<'a>> = cells[..cells.len() - totals].iter().map(|it| places.end(it)).collect();
        Self { columns, first, width: cells.len(), ..self }
    }

    /// Leaves out a last column that has no row, and text in place of costs.
    fn without_remarks(mut self, places: &Places<'a>) -> Self {
        let at: usize = self.first + self.columns.len().saturating_sub(1);
        let is_row = |last: &End<'a>, row: &&'a Row| {
            row.get(self.first - 1).is_some_and(|it| places.end(it).name == last.name)
        };
        let has_cost = |row: &&Row| row.get(at).is_some_and(|it| !it.text.is_empty() && is_value(&it.text));
        let has_text = |row: &&Row| row.get(at).is_some_and(|it| !is_value(&it.text));
        let is_text: bool = self.rows.iter().any(has_text) && !self.rows.iter().any(has_cost);
        self.columns
            .pop_if(|last| is_text && !last.is_state && !self.rows.iter().any(|row| is_row(last, row)));
        self
    }

    fn has_blank_diagonal(&self) -> bool {
        let is_blank =
            |text: &str| is_no_route(text) || text == "-1" || text.chars().all(|it| "0.,:".contains(it));
        self.rows.iter().zip(self.first..).all(|(row, at)| row.get(at).is_none_or(|it| is_blank(&it.text)))
    }

    pub(super) fn names(&self) -> Vec<End<'a>> {
        self.columns.clone()
    }

    pub(super) fn contents(&self, places: &Places<'a>, findings: &mut Findings) -> Option<Contents<'a>> {
        let heading: Option<Heading> = self.caption.map(|cell| Heading::new(&cell.text));
        if let Some((corner, heading)) = self.caption.zip(heading.as_ref()) {
            check_corner(corner, heading, findings);
        }
        let mut unmatched: HashSet<&str> = HashSet::new();
        for repeated in self.columns.iter().filter(|column| !unmatched.insert(column.name)) {
            findings.error::<()>(repeated.place, format!("column `{}` appears twice", repeated.name));
        }
        let mut entries: Vec<Entry<'a>> = Vec::new();
        for (from, &row) in self.row_names(places, findings)?.into_iter().zip(&self.rows) {
            row.iter()
                .skip(self.first + self.width)
                .take(1)
                .for_each(|extra| report_extra_cell(extra, findings));
            if !unmatched.remove(from.name) {
                findings.error::<()>(
                    from.place,
                    format!("the matrix is not square: row `{}` has no column of its own", from.name),
                );
            }
            let costs = self
                .columns
                .iter()
                .zip(row.iter().skip(self.first))
                .filter(|(_, cost)| !cost.text.is_empty());
            entries.extend(costs.map(|(&to, cost)| Entry { from, to, cost: Cow::Borrowed(cost) }));
        }
        for column in self.columns.iter().filter(|column| unmatched.contains(column.name)) {
            findings.error::<()>(
                column.place,
                format!("the matrix is not square: column `{}` has no row", column.name),
            );
        }
        Some(Contents { entries, heading: heading.zip(self.caption.map(|cell| cell.place)) })
    }

    fn row_names(&self, places: &Places<'a>, findings: &mut Findings) -> Option<Vec<End<'a>>> {
        let (rows, columns): (usize, usize) = (self.rows.len(), self.columns.len());
        match self.labels {
            Labels::Written => {
                return Some(
                    self.rows
                        .iter()
                        .map(|row| places.end(row.get(self.first - 1).unwrap_or(&row[0])))
                        .collect(),
                );
            }
            Labels::Columns if rows != columns => {
                let message: String =
                    format!("the rows have no names, and there are {rows} of them for {columns} columns");
                return findings.error_with(self.columns.first()?.place, message, || {
                    "start each row with its place; a row with no route needs at least a 0 on the diagonal".into()
                });
            }
            Labels::Columns => {}
            Labels::States => {
                let message: &str =
                    "the matrix names no places, so its rows and columns are the agent's states in order";
                findings.warn_with(self.columns.first()?.place, message, || {
                    "to be sure, put the names across the top".into()
                });
            }
        }
        Some(self.columns.clone())
    }
}

fn check_corner(corner: &Cell, heading: &Heading, findings: &mut Findings) {
    let names = |side: usize, word: &String| {
        vocabulary::ENDS[side].has(word) || vocabulary::FOREIGN_ENDS[side].has(word)
    };
    let is_transposed: bool = heading.starts_with("to")
        || heading
            .words
            .split_first()
            .is_some_and(|(first, rest)| names(1, first) && rest.iter().any(|it| names(0, it)));
    if is_transposed {
        findings.error_with::<()>(corner.place, "the corner says that the rows are where moves end", || {
            "moves start at the rows: transpose the matrix, or else empty this cell".into()
        });
    } else if looks_numeric(&corner.text) {
        findings.warn_with(
            corner.place,
            "the corner is a number, but this row and this column are read as names",
            || "if they are names, empty this cell; if they are costs, put the names above them".into(),
        );
    }
}
