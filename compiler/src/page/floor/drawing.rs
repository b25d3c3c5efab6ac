//! The floor as SVG, with the vehicles where they start.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use super::{
    Floor, Level, Motion, Point, SpotId,
    names::{MAX_LETTERS, Name, place_names},
    tenths,
};
use crate::{
    ground::{Spot, SpotKind},
    page::html::{clipped, escape, round_step},
};

/// Around a level, for names and the scale.
const MARGIN: Point = Point { x: 64.0, y: 44.0 };
/// The margin grows to leave this much beyond a long name.
const NAME_PADDING: f64 = 8.0;
/// A narrow floor is centred in this width.
const MIN_WIDTH: f64 = 420.0;
/// The symbols are drawn for this radius, and scaled down where lanes are short.
const FULL_RADIUS: f64 = 9.0;
const MIN_RADIUS: f64 = 5.0;
const RADIUS_PER_LANE: f64 = 0.22;
const PILE_OFFSET: i32 = 11;
/// The scale is at least this many pixels long.
const SCALE_BAR: f64 = 50.0;
/// Lanes are drawn in this many weights, by how often the plan takes them.
const TRAFFIC_CLASSES: usize = 3;

const ONE_WAY: &str = "<path class=\"one-way\" d=\"M-3-4L3 0L-3 4z\"/>";
const LIFT: &str = "<g class=\"lift\"><rect x=\"-8\" y=\"-9\" width=\"16\" height=\"18\" rx=\"2\"/>\
    <path d=\"M-4-1L0-7L4-1zM-4 1L0 7L4 1z\"/></g>";
const CARGO: &str = "<rect class=\"cargo\" x=\"4\" y=\"-15\" width=\"11\" height=\"11\" rx=\"1.5\"/>";

impl fmt::Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {}", tenths(self.x), tenths(self.y))
    }
}

/// Its word in the legend, and its shape.
fn symbol(kind: SpotKind) -> (&'static str, &'static str) {
    match kind {
        SpotKind::Station => {
            ("station", "<rect class=\"station\" x=\"-8\" y=\"-8\" width=\"16\" height=\"16\" rx=\"2\"/>")
        }
        SpotKind::Charger => {
            ("charger", "<g class=\"charger\"><circle r=\"9\"/><path d=\"M2-7L-4 1H-1L-2 7L4-1H1z\"/></g>")
        }
        SpotKind::Bay => {
            ("bay", "<g class=\"bay\"><circle r=\"8.5\"/><path d=\"M-2 5V-4H1a2.5 2.5 0 010 5H-2\"/></g>")
        }
        SpotKind::Plain => ("place", "<circle class=\"plain\" r=\"3\"/>"),
    }
}

