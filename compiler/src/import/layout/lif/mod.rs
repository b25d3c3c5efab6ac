//! VDMA's Layout Interchange Format.

mod nurbs;

use std::collections::HashMap;

use self::nurbs::Curve;
use super::{
    fault::{Read, within},
    geometry::Point,
    model::{Lane, Layout, Loads, Place, PlaceId, Station, Stop, TypeId, VehicleType},
    notes::Note,
    tree::Node,
};
use crate::limits;

const NODE_TYPES: &str = "vehicleTypeNodeProperties";
const EDGE_TYPES: &str = "vehicleTypeEdgeProperties";
/// How far from its nodes a trajectory may end, in metres, before that is worth a word.
const END_TOLERANCE: f64 = 0.1;

/// What one type of vehicle may do at a node.
#[derive(Clone, Copy)]
struct Access {
    kind: TypeId,
    picks: bool,
    drops: bool,
}

#[derive(Default)]
struct Reader<'a> {
    layout: Layout,
    places: HashMap<&'a str, PlaceId>,
    types: HashMap<&'a str, TypeId>,
    /// By place.
    access: Vec<Vec<Access>>,
    /// Editors that know of no vehicle types leave every list of them empty, which then bars nobody.
    nodes_have_types: bool,
    edges_have_types: bool,
    /// From stations to their nodes, for each type of vehicle.
    links: usize,
}

pub(super) fn read(root: &Node) -> Read<Layout> {
    let parts: &[Node] = root.need("layouts")?.items()?;
    let all = |key: &str| parts.iter().map(|part| part.list(key)).collect::<Read<Vec<&[Node]>>>();
    let (edges, stations): (Vec<&[Node]>, Vec<&[Node]>) = (all("edges")?, all("stations")?);
    let mut reader: Reader<'_> = Reader::default();
    for part in parts {
        // Several layouts may share a floor, so only a level, or else a node's map, tells floors apart.
        let level: Option<&str> = part.optional("layoutLevelId", Node::text)?;
        part.list("nodes")?.iter().try_for_each(|node| reader.node(node, level))?;
    }
    for edge in edges.iter().copied().flatten() {
        for properties in edge.list(EDGE_TYPES)? {
            reader.vehicle_type(properties)?;
            reader.edges_have_types = true;
        }
    }
    if reader.layout.types.is_empty() {
        reader.layout.types.push(VehicleType::named("vehicle"));
    }
    edges.into_iter().flatten().try_for_each(|edge| reader.edge(edge))?;
    stations.into_iter().flatten().try_for_each(|station| reader.station(station))?;
    reader.add_handling_nodes();
    Ok(Layout { format: "a VDMA LIF file", ..reader.layout })
}

fn position(node: &Node) -> Read<Point> {
    Ok(Point { x: node.need("x")?.number()?, y: node.need("y")?.number()? })
}

impl<'a> Reader<'a> {
    fn vehicle_type(&mut self, properties: &'a Node) -> Read<TypeId> {
        let name: &'a str = properties.need("vehicleTypeId")?.text()?;
        let kind: TypeId = *self.types.entry(name).or_insert_with(|| {
            self.layout.types.push(VehicleType::named(name));
            TypeId(self.layout.types.len() - 1)
        });
        within(limits::VEHICLE_TYPES, self.layout.types.len(), properties.span)?;
        Ok(kind)
    }

    fn place(&self, id: &Node) -> Read<PlaceId> {
        let name: &str = id.text()?;
        self.places.get(name).copied().ok_or_else(|| id.fault(format!("no node has the id `{name}`")))
    }

    fn admits(&self, place: PlaceId, kind: TypeId) -> bool {
        !self.nodes_have_types || self.access[place.0].iter().any(|access| access.kind == kind)
    }

    fn node(&mut self, node: &'a Node, level: Option<&'a str>) -> Read<()> {
        let id: &'a Node = node.need("nodeId")?;
        let mut place = Place {
            name: id.text()?.to_owned(),
            position: position(node.need("nodePosition")?)?,
            floor: level.or(node.optional("mapId", Node::text)?).unwrap_or_default().to_owned(),
            ..Place::default()
        };
        let mut admitted: Vec<Access> = Vec::new();
        for properties in node.list(NODE_TYPES)? {
            let mut access = Access { kind: self.vehicle_type(properties)?, picks: false, drops: false };
            for action in properties.list("actions")? {
                let name: &str = action.optional("actionType", Node::text)?.unwrap_or_default();
                match name.to_ascii_lowercase().as_str() {
                    "pick" => access.picks = true,
                    "drop" => access.drops = true,
                    "startcharging" | "stopcharging" => place.is_charger = true,
                    _ => self.layout.notes.about(Note::LeftOut, "actions", name),
                }
            }
            admitted.push(access);
            within(limits::VEHICLE_TYPES, admitted.len(), properties.span)?;
        }
        self.nodes_have_types |= !admitted.is_empty();
        self.access.push(admitted);
        match self.places.insert(id.text()?, self.layout.add_place(place)) {
            Some(_) => Err(id.fault("another node has this id")),
            None => Ok(()),
        }
    }

