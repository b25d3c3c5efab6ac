//! A site as every format describes it, in metres and seconds. Names are still the file's own.

use super::{geometry::Point, notes::Notes};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PlaceId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct BlockId(pub(super) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TypeId(pub(super) usize);

#[derive(Default)]
pub(super) struct Layout {
    /// Such as "an openTCS plant model".
    pub(super) format: &'static str,
    pub(super) places: Vec<Place>,
    pub(super) lanes: Vec<Lane>,
    pub(super) stations: Vec<Station>,
    pub(super) blocks: Vec<Block>,
    /// At least one.
    pub(super) types: Vec<VehicleType>,
    pub(super) vehicles: Vec<Vehicle>,
    pub(super) notes: Notes,
}

#[derive(Default)]
pub(super) struct Place {
    pub(super) name: String,
    /// Whether the reader made the name up, so that it gives way to any other.
    pub(super) is_unnamed: bool,
    pub(super) position: Point,
    pub(super) floor: String,
    pub(super) is_station: bool,
    pub(super) is_charger: bool,
    pub(super) is_bay: bool,
}

/// One direction of a way between two places.
#[derive(Clone)]
pub(super) struct Lane {
    pub(super) name: String,
    pub(super) from: PlaceId,
    pub(super) to: PlaceId,
    pub(super) length: f64,
    pub(super) speed_limit: Option<f64>,
    /// Whether it is driven in reverse.
    pub(super) is_backwards: bool,
    pub(super) is_locked: bool,
    pub(super) only_for: Option<TypeId>,
    pub(super) takes_empty: bool,
    pub(super) takes_loads: Loads,
    pub(super) doors: usize,
    /// How many floors it goes up or down.
    pub(super) floors: usize,
    pub(super) blocks: Vec<BlockId>,
}

/// Which loads may be carried along a lane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Loads {
    None,
    SomeKinds,
    All,
}

/// Where an order can begin or end.
pub(super) struct Station {
    pub(super) name: String,
    /// What else an order may call it.
    pub(super) aliases: Vec<String>,
    pub(super) stops: Vec<Stop>,
}

/// A place from which a station is served.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub(super) place: PlaceId,
    pub(super) only_for: Option<TypeId>,
    pub(super) picks: bool,
    pub(super) drops: bool,
}

/// Places and lanes that take one vehicle between them. Its lanes name it.
pub(super) struct Block {
    pub(super) name: String,
    pub(super) places: Vec<PlaceId>,
}

pub(super) struct VehicleType {
    pub(super) name: String,
    pub(super) speed: Option<f64>,
    /// Zero if it cannot reverse.
    pub(super) reverse_speed: Option<f64>,
}

pub(super) struct Vehicle {
    pub(super) name: String,
    pub(super) kind: TypeId,
    pub(super) start: Option<PlaceId>,
}

impl Layout {
    pub(super) fn place(&self, id: PlaceId) -> &Place {
        &self.places[id.0]
    }

    pub(super) fn add_place(&mut self, place: Place) -> PlaceId {
        self.places.push(place);
        PlaceId(self.places.len() - 1)
    }

    pub(super) fn place_ids(&self) -> impl Iterator<Item = PlaceId> + use<> {
        (0..self.places.len()).map(PlaceId)
    }

    pub(super) fn type_ids(&self) -> impl Iterator<Item = TypeId> + Clone + use<> {
        (0..self.types.len()).map(TypeId)
    }

    /// A straight, level lane that is open to all.
    pub(super) fn straight_lane(&self, name: &str, from: PlaceId, to: PlaceId) -> Lane {
        Lane {
            name: name.to_owned(),
            from,
            to,
            length: self.place(from).position.distance(self.place(to).position),
            speed_limit: None,
            is_backwards: false,
            is_locked: false,
            only_for: None,
            takes_empty: true,
            takes_loads: Loads::All,
            doors: 0,
            floors: 0,
            blocks: Vec::new(),
        }
    }
}

impl Lane {
    /// The same way in the other direction.
    pub(super) fn opposite(&self) -> Self {
        Self { from: self.to, to: self.from, ..self.clone() }
    }
}

impl Station {
    /// A place that serves as a station under its own name.
    pub(super) fn at(place: PlaceId, name: &str) -> Self {
        Self { name: name.to_owned(), aliases: Vec::new(), stops: vec![Stop::at(place)] }
    }
}

impl Stop {
    /// One at which any vehicle can pick and drop.
    pub(super) fn at(place: PlaceId) -> Self {
        Self { place, only_for: None, picks: true, drops: true }
    }
}

impl VehicleType {
    /// One of which the file gives no speed.
    pub(super) fn named(name: &str) -> Self {
        Self { name: name.to_owned(), speed: None, reverse_speed: None }
    }
}
