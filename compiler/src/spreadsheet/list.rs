//! A file with a row for each route.

use std::borrow::Cow;

use specter_support::did_you_mean;

use super::{
    Cell, End, Places,
    columns::{self, Columns},
    contents::{Contents, Entry},
    grid::{Row, filled, indent, repeats, report_extra_cell},
    headings::{Heading, find_column},
    keys::{Keys, PlantUnit},
    numbers::looks_numeric,
    quantity::{Quantity, is_no_route, is_value},
    tally::Tally,
    trimmings::{is_note, is_total, is_units_row},
    units::{Notation, Unit},
    vocabulary,
};
use crate::source::{Findings, Place};

pub(super) struct List<'a> {
    pub(super) titles: &'a [Row],
    header: Option<&'a Row>,
    /// Whether the headings are unknown, so that `ends` are simply the first two columns.
    is_assumed: bool,
    ends: [usize; 2],
    units: Option<&'a Row>,
    rows: Vec<&'a Row>,
}

impl<'a> List<'a> {
    /// The list whose headings are in row `at`.
    pub(super) fn headed(rows: &'a [Row], at: usize, places: &Places<'_>, keys: &Keys) -> Option<Self> {
        let ends: [usize; 2] = columns::ends(&rows[at], &rows[at + 1..], places, keys)?;
        Some(Self::new(&rows[..at], Some(&rows[at]), ends, &rows[at + 1..], places))
    }

    /// The list whose first route is in row `at`. Two good cells of three are enough, so that a faulty
    /// first row is reported and not taken for a title.
    pub(super) fn bare(rows: &'a [Row], at: usize, places: &Places<'_>) -> Option<Self> {
        let first: usize = indent(&rows[at]);
        let [from, to, cost, ..] = &rows[at][first..] else { return None };
        let fits: bool = match places.are_known() {
            true => {
                [places.has(from), places.has(to), looks_numeric(&cost.text)]
                    .into_iter()
                    .filter(|&good| good)
                    .count()
                    >= 2
            }
            false => {
                !to.text.is_empty()
                    && (Quantity::parse(&cost.text, None).is_some() || is_no_route(&cost.text))
            }
        };
        let below_header: usize = at - usize::from(at > 1 && is_units_row(&rows[at - 1]));
        let is_header = |row: &&Row| {
            row.len() == first + 3 || (rows[at].len() > first + 3 && row.len() >= rows[at].len())
        };
        let list = || match rows[..below_header].last().filter(is_header) {
            Some(header) => Self::new(
                &rows[..below_header - 1],
                Some(header),
                [first, first + 1],
                &rows[below_header..],
                places,
            ),
            None => Self::new(&rows[..at], None, [first, first + 1], &rows[at..], places),
        };
        fits.then(|| Self { is_assumed: true, ..list() })
    }

