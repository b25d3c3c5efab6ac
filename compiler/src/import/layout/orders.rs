//! A list of transport orders, as a user exports it.

use std::{collections::HashMap, path::Path, sync::Arc};

use specter_support::did_you_mean;

use super::{
    model::{Layout, PlaceId, Station},
    names::legal,
    notes::Note,
};
use crate::{
    limits,
    source::{FileId, Findings, Place as Span},
    spreadsheet::{Cell, Table},
};

/// The words that head each column. A heading may add any of the `FILLERS`.
const FROM: &[&str] = &[
    "from", "source", "src", "origin", "pickup", "pick", "start", "von", "quelle", "abholort", "de",
    "origine",
];
const TO: &[&str] = &[
    "to",
    "destination",
    "dest",
    "dst",
    "target",
    "dropoff",
    "drop",
    "delivery",
    "deliver",
    "sink",
    "end",
    "nach",
    "ziel",
    "senke",
    "vers",
];
const ID: &[&str] = &[
    "order",
    "job",
    "task",
    "transport",
    "transportorder",
    "auftrag",
    "auftragsnummer",
    "auftragsnr",
    "commande",
    "",
];
const FILLERS: &[&str] = &[
    "station", "location", "loc", "place", "point", "node", "waypoint", "position", "name", "id", "no", "nr",
    "number", "code", "at",
];

pub(super) struct Order {
    pub(super) name: String,
    /// Positions among the layout's stations.
    pub(super) ends: [usize; 2],
}

#[derive(Clone, Copy, PartialEq)]
enum Target {
    Station(usize),
    Place(PlaceId),
}

/// What each name stands for, in the order in which they are tried: as written, and then in any case.
struct Directory([HashMap<String, Vec<Target>>; 6]);

impl Directory {
    fn new(layout: &Layout) -> Self {
        let mut directory = Self(Default::default());
        let mut add = |rank: usize, name: &str, target: Target| {
            for (map, key) in [(rank, name.to_owned()), (rank + 3, folded(name))] {
                let targets: &mut Vec<Target> = directory.0[map].entry(key).or_default();
                targets.extend((targets.last() != Some(&target)).then_some(target));
            }
        };
        for (at, station) in layout.stations.iter().enumerate() {
            add(0, &station.name, Target::Station(at));
            station.aliases.iter().for_each(|alias| add(2, alias, Target::Station(at)));
        }
        layout.place_ids().for_each(|id| add(1, &layout.place(id).name, Target::Place(id)));
        directory
    }

    fn find(&self, name: &str) -> &[Target] {
        let (exact, loose) = self.0.split_at(3);
        let key: String = folded(name);
        let found =
            exact.iter().find_map(|map| map.get(name)).or_else(|| loose.iter().find_map(|map| map.get(&key)));
        found.map_or(&[], Vec::as_slice)
    }
}

fn folded(name: &str) -> String {
    legal(&name.split_whitespace().collect::<Vec<&str>>().join(" ")).to_lowercase()
}

