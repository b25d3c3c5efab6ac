//! Builds the PDB of each abstraction: from a stored graph, from the cache, or by Bellman–Ford.

use std::{
    borrow::Cow,
    sync::{Arc, OnceLock},
};

use sgraph_format::{AgentId, Axis, EventId, FormatError};

use super::{
    CausalGraph, GoalDistances, Pdb, PdbCache, Projection, Units, bellman_ford,
    cache::Key,
    pdb::{Entries, SaturatedCost},
    projection::BYTES_PER_BLOCK,
    stored,
};
use crate::{
    budget::{Budget, Work},
    system::Problem,
};

/// Scanning the bitmap of events.
const EVENTS_PER_WORK: usize = 16;
/// The fixed part of projecting,
const WORK_PER_PROJECTION: Work = 2_000;
/// and of opening a stored graph.
const WORK_PER_STORED_GRAPH: Work = 1_000;

/// Runs independent jobs, perhaps on several threads, and hears of the work done.
pub trait Executor: Sync {
    /// Calls `job` once with each number below `count`.
    fn run(&self, count: usize, job: &(dyn Fn(usize) + Sync));

    /// Whether it only ever runs one job at a time. Builds must not depend on their threads, so they say no.
    fn is_single_threaded(&self) -> bool {
        false
    }

    /// `work` more steps, of about a nanosecond each, are done.
    fn report(&self, _work: u64) {}

    /// Whether it wants to be told afterwards what each method took and gained.
    fn wants_profile(&self) -> bool {
        false
    }
}

/// The calling thread.
pub(crate) struct SingleThread;

impl Executor for SingleThread {
    fn run(&self, count: usize, job: &(dyn Fn(usize) + Sync)) {
        (0..count).for_each(job);
    }

    fn is_single_threaded(&self) -> bool {
        true
    }
}

/// A PDB that has not yet been given its share of the costs.
pub(super) struct Candidate {
    pub(super) pdb: Pdb<'static>,
    /// Ascending, for each event that sets one of the PDB's agents. Any other event needs nothing.
    pub(super) saturated_costs: Vec<(EventId, SaturatedCost)>,
}

pub(crate) struct PdbFactory<'a, 'b> {
    pub(crate) budget: &'a mut Budget<'b>,
    cache: &'a mut PdbCache,
    executor: &'a dyn Executor,
}

struct Job {
    axes: Vec<Axis>,
    events: Vec<EventId>,
    projection: Projection,
    costs: Vec<u16>,
    key: Key,
    solution: OnceLock<Arc<GoalDistances>>,
}

impl<'a, 'b> PdbFactory<'a, 'b> {
    pub(crate) fn new(
        cache: &'a mut PdbCache,
        budget: &'a mut Budget<'b>,
        executor: &'a dyn Executor,
    ) -> Self {
        Self { budget, cache, executor }
    }

    pub(crate) fn charge(&mut self, work: Work) {
        self.budget.charge(work);
        self.executor.report(work);
    }

    /// Solves each abstraction under `costs`, leaving out any that would take more than `allowance`.
    pub(super) fn make(
        &mut self,
        graph: &CausalGraph<'_>,
        abstractions: Vec<Vec<Axis>>,
        costs: &[Units],
        allowance: Work,
    ) -> Result<Vec<Candidate>, FormatError> {
        let (mut candidates, mut jobs): (Vec<Candidate>, Vec<Job>) = (Vec::new(), Vec::new());
        // Half each for the candidates' saturated costs and for the projections that wait to be solved.
        let room: usize = self.budget.limits.scratch_memory() / 2;
        let (mut candidate_bytes, mut job_bytes): (usize, usize) = (0, 0);
        for axes in abstractions {
            if self.budget.check().is_err() {
                return Ok(Vec::new());
            }
            let mut events = graph.events_setting(axes.iter().map(|axis| axis.agent));
            events.retain(|event| costs[event.index()] != Units::NEVER);
            self.charge((costs.len() / EVENTS_PER_WORK) as Work);
            candidate_bytes += events.len() * size_of::<(EventId, SaturatedCost)>();
            if candidate_bytes > room {
                break;
            }
            // On one thread there is nothing to gain from a batch, and the limits are checked between PDBs.
            if self.executor.is_single_threaded() || job_bytes + events.len() * BYTES_PER_BLOCK > room {
                self.solve(std::mem::take(&mut jobs), allowance, &mut candidates);
                job_bytes = 0;
            }
            match self.solve_stored(graph.problem, &axes, &events, costs)? {
                Some(candidate) => candidates.push(candidate),
                None => {
                    let job: Option<Job> = self.prepare(graph.problem, axes, events, costs, allowance);
                    job_bytes += job.as_ref().map_or(0, |it| it.projection.uses.len() * BYTES_PER_BLOCK);
                    jobs.extend(job);
                }
            }
        }
        self.solve(jobs, allowance, &mut candidates);
        Ok(candidates)
    }

