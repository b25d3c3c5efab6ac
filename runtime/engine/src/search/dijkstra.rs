//! Dijkstra's algorithm over the product's stored graph.
//!
//! States at one distance are settled together, in passes of simple loops, so that their cache misses overlap and
//! their comparisons need no branches.
//!
//! - Dijkstra, "A Note on Two Problems in Connexion with Graphs", Numerische Mathematik 1, 1959.

use sgraph_format::{CsrView, EventId, FormatError, Graph, Row, StateId};

use super::{paged::Paged, prefetch::prefetch, radix_heap::RadixHeap, ranking::Ranking};
use crate::{
    anytime::Outcome,
    budget::{Budget, Limit, Scale, Ticks, Work},
    system::Problem,
};

const WORK_PER_EDGE: Work = 6;
/// The states in one pass: enough for their cache misses to overlap, and few enough that their edges stay cached.
const ROWS_AT_ONCE: usize = 64;
/// The clock and the memory are checked once in this many passes.
const CHECK_INTERVAL: u32 = 16;

/// A slot holds a distance above the number of the label that it was reached by, so comparing slots
/// compares distances. A step is the same sum for one edge.
struct Search<'a> {
    problem: &'a Problem<'a>,
    csr: CsrView<'a>,
    ranking: Ranking,
    scale: &'a Scale,
    label_bits: u32,
    /// For each label.
    steps: Vec<u64>,
    /// Whether some label's step depends on the state.
    conditional: bool,
    source: u32,
    slots: Paged,
    state: Vec<StateId>,
    rows: Vec<Row<'a>>,
}

/// The step of an edge that cannot be taken.
const CLOSED: u64 = Paged::BLANK;
/// Distances and steps stay below this, so their sums cannot wrap.
const RANGE: u64 = 1 << 62;

/// Searches the product's graph. `None` if the costs need more bits than a slot has.
pub(super) fn search(
    problem: &Problem<'_>,
    scale: &Scale,
    graph: &Graph,
    csr: CsrView<'_>,
    budget: &mut Budget<'_>,
) -> Result<Option<Outcome>, FormatError> {
    let Some(ranking) = Ranking::new(problem, &graph.agents) else { return Ok(None) };
    let overlay = &problem.overlay;
    let label_bits = csr.labels().len().next_power_of_two().trailing_zeros();
    let mut search = Search {
        // The graph already lacks what the constraints veto; only failures add to that.
        conditional: problem.failures_veto || scale.varies(),
        source: ranking.rank(&problem.start),
        steps: Vec::new(),
        rows: Vec::new(),
        slots: Paged::new(csr.rows()),
        state: problem.start.clone(),
        problem,
        csr,
        ranking,
        scale,
        label_bits,
    };
    for (number, event) in csr.labels().iter().map(|label| label.event()).enumerate() {
        let dearest = search.scale.ticks(overlay.cost_where(event, |_| true));
        if search.step(number, dearest).is_none() {
            return Ok(None);
        }
        let step = search.step(number, search.scale.least(event)).filter(|_| !overlay.is_off(event));
        search.steps.push(step.unwrap_or(CLOSED));
    }
    search.run(budget)
}

