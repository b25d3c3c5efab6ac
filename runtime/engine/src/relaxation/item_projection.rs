//! The projection onto one goal agent: the least that it pays for the events that change it, and for its share of
//! its carriers' moves.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{AgentId, Condition, Event, EventId, StateId};

use super::carriers::{Carrier, Carriers};
use crate::{
    budget::{Ticks, Work},
    roadmap::RoadmapContext,
    sorting::{packed, sort_by_key},
    system::{Bits, Groups},
};

const WORK_PER_STEP: Work = 40;
/// Indexing one state or one way out of it.
const WORK_PER_INDEXED_EXIT: Work = WORK_PER_STEP / 4;
/// Comparing a label with one that is settled.
const WORK_PER_DOMINANCE_TEST: Work = 4;

/// A carrier at one of its places.
pub(super) type CarrierPlace = (AgentId, StateId);

/// Where an item that is carried exactly once may be taken up and put down.
#[derive(Default)]
pub(super) struct Trip {
    /// Empty if it is on a carrier already.
    pub(super) pickups: Vec<CarrierPlace>,
    pub(super) drops: Vec<CarrierPlace>,
}

pub(super) struct ItemProjection<'a> {
    context: &'a RoadmapContext<'a>,
    carriers: &'a Carriers<'a>,
    goal: &'a Condition,
    /// Whether only what keeps a carrier busy counts.
    carriers_only: bool,
    /// By state, the operations that leave it; then those that leave any.
    exits: Groups<EventId>,
    pub(super) work: Work,
}

impl<'a> ItemProjection<'a> {
    pub(super) fn new(
        context: &'a RoadmapContext<'a>,
        carriers: &'a Carriers<'a>,
        goal: &'a Condition,
        carriers_only: bool,
    ) -> Self {
        let (model, states) = (context.problem.model(), context.problem.model().state_count(goal.agent));
        let mut exits: Vec<(usize, EventId)> = Vec::new();
        for &id in carriers.changers.get(goal.agent.index()) {
            match model.event(id).guard.get(goal.agent) {
                Some(sources) => exits.extend(sources.iter().map(|source| (source.index(), id))),
                None => exits.push((states, id)),
            }
        }
        Self {
            context,
            carriers,
            goal,
            carriers_only,
            exits: Groups::new(states + 1, &exits),
            work: (states + exits.len()) as Work * WORK_PER_INDEXED_EXIT,
        }
    }

    fn states(&self) -> usize {
        self.context.problem.model().state_count(self.goal.agent)
    }

    fn start(&self) -> StateId {
        self.context.problem.start[self.goal.agent.index()]
    }

    fn carrier(&self, state: StateId) -> Option<Carrier> {
        self.carriers.on(self.goal.agent, state)
    }

