//! A CSV file with a row of headings.

use std::{cell::OnceCell, cmp::Reverse, collections::HashMap};

use sgraph_format::Cost;

use super::{
    Keys,
    conversion::{Caption, Conversion, Remedy},
    costs::{CostReader, Remarks},
    grid::{Cell, Grid, MAX_TITLE_ROWS, Row, clean_rows, filled, indent, repeats, report_extra_cell},
    headings::{Heading, find_column},
    keys::PlantUnit,
    numbers::{Convention, UNAMBIGUOUS_SPELLING, Unclear, looks_numeric},
    quantity::is_value,
    trimmings::{is_note, is_only_total, is_total, is_units_row},
    vocabulary::{UNIT, USUAL_HEADINGS},
};
use crate::source::{FileId, Findings, Place};

/// Text pasted from a web page or a mail has it between words, where nobody can tell it from a space.
pub(crate) const NO_BREAK_SPACE: char = '\u{a0}';

pub(crate) struct Table {
    delimiter: u8,
    titles: Vec<Row>,
    headings: Vec<Cell>,
    rows: Vec<Vec<Cell>>,
    columns: Vec<Column>,
}

/// How a column's numbers are read, which is settled when the first is asked for.
struct Column {
    heading: (Heading, Place),
    convention: OnceCell<Convention>,
    reader: OnceCell<Option<CostReader>>,
}

impl Table {
    pub(crate) fn read(file: FileId, text: impl AsRef<str>, findings: &mut Findings) -> Option<Self> {
        let readings = Grid::readings(file, text.as_ref())
            .into_iter()
            .filter_map(|grid| Some((find_header(&grid.rows)?, grid)));
        let merit = |rows: &[Row]| Reverse(if rows[0].len() > 1 { clean_rows(rows) } else { 0 });
        let Some((header, grid)) = readings.min_by_key(|(header, grid)| merit(&grid.rows[*header..])) else {
            return findings.error(file.at(0..0), "this file is empty, but needs a row of headings");
        };
        grid.check_quotes(findings)?;
        let mut titles: Vec<Row> = grid.rows;
        let mut rows: Vec<Row> = titles.split_off(header + 1);
        let mut headings: Row = titles.pop()?;
        rows.retain(|row| !repeats(row, &headings));
        let has_units: bool =
            rows.first().is_some_and(|row| is_units_row(row) && is_nameless(row, &headings));
        let units: Option<Row> = has_units.then(|| rows.remove(0));
        while headings.len() > 1
            && rows
                .split_last()
                .is_some_and(|(last, above)| is_footnote(last, above) || is_totals_row(last, above))
        {
            rows.pop();
        }
        for row in &mut rows {
            row.iter().skip(headings.len()).take(1).for_each(|extra| report_extra_cell(extra, findings));
            let empty: Cell = Cell { text: String::new(), place: row.last()?.place };
            row.resize(headings.len(), empty);
            for cell in row.iter_mut().filter(|cell| cell.text.contains(NO_BREAK_SPACE)) {
                cell.text = cell.text.replace(NO_BREAK_SPACE, " ");
            }
        }
        let margin: usize = rows.iter().chain([&headings]).map(|row| indent(row)).min()?;
        let column = |heading: (Heading, Place)| Column {
            heading,
            convention: OnceCell::new(),
            reader: OnceCell::new(),
        };
        let columns: Vec<Column> =
            Heading::of_columns(&headings, units.as_ref()).into_iter().skip(margin).map(column).collect();
        rows.iter_mut().chain([&mut headings]).for_each(|row| drop(row.drain(..margin)));
        Some(Self { delimiter: grid.delimiter, titles, headings, rows, columns })
    }

    pub(crate) fn headings(&self) -> &[Cell] {
        &self.headings
    }

