//! openTCS plant models.

mod xml;

use std::{
    collections::{HashMap, HashSet},
    ops::Range,
};

use self::xml::{Attribute, Element};
use super::{
    fault::{self, Fault, Read, within},
    geometry::Point,
    model::{Block, BlockId, Lane, Layout, Place, PlaceId, Station, Stop, TypeId, Vehicle, VehicleType},
    notes::Note,
};
use crate::{limits, source::FileId};

const MILLIMETRES_PER_METRE: f64 = 1000.0;
/// A path that is shorter than this part of the straight line has probably never had its length set.
const SUSPECT_LENGTH: f64 = 0.5;

#[derive(Default)]
struct Reader<'a> {
    layout: Layout,
    points: HashMap<&'a str, PlaceId>,
    /// Each path's lanes.
    paths: HashMap<&'a str, Range<usize>>,
    /// The points to which each location is linked.
    locations: HashMap<&'a str, Vec<PlaceId>>,
    /// What vehicles may do at each type of location.
    uses: HashMap<&'a str, Uses>,
    /// From blocks to their points.
    links: usize,
}

/// Operations are free text, so only their names tell what they are.
#[derive(Clone, Copy, Default)]
struct Uses {
    charges: bool,
    works: bool,
}

pub(super) fn read(file: FileId, text: &str) -> Read<Layout> {
    let document: roxmltree::Document<'_> = xml::parse(file, text)?;
    let model: Element<'_> = Element::root(file, text, &document);
    if model.tag() != "model" {
        let message: String = format!("an openTCS plant model is a `model`, and this is a `{}`", model.tag());
        return Err(Fault::at(model.span(), message));
    }
    let mut reader: Reader<'_> = Reader::default();
    model.children("point").try_for_each(|point| reader.point(point))?;
    model.children("path").try_for_each(|path| reader.path(path))?;
    for kind in model.children("locationType") {
        reader.uses.insert(kind.need("name")?.text, Uses::of(kind).unwrap_or_default());
    }
    model.children("location").try_for_each(|location| reader.location(location))?;
    model.children("block").try_for_each(|block| reader.block(block))?;
    model.children("vehicle").try_for_each(|vehicle| reader.vehicle(vehicle))?;
    if reader.layout.types.is_empty() {
        reader.layout.types.push(VehicleType::named("vehicle"));
    }
    Ok(Layout { format: "an openTCS plant model", ..reader.layout })
}

/// A length or a speed, which the file gives in millimetres.
fn metres(value: Attribute<'_>) -> Read<f64> {
    Ok(fault::magnitude(value.text, value.span)? / MILLIMETRES_PER_METRE)
}

fn declare<'a, T>(known: &mut HashMap<&'a str, T>, element: Element<'a>, value: T) -> Read<()> {
    let name: Attribute<'a> = element.need("name")?;
    match known.insert(name.text, value) {
        Some(_) => Err(Fault::at(name.span, format!("another {} has this name", element.tag()))),
        None => Ok(()),
    }
}

impl Uses {
    /// `None` if the element allows no operation.
    fn of(element: Element<'_>) -> Option<Self> {
        let mut uses: Option<Self> = None;
        for name in element.children("allowedOperation").filter_map(|operation| operation.get("name")) {
            let (name, uses): (String, &mut Self) = (name.text.to_lowercase(), uses.get_or_insert_default());
            let charges: bool = name.contains("charg") && !name.contains("discharg");
            uses.charges |= charges;
            uses.works |= !charges && !matches!(name.as_str(), "nop" | "move" | "park");
        }
        uses
    }
}

impl<'a> Reader<'a> {
    fn place(&self, name: Attribute<'_>) -> Read<PlaceId> {
        let unknown = || Fault::at(name.span, format!("no point is called `{}`", name.text));
        self.points.get(name.text).copied().ok_or_else(unknown)
    }

