//! A fleet manager's rule. Each order goes to a free vehicle, which is routed around the reservations of the
//! others by safe interval path planning. A way home stays reserved for it, so that it never blocks for good.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, HashMap},
};

use super::{Site, site::HANDLING};

const NEVER: u64 = u64::MAX / 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// The oldest order goes to the nearest free vehicle.
    OldestOrder,
    /// Of all free vehicles and open orders, the two that are nearest to each other are paired.
    NearestPair,
}

/// A vehicle holds a place from when it sets out for it until it has reached the next.
#[derive(Clone, Copy)]
struct Stay {
    place: usize,
    from: u64,
    arrival: u64,
    until: u64,
}

/// A place, the start of one of its safe intervals, and how many of the two handlings are done.
type Node = (usize, u64, usize);

struct Fleet<'a> {
    site: &'a Site,
    neighbours: Vec<Vec<(usize, u64)>>,
    routes: Vec<Vec<Stay>>,
}

/// When each order is delivered, in seconds and ascending. As many are open at once as the site has slots.
pub fn baseline(site: &Site, orders: &[[usize; 2]], rule: Rule) -> Vec<f64> {
    let mut neighbours: Vec<Vec<(usize, u64)>> = vec![Vec::new(); site.places.len()];
    for &(a, b, seconds) in &site.lanes {
        neighbours[a].push((b, seconds));
        neighbours[b].push((a, seconds));
    }
    let parked = |&place: &usize| vec![Stay { place, from: 0, arrival: 0, until: NEVER }];
    let mut fleet = Fleet { site, neighbours, routes: site.bays.iter().map(parked).collect() };
    let distances: Vec<Vec<u64>> = (0..site.places.len()).map(|place| fleet.distances(place)).collect();
    let (mut open, mut free_at): (Vec<[usize; 2]>, Vec<u64>) = (orders.to_vec(), vec![0; site.bays.len()]);
    let (mut deliveries, mut now): (Vec<u64>, u64) = (Vec::new(), 0);
    while !open.is_empty() {
        let free: Vec<usize> = (0..free_at.len()).filter(|&vehicle| free_at[vehicle] <= now).collect();
        let known: usize = site.slots.saturating_sub(free_at.len() - free.len()).min(open.len());
        let choices: usize = if rule == Rule::OldestOrder { known.min(1) } else { known };
        let pairs = free.iter().flat_map(|&vehicle| (0..choices).map(move |order| (vehicle, order)));
        let distance = |&(vehicle, order): &(usize, usize)| {
            distances[fleet.routes[vehicle][fleet.stay_at(vehicle, now)].place][open[order][0]]
        };
        match pairs.min_by_key(distance) {
            Some((vehicle, order)) => {
                free_at[vehicle] = fleet.route(vehicle, open.remove(order), now);
                deliveries.push(free_at[vehicle]);
            }
            None => now = free_at.iter().copied().filter(|&time| time > now).min().unwrap(),
        }
    }
    deliveries.sort_unstable();
    deliveries.into_iter().map(|time| time as f64).collect()
}

impl Fleet<'_> {
    fn distances(&self, source: usize) -> Vec<u64> {
        let (mut found, mut queue) =
            (vec![NEVER; self.neighbours.len()], BinaryHeap::from([Reverse((0, source))]));
        while let Some(Reverse((distance, place))) = queue.pop() {
            if distance < found[place] {
                found[place] = distance;
                queue.extend(
                    self.neighbours[place].iter().map(|&(next, seconds)| Reverse((distance + seconds, next))),
                );
            }
        }
        found
    }

    /// The stay that the vehicle is at, or on its way to. One that it could only now set out for is not begun.
    fn stay_at(&self, vehicle: usize, now: u64) -> usize {
        self.routes[vehicle].iter().rposition(|stay| stay.from < now).unwrap_or(0)
    }

    /// By place, the times at which no other vehicle holds it.
    fn safe_intervals(&self, vehicle: usize) -> Vec<Vec<(u64, u64)>> {
        let others = self.routes.iter().enumerate().filter(|&(other, _)| other != vehicle);
        let mut stays: Vec<&Stay> = others.flat_map(|(_, route)| route).collect();
        stays.sort_by_key(|stay| stay.from);
        let mut intervals: Vec<Vec<(u64, u64)>> = vec![vec![(0, NEVER)]; self.neighbours.len()];
        for stay in stays {
            let (start, _) = intervals[stay.place].pop().unwrap();
            assert!(start <= stay.from, "two vehicles hold {}", self.site.places[stay.place]);
            intervals[stay.place].extend([(start, stay.from), (stay.until, NEVER)]);
        }
        intervals
    }

    /// Reserves the quickest way through both stations and home, and returns when the load is delivered.
    fn route(&mut self, vehicle: usize, stations: [usize; 2], now: u64) -> u64 {
        let (intervals, at) = (self.safe_intervals(vehicle), self.stay_at(vehicle, now));
        let first: Stay = self.routes[vehicle][at];
        let interval = |place: usize, time: u64| *intervals[place].iter().rfind(|it| it.0 <= time).unwrap();
        let root: Node = (first.place, interval(first.place, first.from).0, 0);
        // For each node: when it is reached, from which, and when the way there was entered.
        let mut reached: HashMap<Node, (u64, Node, u64)> = HashMap::new();
        let mut queue = BinaryHeap::from([Reverse((first.arrival.max(now), root, root, first.from))]);
        let mut node: Node = loop {
            let Reverse((time, node, parent, entered)) = queue.pop().expect("the way home is reserved");
            if reached.contains_key(&node) {
                continue;
            }
            reached.insert(node, (time, parent, entered));
            let ((place, start, handled), end) = (node, interval(node.0, node.1).1);
            if handled == 2 && place == self.site.bays[vehicle] && end == NEVER {
                break node;
            }
            if stations.get(handled) == Some(&place) && time + HANDLING <= end {
                queue.push(Reverse((time + HANDLING, (place, start, handled + 1), node, time)));
            }
            for &(next, seconds) in &self.neighbours[place] {
                for &(opens, closes) in &intervals[next] {
                    let leaves: u64 = time.max(opens);
                    if leaves + seconds <= end.min(closes) {
                        queue.push(Reverse((leaves + seconds, (next, opens, handled), node, leaves)));
                    }
                }
            }
        };
        let (mut route, mut until, mut delivery): (Vec<Stay>, u64, u64) = (Vec::new(), NEVER, 0);
        while node != root {
            let (arrival, parent, from) = reached[&node];
            if parent.0 != node.0 {
                route.push(Stay { place: node.0, from, arrival, until });
                until = arrival;
            } else if node.2 == 2 {
                delivery = arrival;
            }
            node = parent;
        }
        route.push(Stay { until, ..first });
        route.extend(self.routes[vehicle][..at].last());
        route.reverse();
        self.routes[vehicle] = route;
        delivery
    }
}
