//! Safe intervals against a search over every instant.

use fastrand::Rng;
use sgraph_format::{Capacity, Condition, Model, Pattern, Removal};

use super::*;
use crate::{
    budget::Scale,
    fleet::traffic::timeline::{SUBTICKS, Timeline, finer},
    roadmap::RoadmapContext,
    system::{Overlay, Problem},
    testing::{agents, movement, no_limits},
};

const PLACES: usize = 9;
const VEHICLES: usize = 3;
/// Later than any route ends, in ticks.
const HORIZON: usize = 150;

/// A ring with chords, and room for one vehicle at each place.
fn random_site(rng: &mut Rng) -> Model {
    let mut model = agents(&[PLACES; VEHICLES]);
    let lanes: Vec<_> = (0..PLACES + 4)
        .map(|at| {
            (at % PLACES, (at + if at < PLACES { 1 } else { rng.usize(2..5) }) % PLACES, rng.u128(1..4))
        })
        .collect();
    for agent in AgentId::range(VEHICLES) {
        model.events.extend(
            lanes.iter().flat_map(|&(a, b, cost)| [movement(agent, a, b, cost), movement(agent, b, a, cost)]),
        );
    }
    let capacity = |place| Capacity {
        at_most: 1,
        members: AgentId::range(VEHICLES).map(|agent| Condition::is(agent, place)).collect(),
        scope: None,
    };
    model
        .constraints
        .push(Removal { capacities: StateId::range(PLACES).map(capacity).collect(), ..Removal::default() });
    model
}

/// By tick, the places that the timelines hold. A move holds both of its ends.
fn occupancy<'a>(timelines: impl Iterator<Item = &'a Timeline>) -> Vec<[bool; PLACES]> {
    let mut taken = vec![[false; PLACES]; HORIZON];
    for timeline in timelines {
        for (tick, places) in taken.iter_mut().enumerate() {
            let now = finer(Ticks(tick as u64));
            let [ended, started] = [
                timeline.legs.iter().filter(|leg| leg.end <= now).count(),
                timeline.legs.iter().filter(|leg| leg.start <= now).count(),
            ];
            places[timeline.after(ended).0.index()] = true;
            places[timeline.after(started).0.index()] = true;
        }
    }
    taken
}

/// The first tick from which a vehicle can stay at `goal` for ever.
fn earliest_arrival(map: &Roadmap, taken: &[[bool; PLACES]], start: StateId, goal: StateId) -> Option<u64> {
    let is_free = |place: StateId, from: usize, to: usize| {
        to <= HORIZON && taken[from..to].iter().all(|it| !it[place.index()])
    };
    let mut reached = vec![[false; PLACES]; HORIZON + 1];
    reached[0][start.index()] = true;
    for now in 0..HORIZON {
        if reached[now][goal.index()] && is_free(goal, now, HORIZON) {
            return Some(now as u64);
        }
        for place in StateId::range(PLACES) {
            for (to, duration) in
                map.leaving(place).map(|(_, lane)| (lane.to, lane.cost.0 as usize)).chain([(place, 1)])
            {
                if reached[now][place.index()]
                    && is_free(place, now, now + duration)
                    && is_free(to, now, now + duration)
                {
                    reached[now + duration][to.index()] = true;
                }
            }
        }
    }
    None
}

#[test]
fn a_route_arrives_as_early_as_any_and_meets_nobody() {
    let (mut delayed, mut blocked) = (0, 0);
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (model, limits, mut places) =
            (random_site(rng), no_limits(), StateId::range(PLACES).collect::<Vec<_>>());
        rng.shuffle(&mut places);
        let problem = Problem::new(Overlay::healthy(&model), places[..VEHICLES].to_vec(), Pattern::ANY);
        let scale = Scale::new(&problem.overlay);
        let context = RoadmapContext::new(&problem, &scale, &limits);
        let site = Site::new(&context).unwrap();
        let (mut table, mut sipp) = (ReservationTable::new(&site), Sipp::default());
        for (agent, &origin) in model.agent_ids().zip(&places) {
            table.set(agent, Timeline { origin, legs: Vec::new(), until: FOREVER });
        }
        for (agent, &origin) in model.agent_ids().zip(&places) {
            let goal = StateId::at(rng.usize(..PLACES));
            let taken = occupancy(model.agent_ids().filter(|&it| it != agent).map(|it| table.timeline(it)));
            let weights = RouteWeights { time: 1, cost: 0, push_penalty: None, stop_bonus: Ticks::ZERO };
            let finish = Finish::At(&Condition::is(agent, goal));
            let route = sipp.route(&site, &table, Request { agent, stops: &[], finish, weights });
            let timeline = route.map(|legs| Timeline { origin, legs, until: FOREVER });
            let expected = earliest_arrival(site.roadmaps.of(agent).unwrap(), &taken, origin, goal);
            assert_eq!(
                timeline.as_ref().map(Timeline::last),
                expected.map(|tick| (goal, Ticks(tick * SUBTICKS))),
                "seed {seed}"
            );
            let Some(timeline) = timeline else {
                blocked += 1;
                continue;
            };
            let own = occupancy([&timeline].into_iter());
            assert!(
                !own.as_flattened().iter().zip(taken.as_flattened()).any(|(own, other)| *own && *other),
                "seed {seed}"
            );
            delayed += u32::from(expected > Some(site.roadmaps.distance(agent, origin, goal).0));
            table.set(agent, timeline);
        }
    }
    assert!(delayed > 50 && blocked > 50, "{delayed}, {blocked}");
}

#[test]
fn the_first_opening_is_the_first_start_that_overlaps_no_period() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1_000 {
        let mut periods = [(); 5].map(|()| {
            let start = rng.u64(..30);
            (Ticks(start), Ticks(start + rng.u64(1..8)))
        });
        let (from, duration) = (rng.u64(..30), Ticks(rng.u64(1..6)));
        let fits = |start: &Ticks| periods.iter().all(|it| it.1 <= *start || *start + duration <= it.0);
        let expected = (from..100).map(Ticks).find(fits);
        assert_eq!(Some(first_opening(&mut periods, Ticks(from), duration)), expected);
    }
}
