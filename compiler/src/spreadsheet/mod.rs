//! Travel times from a CSV file, as spreadsheets really save them.

mod grid;
mod headings;
mod numbers;
mod places;
mod shape;
mod table;
mod trimmings;

use std::{cell::OnceCell, cmp::Reverse, collections::HashSet, sync::Arc};

pub(crate) use numbers::DecimalMark;
pub(crate) use places::Places;
use sgraph_format::Cost;

pub(crate) use grid::Cell;
pub(crate) use table::Table;

use self::{
    grid::{DELIMITERS, Grid, Row},
    shape::Shape,
};
use crate::source::{FileId, Findings, Place};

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
            let rows = rows.get_or_init(|| Grid::split(self.file, &self.text, delimiter).rows);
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

    /// The places that the file names, in order of first appearance. Of spellings that differ only in
    /// case, the first stands for all.
    pub(crate) fn places(&self, findings: &mut Findings) -> Option<Vec<Cell>> {
        let candidates = |(delimiter, rows): (u8, &OnceCell<Vec<Row>>)| {
            let rows: &[Row] = rows.get_or_init(|| Grid::split(self.file, &self.text, delimiter).rows);
            let mut seen: HashSet<String> = HashSet::new();
            let mut names: Vec<Cell> = Shape::names(rows)?.into_iter().cloned().collect();
            names.retain(|cell| !cell.text.is_empty() && seen.insert(cell.text.to_lowercase()));
            Some(names)
        };
        DELIMITERS.into_iter().zip(&self.readings).find_map(candidates).or_else(|| {
            findings.error_with(self.file.at(0..0), "this is no table of moves", || {
                "it needs columns from, to and cost, or the places across the top and down the side".into()
            })
        })
    }
}