    fn point(&mut self, point: Element<'a>) -> Read<()> {
        let name: &str = point.need("name")?.text;
        // Version 6 renamed the coordinates.
        let coordinate = |new: &str, old: &str| {
            let value: Attribute<'_> = point.get(old).map_or_else(|| point.need(new), Ok)?;
            Ok::<f64, Fault>(fault::number(value.text, value.span)? / MILLIMETRES_PER_METRE)
        };
        let position =
            Point { x: coordinate("positionX", "xPosition")?, y: coordinate("positionY", "yPosition")? };
        let kind: String = point.get("type").map(|kind| kind.text.to_ascii_uppercase()).unwrap_or_default();
        if kind == "REPORT_POSITION" {
            self.layout.notes.about(Note::LeftOut, "the ban on waiting at", name);
        }
        self.note_envelope(point);
        let place =
            Place { name: name.to_owned(), position, is_bay: kind == "PARK_POSITION", ..Place::default() };
        declare(&mut self.points, point, self.layout.add_place(place))
    }

    fn note_envelope(&mut self, element: Element<'_>) {
        if element.children("vehicleEnvelope").next().is_some() {
            self.layout.notes.add(Note::LeftOut, "envelopes, so vehicles on different points never conflict");
        }
    }

    fn path(&mut self, path: Element<'a>) -> Read<()> {
        let name: &str = path.need("name")?.text;
        let (from, to): (PlaceId, PlaceId) =
            (self.place(path.need("sourcePoint")?)?, self.place(path.need("destinationPoint")?)?);
        let mut lane: Lane = self.layout.straight_lane(name, from, to);
        match path.get("length").map(metres).transpose()?.filter(|&length| length > 0.0) {
            None => {
                self.layout.notes.about(Note::Assumed, "a straight line for a path without a length", name)
            }
            Some(length) => {
                if length < lane.length * SUSPECT_LENGTH {
                    let topic: &str = "that a length far below the straight line is meant";
                    self.layout.notes.about(Note::Assumed, topic, name);
                }
                lane.length = length;
            }
        }
        lane.is_locked = path.flag("locked")?;
        // A vehicle waits only for a device that must have finished, as a door must have opened.
        let mut devices: HashSet<Option<&str>> = HashSet::new();
        for operation in path.children("peripheralOperation") {
            if operation.flag("completionRequired")? {
                devices.insert(operation.get("locationName").map(|device| device.text));
            }
        }
        lane.doors = devices.len();
        self.note_envelope(path);
        let forwards: f64 = metres(path.need("maxVelocity")?)?;
        let backwards: f64 = path.get("maxReverseVelocity").map_or(Ok(0.0), metres)?;
        let first: usize = self.layout.lanes.len();
        let reversed = Lane { speed_limit: Some(backwards), is_backwards: true, ..lane.opposite() };
        self.layout.lanes.extend((forwards > 0.0).then_some(Lane { speed_limit: Some(forwards), ..lane }));
        self.layout.lanes.extend((backwards > 0.0).then_some(reversed));
        if self.layout.lanes.len() == first {
            self.layout.notes.about(Note::LeftOut, "paths with a speed of 0 both ways", name);
        }
        within(limits::LANES, self.layout.lanes.len(), path.span())?;
        declare(&mut self.paths, path, first..self.layout.lanes.len())
    }

    fn location(&mut self, location: Element<'a>) -> Read<()> {
        let (name, is_locked): (&str, bool) = (location.need("name")?.text, location.flag("locked")?);
        let usual: Option<Uses> = location.get("type").and_then(|kind| self.uses.get(kind.text).copied());
        let mut places: Vec<PlaceId> = Vec::new();
        for link in location.children("link") {
            let id: PlaceId = self.place(link.need("point")?)?;
            let uses: Uses = Uses::of(link).or(usual).unwrap_or(Uses { charges: false, works: true });
            self.layout.places[id.0].is_charger |= uses.charges && !is_locked;
            self.layout.places[id.0].is_station |= uses.works && !is_locked;
            places.push(id);
        }
        if is_locked {
            self.layout.notes.about(Note::LeftOut, "locked locations", name);
        } else if places.is_empty() {
            self.layout.notes.about(Note::LeftOut, "locations without a link to a point", name);
        } else {
            let stops: Vec<Stop> = places.iter().copied().map(Stop::at).collect();
            self.layout.stations.push(Station { name: name.to_owned(), aliases: Vec::new(), stops });
        }
        declare(&mut self.locations, location, places)
    }

