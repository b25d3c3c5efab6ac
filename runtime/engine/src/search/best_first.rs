//! Eager best-first search: A*, weighted A* and beam search. With no heuristic it is Dijkstra's algorithm.
//!
//! The heuristic is consistent, so a closed state is never reopened, and at any time the smallest key in the open
//! list is at most the weight times the optimum.
//!
//! - Hart, Nilsson and Raphael, "A Formal Basis for the Heuristic Determination of Minimum Cost Paths", IEEE
//!   Transactions on Systems Science and Cybernetics 4(2), 1968.
//! - Likhachev, Gordon and Thrun, "ARA*: Anytime A* with Provable Bounds on Sub-Optimality", NIPS 2003.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{EventId, FormatError, StateId};

use super::{
    beam::Beam,
    state_registry::{Arrival, NodeId, StateRegistry},
    state_space::StateSpace,
    successors::Successors,
};
use crate::{
    budget::{Limit, Limits, Statistics, Ticks, Work},
    heuristic::Evaluator,
};

/// The clock is read after this much work.
const CLOCK_INTERVAL: Work = 200_000;
const WORK_PER_EXPANSION: Work = 150;
const WORK_PER_SUCCESSOR: Work = 30;
/// What each word of a packed state after the first adds to that.
const WORK_PER_WORD: Work = 4;

/// A step's record, effects and hash while its state is expanded.
const SCRATCH_PER_STEP: usize = 48;

/// The weights of g and h in the open list's key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Weight {
    pub(super) h: u64,
    pub(super) g: u64,
}

impl Weight {
    pub(super) const A_STAR: Self = Self { h: 1, g: 1 };
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct OpenEntry {
    key: Reverse<u64>,
    /// Among equal keys, the lowest h goes first, then the newest.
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
    /// The total work at which the work limit is reached.
    pub(super) last_work: Work,
}

pub(super) struct BestFirst {
    weight: Weight,
    registry: StateRegistry,
    open: BinaryHeap<OpenEntry>,
    /// States that cannot lead to a plan cheaper than this are dropped.
    cutoff: Ticks,
    dropped_any: bool,
    beam: Option<Beam>,
}

impl BestFirst {
    pub(super) fn new(
        space: &StateSpace<'_>,
        evaluator: &mut Evaluator<'_>,
        weight: Weight,
        cutoff: Ticks,
    ) -> Result<Self, FormatError> {
        let mut search = Self {
            weight,
            registry: StateRegistry::new(space.packer.words),
            open: BinaryHeap::new(),
            cutoff: cutoff.min(Ticks(u64::MAX / weight.h)),
            dropped_any: false,
            beam: None,
        };
        let key = space.packer.pack(&space.problem.start);
        let arrival = Arrival { cost: Ticks::ZERO, parent: NodeId::START, event: EventId(0) };
        let node = search.registry.insert(&key, StateRegistry::hash(&key), arrival);
        if let Some(estimate) = evaluator.at(&space.problem.start)?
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
        self.registry.bytes() + self.open.len() * size_of::<OpenEntry>()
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
        let cutoff_key = self.cutoff.0 * self.weight.g;
        let key = self.open.peek().map_or(cutoff_key, |first| first.key.0.min(cutoff_key));
        Ticks(key.div_ceil(self.weight.h))
    }