    fn edge(&mut self, edge: &'a Node) -> Read<()> {
        let (from, to): (PlaceId, PlaceId) =
            (self.place(edge.need("startNodeId")?)?, self.place(edge.need("endNodeId")?)?);
        let (start, end): (&Place, &Place) = (self.layout.place(from), self.layout.place(to));
        let ends: String = format!("{} to {}", start.name, end.name);
        let name: &str = edge.optional("edgeId", Node::text)?.unwrap_or(&ends);
        let mut plain: Lane = self.layout.straight_lane(name, from, to);
        plain.floors =
            usize::from(start.floor != end.floor && !start.floor.is_empty() && !end.floor.is_empty());
        let mut lanes: Vec<(TypeId, Lane)> = Vec::new();
        for properties in edge.list(EDGE_TYPES)? {
            lanes.push((self.vehicle_type(properties)?, self.lane(properties, plain.clone())?));
        }
        if !self.edges_have_types {
            lanes.extend(self.layout.type_ids().map(|kind| (kind, plain.clone())));
        } else if lanes.is_empty() {
            self.layout.notes.about(Note::LeftOut, "edges that list no vehicle type", name);
        }
        for (kind, lane) in lanes {
            if !(self.admits(from, kind) && self.admits(to, kind)) {
                self.layout.notes.about(Note::LeftOut, "edges for a type that one of their nodes bars", name);
            } else if lane.speed_limit == Some(0.0) {
                self.layout.notes.about(Note::LeftOut, "edges with a `maxSpeed` of 0", name);
            } else {
                self.layout.lanes.push(Lane { only_for: Some(kind), ..lane });
            }
        }
        within(limits::LANES, self.layout.lanes.len(), edge.span)
    }

    /// An edge as one type of vehicle finds it.
    fn lane(&mut self, properties: &Node, mut lane: Lane) -> Read<Lane> {
        lane.speed_limit = properties.optional("maxSpeed", Node::magnitude)?;
        if let Some(restriction) = properties.get("loadRestriction")? {
            lane.takes_empty = restriction.optional("unloaded", Node::flag)?.unwrap_or(true);
            if !restriction.optional("loaded", Node::flag)?.unwrap_or(true) {
                lane.takes_loads = Loads::None;
            } else if !restriction.list("loadSetNames")?.is_empty() {
                lane.takes_loads = Loads::SomeKinds;
                self.layout.notes.about(Note::LeftOut, "load sets, so that any load may take", &lane.name);
            }
        }
        for action in properties.list("actions")? {
            let name: &str = action.optional("actionType", Node::text)?.unwrap_or_default();
            self.layout.notes.about(Note::LeftOut, "actions", name);
        }
        if let Some(trajectory) = properties.get("trajectory")? {
            lane.length = self.driven_length(trajectory, &lane)?;
        }
        Ok(lane)
    }

    /// Never less than the straight line, whatever the trajectory says.
    fn driven_length(&mut self, trajectory: &Node, lane: &Lane) -> Read<f64> {
        let measured: Option<(f64, [Point; 2])> =
            Curve::read(trajectory)?.and_then(|curve| Some((curve.length(), curve.ends()?)));
        let Some((length, [first, last])) = measured.filter(|(length, _)| length.is_finite()) else {
            self.layout.notes.about(Note::Assumed, "a straight line for a malformed trajectory", &lane.name);
            return Ok(lane.length);
        };
        let is_at =
            |point: Point, place: PlaceId| point.distance(self.layout.place(place).position) <= END_TOLERANCE;
        if !(is_at(first, lane.from) && is_at(last, lane.to)
            || is_at(first, lane.to) && is_at(last, lane.from))
        {
            let topic: &str = "at least the straight line where a trajectory misses its nodes";
            self.layout.notes.about(Note::Assumed, topic, &lane.name);
        }
        Ok(length.max(lane.length))
    }

    /// Where a node offers `pick` or `drop` at all, each type may do only what is listed for it.
    fn stops(&self, place: PlaceId) -> Vec<Stop> {
        let handlers = self.access[place.0].iter().filter(|access| access.picks || access.drops);
        handlers
            .map(|&Access { kind, picks, drops }| Stop { place, only_for: Some(kind), picks, drops })
            .collect()
    }

    fn station(&mut self, station: &Node) -> Read<()> {
        let name: &str = station.need("stationId")?.text()?;
        let mut stops: Vec<Stop> = Vec::new();
        let mut places: Vec<PlaceId> =
            station.list("interactionNodeIds")?.iter().map(|id| self.place(id)).collect::<Read<_>>()?;
        places.sort_unstable();
        places.dedup();
        self.links += places.len() * self.layout.types.len();
        within(limits::LINKS, self.links, station.span)?;
        for place in places {
            let listed: Vec<Stop> = self.stops(place);
            stops.extend(if listed.is_empty() { vec![Stop::at(place)] } else { listed });
            self.layout.places[place.0].is_station = true;
        }
        let aliases: Vec<String> =
            station.optional("stationName", Node::text)?.map(Into::into).into_iter().collect();
        match stops.is_empty() {
            true => self.layout.notes.about(Note::LeftOut, "stations without a node", name),
            false => self.layout.stations.push(Station { name: name.to_owned(), aliases, stops }),
        }
        Ok(())
    }

    /// A node that handles loads and belongs to no station is a station by itself.
    fn add_handling_nodes(&mut self) {
        for id in self.layout.place_ids() {
            let stops: Vec<Stop> = self.stops(id);
            let place: &mut Place = &mut self.layout.places[id.0];
            if !place.is_station && !stops.is_empty() {
                place.is_station = true;
                self.layout.stations.push(Station { stops, ..Station::at(id, &place.name) });
            }
        }
    }
}
