//! `[plant] coordinates`: where the places are. Only the page reads them.

use std::{
    collections::{HashMap, HashSet},
    rc::Rc,
};

use super::{Bindings, Grounder};
use crate::{
    read::syntax::Word,
    source::{Findings, Place},
    spreadsheet::{Cell, Places, Table},
};

/// Beyond any map's grid, and small enough that no sum overflows.
const MAX_METRES: f64 = 1e12;
/// The units that a heading may give, in metres.
const LENGTHS: [(&str, f64); 6] =
    [("m", 1.0), ("mm", 0.001), ("cm", 0.01), ("km", 1000.0), ("ft", 0.3048), ("in", 0.0254)];

/// A place on the floor.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spot {
    /// Spelt as the agents' state is.
    pub(crate) name: String,
    /// What the page calls it: its name, unless the file has another.
    pub(crate) label: String,
    /// In metres.
    pub(crate) x: f64,
    /// In metres, upwards.
    pub(crate) y: f64,
    /// May be empty.
    pub(crate) floor: String,
    pub(crate) kind: SpotKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SpotKind {
    Station,
    Charger,
    Bay,
    Plain,
}

impl SpotKind {
    fn named(word: &str) -> Option<Self> {
        match word.to_lowercase().as_str() {
            "station" => Some(Self::Station),
            "charger" => Some(Self::Charger),
            "bay" => Some(Self::Bay),
            "" => Some(Self::Plain),
            _ => None,
        }
    }
}

struct Columns {
    place: usize,
    axes: [usize; 2],
    floor: Option<usize>,
    kind: Option<usize>,
    label: Option<usize>,
}

impl Grounder<'_> {
    /// Needs the agents and their moves.
    pub(super) fn coordinates(&mut self, file: Option<&Word>) -> Option<()> {
        let file: &Word = file?;
        let table: Rc<Table> = self.table(file, &Bindings::NONE)?;
        let columns: Columns = Columns::find(&table, file.place, self.findings)?;
        let states: HashSet<&String> = self.ground.agents.iter().flat_map(|it| &it.item.states).collect();
        let states: Vec<String> = states.into_iter().cloned().collect();
        self.ground.spots = columns.spots(&table, &Places::new(&states), self.findings);
        if !self.findings.has_errors() {
            columns.warn_of_other_kinds(&table, self.findings);
            self.warn_of_missing_places(file.place);
        }
        Some(())
    }

    fn warn_of_missing_places(&mut self, key: Place) {
        let known: HashSet<&str> = self.ground.spots.iter().map(|spot| spot.name.as_str()).collect();
        let is_known = |state: &String| known.contains(state.as_str());
        let mut located = (self.ground.agents.iter().zip(&self.ground.moves))
            .filter(|(agent, _)| agent.item.states.iter().any(is_known))
            .peekable();
        if located.peek().is_none() {
            return self.findings.warn(key, "no place in this file is a state of any agent");
        }
        let mut seen: HashSet<&String> = HashSet::new();
        let missing: Vec<&String> = located
            .filter(|(_, moves)| !moves.is_empty())
            .flat_map(|(agent, _)| &agent.item.states)
            .filter(|&state| !is_known(state) && seen.insert(state))
            .collect();
        let message: String = match missing[..] {
            [] => return,
            [only] => format!("the place `{only}` has no coordinates"),
            [first, ..] => format!("{} places have no coordinates, such as `{first}`", missing.len()),
        };
        self.findings.warn_with(key, message, || "the page leaves out their lanes".into());
    }
}