    fn block(&mut self, block: Element<'a>) -> Read<()> {
        let (name, id): (&str, BlockId) = (block.need("name")?.text, BlockId(self.layout.blocks.len()));
        within(limits::BLOCKS, id.0 + 1, block.span())?;
        let (mut places, mut lanes): (Vec<PlaceId>, Vec<usize>) = (Vec::new(), Vec::new());
        let mut seen: HashSet<&str> = HashSet::new();
        for member in block.children("member") {
            let member: Attribute<'a> = member.need("name")?;
            let (point, path, location) =
                (self.points.get(member.text), self.paths.get(member.text), self.locations.get(member.text));
            if point.is_none() && path.is_none() && location.is_none() {
                let message: String = format!("no point, path or location is called `{}`", member.text);
                return Err(Fault::at(member.span, message));
            }
            if seen.insert(member.text) {
                places.extend(point.into_iter().chain(location.into_iter().flatten()));
                lanes.extend(path.cloned().into_iter().flatten());
            }
        }
        let is_directed: bool =
            block.get("type").is_some_and(|kind| kind.text.eq_ignore_ascii_case("SAME_DIRECTION_ONLY"));
        if is_directed && !seen.is_empty() {
            self.layout.notes.about(Note::Changed, "same-direction blocks take one vehicle at a time", name);
            places.extend(self.inner_places(&lanes));
        }
        lanes.into_iter().for_each(|lane| self.layout.lanes[lane].blocks.push(id));
        self.links += places.len();
        within(limits::LINKS, self.links, block.span())?;
        self.layout.blocks.push(Block { name: name.to_owned(), places });
        Ok(())
    }

    /// The places between two of these lanes. A vehicle that waits at one is still heading through the block.
    fn inner_places(&self, lanes: &[usize]) -> Vec<PlaceId> {
        let mut neighbours: HashMap<PlaceId, PlaceId> = HashMap::new();
        let lanes = lanes.iter().map(|&lane| &self.layout.lanes[lane]);
        let ends = lanes.flat_map(|lane| [(lane.from, lane.to), (lane.to, lane.from)]);
        let inner = ends.filter(|&(place, next)| *neighbours.entry(place).or_insert(next) != next);
        inner.map(|(place, _)| place).collect()
    }

    /// Vehicles with the same speeds are one type.
    fn vehicle(&mut self, vehicle: Element<'a>) -> Read<()> {
        let name: &str = vehicle.need("name")?.text;
        let speed: Option<f64> = vehicle.get("maxVelocity").map(metres).transpose()?;
        let reverse_speed: Option<f64> = vehicle.get("maxReverseVelocity").map(metres).transpose()?;
        // A vehicle that could not move at all has had no speeds entered.
        let (speed, reverse_speed): (Option<f64>, Option<f64>) = match speed {
            Some(0.0) if reverse_speed.unwrap_or(0.0) == 0.0 => (None, None),
            _ => (speed, reverse_speed),
        };
        let types: &mut Vec<VehicleType> = &mut self.layout.types;
        let is_alike = |kind: &VehicleType| (kind.speed, kind.reverse_speed) == (speed, reverse_speed);
        let kind = TypeId(types.iter().position(is_alike).unwrap_or(types.len()));
        if kind.0 == types.len() {
            types.push(VehicleType { name: format!("type{}", kind.0 + 1), speed, reverse_speed });
            within(limits::VEHICLE_TYPES, types.len(), vehicle.span())?;
        }
        let keys: [&str; 3] =
            ["loopback:initialPosition", "tcs:assignedParkingPosition", "tcs:preferredParkingPosition"];
        let start: Option<PlaceId> =
            keys.into_iter().find_map(|key| self.points.get(vehicle.property(key)?.text).copied());
        self.layout.vehicles.push(Vehicle { name: name.to_owned(), kind, start });
        Ok(())
    }
}
