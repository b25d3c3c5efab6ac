//! Plain Dijkstra over the product's stored graph, with one array slot for each state.

use sgraph_format::{CsrView, EventId, FormatError, Graph, Label, StateId, strides};

use super::{Limit, Limits, Outcome, Scale, Tally, Ticks, radix_heap::RadixHeap};
use crate::{memory::Zeroed, system::Problem};

/// The clock and the queue's size are checked once in this many states.
const CHECK_INTERVAL: u64 = 4096;

/// What the overlay does to the edges of one label.
#[derive(Clone, Copy)]
enum Passage {
    Open(Ticks),
    Closed,
    /// Depends on the source state.
    Conditional,
}

/// Converts between a state and its rank.
struct Ranking {
    /// Agent position, stride and radix.
    digits: Vec<(usize, u32, u32)>,
    /// Stride, radix and the digits that the goal allows.
    goal: Vec<(u32, u32, Vec<bool>)>,
}

impl Ranking {
    fn new(problem: &Problem<'_>, graph: &Graph) -> Option<Self> {
        let model = problem.model();
        let (strides, _) = strides(graph.agents.iter().map(|&agent| model.state_count(agent)))?;
        let mut ranking = Self { digits: Vec::new(), goal: Vec::new() };
        for (&agent, stride) in graph.agents.iter().zip(strides) {
            let radix = model.state_count(agent);
            ranking.digits.push((agent.index(), stride, radix as u32));
            if let Some(wanted) = problem.goal.get(agent) {
                ranking.goal.push((
                    stride,
                    radix as u32,
                    StateId::range(radix).map(|it| wanted.contains(it)).collect(),
                ));
            }
        }
        Some(ranking)
    }

    fn rank(&self, state: &[StateId]) -> u32 {
        self.digits.iter().map(|&(agent, stride, _)| state[agent].0 * stride).sum()
    }

    fn unrank(&self, rank: u32, state: &mut [StateId]) {
        self.digits.iter().for_each(|&(agent, stride, radix)| state[agent] = StateId(rank / stride % radix));
    }

    fn is_goal(&self, rank: u32) -> bool {
        self.goal.iter().all(|(stride, radix, allowed)| allowed[(rank / stride % radix) as usize])
    }
}

/// Searches the product's graph. `None` if its arrays do not fit the memory limit.
pub(super) fn search(
    problem: &Problem<'_>,
    graph: &Graph,
    csr: CsrView<'_>,
    limits: &Limits,
    tally: &mut Tally,
) -> Result<Option<Outcome>, FormatError> {
    let rows = csr.rows() as usize;
    let array_bytes = rows.saturating_mul(size_of::<u64>() + size_of::<u32>());
    let resident = array_bytes.saturating_add(usize::try_from(graph.csr.edges.len).unwrap_or(usize::MAX));
    let Some(queue_bytes) = limits.memory.checked_sub(resident) else { return Ok(None) };
    let (Some(mut slack), Some(mut via), Some(ranking)) =
        (Zeroed::<u64>::new(rows), Zeroed::<u32>::new(rows), Ranking::new(problem, graph))
    else {
        return Ok(None);
    };
    // `slack` is the distance's complement, so that untouched zero pages read as "too far".
    let (slack, via) = (slack.as_mut_slice(), via.as_mut_slice());

    let overlay = &problem.overlay;
    let scale = Scale::new(overlay);
    let passages: Vec<Passage> =
        csr.labels().iter().map(|label| passage(problem, &scale, label.event())).collect();
    let mut state = problem.start.clone();
    let source = ranking.rank(&state);
    let trespasses: Vec<_> = overlay.trespasses(&problem.start).collect();
    let (mut queue, mut batch) = (RadixHeap::new(), Vec::new());
    let mut overflowed = false;
    slack[source as usize] = !0;
    queue.push(Ticks::ZERO, source);

    while let Some(distance) = queue.pop_smallest(&mut batch) {
        // Filtering the whole batch first lets its cache misses overlap.
        batch.retain(|&(_, row)| slack[row as usize] == !distance.0);
        let lower_bound = scale.cost(distance);
        for &(_, row) in &batch {
            if ranking.is_goal(row) {
                let events = trace(csr.labels(), via, source, row);
                return Ok(Some(Outcome::Plan { events, lower_bound, limit: None }));
            }
            if tally.expanded.is_multiple_of(CHECK_INTERVAL) {
                // A growing bucket may double.
                let room = if queue.bytes() * 2 > queue_bytes { Err(Limit::Memory) } else { Ok(()) };
                if let Err(limit) = limits.check_clock().and(room) {
                    return Ok(Some(Outcome::GaveUp { lower_bound, limit }));
                }
            }
            tally.expanded += 1;
            let lingering = row == source && !trespasses.is_empty();
            let mut unranked = false;
            csr.for_each_edge(row, |number, next| {
                let cost = match passages[number] {
                    Passage::Closed => return,
                    Passage::Open(cost) if !lingering => cost,
                    _ => {
                        if !std::mem::replace(&mut unranked, true) {
                            ranking.unrank(row, &mut state);
                        }
                        let event = csr.labels()[number].event();
                        let stays = || trespasses.iter().any(|it| overlay.ends_in(event, &state, it));
                        if overlay.vetoed(event, &state) || (lingering && stays()) {
                            return;
                        }
                        scale.of(overlay, event, &state)
                    }
                };
                let further = distance + cost;
                overflowed |= further == Ticks::TOO_MANY;
                if !further.0 > slack[next as usize] {
                    slack[next as usize] = !further.0;
                    via[next as usize] = number as u32;
                    queue.push(further, next);
                }
            })?;
        }
    }
    let out_of_range = Outcome::GaveUp { lower_bound: scale.cost(Ticks::TOO_MANY), limit: Limit::CostRange };
    Ok(Some(if overflowed { out_of_range } else { Outcome::Infeasible }))
}

fn passage(problem: &Problem<'_>, scale: &Scale, event: EventId) -> Passage {
    // The graph already lacks what the constraints veto; only failures add to that.
    let vetoes = problem.failures_veto && !problem.overlay.vetoes(event).is_empty();
    if problem.overlay.is_off(event) {
        Passage::Closed
    } else if vetoes || scale.varies() {
        Passage::Conditional
    } else {
        Passage::Open(scale.least(event))
    }
}

fn trace(labels: &[Label], via: &[u32], source: u32, goal: u32) -> Vec<EventId> {
    let mut events = Vec::new();
    let mut row = goal;
    while row != source {
        let label = labels[via[row as usize] as usize];
        events.push(label.event());
        row = row.wrapping_add_signed(label.delta.wrapping_neg());
    }
    events.reverse();
    events
}