    /// Each operation out of a state, with the state that it leads to.
    fn exits(&self, state: StateId) -> impl Iterator<Item = (EventId, &'a Event, StateId)> + '_ {
        let ids = self.exits.get(state.index()).iter().chain(self.exits.get(self.states()));
        let events = ids.map(|&id| (id, self.context.problem.model().event(id)));
        events.filter_map(move |(id, event)| {
            Some((id, event, event.target(self.goal.agent).filter(|&to| to != state)?))
        })
    }

    /// An operation's cost goes to the first agent that it changes and that has a goal to meet.
    fn price(&self, id: EventId, event: &Event) -> Ticks {
        let problem = self.context.problem;
        let payer = event
            .effects
            .iter()
            .map(|it| it.agent)
            .find(|&it| !problem.goal.allows(it, problem.start[it.index()]));
        let counts: bool =
            !self.carriers_only || self.carriers.all.iter().any(|it| event.by.contains(&it.agent));
        if counts && payer == Some(self.goal.agent) { self.context.scale.least(id) } else { Ticks::ZERO }
    }

    /// Dijkstra over its states and, while it is carried, the places where it was taken up. It is
    /// [`Ticks::TOO_MANY`] if there is no way. After `work` it settles for what it has proved by then.
    pub(super) fn cost(&mut self, work: Work) -> Ticks {
        let (roadmaps, agent) = (self.context.relaxed_roadmaps(), self.goal.agent);
        let here: StateId =
            self.carrier(self.start()).map_or(StateId(0), |it| self.context.problem.start[it.agent.index()]);
        let mut queue = BinaryHeap::from([Reverse((Ticks::ZERO, self.start(), here))]);
        let mut settled: Vec<Vec<(Ticks, StateId)>> = vec![Vec::new(); self.states()];
        while let Some(Reverse((so_far, state, place))) = queue.pop() {
            if self.goal.states.contains(state) || self.work > work {
                return so_far;
            }
            let carrier: Option<Carrier> = self.carrier(state);
            let ride = |from: StateId, to: StateId| {
                carrier.map_or(Ticks::ZERO, |it| roadmaps.distance(it.agent, from, to))
            };
            let room: u64 = carrier.map_or(1, |it| it.room);
            let covers = |&(cost, from): &(Ticks, StateId)| {
                ride(from, place) < Ticks::TOO_MANY
                    && cost + Ticks(ride(from, place).0.div_ceil(room)) <= so_far
            };
            self.work += WORK_PER_STEP + WORK_PER_DOMINANCE_TEST * settled[state.index()].len() as Work;
            if settled[state.index()].iter().any(covers) {
                continue;
            }
            settled[state.index()].push((so_far, place));
            let queued: usize = queue.len();
            for (_, lane) in roadmaps.of(agent).iter().flat_map(|map| map.leaving(state)) {
                queue.push(Reverse((
                    so_far + if self.carriers_only { Ticks::ZERO } else { lane.cost },
                    lane.to,
                    StateId(0),
                )));
            }
            for (id, event, to) in self.exits(state) {
                let next: Option<Carrier> = self.carrier(to);
                for &end in places(event, carrier).iter().filter(|&&end| ride(place, end) < Ticks::TOO_MANY) {
                    let cost: Ticks = so_far + Ticks(ride(place, end).0 / room) + self.price(id, event);
                    let onward: &[StateId] = if next == carrier { &[end] } else { places(event, next) };
                    queue.extend(onward.iter().map(|&onward| Reverse((cost, to, onward))));
                }
            }
            self.work += (queue.len() - queued) as Work * WORK_PER_STEP;
        }
        Ticks::TOO_MANY
    }

    pub(super) fn is_ever_carried(&self) -> bool {
        StateId::range(self.states()).any(|state| self.carrier(state).is_some())
    }

    /// Its trip, if every way to its goal takes it onto a carrier once, and off it for good.
    pub(super) fn trip(&self) -> Option<Trip> {
        const BEFORE: usize = 0;
        const ABOARD: usize = 1;
        const AFTER: usize = 2;
        const STAGES: usize = 3;
        let first: (StateId, usize) =
            (self.start(), if self.carrier(self.start()).is_some() { ABOARD } else { BEFORE });
        let (mut trip, mut seen, mut pending) =
            (Trip::default(), Bits::new(STAGES * self.states()), vec![first]);
        while let Some((state, stage)) = pending.pop() {
            if stage != AFTER && self.goal.states.contains(state) {
                return None;
            }
            for (_, event, to) in self.exits(state) {
                let spots = |carrier: Carrier| {
                    places(event, Some(carrier)).iter().map(move |&place| (carrier.agent, place))
                };
                let next: usize = match (stage, self.carrier(state), self.carrier(to)) {
                    (BEFORE, _, Some(carrier)) => {
                        trip.pickups.extend(spots(carrier));
                        ABOARD
                    }
                    (_, Some(carrier), None) => {
                        trip.drops.extend(spots(carrier));
                        AFTER
                    }
                    (_, from, to) if from == to => stage,
                    _ => return None,
                };
                pending.extend(seen.insert(STAGES * to.index() + next).then_some((to, next)));
            }
        }
        for spots in [&mut trip.pickups, &mut trip.drops] {
            sort_by_key(spots, |&(carrier, place)| packed([carrier.0, place.0]));
            spots.dedup();
        }
        Some(trip)
    }
}

/// Where the event needs the carrier; one place of no meaning if there is none.
fn places(event: &Event, carrier: Option<Carrier>) -> &[StateId] {
    carrier
        .and_then(|carrier| event.guard.get(carrier.agent))
        .map_or(&[StateId(0)], |places| places.as_slice())
}
