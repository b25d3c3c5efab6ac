//! A*, weighted A* and beam search over states generated on demand. With no bounds it is Dijkstra.
//!
//! The bounds are consistent, so a closed state is never reopened, and at any time the smallest key in
//! the queue is at most the weight times the optimum (Likhachev, Gordon and Thrun).

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{EventId, FormatError, StateId};

use super::{
    beam::Beam,
    nodes::{Arrival, NodeId, Nodes},
    space::Space,
    steps::Steps,
};
use crate::{
    budget::{Limit, Limits, Tally, Ticks, Work},
    guide::Estimator,
};

const CLOCK_INTERVAL: Work = 200_000;
const WORK_PER_EXPANSION: Work = 150;
const WORK_PER_SUCCESSOR: Work = 30;
/// What each word of a packed state after the first adds to that.
const WORK_PER_WORD: Work = 4;

/// A step's record, effects and hash while its state is expanded.
const SCRATCH_PER_STEP: usize = 48;

/// Orders states by `cost` times the cost so far plus `estimate` times the estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Weight {
    pub(super) estimate: u64,
    pub(super) cost: u64,
}

impl Weight {
    pub(super) const EXACT: Self = Self { estimate: 1, cost: 1 };
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    key: Reverse<u64>,
    /// Among equal keys, the state nearest the goal goes first, then the newest.
    estimate: Reverse<u32>,
    node: NodeId,
}

pub(super) enum Stop {
    Found {
        events: Vec<EventId>,
        cost: Ticks,
    },
    /// No plan costs less than the cutoff (over the weight).
    Exhausted,
    /// The allowance is spent; the search can go on.
    Paused,
    Limited(Limit),
}

/// What one run of a search may use.
pub(super) struct Allowance<'a> {
    pub(super) work: Work,
    /// For the search and its space.
    pub(super) memory: usize,
    pub(super) limits: &'a Limits,
    /// The tally's work at which the work limit is reached.
    pub(super) last_work: Work,
}

pub(super) struct BestFirst {
    weight: Weight,
    nodes: Nodes,
    queue: BinaryHeap<Queued>,
    /// States that cannot lead to a plan cheaper than this are dropped.
    cutoff: Ticks,
    dropped_any: bool,
    beam: Option<Beam>,
}

impl BestFirst {
    pub(super) fn new(
        space: &Space<'_>,
        estimator: &mut Estimator<'_>,
        weight: Weight,
        cutoff: Ticks,
    ) -> Result<Self, FormatError> {
        let mut search = Self {
            weight,
            nodes: Nodes::new(space.packing.words),
            queue: BinaryHeap::new(),
            cutoff: cutoff.min(Ticks(u64::MAX / weight.estimate)),
            dropped_any: false,
            beam: None,
        };
        let key = space.packing.pack(&space.problem.start);
        let arrival = Arrival { cost: Ticks::ZERO, parent: NodeId::START, event: EventId(0) };
        let node = search.nodes.insert(&key, Nodes::hash(&key), arrival);
        if let Some(estimate) = estimator.at(&space.problem.start)?
            && search.admits(estimate)
        {
            search.enqueue(node, Ticks::ZERO, estimate);
        }
        Ok(search)
    }

    /// Makes a search that has yet to run a beam of this width.
    pub(super) fn narrow(&mut self, width: u64) {
        self.beam = Some(Beam::new(width, self.cutoff));
    }

    pub(super) fn bytes(&self) -> usize {
        self.nodes.bytes() + self.queue.len() * size_of::<Queued>()
    }

    pub(super) fn tighten(&mut self, cutoff: Ticks) {
        self.cutoff = self.cutoff.min(cutoff);
    }

    /// Whether running out of states proves that there is no plan at any cost.
    pub(super) fn is_exhaustive(&self) -> bool {
        !self.dropped_any
    }

    /// No plan costs less than this.
    pub(super) fn lower_bound(&self) -> Ticks {
        let cutoff_key = self.cutoff.0 * self.weight.cost;
        let key = self.queue.peek().map_or(cutoff_key, |first| first.key.0.min(cutoff_key));
        Ticks(key.div_ceil(self.weight.estimate))
    }

