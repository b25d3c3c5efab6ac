//! Lazy greedy best-first search with the FF heuristic, preferred operators and novelty. It assumes nothing about
//! the plant's shape, and ends only with a plan or with every state seen.
//!
//! - Richter and Helmert, "Preferred Operators and Deferred Evaluation in Satisficing Planning", ICAPS 2009.
//! - Katz, Lipovetzky, Moshkovich and Tuisov, "Adapting Novelty to Classical Planning as Heuristic Search", ICAPS
//!   2017.

mod ff_heuristic;

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{EventId, FormatError, StateId};

use self::ff_heuristic::FfHeuristic;
use super::state_registry::{Arrival, NodeId, StateRegistry};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, SliceEnd, eliminate_actions},
    budget::{Budget, Limit, Ticks, Work},
    system::{Problem, StatePacker, SuccessorGenerator},
};

/// It waits until the other methods have had this much work, and its set-up's worth for each event.
const START_DELAY: Work = 8_000_000;
const SET_UP_PER_EVENT: Work = 600;
/// The turns that the preferred operators' open list gains with each new lowest estimate.
const BOOST: i64 = 1_000;
/// A greedy plan wanders, so this much goes into leaving steps out.
const ELIMINATION_WORK: Work = 10_000_000;
const WORK_PER_SUCCESSOR: Work = 40;

/// The open lists, which alternate: all steps, preferred ones, and those out of novel states. A state is novel
/// if one of its facts has never been seen with so low an estimate.
const ALL: usize = 0;
const PREFERRED: usize = 1;
const NOVEL: usize = 2;
/// Taking a step off an open list, and looking its state up.
const WORK_PER_LOOKUP: Work = 3 * WORK_PER_SUCCESSOR;

/// A step that has yet to be taken, under its source's estimate. Among equals the oldest goes first.
type OpenEntry = Reverse<(u32, NodeId, EventId)>;

pub(crate) struct GreedySearch<'a> {
    problem: &'a Problem<'a>,
    /// Made at the first turn.
    search: Option<Search<'a>>,
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    enabled: SuccessorGenerator<'a>,
    packer: StatePacker,
    registry: StateRegistry,
    heuristic: FfHeuristic<'a>,
    open_lists: [BinaryHeap<OpenEntry>; 3],
    turns: [i64; 3],
    lowest: u32,
    /// By fact.
    lowest_with: Vec<u32>,
    state: Vec<StateId>,
    events: Vec<EventId>,
}

impl<'a> GreedySearch<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, search: None }
    }
}

impl<'a> Search<'a> {
    fn new(problem: &'a Problem<'a>, budget: &mut Budget<'_>) -> Result<Self, Limit> {
        let enabled = SuccessorGenerator::new(&problem.overlay);
        budget.limits.check_clock()?;
        let packer = StatePacker::new(problem.model());
        let mut search = Self {
            problem,
            enabled,
            registry: StateRegistry::new(packer.words),
            heuristic: FfHeuristic::new(problem),
            open_lists: Default::default(),
            turns: [0; 3],
            lowest: u32::MAX,
            lowest_with: vec![u32::MAX; problem.facts().count()],
            state: problem.start.clone(),
            events: Vec::new(),
            packer,
        };
        budget.charge(problem.model().events.len() as Work * SET_UP_PER_EVENT);
        budget.limits.check_clock()?;
        let key: Vec<u64> = search.packer.pack(&search.state);
        let start: NodeId = search.registry.insert(
            &key,
            StateRegistry::hash(&key),
            Arrival { cost: Ticks::ZERO, parent: NodeId::START, event: EventId(0) },
        );
        search.expand(start, budget);
        Ok(search)
    }