impl Search<'_> {
    fn step(&self, label: usize, cost: Ticks) -> Option<u64> {
        (cost.0 < RANGE >> self.label_bits).then(|| cost.0 << self.label_bits | label as u64)
    }

    fn run(&mut self, budget: &mut Budget<'_>) -> Result<Option<Outcome>, FormatError> {
        let (mut queue, mut batch, mut offers) = (RadixHeap::new(), Vec::new(), Vec::new());
        self.slots.set(self.source, 0);
        queue.push(Ticks::ZERO, self.source);
        let mut passes: u32 = 0;
        while let Some(distance) = queue.pop_smallest(&mut batch) {
            let Some(base) = self.step(0, distance) else { return Ok(None) };
            batch.retain(|&(_, row)| self.slots.view().get(row) >> self.label_bits == distance.0);
            let lower_bound = self.scale.cost(distance);
            if let Some(&(_, goal)) = batch.iter().find(|&&(_, row)| self.ranking.is_goal(row)) {
                return Ok(Some(Outcome::Plan {
                    events: self.trace(goal),
                    starts: None,
                    lower_bound,
                    limit: None,
                }));
            }
            for rows in batch.chunks(ROWS_AT_ONCE) {
                let count = self.gather(rows, base, &mut offers)?;
                let mut room = if self.slots.reserve(count) { Ok(()) } else { Err(Limit::Memory) };
                if passes.is_multiple_of(CHECK_INTERVAL) {
                    // A growing bucket may double.
                    let fits = self.slots.bytes() + 2 * queue.bytes() <= budget.limits.memory;
                    room = room.and(budget.check()).and(if fits { Ok(()) } else { Err(Limit::Memory) });
                }
                if let Err(limit) = room {
                    return Ok(Some(Outcome::GaveUp { lower_bound, limit }));
                }
                self.relax(&mut offers[..count], &mut queue);
                budget.statistics.expanded += rows.len() as u64;
                budget.charge(count as Work * WORK_PER_EDGE);
                passes = passes.wrapping_add(1);
            }
        }
        Ok(Some(Outcome::Infeasible))
    }

    /// Lists each edge of the rows as its target and the slot value that it offers there.
    #[inline(never)]
    fn gather(
        &mut self,
        rows: &[(Ticks, u32)],
        base: u64,
        offers: &mut Vec<(u32, u64)>,
    ) -> Result<usize, FormatError> {
        let (csr, mut edges) = (self.csr, 0);
        self.rows.clear();
        rows.iter().for_each(|&(_, row)| prefetch(csr.index_address(row)));
        for &(_, row) in rows {
            let row = csr.row(row)?;
            let (address, degree) = row.extent();
            prefetch(address);
            edges += degree;
            self.rows.push(row);
        }
        offers.resize(offers.len().max(edges), (0, CLOSED));
        let mut count = 0;
        for at in 0..self.rows.len() {
            let (row, first) = (self.rows[at], count);
            let (steps, slots, list) = (self.steps.as_slice(), self.slots.view(), offers.as_mut_slice());
            csr.for_each_edge(row, |label, next| {
                prefetch(slots.get(next));
                list[count] = (next, base.saturating_add(steps[label]));
                count += 1;
            })?;
            if self.conditional || row.row == self.source {
                self.revise(row.row, base, &mut offers[first..count]);
            }
        }
        Ok(count)
    }

    /// Applies what depends on the source state: vetoes, slow spots and a forbidden start.
    fn revise(&mut self, row: u32, base: u64, offers: &mut [(u32, u64)]) {
        self.ranking.unrank(row, &mut self.state);
        let (overlay, state) = (&self.problem.overlay, &self.state);
        for (_, offer) in offers.iter_mut().filter(|(_, offer)| *offer != CLOSED) {
            let label = self.label_of(*offer);
            let event = self.csr.labels()[label].event();
            let stays_forbidden = row == self.source && overlay.stays_forbidden(event, state);
            let step = self.step(label, self.scale.of(overlay, event, state));
            *offer = step
                .filter(|_| !stays_forbidden && !overlay.vetoed(event, state))
                .map_or(CLOSED, |step| base + step);
        }
    }

    #[inline(never)]
    fn relax(&mut self, offers: &mut [(u32, u64)], queue: &mut RadixHeap) {
        let (slots, labels, mut open) = (self.slots.view(), self.label_mask(), 0);
        for at in 0..offers.len() {
            let offer = offers[at];
            offers[open] = offer;
            open += usize::from(offer.1 | labels < *slots.get(offer.0));
        }
        for &(next, offer) in &offers[..open] {
            if offer | labels < *self.slots.view().get(next) {
                self.slots.set(next, offer);
                queue.push(Ticks(offer >> self.label_bits), next);
            }
        }
    }

    /// With these bits set, an offer of the same distance never wins, so free cycles cannot enter a trace.
    fn label_mask(&self) -> u64 {
        (1 << self.label_bits) - 1
    }

    fn label_of(&self, slot: u64) -> usize {
        (slot & self.label_mask()) as usize
    }

    fn trace(&self, mut row: u32) -> Vec<EventId> {
        let mut events = Vec::new();
        while row != self.source {
            let label = self.csr.labels()[self.label_of(*self.slots.view().get(row))];
            events.push(label.event());
            row = row.wrapping_add_signed(label.delta.wrapping_neg());
        }
        events.reverse();
        events
    }
}
