//! What moves on the floor and when, as the data that `floor.js` plays.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Serialize;
use sgraph_format::{AgentId, Model};

use super::{Floor, SpotId, tenths};
use crate::page::{
    html::script_data,
    lanes::{Lane, Lanes},
    roles::{Holder, Role, Roles},
    timeline::{Span, Stay, TimedStep, Timeline},
};

const SCRIPT: &str = include_str!("../../../assets/floor.js");
/// The script shows it.
pub(in crate::page) const PLAYER: &str = "<div class=\"player\" hidden>\
    <button type=\"button\" class=\"play\">Play</button>\
    <input type=\"range\" min=\"0\" step=\"any\" value=\"0\" aria-label=\"Time\">\
    <span class=\"clock\"></span><select aria-label=\"Speed\"></select></div>\n\
    <noscript><p>The vehicles are drawn where they start. Moving them needs JavaScript.</p></noscript>\n";
/// What fits on a vehicle.
const BADGE_LETTERS: usize = 3;

/// From when, until when, and what.
#[derive(Serialize)]
struct During<T>(f64, f64, T);

impl<T> During<T> {
    fn new(span: Span, value: T) -> Self {
        Self(span.start.to_f64(), span.end.to_f64(), value)
    }
}

#[derive(Serialize)]
pub(super) struct Vehicle<'a> {
    pub(super) name: &'a str,
    pub(super) badge: String,
    /// Finds its lane in the chart.
    agent: u32,
    pub(super) home: SpotId,
    /// Each move, with where it ends.
    legs: Vec<During<SpotId>>,
    /// Each bar's label, and whether it is a trip.
    doings: Vec<During<(&'a str, bool)>>,
    loads: Vec<During<&'a str>>,
    /// Its own bookkeeping agents, such as a battery, with their states.
    gauges: Vec<(&'a str, Vec<During<&'a str>>)>,
}

/// The loads that wait at one place.
#[derive(Serialize)]
pub(super) struct Pile<'a> {
    pub(super) spot: SpotId,
    loads: Vec<During<&'a str>>,
}

#[derive(Serialize)]
pub(in crate::page) struct Motion<'a> {
    end: f64,
    unit: &'a str,
    /// For each spot: its label, level, x and y.
    spots: Vec<(&'a str, usize, f64, f64)>,
    pub(super) vehicles: Vec<Vehicle<'a>>,
    pub(super) piles: Vec<Pile<'a>>,
    /// When each item has had its last step.
    finishes: Vec<f64>,
    /// How often the plan takes each lane, in either direction.
    #[serde(skip)]
    pub(super) traffic: HashMap<(SpotId, SpotId), usize>,
}

impl Vehicle<'_> {
    pub(super) fn starts_loaded(&self) -> bool {
        self.loads.iter().any(|load| load.0 == 0.0)
    }
}

impl Pile<'_> {
    pub(super) fn count_at_start(&self) -> usize {
        self.loads.iter().filter(|load| load.0 == 0.0).count()
    }
}

impl<'a> Motion<'a> {
    pub(in crate::page) fn new(
        floor: &Floor<'a>,
        timeline: &'a Timeline<'a>,
        roles: &Roles<'a>,
        lanes: &'a Lanes<'a>,
    ) -> Self {
        let mut gauges: HashMap<AgentId, Vec<AgentId>> = HashMap::new();
        for agent in roles.all(Role::Bookkeeping).filter(|&agent| timeline.changes(agent)) {
            roles.keeper(agent).into_iter().for_each(|keeper| gauges.entry(keeper).or_default().push(agent));
        }
        let mut vehicles: Vec<Vehicle<'a>> = (lanes.resources.iter())
            .filter_map(|lane| match lane.owner {
                Holder::Agent(agent) if roles.of(agent) == Role::Mover => {
                    vehicle(floor, timeline, (agent, lane), gauges.get(&agent).map_or(&[], Vec::as_slice))
                }
                _ => None,
            })
            .collect();
        give_badges(&mut vehicles);
        let mut traffic: HashMap<(SpotId, SpotId), usize> = HashMap::new();
        for vehicle in &vehicles {
            let stops = vehicle.legs.iter().map(|leg| leg.2);
            for (from, to) in [vehicle.home].into_iter().chain(stops.clone()).zip(stops) {
                *traffic.entry((from.min(to), from.max(to))).or_default() += 1;
            }
        }
        let last_steps = roles.all(Role::Item).filter_map(|item| timeline.stays(item).last()?.entered_by);
        let spots = floor.spots.iter().zip(&floor.positions);
        Self {
            end: timeline.end.to_f64(),
            unit: &timeline.model.unit,
            spots: spots
                .map(|(spot, &(level, at))| (spot.label.as_str(), level, tenths(at.x), tenths(at.y)))
                .collect(),
            vehicles,
            piles: piles(floor, timeline, roles),
            finishes: last_steps.map(|step| step.span.end.to_f64()).collect(),
            traffic,
        }
    }

