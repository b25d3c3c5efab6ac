//! Makes one table for each view of the plant: from a stored graph, from the cache, or by sweeping.

use std::{
    borrow::Cow,
    sync::{Arc, OnceLock},
};

use sgraph_format::{AgentId, Axis, EventId, FormatError};

use super::{
    CausalGraph, Projection, Solution, Table, TableCache, Units,
    cache::Key,
    chain::{Entries, Need},
    projection::BYTES_PER_BLOCK,
    stored, sweep,
};
use crate::{
    budget::{Budget, Work},
    system::Problem,
};

/// Runs independent jobs, perhaps on several threads, and hears of the work done.
pub trait Crew: Sync {
    /// Calls `job` once with each number below `count`.
    fn run(&self, count: usize, job: &(dyn Fn(usize) + Sync));

    /// Whether it only ever runs one job at a time. Builds must not depend on their threads, so they say no.
    fn is_alone(&self) -> bool {
        false
    }

    /// `work` more steps, of about a nanosecond each, are done.
    fn report(&self, _work: u64) {}
}

/// The calling thread.
pub(crate) struct Alone;

impl Crew for Alone {
    fn run(&self, count: usize, job: &(dyn Fn(usize) + Sync)) {
        (0..count).for_each(job);
    }

    fn is_alone(&self) -> bool {
        true
    }
}

/// A table that has not yet been given its share of the costs.
pub(super) struct Draft {
    pub(super) table: Table<'static>,
    /// Ascending, for each event that sets one of the table's agents. Any other event needs nothing.
    pub(super) needs: Vec<(EventId, Need)>,
}

pub(crate) struct TableMaker<'a, 'b> {
    pub(crate) budget: &'a mut Budget<'b>,
    cache: &'a mut TableCache,
    crew: &'a dyn Crew,
}

struct Job {
    axes: Vec<Axis>,
    events: Vec<EventId>,
    projection: Projection,
    costs: Vec<u16>,
    key: Key,
    solution: OnceLock<Arc<Solution>>,
}

impl<'a, 'b> TableMaker<'a, 'b> {
    pub(crate) fn new(cache: &'a mut TableCache, budget: &'a mut Budget<'b>, crew: &'a dyn Crew) -> Self {
        Self { budget, cache, crew }
    }

    pub(crate) fn charge(&mut self, work: Work) {
        self.budget.charge(work);
        self.crew.report(work);
    }

    /// Solves each view under `costs`, leaving out any that would take more than `allowance`.
    pub(super) fn make(
        &mut self,
        graph: &CausalGraph<'_>,
        views: Vec<Vec<Axis>>,
        costs: &[Units],
        allowance: Work,
    ) -> Result<Vec<Draft>, FormatError> {
        let (mut drafts, mut jobs): (Vec<Draft>, Vec<Job>) = (Vec::new(), Vec::new());
        let room: usize = self.budget.limits.scratch_memory();
        let (mut draft_bytes, mut job_bytes): (usize, usize) = (0, 0);
        for axes in views {
            if self.budget.check().is_err() {
                return Ok(Vec::new());
            }
            let mut events = graph.events_setting(axes.iter().map(|axis| axis.agent));
            events.retain(|event| costs[event.index()] != Units::NEVER);
            self.charge((costs.len() / 16) as Work);
            draft_bytes += events.len() * size_of::<(EventId, Need)>();
            if draft_bytes > room / 2 {
                break;
            }
            // Alone there is nothing to gain from a batch, and the limits are checked between tables.
            if self.crew.is_alone() || job_bytes + events.len() * BYTES_PER_BLOCK > room / 2 {
                self.solve(std::mem::take(&mut jobs), allowance, &mut drafts);
                job_bytes = 0;
            }
            match self.solve_stored(graph.problem, &axes, &events, costs)? {
                Some(draft) => drafts.push(draft),
                None => {
                    let job: Option<Job> = self.prepare(graph.problem, axes, events, costs, allowance);
                    job_bytes += job.as_ref().map_or(0, |it| it.projection.uses.len() * BYTES_PER_BLOCK);
                    jobs.extend(job);
                }
            }
        }
        self.solve(jobs, allowance, &mut drafts);
        Ok(drafts)
    }

    fn solve(&mut self, jobs: Vec<Job>, allowance: Work, drafts: &mut Vec<Draft>) {
        let unsolved: Vec<&Job> = jobs.iter().filter(|job| job.solution.get().is_none()).collect();
        let limits = self.budget.limits;
        let allowance: Work = allowance.min(self.budget.work_left());
        let solve = |job: &Job| {
            if let Some(solved) = sweep::solve(&job.projection, &job.costs, allowance, limits) {
                job.solution.get_or_init(|| Arc::new(solved));
            }
        };
        self.crew.run(unsolved.len(), &|at| solve(unsolved[at]));
        self.budget.tally.tables_computed += unsolved.len() as u64;
        drafts.extend(jobs.into_iter().filter_map(|job| self.collect(job, allowance)));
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
        self.budget.charge(2_000);
        let projection: Option<Projection> = Projection::new(problem, &axes, &events, allowance, self.budget);
        self.crew.report(self.budget.spent() - before);
        let projection: Projection = projection?;
        let mut block_costs = vec![Units::FARTHEST; projection.blocks.len()];
        for &(event, block) in &projection.uses {
            block_costs[block as usize] = block_costs[block as usize].min(costs[event.index()].capped());
        }
        let key = Key::new(&projection, &block_costs);
        let solution = self.cache.get(key).map_or_else(OnceLock::new, OnceLock::from);
        Some(Job { axes, events, projection, costs: block_costs, key, solution })
    }

    fn collect(&mut self, job: Job, allowance: Work) -> Option<Draft> {
        // A cached solution that this allowance could not have made must not count either.
        let Some(solution) = job.solution.into_inner().filter(|solution| solution.work <= allowance) else {
            self.charge(allowance);
            return None;
        };
        if self.cache.is_first_use(job.key) {
            self.charge(solution.work);
        }
        self.cache.insert(job.key, &solution, self.budget.limits.cache_memory());
        let needs = job
            .projection
            .uses
            .iter()
            .map(|&(event, block)| (event, solution.needs[block as usize]))
            .collect();
        Some(draft(
            Table { axes: Cow::Owned(job.axes), entries: Entries::Computed(Arc::clone(&solution.distances)) },
            &job.events,
            needs,
        ))
    }

    fn solve_stored(
        &mut self,
        problem: &Problem<'_>,
        axes: &[Axis],
        events: &[EventId],
        costs: &[Units],
    ) -> Result<Option<Draft>, FormatError> {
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
        let (solution, needs) = stored::solve(problem, graph, reader.graph(graph)?, costs)?;
        self.budget.tally.tables_computed += 1;
        self.charge(1_000 + solution.work);
        let axes = graph.agents.iter().map(|&agent| Axis::exact(agent, model.state_count(agent))).collect();
        Ok(Some(draft(Table { axes, entries: Entries::Computed(solution.distances) }, events, needs)))
    }
}

/// Gives each of the ascending `events` the largest of its needs in `parts`.
fn draft(table: Table<'static>, events: &[EventId], parts: Vec<(EventId, Need)>) -> Draft {
    let mut needs: Vec<(EventId, Need)> = events.iter().map(|&event| (event, None)).collect();
    for (event, need) in parts {
        if let Ok(at) = events.binary_search(&event) {
            needs[at].1 = needs[at].1.max(need);
        }
    }
    Draft { table, needs }
}
