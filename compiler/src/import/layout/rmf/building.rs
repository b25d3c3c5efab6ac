//! What only a building has: drawings to scale, several graphs, and lifts as rectangles.

use std::collections::{BTreeSet, HashMap};

use super::{
    frames::{Drawing, Frame},
    level::{Edge, Level},
};
use crate::{
    import::layout::{
        fault::{Read, within},
        geometry::Point,
        notes::{Note, Notes},
        tree::{Entry, Node},
    },
    limits,
};

/// The shaft is this much wider than its cabin on each side, in metres.
const SHAFT_GAP: f64 = 0.05;

pub(super) struct Lift<'a> {
    pub(super) name: &'a str,
    centre: Point,
    yaw: f64,
    /// Half its width and half its depth.
    reach: Point,
    /// The names of the levels at which it has doors.
    pub(super) floors: BTreeSet<&'a str>,
}

impl Lift<'_> {
    pub(super) fn covers(&self, point: Point) -> bool {
        let inside: Point = (point - self.centre).rotated(-self.yaw);
        inside.x.abs() <= self.reach.x && inside.y.abs() <= self.reach.y
    }
}

/// Keeps the lanes of one graph: the one that is wanted, or else the first.
pub(super) fn keep_graph(
    root: &Node,
    levels: &mut [Level<'_>],
    wanted: Option<u32>,
    notes: &mut Notes,
) -> Read<()> {
    let graph_of = |lane: &Edge<'_>| Ok(lane.parameters.get("graph_idx", Node::whole)?.unwrap_or(0));
    let graphs: BTreeSet<usize> =
        levels.iter().flat_map(|level| &level.lanes).map(graph_of).collect::<Read<_>>()?;
    let Some(&first) = graphs.first() else { return Err(root.need("levels")?.fault("no level has a lane")) };
    let chosen: usize = wanted.map_or(first, |graph| graph as usize);
    if !graphs.contains(&chosen) {
        let known: Vec<String> = graphs.iter().map(usize::to_string).collect();
        let message: String = format!("no lane is in graph {chosen}; --graph may be {}", known.join(", "));
        return Err(root.need("levels")?.fault(message));
    }
    for other in graphs.iter().filter(|&&graph| graph != chosen) {
        notes.about(Note::LeftOut, "the other graphs and their robots (see --graph)", &other.to_string());
    }
    for level in levels {
        level.lanes.retain(|lane| graph_of(lane).is_ok_and(|graph| graph == chosen));
    }
    Ok(())
}

/// The position of the level that `key` names, if it names one.
fn level_named(node: &Node, key: &str, levels: &[Level<'_>]) -> Read<Option<usize>> {
    let Some(name) = node.optional(key, Node::text)? else { return Ok(None) };
    match levels.iter().position(|level| level.name == name) {
        None => Err(node.need(key)?.fault(format!("no level is called `{name}`"))),
        found => Ok(found),
    }
}

fn reference_level(root: &Node, levels: &[Level<'_>]) -> Read<usize> {
    Ok(level_named(root, "reference_level_name", levels)?.unwrap_or(0))
}

/// Each level's frame.
pub(super) fn frames(root: &Node, levels: &[Level<'_>], notes: &mut Notes) -> Read<Vec<Frame>> {
    let mut on_lanes = levels.iter().flat_map(|level| level.lanes.iter().map(|lane| level.segment(lane)[0]));
    let origin: Point = on_lanes.next().unwrap_or_default();
    let frame: Frame =
        match root.optional("coordinate_system", Node::text)?.map(str::to_ascii_lowercase).as_deref() {
            None | Some("reference_image") => return drawings(root, levels, notes),
            Some("cartesian_meters") => Frame::Metres,
            Some("wgs84") => Frame::Degrees(origin),
            Some("web_mercator") => Frame::Mercator(origin),
            Some(_) => {
                let message: &str = "expected reference_image, cartesian_meters, wgs84 or web_mercator";
                return Err(root.need("coordinate_system")?.fault(message));
            }
        };
    Ok(vec![frame; levels.len()])
}

/// One level has its scale from its measurements, and the others are fitted to it.
fn drawings(root: &Node, levels: &[Level<'_>], notes: &mut Notes) -> Read<Vec<Frame>> {
    let scales: Vec<Option<f64>> = levels.iter().map(measured_scale).collect::<Read<_>>()?;
    let mut candidates = [reference_level(root, levels)?].into_iter().chain(0..levels.len());
    let Some((base, scale)) = candidates.find_map(|at| Some((at, scales[at]?))) else {
        let message: &str =
            "no level has a measurement, so its pixels have no scale; draw one in the traffic editor";
        return Err(root.need("levels")?.fault(message));
    };
    let drawing: Drawing = Drawing::scaled(scale);
    let known: HashMap<&str, Point> = fiducials(&levels[base])?.into_iter().collect();
    let mut frames: Vec<Frame> = Vec::new();
    for (at, level) in levels.iter().enumerate() {
        let shared =
            fiducials(level)?.into_iter().filter_map(|(name, there)| Some([*known.get(name)?, there]));
        let fitted: Option<Drawing> =
            if at == base { Some(drawing) } else { drawing.fit(&shared.collect::<Vec<_>>()) };
        if fitted.is_none() && !level.lanes.is_empty() {
            let topic: &str = match scales[at] {
                Some(_) => "the same origin for a level with fewer than two shared fiducials",
                None => "the same scale and origin for a level without fiducials or measurements",
            };
            notes.about(Note::Assumed, topic, level.name);
        }
        frames.push(Frame::Drawing(fitted.unwrap_or(Drawing::scaled(scales[at].unwrap_or(scale)))));
    }
    Ok(frames)
}

/// The mean of metres per pixel.
fn measured_scale(level: &Level<'_>) -> Read<Option<f64>> {
    let mut scales: Vec<f64> = Vec::new();
    for measurement in level.edges("measurements", limits::FIXTURES)? {
        let [start, end]: [Point; 2] = level.segment(&measurement);
        let metres: Option<f64> = measurement.parameters.get("distance", Node::magnitude)?;
        scales.extend(metres.map(|metres| metres / start.distance(end)).filter(|scale| scale.is_normal()));
    }
    Ok((!scales.is_empty()).then(|| scales.iter().sum::<f64>() / scales.len() as f64))
}

/// The marks that have names, by which levels are laid over each other.
fn fiducials<'a>(level: &Level<'a>) -> Read<Vec<(&'a str, Point)>> {
    let fiducial = |node: &'a Node| match node.items()? {
        [x, y, name] => Ok((name.text()?, Point { x: x.number()?, y: y.number()? })),
        _ => Err(node.fault("a fiducial is [x, y, name]")),
    };
    let items: &'a [Node] = level.node.list("fiducials")?;
    within(limits::FIXTURES, items.len(), level.node.span)?;
    let mut marks: Vec<(&'a str, Point)> = items.iter().map(fiducial).collect::<Read<_>>()?;
    marks.retain(|(name, _)| !name.is_empty());
    Ok(marks)
}

pub(super) fn lifts<'a>(root: &'a Node, levels: &[Level<'_>], frames: &[Frame]) -> Read<Vec<Lift<'a>>> {
    let lift = |(name, node): &'a Entry| {
        let level: usize = level_named(node, "reference_floor_name", levels)?
            .map_or_else(|| reference_level(root, levels), Ok)?;
        let half = |key: &str| Ok(node.need(key)?.magnitude()? / 2.0 + SHAFT_GAP);
        let mut floors: BTreeSet<&'a str> = BTreeSet::new();
        for (floor, doors) in node.optional("level_doors", Node::entries)?.unwrap_or_default() {
            floors.extend((!doors.items().is_ok_and(<[Node]>::is_empty)).then_some(&**floor));
        }
        Ok(Lift {
            name,
            centre: frames[level]
                .metres(Point { x: node.need("x")?.number()?, y: node.need("y")?.number()? }),
            yaw: node.optional("yaw", Node::number)?.unwrap_or(0.0),
            reach: Point { x: half("width")?, y: half("depth")? },
            floors,
        })
    };
    let entries: &'a [Entry] = root.optional("lifts", Node::entries)?.unwrap_or_default();
    within(limits::FIXTURES, entries.len(), root.span)?;
    entries.iter().map(lift).collect()
}
