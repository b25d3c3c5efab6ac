//! Lazy greedy best-first search with the FF heuristic, preferred events and novelty. It assumes nothing about
//! the plant's shape, and ends only with a plan or with every state seen.

mod relaxed_plan;

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{EventId, FormatError, StateId};

use self::relaxed_plan::RelaxedPlanner;
use super::nodes::{Arrival, NodeId, Nodes, Packing};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, Turn, drop_needless_steps},
    budget::{Budget, Limit, Ticks, Work},
    system::{Enabled, Problem},
};

/// It waits until the other methods have had this much work, and its set-up's worth for each event.
const HANDICAP: Work = 8_000_000;
const SET_UP_PER_EVENT: Work = 600;
/// The turns that the preferred events' queue gains with each new lowest estimate.
const BOOST: i64 = 1_000;
/// A greedy plan wanders, so this much goes into leaving steps out.
const PRUNING_WORK: Work = 10_000_000;
const WORK_PER_SUCCESSOR: Work = 40;

/// The queues, which take turns: all steps, preferred ones, and those out of novel states. A state is novel
/// if one of its facts has never been seen with so low an estimate.
const ALL: usize = 0;
const PREFERRED: usize = 1;
const NOVEL: usize = 2;

/// A step that has yet to be taken, under its source's estimate. Among equals the oldest goes first.
type Queued = Reverse<(u32, NodeId, EventId)>;

pub(crate) struct GreedySearch<'a> {
    problem: &'a Problem<'a>,
    /// Made at the first turn.
    search: Option<Search<'a>>,
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    enabled: Enabled<'a>,
    packing: Packing,
    nodes: Nodes,
    heuristic: RelaxedPlanner<'a>,
    queues: [BinaryHeap<Queued>; 3],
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
        let enabled = Enabled::new(&problem.overlay);
        budget.limits.check_clock()?;
        let packing = Packing::new(problem.model());
        let mut search = Self {
            problem,
            enabled,
            nodes: Nodes::new(packing.words),
            heuristic: RelaxedPlanner::new(problem),
            queues: Default::default(),
            turns: [0; 3],
            lowest: u32::MAX,
            lowest_with: vec![u32::MAX; problem.facts().count()],
            state: problem.start.clone(),
            events: Vec::new(),
            packing,
        };
        budget.charge(problem.model().events.len() as Work * SET_UP_PER_EVENT);
        budget.limits.check_clock()?;
        let key: Vec<u64> = search.packing.pack(&search.state);
        let start: NodeId = search.nodes.insert(
            &key,
            Nodes::hash(&key),
            Arrival { cost: Ticks::ZERO, parent: NodeId::START, event: EventId(0) },
        );
        search.expand(start, budget);
        Ok(search)
    }

    /// Queues the steps out of `self.state`, which is the node's.
    fn expand(&mut self, node: NodeId, budget: &mut Budget<'_>) {
        let Some(estimate) = self.heuristic.estimate(&self.state, &mut budget.tally.work) else { return };
        if estimate < self.lowest {
            (self.lowest, self.turns[PREFERRED]) = (estimate, self.turns[PREFERRED] - BOOST);
        }
        let mut is_novel: bool = false;
        for (agent, &own) in self.problem.model().agent_ids().zip(&self.state) {
            let lowest: &mut u32 = &mut self.lowest_with[self.problem.facts().of(agent, own)];
            (is_novel, *lowest) = (is_novel || estimate < *lowest, estimate.min(*lowest));
        }
        match node == NodeId::START {
            true => self.enabled.anywhere(&self.state, &mut self.events),
            false => budget.charge(self.enabled.after_a_step(&self.state, &mut self.events)),
        }
        for &event in &self.events {
            let wanted: [(usize, bool); 3] =
                [(ALL, true), (PREFERRED, self.heuristic.chosen.get(event.index())), (NOVEL, is_novel)];
            wanted
                .iter()
                .filter(|it| it.1)
                .for_each(|&(queue, _)| self.queues[queue].push(Reverse((estimate, node, event))));
        }
        budget.tally.expanded += 1;
        budget.charge(self.events.len() as Work * WORK_PER_SUCCESSOR);
    }

    /// Takes one queued step. `None` if the search goes on.
    fn step(&mut self, best: &mut Incumbent<'_>, budget: &mut Budget<'_>) -> Option<Turn> {
        // A growing queue may double.
        let queued: usize = 2 * self.queues.iter().map(BinaryHeap::len).sum::<usize>() * size_of::<Queued>();
        if !self.nodes.reserve(
            1,
            budget
                .limits
                .planner_memory()
                .saturating_sub(queued + self.enabled.bytes() + RelaxedPlanner::bytes(self.problem)),
        ) {
            return Some(Turn::Stuck(Limit::Memory));
        }
        if self.queues[ALL].is_empty() {
            return Some(Turn::Infeasible);
        }
        let queue: usize = (0..self.queues.len())
            .filter(|&at| !self.queues[at].is_empty())
            .min_by_key(|&at| self.turns[at])?;
        self.turns[queue] += 1;
        let Reverse((_, parent, event)) = self.queues[queue].pop()?;
        let mut key: Vec<u64> = self.nodes.key(parent).to_vec();
        self.packing.apply(&self.problem.model().event(event).effects, &mut key);
        budget.charge(3 * WORK_PER_SUCCESSOR);
        if self.nodes.find(&key, Nodes::hash(&key)).is_none() {
            let node: NodeId =
                self.nodes.insert(&key, Nodes::hash(&key), Arrival { cost: Ticks::ZERO, parent, event });
            self.packing.unpack(&key, &mut self.state);
            if self.problem.goal.matches(&self.state) {
                let plan: Vec<EventId> = self.nodes.path(node).into_iter().map(|(event, _)| event).collect();
                best.offer(&plan, budget);
                drop_needless_steps(self.problem, best, budget, PRUNING_WORK, |_| true);
                return Some(Turn::Finished);
            }
            self.expand(node, budget);
        }
        None
    }
}

impl Method for GreedySearch<'_> {
    fn handicap(&self) -> Work {
        HANDICAP + self.problem.model().events.len() as Work * SET_UP_PER_EVENT
    }

    fn share(&self, _: &Incumbent<'_>) -> u64 {
        FAIR_SHARE
    }

    fn run(
        &mut self,
        work: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Turn, FormatError> {
        if best.solution().is_some() {
            return Ok(Turn::Finished);
        }
        if RelaxedPlanner::bytes(self.problem) + Enabled::peak_bytes(&self.problem.overlay)
            > budget.limits.planner_memory()
        {
            return Ok(Turn::Stuck(Limit::Memory));
        }
        let until: Work = budget.spent().saturating_add(work);
        let search: &mut Search<'_> = match &mut self.search {
            Some(search) => search,
            none => match Search::new(self.problem, budget) {
                Ok(search) => none.insert(search),
                Err(limit) => return Ok(Turn::Stuck(limit)),
            },
        };
        while budget.spent() < until && budget.check().is_ok() {
            if let Some(turn) = search.step(best, budget) {
                return Ok(turn);
            }
        }
        Ok(Turn::Paused)
    }
}
