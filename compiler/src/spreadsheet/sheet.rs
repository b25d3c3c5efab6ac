//! A file of moves.

use std::{cmp::Reverse, collections::HashSet};

use sgraph_format::Cost;

use super::{
    Cell, End, Keys, Places,
    contents::{Contents, Entry},
    conversion::{Caption, Conversion, Remedy},
    costs::{CostReader, Remarks},
    grid::{Grid, MAX_TITLE_ROWS, Row, clean_rows},
    keys::PlantUnit,
    list::named_column,
    numbers::{Convention, looks_numeric},
    shape::Shape,
    tally::Tally,
};
use crate::source::{FileId, Findings, Place};

/// One way from one place to another.
pub(crate) struct Route<'a> {
    pub(crate) from: End<'a>,
    pub(crate) to: End<'a>,
    /// Before `scale`.
    pub(crate) cost: Cost,
    pub(crate) place: Place,
}

pub(crate) struct Sheet {
    file: FileId,
    readings: Vec<Grid>,
}

impl Sheet {
    pub(crate) fn new(file: FileId, text: &str) -> Self {
        Self { file, readings: Grid::readings(file, text) }
    }

    /// The routes, in the file's order.
    pub(crate) fn routes<'a>(
        &'a self,
        places: &Places<'a>,
        keys: &Keys,
        plant_unit: &str,
        findings: &mut Findings,
    ) -> Option<Vec<Route<'a>>> {
        let (grid, shape): (&Grid, Shape<'a>) = self.shape(places, keys, findings)?;
        warn_of_quoted_routes(grid, places, findings);
        let plant: PlantUnit = PlantUnit::new(plant_unit);
        let Contents { mut entries, heading } = shape.contents(places, keys, &plant, findings)?;
        // The diagonal is no move, whatever a spreadsheet shows there.
        entries.retain(|entry| entry.from.name != entry.to.name);
        let titles: &[Row] = if keys.unit.is_some() { &[] } else { shape.titles() };
        let caption: Option<Caption> = Caption::find(heading, titles, Remedy::Key, findings);
        let reader: CostReader = CostReader::new(
            entries.iter().map(|entry| entry.cost.text.as_str()),
            |numbers| Convention::new(keys.decimal, grid.delimiter, numbers),
            Conversion::settle(caption.as_ref(), keys, &plant, Remedy::Key, findings)?,
            (keys, plant, Remedy::Key),
        );
        let (mut routes, mut remarks): (Vec<Route<'a>>, Remarks) = Default::default();
        for Entry { from, to, cost: cell } in
            entries.into_iter().filter(|it| !reader.is_marker(&it.cost.text))
        {
            if let Some(reading) =
                reader.read(&cell.text).map_or_else(|fault| fault.report(&cell, findings), Some)
            {
                remarks.note(&reading, &cell.text, cell.place);
                routes.push(Route { from, to, cost: reading.cost, place: cell.place });
            }
        }
        remarks.warn_of_numbers(&reader, findings);
        if keys.no_route.is_none() {
            remarks.warn_of_markers(findings);
        }
        Some(routes)
    }

    /// The places that the file names, in order of first appearance. Of spellings that differ only in
    /// case, the first stands for all.
    pub(crate) fn places(&self, findings: &mut Findings) -> Option<Vec<Cell>> {
        let unknown: Places<'_> = Places::default();
        let (_, shape): (&Grid, Shape<'_>) = self.shape(&unknown, &Keys::default(), findings)?;
        let (mut cells, mut respelt): (Vec<Cell>, Tally) = Default::default();
        let (mut spellings, mut folded): (HashSet<&str>, HashSet<String>) = Default::default();
        for end in
            shape.names(&unknown).into_iter().filter(|end| !end.name.is_empty() && spellings.insert(end.name))
        {
            // Each column of a matrix is a place of its own.
            let is_new: bool = folded.insert(end.name.to_lowercase()) || matches!(shape, Shape::Matrix(_));
            respelt.add_if(!is_new, end.place);
            cells.extend(is_new.then(|| Cell { text: end.name.to_owned(), place: end.place }));
        }
        let help: &str = "if they are different places, list the agent's states";
        respelt.warn(
            ["name differs", "names differ"],
            "from an earlier one only in case, and will be read as that",
            help,
            findings,
        );
        Some(cells)
    }

    fn shape<'a>(
        &'a self,
        places: &Places<'a>,
        keys: &Keys,
        findings: &mut Findings,
    ) -> Option<(&'a Grid, Shape<'a>)> {
        // A tab may be padding and a comma a decimal mark; the true delimiter leaves the most names whole.
        let merit = |grid: &Grid| {
            let sample: &[Row] = &grid.rows[..grid.rows.len().min(2 * MAX_TITLE_ROWS)];
            Reverse((sample.iter().flatten().filter(|cell| places.has(cell)).count(), clean_rows(sample)))
        };
        let shapes =
            self.readings.iter().filter_map(|grid| Some((grid, Shape::find(&grid.rows, places, keys)?)));
        if let Some((grid, shape)) = shapes.min_by_key(|(grid, _)| merit(grid)) {
            return grid.check_quotes(findings).map(|()| (grid, shape));
        }
        let grid: &Grid = self.readings.iter().min_by_key(|grid| merit(grid))?;
        let widest: &[Cell] = grid
            .rows
            .iter()
            .take(MAX_TITLE_ROWS)
            .min_by_key(|row| Reverse(row.len()))
            .map_or(&[], Vec::as_slice);
        keys.ends.iter().flatten().try_for_each(|key| named_column(widest, key, findings).map(drop))?;
        findings.error_with(self.file.at(0..0), "this is no table of moves", || {
            "it needs columns from, to and cost, or the agent's states across the top\n\
             the keys `from`, `to` and `cost` beside `file` name columns with other headings"
                .into()
        })
    }
}

/// Two stray quotes make one cell of all the rows between them.
fn warn_of_quoted_routes(grid: &Grid, places: &Places<'_>, findings: &mut Findings) {
    let is_route = |line: &str| {
        let cells = || line.split(char::from(grid.delimiter)).map(str::trim);
        cells().any(|cell| places.find(cell).is_some()) && cells().any(looks_numeric)
    };
    let mut notes: Tally = Tally::default();
    grid.rows
        .iter()
        .flatten()
        .for_each(|cell| notes.add_if(cell.text.lines().skip(1).any(is_route), cell.place));
    let help: &str = "if those lines are routes, close the quote before them";
    notes.warn(["quoted cell has", "quoted cells have"], "lines that look like rows", help, findings);
}