    /// The one column of this heading. Case, padding and a unit in brackets do not count.
    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        find_column(&self.headings, name)
    }

    /// Each is as wide as the headings.
    pub(crate) fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    /// A cell of the column, as a number with a sign.
    pub(crate) fn number(&self, column: usize, cell: &Cell, findings: &mut Findings) -> Option<f64> {
        let convention: &Convention =
            self.columns[column].convention.get_or_init(|| self.convention(self.texts(column).collect()));
        let report = |unclear: Unclear| {
            findings.error_with(cell.place, format!("`{}` {unclear}", cell.text), || match unclear {
                Unclear::NotANumber => "write it as in 4.5 or -12".into(),
                Unclear::Ambiguous(_) => UNAMBIGUOUS_SPELLING.into(),
            })
        };
        let plain: String = convention.plain(&cell.text).map_or_else(report, Some)?;
        plain
            .parse()
            .ok()
            .filter(|it: &f64| it.is_finite())
            .or_else(|| findings.error(cell.place, "this number is too large"))
    }

    /// A cell of the column, as a cost in `plant_unit`, which is the same in every call.
    pub(crate) fn cost(
        &self,
        column: usize,
        cell: &Cell,
        plant_unit: &str,
        findings: &mut Findings,
    ) -> Option<Cost> {
        let reader: &CostReader =
            self.columns[column].reader.get_or_init(|| self.reader(column, plant_unit, findings)).as_ref()?;
        if cell.text.is_empty() {
            return findings.error(cell.place, format!("this row has no `{}`", self.headings[column].text));
        }
        reader
            .read(&cell.text)
            .map_or_else(|fault| fault.report(cell, findings), |reading| Some(reading.cost))
    }

    /// Also gives the warnings about the whole column.
    fn reader(&self, column: usize, plant_unit: &str, findings: &mut Findings) -> Option<CostReader> {
        let (keys, plant): (Keys, PlantUnit) = (Keys::default(), PlantUnit::new(plant_unit));
        let caption: Option<Caption> = Caption::find(
            Some(self.columns[column].heading.clone()),
            &self.titles,
            Remedy::Heading,
            findings,
        );
        let conversion: Conversion =
            Conversion::settle(caption.as_ref(), &keys, &plant, Remedy::Heading, findings)?;
        let reader: CostReader = CostReader::new(
            self.texts(column),
            |numbers| self.convention(numbers),
            conversion,
            (&keys, plant, Remedy::Heading),
        );
        let mut remarks: Remarks = Remarks::default();
        for cell in self.rows.iter().map(|row| &row[column]) {
            reader.read(&cell.text).iter().for_each(|reading| remarks.note(reading, &cell.text, cell.place));
        }
        remarks.warn_of_numbers(&reader, findings);
        Some(reader)
    }

    fn texts(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row[column].text.as_str())
    }

    /// The decimal mark that these numbers show, or else the rest of the table.
    fn convention(&self, numbers: Vec<&str>) -> Convention {
        let all = self.rows.iter().flatten().map(|cell| cell.text.as_str());
        Convention::new(None, self.delimiter, numbers).or_else(|| Convention::new(None, self.delimiter, all))
    }
}

/// The first row that is as wide as most are, unless it is a title.
fn find_header(rows: &[Row]) -> Option<usize> {
    let usual = |row: &[Cell]| row.iter().filter(|it| USUAL_HEADINGS.has(&it.text.to_lowercase())).count();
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
    if usual(&rows[header]) > 0 {
        return Some(header);
    }
    // `place` may also be a value, so one usual word alone does not make the rows above it titles.
    let is_prose = |row: &Row| row.iter().any(|cell| cell.text.contains([' ', ':']));
    let is_header = |&at: &usize| {
        let is_first_usual: bool = usual(&rows[at][indent(&rows[at])..][..1]) > 0;
        let follows_title: bool = rows[header..at].iter().all(is_prose) || (width == 1 && at == 1);
        (usual(&rows[at]) > 1 || is_first_usual && follows_title)
            && rows[at..].iter().all(|row| row.len() <= rows[at].len())
    };
    let mut near = (header + 1..rows.len()).take(MAX_TITLE_ROWS).take_while(|&at| numbers(&rows[at]) == 0);
    Some(near.find(is_header).unwrap_or(header))
}

/// Whether the row's first column is no name. `h` and `m` may well be places.
fn is_nameless(row: &[Cell], headings: &[Cell]) -> bool {
    let is_name =
        |cell: &Cell| cell.text.starts_with(char::is_alphanumeric) && !Heading::new(&cell.text).has(UNIT);
    !row.get(indent(headings)).is_some_and(is_name)
}

/// Where other rows hold only a name, a long name is no remark.
fn is_footnote(row: &Row, above: &[Row]) -> bool {
    is_note(row) && !above.iter().any(|other| filled(other).count() == 1 && !is_note(other))
}

/// Numbers under a label such as `Total`, or under a vaguer one or none if they are the sums of the rows `above`.
fn is_totals_row(row: &Row, above: &[Row]) -> bool {
    /// Sums of rounded numbers are a little off.
    const TOLERANCE: f64 = 1e-3;
    let number = |row: &Row, at: usize| row.get(at)?.text.replace(',', ".").parse::<f64>().ok();
    let is_sum = |at: usize| {
        let sum: f64 = above.iter().filter_map(|row| number(row, at)).sum();
        number(row, at).is_some_and(|total| (total - sum).abs() <= TOLERANCE * total.abs())
    };
    let is_unnamed: bool = above.first().is_some_and(|first| indent(first) < indent(row));
    let has_values: bool = filled(row).skip(1).all(|cell| is_value(&cell.text));
    match filled(row).next() {
        Some(label) if is_only_total(label) => has_values,
        Some(label) if is_total(label) => has_values && (0..row.len()).any(is_sum),
        _ => is_unnamed && (0..row.len()).all(|at| row[at].text.is_empty() || is_sum(at)),
    }
}