    /// Queues the steps out of `self.state`, which is the node's.
    fn expand(&mut self, node: NodeId, budget: &mut Budget<'_>) {
        let Some(estimate) = self.heuristic.estimate(&self.state, &mut budget.statistics.work) else {
            return;
        };
        if estimate < self.lowest {
            (self.lowest, self.turns[PREFERRED]) = (estimate, self.turns[PREFERRED] - BOOST);
        }
        let mut is_novel: bool = false;
        for (agent, &own) in self.problem.model().agent_ids().zip(&self.state) {
            let lowest: &mut u32 = &mut self.lowest_with[self.problem.facts().of(agent, own)];
            (is_novel, *lowest) = (is_novel || estimate < *lowest, estimate.min(*lowest));
        }
        match node == NodeId::START {
            true => self.enabled.applicable(&self.state, &mut self.events),
            false => budget.charge(self.enabled.applicable_after_step(&self.state, &mut self.events)),
        }
        for &event in &self.events {
            let wanted: [(usize, bool); 3] =
                [(ALL, true), (PREFERRED, self.heuristic.relaxed_plan.get(event.index())), (NOVEL, is_novel)];
            wanted
                .iter()
                .filter(|it| it.1)
                .for_each(|&(open, _)| self.open_lists[open].push(Reverse((estimate, node, event))));
        }
        budget.statistics.expanded += 1;
        budget.charge(self.events.len() as Work * WORK_PER_SUCCESSOR);
    }

    /// Takes one queued step. `None` if the search goes on.
    fn step(&mut self, best: &mut Incumbent<'_>, budget: &mut Budget<'_>) -> Option<SliceEnd> {
        // A growing open list may double.
        let queued: usize =
            2 * self.open_lists.iter().map(BinaryHeap::len).sum::<usize>() * size_of::<OpenEntry>();
        if !self.registry.reserve(
            1,
            budget
                .limits
                .planner_memory()
                .saturating_sub(queued + self.enabled.bytes() + FfHeuristic::bytes(self.problem)),
        ) {
            return Some(SliceEnd::Stuck(Limit::Memory));
        }
        if self.open_lists[ALL].is_empty() {
            return Some(SliceEnd::Infeasible);
        }
        let open: usize = (0..self.open_lists.len())
            .filter(|&at| !self.open_lists[at].is_empty())
            .min_by_key(|&at| self.turns[at])?;
        self.turns[open] += 1;
        let Reverse((_, parent, event)) = self.open_lists[open].pop()?;
        let mut key: Vec<u64> = self.registry.key(parent).to_vec();
        self.packer.apply(&self.problem.model().event(event).effects, &mut key);
        budget.charge(WORK_PER_LOOKUP);
        if self.registry.find(&key, StateRegistry::hash(&key)).is_none() {
            let node: NodeId = self.registry.insert(
                &key,
                StateRegistry::hash(&key),
                Arrival { cost: Ticks::ZERO, parent, event },
            );
            self.packer.unpack(&key, &mut self.state);
            if self.problem.goal.matches(&self.state) {
                let plan: Vec<EventId> =
                    self.registry.path(node).into_iter().map(|(event, _)| event).collect();
                best.offer(&plan, budget);
                eliminate_actions(self.problem, best, budget, ELIMINATION_WORK, |_| true);
                return Some(SliceEnd::Finished);
            }
            self.expand(node, budget);
        }
        None
    }
}

impl Method for GreedySearch<'_> {
    fn name(&self) -> &'static str {
        "greedy best-first search"
    }

    fn start_delay(&self) -> Work {
        START_DELAY + self.problem.model().events.len() as Work * SET_UP_PER_EVENT
    }

    fn share(&self, _: &Incumbent<'_>) -> u64 {
        FAIR_SHARE
    }

    fn run(
        &mut self,
        work: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<SliceEnd, FormatError> {
        if best.solution().is_some() {
            return Ok(SliceEnd::Finished);
        }
        if FfHeuristic::bytes(self.problem) + SuccessorGenerator::peak_bytes(&self.problem.overlay)
            > budget.limits.planner_memory()
        {
            return Ok(SliceEnd::Stuck(Limit::Memory));
        }
        let until: Work = budget.spent().saturating_add(work);
        let search: &mut Search<'_> = match &mut self.search {
            Some(search) => search,
            none => match Search::new(self.problem, budget) {
                Ok(search) => none.insert(search),
                Err(limit) => return Ok(SliceEnd::Stuck(limit)),
            },
        };
        while budget.spent() < until && budget.check().is_ok() {
            if let Some(end) = search.step(best, budget) {
                return Ok(end);
            }
        }
        Ok(SliceEnd::Paused)
    }
}
