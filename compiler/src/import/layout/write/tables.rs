//! The CSV files beside the plant.

use std::collections::{BTreeMap, BTreeSet};

use crate::import::layout::{
    model::{Lane, Place, PlaceId, Stop, TypeId},
    moves::{Deck, Move},
    site::Site,
};

/// One file, by what it lists.
#[derive(Clone, Debug)]
pub(super) struct Table {
    pub(super) kind: &'static str,
    pub(super) text: String,
}

/// A heading, and each row's cell under it.
type Column<'a, Row> = (String, Box<dyn Fn(&Row) -> String + 'a>);

/// A file in the making.
struct Columns<'a, Row>(Vec<Column<'a, Row>>);

impl<'a, Row> Columns<'a, Row> {
    fn new() -> Self {
        Self(Vec::new())
    }

    fn with<T: ToString>(self, heading: &str, cell: impl Fn(&Row) -> T + 'a) -> Self {
        self.with_if(true, heading, cell)
    }

    fn with_if<T: ToString>(mut self, wanted: bool, heading: &str, cell: impl Fn(&Row) -> T + 'a) -> Self {
        if wanted {
            self.0.push((heading.to_owned(), Box::new(move |row| cell(row).to_string())));
        }
        self
    }

    fn table(self, kind: &'static str, rows: impl IntoIterator<Item = Row>) -> Table {
        let line = |cells: Vec<String>| cells.join(",") + "\n";
        let mut text: String = line(self.0.iter().map(|(heading, _)| heading.clone()).collect());
        text.extend(
            rows.into_iter().map(|row| line(self.0.iter().map(|(_, cell)| escaped(&cell(&row))).collect())),
        );
        Table { kind, text }
    }
}

/// A cell that our reader takes back as it was, and a spreadsheet as text. The reader drops padding, and
/// quotes around the whole.
fn escaped(text: &str) -> String {
    let is_formula: bool = text.starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    let guarded: String = match text.starts_with('"') && text.ends_with('"') && text.len() > 1 {
        true => format!("\"{text}\""),
        false if is_formula => format!(" {text}"),
        false => text.to_owned(),
    };
    match is_formula || text.contains([',', ';', '|', '"']) {
        true => format!("\"{}\"", guarded.replace('"', "\"\"")),
        false => guarded,
    }
}

fn yes_or_no(flag: bool) -> &'static str {
    if flag { "yes" } else { "no" }
}

/// To the millimetre.
fn metres(value: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (value * 1000.0).round() / 1000.0 + 0.0
}

/// The headings under which a lane names its blocks.
pub(super) fn block_headings(site: &Site) -> Vec<String> {
    let most: usize = site.moves.iter().map(|it| it.lane.blocks.len()).max().unwrap_or(0);
    (1..=most).map(|number| if number == 1 { "block".into() } else { format!("block{number}") }).collect()
}

/// Whether it depends on a vehicle's type what it may do at a station.
pub(super) fn stops_have_types(site: &Site) -> bool {
    site.has_types()
        && site.layout.stations.iter().flat_map(|it| &it.stops).any(|stop| stop.only_for.is_some())
}

/// What a block holds beyond the lanes that it works on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Member {
    Place(PlaceId),
    /// A lane with neither end in the block. On any other, a vehicle holds a place of the block anyway.
    Lane(PlaceId, PlaceId),
}

/// By the block's position. A block without places has none.
pub(super) fn block_members(site: &Site) -> BTreeSet<(usize, Member)> {
    let blocks = site.layout.blocks.iter().enumerate();
    let mut members: BTreeSet<(usize, Member)> = blocks
        .flat_map(|(at, block)| block.places.iter().map(move |&place| (at, Member::Place(place))))
        .collect();
    for Move { lane: Lane { from, to, blocks, .. }, .. } in &site.moves {
        for block in
            blocks.iter().map(|block| block.0).filter(|&at| !site.layout.blocks[at].places.is_empty())
        {
            if [from, to].iter().all(|&&end| !members.contains(&(block, Member::Place(end)))) {
                members.insert((block, Member::Lane(*from, *to)));
            }
        }
    }
    members
}

pub(super) fn tables(site: &Site) -> Vec<Table> {
    let mut tables: Vec<Table> =
        vec![places(site), lanes(site), vehicles(site), stations(site), orders(site)];
    tables.extend(blocks(site));
    tables
}

