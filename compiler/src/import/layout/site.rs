//! A layout with its fleet, times and orders, under the names that the plant will use.

use std::collections::BTreeMap;

use sgraph_format::Cost;

use super::{
    LayoutOptions, fleet,
    model::{Layout, Station},
    moves::{self, Deck, Move},
    names::{Names, settle_places},
    notes::Note,
    orders::Order,
};
use crate::limits;

/// The seconds of a pick or a drop, which no format gives.
const DEFAULT_HANDLING_TIME: f64 = 10.0;
pub(super) const LOCK_PREFIX: &str = "locked_";

pub(super) struct Site {
    pub(super) layout: Layout,
    pub(super) moves: Vec<Move>,
    pub(super) orders: Vec<Order>,
    pub(super) slots: usize,
    pub(super) handling_time: Cost,
    /// The state of a slot that has no order.
    pub(super) vacant: String,
}

impl Site {
    /// The error says why no plant can be made of it.
    pub(super) fn new(
        mut layout: Layout,
        orders: Vec<Order>,
        options: &LayoutOptions,
    ) -> Result<Self, String> {
        limits::STATES.check(layout.places.len())?;
        if layout.places.is_empty() {
            return Err(format!("it is {} without any place for a vehicle", layout.format));
        }
        if layout.places.iter().any(|place| !(place.position.x.is_finite() && place.position.y.is_finite())) {
            return Err("its scale puts a place infinitely far away".into());
        }
        settle_places(&mut layout);
        let moves: Vec<Move> = moves::moves(&mut layout, options)?;
        fleet::muster(&mut layout, &moves, options.vehicles)?;
        let slots: usize = options.slots.unwrap_or(0);
        if options.handling_time.is_none() && slots + orders.len() > 0 {
            let topic: String =
                format!("{DEFAULT_HANDLING_TIME} s to pick or drop a load (see --handling-time)");
            layout.notes.add(Note::Assumed, &topic);
        }
        let handling_time: Cost =
            moves::cost(options.handling_time.unwrap_or(DEFAULT_HANDLING_TIME)).unwrap_or(Cost::MAX_EVENT);
        let mut site = Self { layout, moves, orders, slots, handling_time, vacant: String::new() };
        site.name_agents();
        site.name_stations();
        Ok(site)
    }

    /// Whether some lane is only for empty vehicles or only for full ones.
    pub(super) fn has_decks(&self) -> bool {
        self.moves.iter().any(|it| it.deck != Deck::Either)
    }

    pub(super) fn has_types(&self) -> bool {
        self.layout.types.len() > 1
    }

    /// Agents and failure modes share one namespace.
    fn name_agents(&mut self) {
        let has_decks: bool = self.has_decks();
        let Layout { vehicles, blocks, types, notes, .. } = &mut self.layout;
        Names::ignoring_case().settle(types.iter_mut().map(|it| &mut it.name), "types", notes);
        let mut names: Names = Names::ignoring_case();
        (1..=self.slots).for_each(|slot| drop(names.fresh(&format!("slot{slot}"))));
        names.settle(vehicles.iter_mut().map(|it| &mut it.name), "vehicles", notes);
        vehicles.iter().filter(|_| has_decks).for_each(|it| drop(names.fresh(&format!("{}_deck", it.name))));
        names.settle(blocks.iter_mut().map(|it| &mut it.name), "blocks", notes);
        names.settle(self.orders.iter_mut().map(|it| &mut it.name), "orders", notes);
        let mut locks: BTreeMap<String, String> = BTreeMap::new();
        for Move { lane, .. } in self.moves.iter_mut().filter(|it| it.lane.is_locked) {
            let fresh = || names.fresh(&format!("{LOCK_PREFIX}{}", lane.name)).split_off(LOCK_PREFIX.len());
            lane.name = locks.entry(lane.name.clone()).or_insert_with(fresh).clone();
        }
    }

    /// A load's states are the stations, and being aboard.
    fn name_stations(&mut self) {
        let layout: &mut Layout = &mut self.layout;
        let mut names: Names = Names::ignoring_case();
        layout.vehicles.iter().for_each(|it| drop(names.fresh(&format!("on_{}", it.name))));
        names.settle(layout.stations.iter_mut().map(|it| &mut it.name), "stations", &mut layout.notes);
        if layout.stations.is_empty() {
            layout.notes.add(Note::Assumed, "that every place is a station, since the file has none");
            layout.stations =
                layout.place_ids().map(|id| Station::at(id, &names.fresh(&layout.place(id).name))).collect();
        }
        self.vacant = names.fresh("none");
    }
}
