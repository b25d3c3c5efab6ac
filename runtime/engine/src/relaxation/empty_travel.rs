//! The least that carriers of one item each must travel empty.
//!
//! Every pickup follows a carrier's start or another item's drop, which is an assignment problem. Its
//! solution may chain items in a cycle that no carrier visits; branch and bound breaks those subtours.
//!
//! - Carpaneto and Toth, "Some New Branching and Bounding Criteria for the Asymmetric Travelling Salesman
//!   Problem", Management Science 26, 1980.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::AgentId;

use super::{
    assignment::{Assignment, CostMatrix, FORBIDDEN},
    item_projection::{CarrierPlace, Trip},
};
use crate::{
    budget::{Ticks, Work},
    roadmap::RoadmapContext,
};

/// The most items and carriers together, and the most pairs of their places, that it takes on.
const MAX_SIZE: usize = 400;
const MAX_PAIRS: usize = 20_000_000;
const WORK_PER_LOOK: Work = 3;
/// Looking up the distance between two places.
const WORK_PER_PAIR: Work = 20;
/// Copying the matrix for a subproblem,
const ENTRIES_PER_WORK: Work = 2;
/// and the rest of setting that up.
const WORK_PER_SUBPROBLEM: Work = 500;
/// Distances are capped here, which only weakens the bound, so that sums and potentials stay below a forbidden
/// pair's cost.
const LONGEST_DISTANCE: u64 = FORBIDDEN as u64 / (4 * MAX_SIZE as u64);

/// That a row must, or must not, be matched with a column.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Decision {
    row: u16,
    column: u16,
    forced: bool,
}

/// Rows are the items' drops and then the carriers' starts. Columns are the items' pickups and then the carriers'
/// ends.
pub(super) struct EmptyTravel {
    items: usize,
    costs: CostMatrix,
    root: Assignment,
    /// Cheapest first, and among equals the deepest.
    open: BinaryHeap<(Reverse<i64>, usize, Vec<Decision>)>,
    pub(super) bytes: usize,
    pub(super) work: Work,
}

impl EmptyTravel {
    /// `None` if it is too large, or has no solution.
    pub(super) fn new(context: &RoadmapContext<'_>, carriers: &[AgentId], trips: &[Trip]) -> Option<Self> {
        let (problem, roadmaps) = (context.problem, context.relaxed_roadmaps());
        let waiting: Vec<&Trip> = trips.iter().filter(|trip| !trip.pickups.is_empty()).collect();
        // A carrier that has a load is first empty where it drops that.
        let start = |&agent: &AgentId| {
            let load = trips.iter().find(|trip| {
                trip.pickups.is_empty() && trip.drops.first().is_some_and(|spot| spot.0 == agent)
            });
            load.map_or_else(|| vec![(agent, problem.start[agent.index()])], |load| load.drops.clone())
        };
        let rows: Vec<Vec<CarrierPlace>> =
            waiting.iter().map(|trip| trip.drops.clone()).chain(carriers.iter().map(start)).collect();
        let pickups: usize = waiting.iter().map(|trip| trip.pickups.len()).sum();
        let pairs: usize = rows
            .iter()
            .map(Vec::len)
            .sum::<usize>()
            .saturating_mul(pickups.div_ceil(carriers.len().max(1)) + carriers.len());
        (rows.len() <= MAX_SIZE && pairs <= MAX_PAIRS).then_some(())?;

        let mut costs = CostMatrix { size: rows.len(), entries: vec![FORBIDDEN; rows.len() * rows.len()] };

        let price = |distance: Ticks| {
            if distance < Ticks::TOO_MANY { distance.0.min(LONGEST_DISTANCE) as i64 } else { FORBIDDEN }
        };
        for (row, spots) in rows.iter().enumerate() {
            let (to_items, to_ends) = costs.row_mut(row).split_at_mut(waiting.len());
            for &(agent, from) in spots {
                for (column, trip) in waiting.iter().enumerate().filter(|&(column, _)| column != row) {
                    let own = trip.pickups[trip.pickups.partition_point(|spot| spot.0 < agent)..]
                        .iter()
                        .take_while(|spot| spot.0 == agent);
                    to_items[column] = own
                        .map(|&(_, to)| price(roadmaps.distance(agent, from, to)))
                        .fold(to_items[column], i64::min);
                }
                let home = problem.goal.conditions().iter().find(|condition| condition.agent == agent);
                let end: &mut i64 = &mut to_ends[carriers.iter().position(|&carrier| carrier == agent)?];
                *end = home.map_or(0, |home| price(roadmaps.nearest(home, from).0)).min(*end);
            }
        }
        let mut root = Assignment::empty(rows.len());
        let least: i64 = root.solve(&costs)?;
        Some(Self {
            items: waiting.len(),
            work: pairs as Work * WORK_PER_PAIR + std::mem::take(&mut root.looks) * WORK_PER_LOOK,
            bytes: 2 * size_of_val(&*costs.entries),
            open: BinaryHeap::from([(Reverse(least), 0, Vec::new())]),
            costs,
            root,
        })
    }