/// A place that an order names becomes a station of the layout.
pub(super) fn read(
    file: FileId,
    text: Arc<str>,
    path: &Path,
    layout: &mut Layout,
    findings: &mut Findings,
) -> Option<Vec<Order>> {
    let table: Table = Table::read(file, text, findings)?;
    let [from, to]: [Option<usize>; 2] = [FROM, TO].map(|words| end_column(&table, words, findings));
    let ends: [usize; 2] = [from?, to?];
    let id: Option<usize> = ID.iter().find_map(|word| id_column(&table, word));
    for (at, heading) in table.headings().iter().enumerate() {
        if !ends.contains(&at) && id != Some(at) && !heading.text.is_empty() {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            layout.notes.about(Note::LeftOut, &format!("the other columns of {name}"), &heading.text);
        }
    }
    let directory: Directory = Directory::new(layout);
    let mut added: HashMap<PlaceId, usize> = HashMap::new();
    let mut ids: HashMap<&str, Span> = HashMap::new();
    let mut orders: Vec<Order> = Vec::new();
    for (number, row) in (1..).zip(table.rows()) {
        findings.accept(row[ends[0]].place, limits::AGENTS.check(number))?;
        let id: Option<&Cell> = id.map(|column| &row[column]).filter(|cell| !cell.text.is_empty());
        if let Some((cell, first)) = id.and_then(|cell| Some((cell, ids.insert(&cell.text, cell.place)?))) {
            findings.clash(
                cell.place,
                format!("two orders are called `{}`", cell.text),
                first,
                "each needs its own id",
            );
        }
        let [from, to]: [Option<usize>; 2] = [0, 1].map(|end| {
            let cell: &Cell = &row[ends[end]];
            let station: usize = match resolve(cell, &directory, layout, findings)? {
                Target::Station(station) => station,
                Target::Place(place) => *added.entry(place).or_insert_with(|| {
                    layout.stations.push(Station::at(place, &layout.places[place.0].name));
                    layout.stations.len() - 1
                }),
            };
            match layout.stations[station].stops.iter().any(|stop| [stop.picks, stop.drops][end]) {
                true => Some(station),
                false => findings
                    .error(cell.place, format!("the layout allows no `{}` here", ["pick", "drop"][end])),
            }
        });
        let name: String = id.map_or_else(|| format!("order{number}"), |cell| cell.text.clone());
        orders.extend(from.zip(to).map(|ends| Order { name, ends: ends.into() }));
    }
    Some(orders)
}

fn resolve(cell: &Cell, directory: &Directory, layout: &Layout, findings: &mut Findings) -> Option<Target> {
    if cell.text.is_empty() {
        return findings.error(cell.place, "an order needs both a station to come from and one to go to");
    }
    match directory.find(&cell.text) {
        [target] => Some(*target),
        [] => findings.error_with(
            cell.place,
            format!("the layout has no open station or place `{}`", cell.text),
            || {
                let stations = layout.stations.iter().map(|station| station.name.as_str());
                did_you_mean(
                    &cell.text,
                    stations.chain(layout.places.iter().map(|place| place.name.as_str())),
                )
            },
        ),
        _ => findings.error_with(
            cell.place,
            format!("`{}` could be several stations or places", cell.text),
            || "give one's exact id, or a place at which it is served".into(),
        ),
    }
}

/// A heading's letters in lower case, without the fillers after them: `Pick-up Location` is `pickup`.
fn stem(heading: &str) -> String {
    let plain: &str = heading.split(['(', '[']).next().unwrap_or(heading);
    let mut letters: String = plain.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
    let is_known = |word: &str| [FROM, TO, ID].iter().any(|words| words.contains(&word));
    while let Some(rest) =
        FILLERS.iter().filter(|_| !is_known(&letters)).find_map(|it| letters.strip_suffix(it))
    {
        letters.truncate(rest.len());
    }
    letters
}

/// With no word, a column that is called `id`, `name` or the like.
fn id_column(table: &Table, word: &str) -> Option<usize> {
    match word {
        "" => {
            ["id", "name", "no", "no.", "nr", "nr.", "number", "#"].iter().find_map(|name| table.column(name))
        }
        _ => table.headings().iter().position(|heading| stem(&heading.text) == word),
    }
}

/// The column that is headed by the first of the words, or else the only one that is headed by another.
fn end_column(table: &Table, words: &[&str], findings: &mut Findings) -> Option<usize> {
    let headings: &[Cell] = table.headings();
    let headed = |words: &[&str]| -> Vec<usize> {
        (0..headings.len()).filter(|&at| words.contains(&stem(&headings[at].text).as_str())).collect()
    };
    let plain: Vec<usize> = headed(&words[..1]);
    match (if plain.is_empty() { headed(words) } else { plain })[..] {
        [column] => Some(column),
        [] => findings.error_with(
            headings.first()?.place,
            format!("no column is headed `{}`", words[0]),
            || "orders need the headings `from` and `to`, and may have `id`".into(),
        ),
        [first, second, ..] => {
            let [a, b]: [&str; 2] = [first, second].map(|at| headings[at].text.as_str());
            findings.error_with(
                headings[second].place,
                format!("both `{a}` and `{b}` could be the column `{}`", words[0]),
                || format!("head only the right one `{}`", words[0]),
            )
        }
    }
}
