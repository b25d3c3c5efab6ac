//! From lanes to what each type of vehicle can do: at most one timed move from a place to another.

use std::collections::{BTreeMap, BTreeSet};

use sgraph_format::Cost;

use super::{
    LayoutOptions,
    model::{Lane, Layout, Loads, PlaceId, TypeId, VehicleType},
    notes::Note,
};
use crate::limits;

/// In metres per second, where neither the file nor the user gives one.
const DEFAULT_SPEED: f64 = 1.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Deck {
    Either,
    Empty,
    Full,
}

pub(super) struct Move {
    pub(super) lane: Lane,
    pub(super) kind: TypeId,
    pub(super) deck: Deck,
    pub(super) time: Cost,
}

/// A lane's position in the layout, and its seconds.
type Timed = (usize, f64);

/// In the order of the lanes, type by type.
pub(super) fn moves(layout: &mut Layout, options: &LayoutOptions) -> Result<Vec<Move>, String> {
    note_assumptions(layout, options);
    let mut moves: Vec<Move> = Vec::new();
    for kind in layout.type_ids() {
        let mut parallel: BTreeMap<(PlaceId, PlaceId), Vec<Timed>> = BTreeMap::new();
        for (at, lane) in
            layout.lanes.iter().enumerate().filter(|(_, it)| it.only_for.is_none_or(|it| it == kind))
        {
            if lane.from == lane.to {
                layout.notes.about(Note::LeftOut, "lanes from a place to itself", &lane.name);
            } else if let Some(time) = seconds(lane, &layout.types[kind.0], options) {
                parallel.entry((lane.from, lane.to)).or_default().push((at, time));
            }
        }
        let mut chosen: Vec<(Timed, Deck)> =
            parallel.values().flat_map(|it| choose(&layout.lanes, it)).collect();
        chosen.sort_by_key(|&((at, _), _)| at);
        let kept: BTreeSet<usize> = chosen.iter().map(|&((at, _), _)| at).collect();
        for &(at, _) in parallel.values().flatten().filter(|(at, _)| !kept.contains(at)) {
            let topic: &str =
                "lanes that nothing may take, or that another between the same places stands for";
            layout.notes.about(Note::LeftOut, topic, &layout.lanes[at].name);
        }
        for ((at, time), deck) in chosen {
            let lane: Lane = layout.lanes[at].clone();
            let too_long =
                || format!("lane `{}` takes more than {} s", lane.name.escape_debug(), Cost::MAX_EVENT);
            moves.push(Move { time: cost(time).ok_or_else(too_long)?, lane, kind, deck });
        }
        limits::LANES.check(moves.len())?;
    }
    Ok(moves)
}

/// Rounded to a cost's six places.
pub(super) fn cost(seconds: f64) -> Option<Cost> {
    Cost::parse(&format!("{:.6}", seconds.abs())).ok().map(|parsed| parsed.cost)
}

fn note_assumptions(layout: &mut Layout, options: &LayoutOptions) {
    layout.notes.add(Note::LeftOut, "acceleration, turning, the vehicles' size and their batteries");
    if options.speed.is_none() && layout.types.iter().any(|kind| kind.speed.is_none()) {
        layout.notes.add(Note::Assumed, &format!("a speed of {DEFAULT_SPEED} m/s (see --speed)"));
    }
    if options.door_time.is_none() && layout.lanes.iter().any(|lane| lane.doors > 0) {
        layout.notes.add(Note::Assumed, "that doors take no time (see --door-time)");
    }
    if options.lift_time.is_none() && layout.lanes.iter().any(|lane| lane.floors > 0) {
        layout
            .notes
            .add(Note::Assumed, "that a lane between floors is timed like any other (see --lift-time)");
    }
}

/// `None` if such a vehicle cannot drive in that gear.
fn seconds(lane: &Lane, kind: &VehicleType, options: &LayoutOptions) -> Option<f64> {
    let own: Option<f64> = if lane.is_backwards { kind.reverse_speed.or(kind.speed) } else { kind.speed };
    if own == Some(0.0) {
        return None;
    }
    let speed: f64 =
        options.speed.or(own).unwrap_or(DEFAULT_SPEED).min(lane.speed_limit.unwrap_or(f64::INFINITY));
    let ride: Option<f64> =
        options.lift_time.filter(|_| lane.floors > 0).map(|time| time * lane.floors as f64);
    Some(ride.unwrap_or(lane.length / speed) + options.door_time.unwrap_or(0.0) * lane.doors as f64)
}

/// Of lanes with the same ends, the quickest that is open, for an empty vehicle and for a full one. Where
/// each is only for some loads, the slowest has to do for all.
fn choose(lanes: &[Lane], parallel: &[Timed]) -> Vec<(Timed, Deck)> {
    let order =
        |a: &Timed, b: &Timed| lanes[a.0].is_locked.cmp(&lanes[b.0].is_locked).then(a.1.total_cmp(&b.1));
    let taking =
        |loads: Loads| parallel.iter().copied().filter(move |&(at, _)| lanes[at].takes_loads == loads);
    let empty: Option<Timed> =
        parallel.iter().copied().filter(|&(at, _)| lanes[at].takes_empty).min_by(order);
    let full: Option<Timed> =
        taking(Loads::All).min_by(order).or_else(|| taking(Loads::SomeKinds).max_by(order));
    match (empty, full) {
        (Some(empty), Some(full)) if empty.1 == full.1 => vec![(empty, Deck::Either)],
        _ => empty.map(|it| (it, Deck::Empty)).into_iter().chain(full.map(|it| (it, Deck::Full))).collect(),
    }
}