impl Columns {
    fn find(table: &Table, key: Place, findings: &mut Findings) -> Option<Self> {
        let [place, x, y]: [Option<usize>; 3] = ["place", "x", "y"].map(|heading| {
            table.column(heading).or_else(|| {
                let place: Place = table.headings().first().map_or(key, |first| first.place);
                findings.error_with(place, format!("the coordinates have no column `{heading}`"), || {
                    "the headings are `place`, `x` and `y`, and optionally `floor`, `kind` and `label`".into()
                })
            })
        });
        let [floor, kind, label]: [Option<usize>; 3] = ["floor", "kind", "label"].map(|it| table.column(it));
        Some(Self { place: place?, axes: [x?, y?], floor, kind, label })
    }

    fn spots(&self, table: &Table, states: &Places<'_>, findings: &mut Findings) -> Vec<Spot> {
        let mut spots: Vec<Spot> = Vec::new();
        let mut seen: HashMap<String, (usize, Place)> = HashMap::new();
        // A file that also serves as a set may list places that have no position.
        for row in table.rows().iter().filter(|row| self.axes.iter().any(|&axis| !row[axis].text.is_empty()))
        {
            let Some(spot) = self.spot(table, row, states, findings) else { continue };
            let place: Place = row[self.place].place;
            match seen.get(&spot.name) {
                Some(&(earlier, _)) if spots[earlier] == spot => {}
                Some(&(_, other)) => {
                    let message: String = format!("the place `{}` is listed twice", spot.name);
                    findings.clash(place, message, other, "a place has one position, floor, kind and label");
                }
                None => {
                    seen.insert(spot.name.clone(), (spots.len(), place));
                    spots.push(spot);
                }
            }
        }
        spots
    }

    fn spot(
        &self,
        table: &Table,
        row: &[Cell],
        states: &Places<'_>,
        findings: &mut Findings,
    ) -> Option<Spot> {
        let name: &Cell = &row[self.place];
        if name.text.is_empty() {
            return findings.error(row[self.axes[0]].place, "this row has coordinates, but names no place");
        }
        let [x, y]: [Option<f64>; 2] = self.axes.map(|axis| {
            let (heading, cell): (&str, &Cell) = (&table.headings()[axis].text, &row[axis]);
            if cell.text.is_empty() {
                return findings.error(name.place, format!("the place `{}` has no `{heading}`", name.text));
            }
            let metres: f64 = table.number(axis, cell, findings)? * metres_per_unit(heading);
            (metres.abs() <= MAX_METRES)
                .then_some(metres)
                .or_else(|| findings.error(cell.place, "this coordinate is past the limit of 10¹² metres"))
        });
        let text = |column: Option<usize>| column.map_or("", |column| row[column].text.as_str());
        let name: &str = states.end(name).name;
        Some(Spot {
            name: name.to_owned(),
            label: Some(text(self.label)).filter(|label| !label.is_empty()).unwrap_or(name).to_owned(),
            x: x?,
            y: y?,
            floor: text(self.floor).to_owned(),
            kind: SpotKind::named(text(self.kind)).unwrap_or(SpotKind::Plain),
        })
    }

    fn warn_of_other_kinds(&self, table: &Table, findings: &mut Findings) {
        let kinds = self.kind.into_iter().flat_map(|kind| table.rows().iter().map(move |row| &row[kind]));
        let others: Vec<&Cell> = kinds.filter(|cell| SpotKind::named(&cell.text).is_none()).collect();
        let (first, message): (&Cell, String) = match others[..] {
            [] => return,
            [only] => (only, format!("the page has no symbol for the kind `{}`", only.text)),
            [first, ..] => (
                first,
                format!(
                    "the page has no symbol for the kinds of {} places, such as `{}`",
                    others.len(),
                    first.text
                ),
            ),
        };
        findings.warn_with(first.place, message, || {
            "it knows `station`, `charger` and `bay`, and draws any other as a plain place".into()
        });
    }
}

/// From a heading such as `x (mm)`.
fn metres_per_unit(heading: &str) -> f64 {
    let unit: &str = heading.split(['(', '[', ')', ']']).nth(1).unwrap_or_default().trim();
    LENGTHS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit)).map_or(1.0, |&(_, metres)| metres)
}
