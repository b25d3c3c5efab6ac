//! Open-RMF's building maps, and the navigation graphs that are made from them.

mod building;
mod frames;
mod level;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use self::{
    building::Lift,
    frames::Frame,
    level::{Edge, Level, Parameters},
};
use super::{
    fault::{Read, within},
    geometry::segments_cross,
    model::{Block, BlockId, Lane, Layout, Place, PlaceId, Station, TypeId, Vehicle, VehicleType},
    notes::Note,
    tree::{Entry, Node},
};
use crate::limits;

/// In metres, where the file gives no elevations.
const STOREY_HEIGHT: f64 = 4.0;

/// A lift's waypoint on one level.
#[derive(Clone, Copy)]
struct Landing {
    place: PlaceId,
    /// Counted from the lowest.
    storey: usize,
    elevation: Option<f64>,
}

#[derive(Default)]
struct Reader<'a> {
    layout: Layout,
    lifts: Vec<Lift<'a>>,
    landings: BTreeMap<&'a str, Vec<Landing>>,
    mutex_groups: HashMap<&'a str, BlockId>,
}

pub(super) fn read(root: &Node, graph: Option<u32>) -> Read<Layout> {
    let entries: &[Entry] = root.need("levels")?.entries()?;
    within(limits::FIXTURES, entries.len(), root.span)?;
    let mut levels: Vec<Level<'_>> =
        entries.iter().map(|(name, node)| Level::read(name, node)).collect::<Read<_>>()?;
    let mut vertices = levels.iter().flat_map(|level| &level.vertices);
    let Some(is_building) = vertices.next().map(|first| first.is_drawn) else {
        return Err(root
            .need("levels")?
            .fault("no level has `vertices`, as in a building map or a navigation graph"));
    };
    if let Some(odd) = vertices.find(|vertex| vertex.is_drawn != is_building) {
        let shape: &str = if is_building { "[x, y, z, name, {parameters}]" } else { "[x, y, {parameters}]" };
        return Err(odd.node.fault(format!("a vertex is {shape}, like the first in this file")));
    }
    let mut reader: Reader<'_> = Reader::default();
    reader.layout.types.push(VehicleType::named("robot"));
    let frames: Vec<Frame> = if is_building {
        reader.layout.format = "an Open-RMF building map";
        building::keep_graph(root, &mut levels, graph, &mut reader.layout.notes)?;
        let frames: Vec<Frame> = building::frames(root, &levels, &mut reader.layout.notes)?;
        reader.lifts = building::lifts(root, &levels, &frames)?;
        frames
    } else {
        reader.layout.format = "an Open-RMF navigation graph";
        if graph.is_some() {
            reader.layout.notes.add(Note::LeftOut, "--graph, since this file holds one graph");
        }
        vec![Frame::Metres; levels.len()]
    };
    let mut upwards: Vec<(&Level<'_>, Frame)> = levels.iter().zip(frames).collect();
    upwards.sort_by(|(a, _), (b, _)| a.elevation.unwrap_or(0.0).total_cmp(&b.elevation.unwrap_or(0.0)));
    for (storey, (level, frame)) in upwards.into_iter().enumerate() {
        reader.level(level, frame, storey)?;
    }
    reader.join_levels();
    within(limits::BLOCKS, reader.layout.blocks.len(), root.span)?;
    Ok(reader.layout)
}

impl<'a> Reader<'a> {
    /// Only the vertices on lanes are waypoints. The others are corners of walls and floors.
    fn level(&mut self, level: &Level<'a>, frame: Frame, storey: usize) -> Read<()> {
        let mut places: HashMap<usize, PlaceId> = HashMap::new();
        for index in level.lanes.iter().flat_map(|lane| lane.ends).collect::<BTreeSet<usize>>() {
            let place: PlaceId = self.waypoint(level, index, frame)?;
            if let Some(lift) = self.lift_at(place, level, level.vertices[index].parameters)? {
                self.landings.entry(lift).or_default().push(Landing {
                    place,
                    storey,
                    elevation: level.elevation,
                });
            }
            places.insert(index, place);
        }
        level.lanes.iter().try_for_each(|lane| self.lane(level, lane, lane.ends.map(|end| places[&end])))?;
        within(limits::LANES, self.layout.lanes.len(), level.node.span)
    }

    fn mutex_group(&mut self, parameters: Parameters<'a>) -> Read<Option<BlockId>> {
        let Some(name) = parameters.text("mutex")? else { return Ok(None) };
        Ok(Some(*self.mutex_groups.entry(name).or_insert_with(|| {
            self.layout.blocks.push(Block { name: name.to_owned(), places: Vec::new() });
            BlockId(self.layout.blocks.len() - 1)
        })))
    }

    fn waypoint(&mut self, level: &Level<'a>, index: usize, frame: Frame) -> Read<PlaceId> {
        let level::Vertex { position, name, parameters, .. } = level.vertices[index];
        let is_unnamed: bool = name.is_empty();
        let name: String = if is_unnamed { format!("{}_{index}", level.name) } else { name.to_owned() };
        let mut workcells: Vec<String> = Vec::new();
        for key in ["pickup_dispenser", "dropoff_ingestor", "workcell_name"] {
            workcells.extend(parameters.text(key)?.map(str::to_owned));
        }
        let id: PlaceId = self.layout.add_place(Place {
            name: name.clone(),
            is_unnamed,
            position: frame.metres(position),
            floor: level.name.to_owned(),
            is_station: !workcells.is_empty(),
            is_charger: parameters.flag("is_charger")?,
            is_bay: parameters.flag("is_parking_spot")?,
        });
        // Open-RMF sends robots to any waypoint that has a name.
        if !is_unnamed || !workcells.is_empty() {
            self.layout.stations.push(Station { aliases: workcells, ..Station::at(id, &name) });
        }
        if let Some(group) = self.mutex_group(parameters)? {
            self.layout.blocks[group.0].places.push(id);
        }
        if let Some(robot) = parameters.text("spawn_robot_name")? {
            self.layout.vehicles.push(Vehicle { name: robot.to_owned(), kind: TypeId(0), start: Some(id) });
        }
        if parameters.flag("is_passthrough_point")? {
            self.layout.notes.about(Note::LeftOut, "the ban on waiting at", &name);
        }
        if parameters.text("dock_name")?.is_some() {
            self.layout.notes.about(Note::LeftOut, "docking at", &name);
        }
        Ok(id)
    }

    /// The lift in whose cabin a waypoint lies, if it stops at this level.
    fn lift_at(
        &self,
        place: PlaceId,
        level: &Level<'_>,
        parameters: Parameters<'a>,
    ) -> Read<Option<&'a str>> {
        if self.lifts.is_empty() {
            return parameters.text("lift");
        }
        let cabin: Option<&str> = parameters.text("lift_cabin")?;
        let mut serving = self.lifts.iter().filter(|lift| lift.floors.contains(level.name));
        let around: Option<&Lift<'a>> =
            serving.clone().find(|lift| lift.covers(self.layout.place(place).position));
        Ok(around.or_else(|| serving.find(|lift| Some(lift.name) == cabin)).map(|lift| lift.name))
    }

    fn lane(&mut self, level: &Level<'a>, edge: &Edge<'a>, [from, to]: [PlaceId; 2]) -> Read<()> {
        let parameters: Parameters<'a> = edge.parameters;
        let name: String = format!("{} to {}", self.layout.place(from).name, self.layout.place(to).name);
        let crossed =
            level.doors.iter().filter(|door| segments_cross(level.segment(edge), level.segment(door)));
        let lane = Lane {
            speed_limit: parameters.get("speed_limit", Node::number)?.filter(|&limit| limit > 0.0),
            doors: crossed.count().max(usize::from(parameters.text("door_name")?.is_some())),
            blocks: self.mutex_group(parameters)?.into_iter().collect(),
            ..self.layout.straight_lane(&name, from, to)
        };
        if parameters.text("dock_name")?.is_some() {
            self.layout.notes.about(Note::LeftOut, "docking at", &self.layout.places[to.0].name);
        }
        if let Some(lift) = parameters.text("demo_mock_lift_name")? {
            self.layout.notes.about(Note::LeftOut, "mock lifts", lift);
        }
        let opposite: Option<Lane> = parameters.flag("bidirectional")?.then(|| lane.opposite());
        self.layout.lanes.extend([lane].into_iter().chain(opposite));
        Ok(())
    }

    /// Each lift is a block, with a lane both ways from each level that it serves to the next.
    fn join_levels(&mut self) {
        for (name, landings) in std::mem::take(&mut self.landings) {
            let block = BlockId(self.layout.blocks.len());
            let places: Vec<PlaceId> = landings.iter().map(|landing| landing.place).collect();
            self.layout.blocks.push(Block { name: name.to_owned(), places });
            let storeys: Vec<&[Landing]> = landings.chunk_by(|a, b| a.storey == b.storey).collect();
            for [below, above] in storeys.array_windows() {
                // A robot stays where it is in the cabin.
                let lower: Landing = self.nearest(below, self.nearest(above, below[0]));
                self.ride(name, block, lower, self.nearest(above, lower));
            }
        }
    }

    fn nearest(&self, landings: &[Landing], other: Landing) -> Landing {
        let position = |landing: &Landing| self.layout.place(landing.place).position;
        let gap = |landing: &Landing| position(landing).distance(position(&other));
        landings.iter().copied().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(other)
    }

    fn ride(&mut self, lift: &str, block: BlockId, lower: Landing, upper: Landing) {
        let floors: usize = upper.storey - lower.storey;
        let rise: Option<f64> = upper.elevation.zip(lower.elevation).map(|(high, low)| high - low);
        let length: f64 = rise.filter(|&rise| rise > 0.0).unwrap_or_else(|| {
            let topic: String = format!("levels in the file's order and {STOREY_HEIGHT} m apart");
            self.layout.notes.add(Note::Assumed, &topic);
            STOREY_HEIGHT * floors as f64
        });
        self.layout.notes.about(Note::LeftOut, "the wait for an empty lift", lift);
        let up = Lane {
            length,
            floors,
            blocks: vec![block],
            ..self.layout.straight_lane(lift, lower.place, upper.place)
        };
        self.layout.lanes.extend([up.opposite(), up]);
    }
}