    pub(super) fn run(
        &mut self,
        space: &mut StateSpace<'_>,
        evaluator: &mut Evaluator<'_>,
        allowance: &Allowance<'_>,
        statistics: &mut Statistics,
    ) -> Result<Stop, FormatError> {
        let problem = space.problem;
        let mut scratch = Scratch { state: problem.start.clone(), ..Scratch::default() };
        let pause_at = statistics.work.saturating_add(allowance.work);
        let mut check_clock_at = statistics.work;
        while let Some(&OpenEntry { key: Reverse(key), node, .. }) = self.open.peek() {
            if self.registry.is_closed(node) {
                self.open.pop();
                continue;
            }
            if self.weight == Weight::A_STAR && key >= self.cutoff.0 {
                self.dropped_any = true;
                break;
            }
            space.packer.unpack(self.registry.key(node), &mut scratch.state);
            if problem.goal.matches(&scratch.state) {
                let steps: Vec<_> = self
                    .registry
                    .path(node)
                    .into_iter()
                    .map(|(event, to)| (event, self.state(to, space)))
                    .collect();
                return Ok(Stop::Found { events: space.unfold(&steps), cost: self.registry.cost(node) });
            }
            if self.beam.as_mut().is_some_and(|beam| !beam.take(self.registry.cost(node))) {
                self.open.pop();
                statistics.work += WORK_PER_SUCCESSOR;
                continue;
            }
            if statistics.work >= pause_at {
                return Ok(Stop::Paused);
            }
            if statistics.work >= allowance.last_work {
                return Ok(Stop::Limited(Limit::Work));
            }
            if statistics.work >= check_clock_at {
                check_clock_at = statistics.work + CLOCK_INTERVAL;
                if let Err(limit) = allowance.limits.check_clock() {
                    return Ok(Stop::Limited(limit));
                }
            }
            let memory: usize = allowance.memory.saturating_sub(space.bytes());
            let spare: usize = memory.saturating_sub(self.bytes());
            statistics.work += space.steps(&scratch.state, node == NodeId::START, spare, &mut scratch.steps);
            let scratch_bytes: usize =
                scratch.steps.len() * (SCRATCH_PER_STEP + size_of::<u64>() * space.packer.words);
            if !self.reserve(scratch.steps.len(), memory.saturating_sub(scratch_bytes)) {
                return Ok(Stop::Limited(Limit::Memory));
            }
            self.open.pop();
            self.registry.close(node);
            statistics.expanded += 1;
            statistics.work += self.expand(node, space, evaluator, &mut scratch)?;
        }
        Ok(Stop::Exhausted)
    }

    fn reserve(&mut self, extra: usize, memory: usize) -> bool {
        let open_bytes = (self.open.len() + extra) * size_of::<OpenEntry>();
        self.registry.reserve(extra, memory.saturating_sub(open_bytes))
            && self.open.try_reserve(extra).is_ok()
    }

    fn expand(
        &mut self,
        parent: NodeId,
        space: &StateSpace<'_>,
        evaluator: &mut Evaluator<'_>,
        Scratch { state, steps, keys, hashes }: &mut Scratch,
    ) -> Result<Work, FormatError> {
        let words = space.packer.words;
        // All keys first, so that their slots are on their way from memory together.
        keys.clear();
        hashes.clear();
        for (.., effects) in steps.iter() {
            let at = keys.len();
            self.registry.key(parent).iter().for_each(|&word| keys.push(word));
            space.packer.apply(effects, &mut keys[at..]);
            hashes.push(StateRegistry::hash(&keys[at..]));
            self.registry.prefetch(hashes[hashes.len() - 1]);
        }
        evaluator.focus(state);
        let so_far = self.registry.cost(parent);
        let each: Work = WORK_PER_SUCCESSOR + WORK_PER_WORD * (words as Work - 1);
        let mut work = WORK_PER_EXPANSION + state.len() as Work + steps.len() as Work * each;
        for (((event, cost, effects), key), &hash) in
            steps.iter().zip(keys.chunks_exact(words)).zip(hashes.iter())
        {
            let cost = so_far + cost;
            let known = self.registry.find(key, hash);
            if known.is_some_and(|node| self.registry.cost(node) <= cost || self.registry.is_closed(node)) {
                continue;
            }
            work += evaluator.work_per_state();
            let Some(estimate) = evaluator.after(state, effects)? else { continue };
            if self.admits(cost + estimate) && self.beam.as_ref().is_none_or(|beam| beam.has_room(cost)) {
                let arrival = Arrival { cost, parent, event };
                let node = known.unwrap_or_else(|| self.registry.insert(key, hash, arrival));
                self.registry.arrive(node, arrival);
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
        let key = cost.0 * self.weight.g + estimate.0 * self.weight.h;
        // As a float's bits, any estimate fits 32 bits and keeps its order.
        self.open.push(OpenEntry {
            key: Reverse(key),
            estimate: Reverse((estimate.0 as f32).to_bits()),
            node,
        });
    }

    /// Up to `count` of the expanded states, evenly spread: those that a better heuristic should rule out.
    pub(super) fn sample(&self, space: &StateSpace<'_>, count: usize) -> Vec<Vec<StateId>> {
        let closed = self.registry.ids().filter(|&node| self.registry.is_closed(node));
        closed
            .clone()
            .step_by(closed.count().div_ceil(count).max(1))
            .map(|node| self.state(node, space))
            .collect()
    }

    fn state(&self, node: NodeId, space: &StateSpace<'_>) -> Vec<StateId> {
        let mut state = space.problem.start.clone();
        space.packer.unpack(self.registry.key(node), &mut state);
        state
    }
}

#[derive(Default)]
struct Scratch {
    state: Vec<StateId>,
    steps: Successors,
    keys: Vec<u64>,
    hashes: Vec<u32>,
}