    pub(super) fn bound(&self) -> Ticks {
        self.open.peek().map_or(Ticks::ZERO, |(Reverse(price), ..)| Ticks(*price as u64))
    }

    /// Splits the cheapest open subproblem; false if it has no subtour, so that the bound is as high as it can get.
    pub(super) fn branch(&mut self) -> bool {
        let Some((_, _, decisions)) = self.open.peek().cloned() else { return false };
        let Some((assignment, _)) = self.solve(&decisions) else { return false };
        let Some(subtour) = self.shortest_subtour(&assignment) else { return false };
        self.open.pop();
        // Some arc of the cycle must go: each subproblem keeps those before it, and forbids one.
        for barred in 0..subtour.len() {
            let mut subproblem: Vec<Decision> = [&decisions, &subtour[..=barred]].concat();
            subproblem[decisions.len() + barred].forced = false;
            if let Some((_, price)) = self.solve(&subproblem) {
                self.bytes += size_of_val(&*subproblem) + 2 * size_of::<(i64, usize, Vec<Decision>)>();
                self.open.push((Reverse(price), subproblem.len(), subproblem));
            }
        }
        true
    }

    fn solve(&mut self, decisions: &[Decision]) -> Option<(Assignment, i64)> {
        let (mut costs, mut assignment): (CostMatrix, Assignment) = (self.costs.clone(), self.root.clone());
        for &Decision { row, column, forced } in decisions {
            let entries = costs.row_mut(row.into()).iter_mut().enumerate();
            entries
                .filter(|&(at, _)| (at == usize::from(column)) != forced)
                .for_each(|(_, price)| *price = FORBIDDEN);
        }
        let price: Option<i64> = assignment.solve(&costs);
        self.work += (assignment.looks + (decisions.len() * costs.size) as u64) * WORK_PER_LOOK
            + costs.entries.len() as Work / ENTRIES_PER_WORK
            + WORK_PER_SUBPROBLEM;
        Some((assignment, price?))
    }

    fn shortest_subtour(&self, assignment: &Assignment) -> Option<Vec<Decision>> {
        let mut seen: Vec<bool> = vec![false; self.items];
        let cycles = (0..self.items).filter_map(|first| {
            let (mut cycle, mut row): (Vec<Decision>, usize) = (Vec::new(), first);
            while row < self.items && !std::mem::replace(&mut seen[row], true) {
                let column: usize = assignment.column_of[row]?;
                cycle.push(Decision { row: row as u16, column: column as u16, forced: true });
                row = column;
            }
            (row == first && !cycle.is_empty()).then_some(cycle)
        });
        cycles.min_by_key(Vec::len)
    }
}
