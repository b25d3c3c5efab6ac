//! Which vehicles there are, and where each starts.

use std::collections::{HashMap, HashSet};

use specter_support::grouped;

use super::{
    model::{BlockId, Layout, Place, PlaceId, TypeId, Vehicle},
    moves::{Deck, Move},
    notes::Note,
};
use crate::limits;

/// The places and blocks in which a vehicle stands already.
struct Parking {
    blocks_at: Vec<Vec<BlockId>>,
    places: HashSet<PlaceId>,
    blocks: HashSet<BlockId>,
}

impl Parking {
    fn new(layout: &Layout) -> Self {
        let mut blocks_at: Vec<Vec<BlockId>> = vec![Vec::new(); layout.places.len()];
        for (at, block) in layout.blocks.iter().enumerate() {
            block.places.iter().for_each(|place| blocks_at[place.0].push(BlockId(at)));
        }
        Self { blocks_at, places: HashSet::new(), blocks: HashSet::new() }
    }

    /// Whether there was room.
    fn take(&mut self, place: PlaceId) -> bool {
        let blocks: &[BlockId] = &self.blocks_at[place.0];
        let has_room: bool =
            !blocks.iter().any(|block| self.blocks.contains(block)) && self.places.insert(place);
        self.blocks.extend(blocks.iter().filter(|_| has_room));
        has_room
    }
}

/// Gives the layout `count` vehicles, or else its own or one of each type, each with a start to itself.
pub(super) fn muster(layout: &mut Layout, moves: &[Move], count: Option<usize>) -> Result<(), String> {
    resize(layout, moves, count);
    limits::AGENTS.check(layout.vehicles.len())?;
    let mut parking: Parking = Parking::new(layout);
    for vehicle in &mut layout.vehicles {
        vehicle.start = vehicle.start.filter(|&place| parking.take(place));
    }
    let mut choices: HashMap<TypeId, std::vec::IntoIter<PlaceId>> = HashMap::new();
    for at in 0..layout.vehicles.len() {
        let Vehicle { kind, start: None, .. } = layout.vehicles[at] else { continue };
        let places =
            choices.entry(kind).or_insert_with(|| best_starts(layout, moves, kind, &parking).into_iter());
        let Some(place) = places.find(|&place| parking.take(place)) else {
            let (room, wanted): (String, String) =
                (grouped(parking.places.len()), grouped(layout.vehicles.len()));
            return Err(format!(
                "there is room for only {room} of {wanted} vehicles; give fewer with --vehicles"
            ));
        };
        layout.vehicles[at].start = Some(place);
        layout.notes.about(Note::Assumed, "a start for", &layout.vehicles[at].name);
    }
    Ok(())
}

fn resize(layout: &mut Layout, moves: &[Move], count: Option<usize>) {
    let mut kinds: Vec<TypeId> = layout.vehicles.iter().map(|vehicle| vehicle.kind).collect();
    if kinds.is_empty() {
        kinds.extend(moves.chunk_by(|a, b| a.kind == b.kind).map(|same| same[0].kind));
        kinds.extend(kinds.is_empty().then_some(TypeId(0)));
        if count.is_none() {
            layout.notes.add(Note::Assumed, "one vehicle of each type (see --vehicles)");
        }
    }
    let count: usize = count.unwrap_or(kinds.len());
    for vehicle in layout.vehicles.drain(count.min(layout.vehicles.len())..) {
        layout.notes.about(Note::LeftOut, "vehicles beyond --vehicles", &vehicle.name);
    }
    for at in layout.vehicles.len()..count {
        let kind: TypeId = kinds[at % kinds.len()];
        layout.vehicles.push(Vehicle { name: format!("vehicle{}", at + 1), kind, start: None });
    }
    for kind in layout.type_ids().filter(|&kind| layout.vehicles.iter().all(|vehicle| vehicle.kind != kind)) {
        layout.notes.about(Note::Assumed, "no vehicle of the types", &layout.types[kind.0].name);
    }
}

/// The places on a type's lanes, the best first: where a vehicle can come and go, and is out of the way.
fn best_starts(layout: &Layout, moves: &[Move], kind: TypeId, parking: &Parking) -> Vec<PlaceId> {
    let mut exits: Vec<Vec<usize>> = vec![Vec::new(); layout.places.len()];
    let mut entries: Vec<Vec<usize>> = exits.clone();
    let mut on_lanes: HashSet<PlaceId> = HashSet::new();
    for Move { lane, deck, .. } in moves.iter().filter(|it| it.kind == kind) {
        on_lanes.extend([lane.from, lane.to]);
        if !lane.is_locked && *deck != Deck::Full {
            exits[lane.from.0].push(lane.to.0);
            entries[lane.to.0].push(lane.from.0);
        }
    }
    let reach: Vec<usize> = component_sizes(&exits, &entries);
    let mut places: Vec<PlaceId> =
        layout.place_ids().filter(|it| on_lanes.is_empty() || on_lanes.contains(it)).collect();
    places.sort_by_key(|&PlaceId(at)| {
        let Place { is_bay, is_charger, is_station, .. } = layout.places[at];
        let is_in_block: bool = !parking.blocks_at[at].is_empty();
        (
            usize::MAX - reach[at],
            exits[at].is_empty(),
            !is_bay,
            !is_charger,
            is_in_block,
            is_station,
            exits[at].len(),
        )
    });
    places
}

/// For each place, how many it can go to and come back from, by Kosaraju's algorithm.
fn component_sizes(exits: &[Vec<usize>], entries: &[Vec<usize>]) -> Vec<usize> {
    let mut seen: Vec<bool> = vec![false; exits.len()];
    let finished: Vec<usize> = (0..exits.len()).flat_map(|root| postorder(exits, root, &mut seen)).collect();
    let mut sizes: Vec<usize> = vec![0; exits.len()];
    seen.fill(false);
    for root in finished.into_iter().rev() {
        let component: Vec<usize> = postorder(entries, root, &mut seen);
        component.iter().for_each(|&place| sizes[place] = component.len());
    }
    sizes
}

/// The unseen places that `root` leads to, each after all that it leads to.
fn postorder(links: &[Vec<usize>], root: usize, seen: &mut [bool]) -> Vec<usize> {
    let mut visit =
        |place: usize| (!std::mem::replace(&mut seen[place], true)).then(|| (place, links[place].iter()));
    let mut path: Vec<(usize, std::slice::Iter<'_, usize>)> = visit(root).into_iter().collect();
    let mut order: Vec<usize> = Vec::new();
    while let Some((place, rest)) = path.last_mut() {
        match rest.next() {
            Some(&next) => path.extend(visit(next)),
            None => {
                order.push(*place);
                path.pop();
            }
        }
    }
    order
}