impl Floor<'_> {
    pub(in crate::page) fn html(&self, motion: Option<&Motion<'_>>) -> String {
        let levels: String = (0..self.levels.len()).map(|level| self.level(level, motion)).collect();
        format!(
            "<div class=\"site\"><div class=\"levels\">\n{levels}</div>\
             <div class=\"fleet\" hidden><p></p><div></div></div></div>\n<p class=\"keys\">{}</p>\n",
            self.legend(motion.is_some())
        )
    }

    fn legend(&self, has_motion: bool) -> String {
        let kinds: BTreeSet<SpotKind> = self.spots.iter().map(|spot| spot.kind).collect();
        let mut keys: Vec<(&str, String)> =
            kinds.into_iter().map(symbol).map(|(word, it)| (word, it.into())).collect();
        let changes_level = |&(from, to): &(SpotId, SpotId)| self.level_of(from) != self.level_of(to);
        if self.ways.iter().any(changes_level) {
            keys.push(("to another floor", LIFT.into()));
        }
        if self.ways.iter().any(|way| !changes_level(way) && !self.ways.contains(&(way.1, way.0))) {
            keys.push(("one way", format!("<path class=\"way t0\" d=\"M-14 0H14\"/>{ONE_WAY}")));
        }
        if has_motion {
            let vehicle = |class: &str| format!("<g class=\"vehicle{class}\"><circle r=\"9\"/>{CARGO}</g>");
            keys.push(("wider with more traffic", "<path class=\"way t3\" d=\"M-12 0H12\"/>".into()));
            keys.extend([("vehicle", vehicle("")), ("loaded", vehicle(" loaded"))]);
            keys.push((
                "waiting loads",
                "<rect class=\"cargo\" x=\"-6\" y=\"-6\" width=\"12\" height=\"12\" rx=\"1.5\"/>".into(),
            ));
        }
        let key = |(words, shape): (&str, String)| {
            format!("<span><svg viewBox=\"-16 -16 32 32\" aria-hidden=\"true\">{shape}</svg>{words}</span>")
        };
        keys.into_iter().map(key).collect()
    }

    fn level(&self, index: usize, motion: Option<&Motion<'_>>) -> String {
        let level: &Level<'_> = &self.levels[index];
        let radius: f64 = (level.usual_lane * RADIUS_PER_LANE).clamp(MIN_RADIUS, FULL_RADIUS);
        let names: BTreeMap<SpotId, Name> = place_names(self, level, radius);
        let overhang = |(&spot, name): (&SpotId, &Name)| {
            (self.point(spot).x + name.offset.x - level.size.x / 2.0).abs() + name.width / 2.0
                - level.size.x / 2.0
        };
        let margin: f64 = names.iter().map(|it| overhang(it) + NAME_PADDING).fold(MARGIN.x, f64::max);
        let (width, height): (f64, f64) =
            ((level.size.x + 2.0 * margin).max(MIN_WIDTH).round(), (level.size.y + 2.0 * MARGIN.y).round());
        let corner: Point = Point { x: (level.size.x - width) / 2.0, y: -MARGIN.y };
        let places: String = names.iter().map(|(&spot, name)| self.place(spot, name)).collect();
        let caption: String = match self.levels.len() {
            1 => String::new(),
            _ => format!(
                "<h3>{}</h3>",
                escape(if level.name.is_empty() { "No floor given" } else { level.name })
            ),
        };
        format!(
            "<div class=\"level\" style=\"--width:{width};--height:{height}\">{caption}\
             <svg viewBox=\"{corner} {width} {height}\" style=\"--size:{:.2}\" role=\"img\" aria-label=\"Floor plan\">\n\
             {}<path class=\"route\"/>\n{places}{}{}</svg></div>\n",
            radius / FULL_RADIUS,
            self.lanes(level, motion),
            scale_bar(level, Point { x: corner.x + 12.0, y: corner.y + height - 8.0 }),
            motion.map(|motion| self.pieces(&names, motion)).unwrap_or_default()
        )
    }

    fn lanes(&self, level: &Level<'_>, motion: Option<&Motion<'_>>) -> String {
        let (mut paths, mut marks): ([String; TRAFFIC_CLASSES + 1], String) = Default::default();
        let busiest: usize = motion.and_then(|motion| motion.traffic.values().copied().max()).unwrap_or(1);
        for &from in &level.spots {
            for to in self.exits(from).filter(|&to| self.level_of(to) == self.level_of(from)) {
                let (tail, head): (Point, Point) = (self.point(from), self.point(to));
                if !self.ways.contains(&(to, from)) {
                    let middle: Point = Point { x: tail.x.midpoint(head.x), y: tail.y.midpoint(head.y) };
                    let degrees: f64 = tail.bearing(head).to_degrees().round();
                    marks += &format!(
                        "<g transform=\"translate({middle})rotate({degrees})\"><g class=\"mark\">{ONE_WAY}</g></g>"
                    );
                } else if to < from {
                    continue;
                }
                let trips: Option<&usize> =
                    motion.and_then(|it| it.traffic.get(&(from.min(to), from.max(to))));
                paths[(trips.unwrap_or(&0) * TRAFFIC_CLASSES).div_ceil(busiest)] +=
                    &format!("M{tail}L{head}");
            }
        }
        let paths = paths.iter().enumerate().filter(|(_, path)| !path.is_empty());
        paths
            .map(|(class, path)| format!("<path class=\"way t{class}\" d=\"{path}\"/>\n"))
            .collect::<String>()
            + &marks
    }

    fn place(&self, id: SpotId, name: &Name) -> String {
        let spot: &Spot = &self.spots[id.0];
        let text: String = if spot.label == spot.name {
            spot.name.clone()
        } else {
            format!("{} ({})", spot.label, spot.name)
        };
        let others = self.exits(id).filter(|&to| self.level_of(to) != self.level_of(id));
        let floors: BTreeSet<&str> = others.map(|to| self.spots[to.0].floor.as_str()).collect();
        let (hint, shape): (String, &str) = match floors.is_empty() {
            true => (text, symbol(spot.kind).1),
            false => (format!("{text}, to {}", Vec::from_iter(floors).join(", ")), LIFT),
        };
        format!(
            "<g transform=\"translate({})\"><title>{}</title><g class=\"mark\">{shape}</g>\
             <text class=\"{}\" x=\"{:.0}\" y=\"{:.0}\">{}</text></g>\n",
            self.point(id),
            escape(&hint),
            if name.fits { "label" } else { "label fine" },
            name.offset.x,
            name.offset.y,
            clipped(&spot.label, MAX_LETTERS)
        )
    }

    /// What the script moves on the level of these `names`: the piles of waiting loads, and the vehicles.
    fn pieces(&self, names: &BTreeMap<SpotId, Name>, motion: &Motion<'_>) -> String {
        let mut svg: String = String::new();
        for (at, pile) in motion.piles.iter().enumerate() {
            let Some(Name { offset, .. }) = names.get(&pile.spot) else { continue };
            // On a corner away from the name. The upper right one is for a vehicle's load.
            let (x, y): (i32, i32) = match (offset.x < -1.0, offset.y < -1.0) {
                (true, _) => (PILE_OFFSET, PILE_OFFSET),
                (false, true) => (-PILE_OFFSET, PILE_OFFSET),
                (false, false) => (-PILE_OFFSET, -PILE_OFFSET),
            };
            let count: usize = pile.count_at_start();
            svg += &format!(
                "<g class=\"pile{}\" data-pile=\"{at}\" transform=\"translate({})\"><title></title><g class=\"piece\">\
                 <rect class=\"cargo\" x=\"{}\" y=\"{}\" width=\"16\" height=\"14\" rx=\"2\"/>\
                 <text x=\"{x}\" y=\"{y}\">{count}</text></g></g>\n",
                if count == 0 { " empty" } else { "" },
                self.point(pile.spot),
                x - 8,
                y - 7
            );
        }
        for (at, vehicle) in motion.vehicles.iter().enumerate().filter(|(_, it)| names.contains_key(&it.home))
        {
            svg += &format!(
                "<g class=\"vehicle{}\" data-vehicle=\"{at}\" transform=\"translate({})\"><title>{}</title>\
                 <g class=\"piece\"><circle r=\"11\"/>{CARGO}<text>{}</text></g></g>\n",
                if vehicle.starts_loaded() { " loaded" } else { "" },
                self.point(vehicle.home),
                escape(vehicle.name),
                escape(&vehicle.badge)
            );
        }
        svg
    }
}

fn scale_bar(level: &Level<'_>, at: Point) -> String {
    let metres: f64 = round_step(SCALE_BAR / level.pixels_per_metre);
    let (length, places): (f64, usize) =
        (metres * level.pixels_per_metre, (-metres.log10().floor()).max(0.0) as usize);
    format!(
        "<g class=\"scale\" transform=\"translate({at})\"><path d=\"M0-4V0H{length:.1}V-4\"/>\
         <text x=\"{:.0}\" y=\"-3\">{metres:.places$} m</text></g>\n",
        length + 5.0
    )
}