    pub(in crate::page) fn script(&self) -> String {
        // Lists, numbers and strings always serialise.
        let data: String = script_data(&serde_json::to_string(self).unwrap_or_default());
        format!(
            "<script type=\"application/json\" id=\"motion\">{data}</script>\n<script>\n{SCRIPT}</script>\n"
        )
    }
}

/// `None` if it is never at a place with coordinates. Elsewhere, it is drawn at the last such place.
fn vehicle<'a>(
    floor: &Floor<'a>,
    timeline: &'a Timeline<'a>,
    (agent, lane): (AgentId, &'a Lane<'a>),
    gauges: &[AgentId],
) -> Option<Vehicle<'a>> {
    let model: &Model = timeline.model;
    let stays: Vec<Stay<'_>> = timeline.stays(agent);
    let stops = stays.iter().filter_map(|stay| Some((stay.entered_by, floor.spot(agent, stay.state)?)));
    let gauge = |&gauge: &AgentId| {
        let stays = timeline.stays(gauge).into_iter();
        (
            timeline.name(gauge),
            stays.map(|it| During::new(it.span, model.state_name(gauge, it.state))).collect(),
        )
    };
    let doings = lane
        .bars
        .iter()
        .filter(|bar| !bar.steps.is_empty())
        .map(|bar| During::new(bar.span, (bar.label.as_str(), bar.activity.is_travel())));
    Some(Vehicle {
        name: timeline.name(agent),
        badge: String::new(),
        agent: agent.0,
        home: stops.clone().next()?.1,
        legs: stops.filter_map(|(step, spot)| Some(During::new(step?.span, spot))).collect(),
        doings: doings.collect(),
        loads: lane.holdings.iter().map(|it| During::new(it.until_gone, timeline.name(it.item))).collect(),
        gauges: gauges.iter().map(gauge).collect(),
    })
}

/// The first of these that tells all apart: a number in the name, its first letters with that number, or a count.
fn give_badges(vehicles: &mut [Vehicle<'_>]) {
    let badge = |name: &str, letters: usize, from_end: bool| {
        let mut numbers = name.split(|it: char| !it.is_ascii_digit()).filter_map(|it| it.parse::<u64>().ok());
        let number: Option<u64> = if from_end { numbers.next_back() } else { numbers.next() };
        name.chars().take(letters).collect::<String>() + &number.map(|it| it.to_string()).unwrap_or_default()
    };
    let is_usable = |badges: &Vec<String>| {
        let mut seen: HashSet<&String> = HashSet::new();
        badges.iter().all(|it| (1..=BADGE_LETTERS).contains(&it.chars().count()) && seen.insert(it))
    };
    let badges: Vec<String> = (0..BADGE_LETTERS)
        .flat_map(|letters| [(letters, false), (letters, true)])
        .map(|(letters, from_end)| vehicles.iter().map(|it| badge(it.name, letters, from_end)).collect())
        .find(is_usable)
        .unwrap_or_else(|| (1..=vehicles.len()).map(|count| count.to_string()).collect());
    vehicles.iter_mut().zip(badges).for_each(|(vehicle, badge)| vehicle.badge = badge);
}

/// An item waits where a mover comes for it, or else at the place that its state names.
fn piles<'a>(floor: &Floor<'a>, timeline: &'a Timeline<'a>, roles: &Roles<'a>) -> Vec<Pile<'a>> {
    let mut piles: BTreeMap<SpotId, Vec<During<&str>>> = BTreeMap::new();
    for item in roles.all(Role::Item) {
        let carrier = |holder: Option<Holder<'_>>| match holder {
            Some(Holder::Agent(agent)) if roles.of(agent) == Role::Mover => Some(agent),
            _ => None,
        };
        let meeting = |step: &TimedStep<'_>| {
            let mover: AgentId = roles.handover(step, item).into_iter().find_map(carrier)?;
            floor.spot(mover, timeline.state_before(step, mover))
        };
        for stay in timeline.stays(item) {
            if let (Some(next), None) = (stay.left_by, carrier(roles.holder(item, stay.state))) {
                let spot: Option<SpotId> = meeting(next)
                    .or_else(|| floor.spot(item, stay.state))
                    .or_else(|| meeting(stay.entered_by?));
                if let Some(spot) = spot {
                    piles.entry(spot).or_default().push(During::new(stay.until_gone(), timeline.name(item)));
                }
            }
        }
    }
    piles.into_iter().map(|(spot, loads)| Pile { spot, loads }).collect()
}