fn places(site: &Site) -> Table {
    let kind = |place: &&Place| match place {
        Place { is_charger: true, .. } => "charger",
        Place { is_station: true, .. } => "station",
        Place { is_bay: true, .. } => "bay",
        _ => "",
    };
    // The stations that a place serves, where they are called something else.
    let mut labels: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for station in &site.layout.stations {
        let names = station.stops.iter().map(|stop| site.layout.place(stop.place).name.as_str());
        for name in names.filter(|&name| name != station.name).collect::<BTreeSet<&str>>() {
            labels.entry(name).or_default().push(&station.name);
        }
    }
    let label = |place: &&Place| labels.get(place.name.as_str()).map(|it| it.join(" / ")).unwrap_or_default();
    Columns::<&Place>::new()
        .with("place", |it| &it.name)
        .with("x", |it| metres(it.position.x))
        .with("y", |it| metres(it.position.y))
        .with_if(site.layout.places.iter().any(|it| !it.floor.is_empty()), "floor", |it| &it.floor)
        .with("kind", kind)
        .with("parking", |it| yes_or_no(it.is_bay))
        .with_if(!labels.is_empty(), "label", label)
        .table("places", &site.layout.places)
}

fn lanes(site: &Site) -> Table {
    let (layout, has_locks) = (&site.layout, site.moves.iter().any(|it| it.lane.is_locked));
    let deck = |(_, it): &(usize, &Move)| match it.deck {
        Deck::Either => "either",
        Deck::Empty => "empty",
        Deck::Full => "full",
    };
    let mut columns: Columns<'_, (usize, &Move)> = Columns::<(usize, &Move)>::new()
        .with("lane", |&(number, _)| number)
        .with("from", |(_, it)| &layout.place(it.lane.from).name)
        .with("to", |(_, it)| &layout.place(it.lane.to).name)
        .with("time", |(_, it)| it.time)
        .with_if(site.has_types(), "type", |(_, it)| &layout.types[it.kind.0].name)
        .with_if(site.has_decks(), "deck", deck)
        .with_if(has_locks, "locked", |(_, it)| yes_or_no(it.lane.is_locked))
        .with_if(has_locks, "path", |(_, it)| if it.lane.is_locked { it.lane.name.as_str() } else { "" });
    for (at, heading) in block_headings(site).iter().enumerate() {
        columns = columns.with(heading, move |(_, it)| {
            it.lane.blocks.get(at).map_or("", |block| layout.blocks[block.0].name.as_str())
        });
    }
    columns.table("lanes", (1..).zip(&site.moves))
}

fn vehicles(site: &Site) -> Table {
    let layout = &site.layout;
    Columns::<usize>::new()
        .with("vehicle", |&at| &layout.vehicles[at].name)
        .with("start", |&at| layout.vehicles[at].start.map_or("", |place| layout.place(place).name.as_str()))
        .with("type", |&at| &layout.types[layout.vehicles[at].kind.0].name)
        .table("vehicles", 0..layout.vehicles.len())
}

fn stations(site: &Site) -> Table {
    let (layout, has_types) = (&site.layout, stops_have_types(site));
    let mut rows: BTreeSet<(usize, PlaceId, TypeId, bool, bool)> = BTreeSet::new();
    for (at, station) in layout.stations.iter().enumerate() {
        for &Stop { place, only_for, picks, drops } in &station.stops {
            let kinds = layout.type_ids().filter(|&kind| only_for.is_none_or(|only| only == kind));
            rows.extend(
                kinds
                    .take(if has_types { usize::MAX } else { 1 })
                    .map(|kind| (at, place, kind, picks, drops)),
            );
        }
    }
    Columns::<(usize, PlaceId, TypeId, bool, bool)>::new()
        .with("station", |&(at, ..)| &layout.stations[at].name)
        .with("place", |&(_, place, ..)| &layout.place(place).name)
        .with_if(has_types, "type", |&(_, _, kind, ..)| &layout.types[kind.0].name)
        .with("pick", |&(.., picks, _)| yes_or_no(picks))
        .with("drop", |&(.., drops)| yes_or_no(drops))
        .table("stations", rows)
}

fn orders(site: &Site) -> Table {
    let station = |order: usize, end: usize| &site.layout.stations[site.orders[order].ends[end]].name;
    Columns::<usize>::new()
        .with("order", |&at| &site.orders[at].name)
        .with("from", move |&at| station(at, 0))
        .with("to", move |&at| station(at, 1))
        .table("orders", 0..site.orders.len())
}

fn blocks(site: &Site) -> Option<Table> {
    let members: BTreeSet<(usize, Member)> = block_members(site);
    let name = |place: PlaceId| site.layout.place(place).name.as_str();
    let cells = |&(block, member): &(usize, Member)| {
        let block: &str = &site.layout.blocks[block].name;
        match member {
            Member::Place(place) => [block, "place", name(place), ""],
            Member::Lane(from, to) => [block, "lane", name(from), name(to)],
        }
    };
    let columns: Columns<'_, [&str; 4]> = Columns::<[&str; 4]>::new()
        .with("block", |it| it[0])
        .with("kind", |it| it[1])
        .with("place", |it| it[2])
        .with("to", |it| it[3]);
    (!members.is_empty()).then(|| columns.table("blocks", members.iter().map(cells)))
}