    fn solve(&mut self, jobs: Vec<Job>, allowance: Work, candidates: &mut Vec<Candidate>) {
        let unsolved: Vec<&Job> = jobs.iter().filter(|job| job.solution.get().is_none()).collect();
        let limits = self.budget.limits;
        let allowance: Work = allowance.min(self.budget.work_left());
        let solve = |job: &Job| {
            if let Some(solved) = bellman_ford::solve(&job.projection, &job.costs, allowance, limits) {
                job.solution.get_or_init(|| Arc::new(solved));
            }
        };
        self.executor.run(unsolved.len(), &|at| solve(unsolved[at]));
        self.budget.statistics.tables_computed += unsolved.len() as u64;
        candidates.extend(jobs.into_iter().filter_map(|job| self.collect(job, allowance)));
    }

    fn prepare(
        &mut self,
        problem: &Problem<'_>,
        axes: Vec<Axis>,
        events: Vec<EventId>,
        costs: &[Units],
        allowance: Work,
    ) -> Option<Job> {
        let before: Work = self.budget.spent();
        self.budget.charge(WORK_PER_PROJECTION);
        let projection: Option<Projection> = Projection::new(problem, &axes, &events, allowance, self.budget);
        self.executor.report(self.budget.spent() - before);
        let projection: Projection = projection?;
        let mut block_costs = vec![Units::FARTHEST; projection.blocks.len()];
        for &(event, block) in &projection.uses {
            block_costs[block as usize] = block_costs[block as usize].min(costs[event.index()].capped());
        }
        let key = Key::new(&projection, &block_costs);
        let solution = self.cache.get(key).map_or_else(OnceLock::new, OnceLock::from);
        Some(Job { axes, events, projection, costs: block_costs, key, solution })
    }

    fn collect(&mut self, job: Job, allowance: Work) -> Option<Candidate> {
        // A cached solution that this allowance could not have made must not count either.
        let Some(solution) = job.solution.into_inner().filter(|solution| solution.work <= allowance) else {
            self.charge(allowance);
            return None;
        };
        if self.cache.is_first_use(job.key) {
            self.charge(solution.work);
        }
        self.cache.insert(job.key, &solution, self.budget.limits.cache_memory());
        let saturated_costs = job
            .projection
            .uses
            .iter()
            .map(|&(event, block)| (event, solution.saturated_costs[block as usize]))
            .collect();
        Some(candidate(
            Pdb { axes: Cow::Owned(job.axes), entries: Entries::Computed(Arc::clone(&solution.distances)) },
            &job.events,
            saturated_costs,
        ))
    }

    fn solve_stored(
        &mut self,
        problem: &Problem<'_>,
        axes: &[Axis],
        events: &[EventId],
        costs: &[Units],
    ) -> Result<Option<Candidate>, FormatError> {
        let model = problem.model();
        let agents: Vec<AgentId> = axes.iter().map(|axis| axis.agent).collect();
        let exact =
            axes.iter().all(|axis| axis.radix as usize >= problem.possible_states(axis.agent).count());
        // A stored graph knows the constraints' vetoes, but not those of today's failures.
        let (Some(reader), Some(graph), true) =
            (problem.artifact, stored::find(problem, &agents), exact && !problem.failures_veto)
        else {
            return Ok(None);
        };
        let (solution, saturated_costs) = stored::solve(problem, graph, reader.graph(graph)?, costs)?;
        self.budget.statistics.tables_computed += 1;
        self.charge(WORK_PER_STORED_GRAPH + solution.work);
        let axes = graph.agents.iter().map(|&agent| Axis::exact(agent, model.state_count(agent))).collect();
        Ok(Some(candidate(
            Pdb { axes, entries: Entries::Computed(solution.distances) },
            events,
            saturated_costs,
        )))
    }
}

/// Gives each of the ascending `events` the largest of its needs in `parts`.
fn candidate(pdb: Pdb<'static>, events: &[EventId], parts: Vec<(EventId, SaturatedCost)>) -> Candidate {
    let mut saturated_costs: Vec<(EventId, SaturatedCost)> =
        events.iter().map(|&event| (event, None)).collect();
    for (event, saturated_cost) in parts {
        if let Ok(at) = events.binary_search(&event) {
            saturated_costs[at].1 = saturated_costs[at].1.max(saturated_cost);
        }
    }
    Candidate { pdb, saturated_costs }
}