    pub(super) fn run(
        &mut self,
        space: &mut Space<'_>,
        estimator: &mut Estimator<'_>,
        allowance: &Allowance<'_>,
        tally: &mut Tally,
    ) -> Result<Stop, FormatError> {
        let problem = space.problem;
        let mut scratch = Scratch { state: problem.start.clone(), ..Scratch::default() };
        let pause_at = tally.work.saturating_add(allowance.work);
        let mut check_clock_at = tally.work;
        while let Some(&Queued { key: Reverse(key), node, .. }) = self.queue.peek() {
            if self.nodes.is_closed(node) {
                self.queue.pop();
                continue;
            }
            if self.weight == Weight::EXACT && key >= self.cutoff.0 {
                self.dropped_any = true;
                break;
            }
            space.packing.unpack(self.nodes.key(node), &mut scratch.state);
            if problem.goal.matches(&scratch.state) {
                let steps: Vec<_> = self
                    .nodes
                    .path(node)
                    .into_iter()
                    .map(|(event, to)| (event, self.state(to, space)))
                    .collect();
                return Ok(Stop::Found { events: space.spell_out(&steps), cost: self.nodes.cost(node) });
            }
            if self.beam.as_mut().is_some_and(|beam| !beam.take(self.nodes.cost(node))) {
                self.queue.pop();
                tally.work += WORK_PER_SUCCESSOR;
                continue;
            }
            if tally.work >= pause_at {
                return Ok(Stop::Paused);
            }
            if tally.work >= allowance.last_work {
                return Ok(Stop::Limited(Limit::Work));
            }
            if tally.work >= check_clock_at {
                check_clock_at = tally.work + CLOCK_INTERVAL;
                if let Err(limit) = allowance.limits.check_clock() {
                    return Ok(Stop::Limited(limit));
                }
            }
            let memory: usize = allowance.memory.saturating_sub(space.bytes());
            let spare: usize = memory.saturating_sub(self.bytes());
            tally.work += space.steps(&scratch.state, node == NodeId::START, spare, &mut scratch.steps);
            let scratch_bytes: usize = scratch.steps.len() * (SCRATCH_PER_STEP + 8 * space.packing.words);
            if !self.reserve(scratch.steps.len(), memory.saturating_sub(scratch_bytes)) {
                return Ok(Stop::Limited(Limit::Memory));
            }
            self.queue.pop();
            self.nodes.close(node);
            tally.expanded += 1;
            tally.work += self.expand(node, space, estimator, &mut scratch)?;
        }
        Ok(Stop::Exhausted)
    }

    fn reserve(&mut self, extra: usize, memory: usize) -> bool {
        let queue_bytes = (self.queue.len() + extra) * size_of::<Queued>();
        self.nodes.reserve(extra, memory.saturating_sub(queue_bytes)) && self.queue.try_reserve(extra).is_ok()
    }

    fn expand(
        &mut self,
        parent: NodeId,
        space: &Space<'_>,
        estimator: &mut Estimator<'_>,
        Scratch { state, steps, keys, hashes }: &mut Scratch,
    ) -> Result<Work, FormatError> {
        let words = space.packing.words;
        // All keys first, so that their slots are on their way from memory together.
        keys.clear();
        hashes.clear();
        for (.., effects) in steps.iter() {
            let at = keys.len();
            self.nodes.key(parent).iter().for_each(|&word| keys.push(word));
            space.packing.apply(effects, &mut keys[at..]);
            hashes.push(Nodes::hash(&keys[at..]));
            self.nodes.prefetch(hashes[hashes.len() - 1]);
        }
        estimator.focus(state);
        let so_far = self.nodes.cost(parent);
        let each: Work = WORK_PER_SUCCESSOR + WORK_PER_WORD * (words as Work - 1);
        let mut work = WORK_PER_EXPANSION + state.len() as Work + steps.len() as Work * each;
        for (((event, cost, effects), key), &hash) in
            steps.iter().zip(keys.chunks_exact(words)).zip(hashes.iter())
        {
            let cost = so_far + cost;
            let known = self.nodes.find(key, hash);
            if known.is_some_and(|node| self.nodes.cost(node) <= cost || self.nodes.is_closed(node)) {
                continue;
            }
            work += estimator.work_per_state();
            let Some(estimate) = estimator.after(state, effects)? else { continue };
            if self.admits(cost + estimate) && self.beam.as_ref().is_none_or(|beam| beam.has_room(cost)) {
                let arrival = Arrival { cost, parent, event };
                let node = known.unwrap_or_else(|| self.nodes.insert(key, hash, arrival));
                self.nodes.arrive(node, arrival);
                self.enqueue(node, cost, estimate);
            }
        }
        Ok(work)
    }

    #[inline]
    fn admits(&mut self, total: Ticks) -> bool {
        self.dropped_any |= total >= self.cutoff;
        total < self.cutoff
    }

    /// The cutoff keeps the key from overflowing.
    #[inline]
    fn enqueue(&mut self, node: NodeId, cost: Ticks, estimate: Ticks) {
        let key = cost.0 * self.weight.cost + estimate.0 * self.weight.estimate;
        // As a float's bits, any estimate fits 32 bits and keeps its order.
        self.queue.push(Queued { key: Reverse(key), estimate: Reverse((estimate.0 as f32).to_bits()), node });
    }

    /// Up to `count` of the expanded states, evenly spread: those that better bounds should rule out.
    pub(super) fn sample(&self, space: &Space<'_>, count: usize) -> Vec<Vec<StateId>> {
        let closed = self.nodes.ids().filter(|&node| self.nodes.is_closed(node));
        closed
            .clone()
            .step_by(closed.count().div_ceil(count).max(1))
            .map(|node| self.state(node, space))
            .collect()
    }

    fn state(&self, node: NodeId, space: &Space<'_>) -> Vec<StateId> {
        let mut state = space.problem.start.clone();
        space.packing.unpack(self.nodes.key(node), &mut state);
        state
    }
}

#[derive(Default)]
struct Scratch {
    state: Vec<StateId>,
    steps: Steps,
    keys: Vec<u64>,
    hashes: Vec<u32>,
}