    fn new(
        titles: &'a [Row],
        header: Option<&'a Row>,
        ends: [usize; 2],
        below: &'a [Row],
        places: &Places<'_>,
    ) -> Self {
        let end_cells =
            |row: &'a Row| ends.into_iter().filter_map(|at| row.get(at)).filter(|it| !it.text.is_empty());
        let has_no_state = |row: &'a Row| !end_cells(row).any(|cell| places.has(cell));
        let units: Option<&Row> =
            below.first().filter(|row| header.is_some() && has_no_state(row) && is_units_row(row));
        let is_totals = |row: &'a Row| {
            let names: usize = end_cells(row).filter(|it| !is_total(it) && !is_no_route(&it.text)).count();
            names == 0 && filled(row).any(is_total)
        };
        let is_trimming = |row: &'a Row| {
            header.is_some_and(|header| repeats(row, header))
                || (has_no_state(row) && (is_note(row) || is_totals(row)))
        };
        let mut rows: Vec<&Row> =
            below[usize::from(units.is_some())..].iter().filter(|row| !is_trimming(row)).collect();
        // Sums without a label.
        rows.pop_if(|last| end_cells(last).next().is_none() && last.iter().all(|cell| is_value(&cell.text)));
        Self { titles, header, is_assumed: false, ends, units, rows }
    }

    pub(super) fn names(&self, places: &Places<'a>) -> Vec<End<'a>> {
        self.rows
            .iter()
            .flat_map(|row| self.ends.map(|at| row.get(at)))
            .flatten()
            .map(|cell| places.end(cell))
            .collect()
    }

    pub(super) fn contents(
        &self,
        places: &Places<'a>,
        keys: &Keys,
        plant: &PlantUnit,
        findings: &mut Findings,
    ) -> Option<Contents<'a>> {
        let width: usize = self.header.map_or(self.ends[0] + 3, Vec::len);
        self.rows
            .iter()
            .filter_map(|row| row.get(width))
            .for_each(|extra| report_extra_cell(extra, findings));
        let (cost, mut heading): (usize, Option<(Heading, Place)>) = match self.header {
            Some(header) => {
                self.cost_column(header, keys, plant, findings).map(|(at, heading)| (at, Some(heading)))?
            }
            None => refuse_column_keys(keys, findings).map(|()| (width - 1, None))?,
        };
        let mut own_units: Option<usize> =
            heading.as_ref().and_then(|(heading, _)| self.unit_column(cost, heading));
        if let (Some(at), Some((heading, place))) = (own_units, &mut heading) {
            // One unit for all rows is as good as a heading, and meets `scale` as a heading does.
            let cells: Vec<&Cell> =
                self.rows.iter().filter_map(|row| row.get(at)).filter(|it| !it.text.is_empty()).collect();
            let unit = |cell: &Cell| Notation::parse(&cell.text, heading.measure);
            if cells.iter().all(|cell| unit(cell) == unit(cells[0])) {
                (heading.notation, *place, own_units) = (unit(cells[0]), cells[0].place, None);
            }
        }
        let (mut entries, mut costless): (Vec<Entry<'a>>, Tally) = Default::default();
        for &row in &self.rows {
            let cell = |at: usize| row.get(at).filter(|cell| !cell.text.is_empty());
            let [Some(from), Some(to)] = self.ends.map(cell) else {
                findings.error::<()>(row.last()?.place, "this row lacks a from or a to");
                continue;
            };
            costless.add_if(cell(cost).is_none() && !places.same(from, to), from.place);
            let cost: Option<Cow<'a, Cell>> = cell(cost).map(|cost| match own_units.and_then(cell) {
                Some(unit) if looks_numeric(&cost.text) => {
                    Cow::Owned(Cell { text: format!("{} {}", cost.text, unit.text), place: cost.place })
                }
                _ => Cow::Borrowed(cost),
            });
            entries.extend(cost.map(|cost| Entry { from: places.end(from), to: places.end(to), cost }));
        }
        costless.warn(
            ["row has", "rows have"],
            "no cost, and so no route",
            "`-` in the cell says that this is meant",
            findings,
        );
        Some(Contents { entries, heading })
    }

    /// The column of costs, with its heading and the place that gives its unit.
    fn cost_column(
        &self,
        header: &'a Row,
        keys: &Keys,
        plant: &PlantUnit,
        findings: &mut Findings,
    ) -> Option<(usize, (Heading, Place))> {
        if self.is_assumed {
            findings.warn_with(
                header.get(self.ends[0])?.place,
                "these headings are unknown, so the first two columns are read as from and to",
                || "name the columns with `from` and `to` beside `file`, or head them so".into(),
            );
        }
        let headings: Vec<(Heading, Place)> = Heading::of_columns(header, self.units);
        let ignored: Vec<usize> =
            keys.ignore.iter().map(|key| named_column(header, key, findings)).collect::<Option<_>>()?;
        let is_open =
            |at: &usize| !header[*at].text.is_empty() && !self.ends.contains(at) && !ignored.contains(at);
        let meanings: Vec<Heading> = headings.iter().map(|(heading, _)| heading.clone()).collect();
        let columns: Columns<'_> =
            Columns { header, headings: &meanings, open: (0..header.len()).filter(is_open).collect() };
        let cost: usize = match &keys.cost {
            Some(key) => {
                Some(named_column(header, key, findings)?).filter(|at| !self.ends.contains(at)).or_else(
                    || findings.error(key.place, "this column holds the places, so it cannot be the cost"),
                )?
            }
            None => columns.cost(plant, keys.scale.is_some(), findings)?,
        };
        columns.warn_of_unread(cost, &self.rows, findings);
        Some((cost, headings.into_iter().nth(cost)?))
    }

    /// The column that gives each row's unit: the first such after the costs, or else before them.
    fn unit_column(&self, cost: usize, heading: &Heading) -> Option<usize> {
        let header: &Row = self.header?;
        let holds_units = |&at: &usize| {
            let mut cells = self.rows.iter().filter_map(|row| row.get(at)).filter(|it| !it.text.is_empty());
            let fits = |unit: Unit| heading.dimension().is_none_or(|it| it == unit.dimension);
            let own: Heading = Heading::new(&header[at].text);
            own.has(vocabulary::UNIT)
                && own.measure.is_none_or(|it| Some(it) == heading.dimension())
                && cells.any(|cell| Unit::parse(&cell.text, heading.measure).is_some_and(fits))
        };
        (cost + 1..header.len()).chain(0..cost).filter(|_| heading.notation.is_none()).find(holds_units)
    }
}

pub(super) fn named_column(header: &[Cell], key: &Cell, findings: &mut Findings) -> Option<usize> {
    find_column(header, &key.text).or_else(|| {
        findings.error_with(key.place, format!("no one column of the file is headed `{}`", key.text), || {
            did_you_mean(&key.text, filled(header).map(|cell| cell.text.as_str()))
        })
    })
}

pub(super) fn refuse_column_keys(keys: &Keys, findings: &mut Findings) -> Option<()> {
    keys.columns().next().map_or(Some(()), |key| {
        findings.error(key.place, "this names a column, but the file is no list with headings")
    })
}
