//! The work that landmarks ask of a pool, which serves so many steps at a time.
//!
//! Any set of jobs takes from the earliest of their heads, through their work shared evenly, to the shortest
//! of their tails. For a pool of one, the best such set gives the bound of Jackson's preemptive schedule.
//!
//! - Carlier, "The One-Machine Sequencing Problem", European Journal of Operational Research 11(1), 1982.

use sgraph_format::{AgentId, Event, EventId, StateId};

use super::{
    ANALYSIS_WORK,
    dtg::{Edge, sums},
    landmarks::{Cause, Landmark, Landmarks},
    pools::{Pools, Servers},
};
use crate::{
    budget::{Budget, Scale, Ticks, Work},
    makespan::timed_state::Clocks,
    sorting::sort_by_key,
    system::Problem,
};

/// Each head that is tried takes a pass over the pool's jobs.
const MAX_HEADS: usize = 128;
/// One term of a bound's sums.
const WORK_PER_TERM: Work = 2;
/// Finding whether an edge is a pool's work.
const WORK_PER_JOB_EDGE: Work = 20;

/// What one landmark asks of one pool.
struct Job {
    landmark: usize,
    agent: AgentId,
    /// By the agent's state.
    work: Vec<Ticks>,
    /// The events that are that work.
    events: Vec<EventId>,
    /// The least time from the end of any of them to the end of the schedule.
    tail: Ticks,
}

struct Pool {
    servers: Servers,
    size: usize,
    /// Longest tail first.
    jobs: Vec<Job>,
}

#[derive(Clone, Copy)]
struct Due {
    head: Ticks,
    work: Ticks,
    tail: Ticks,
}

pub(super) struct Workload {
    /// By landmark.
    causes: Vec<Option<Cause>>,
    pools: Vec<Pool>,
    holds: Vec<bool>,
    due: Vec<Due>,
}

impl Workload {
    pub(super) fn new(
        problem: &Problem<'_>,
        scale: &Scale,
        landmarks: Landmarks<'_>,
        budget: &mut Budget<'_>,
    ) -> Self {
        let (until, mut room): (Work, usize) =
            (budget.spent() + ANALYSIS_WORK, budget.limits.scratch_memory());
        let mut pools: Vec<Pool> = Vec::new();
        let finder: Pools<'_> = Pools::new(problem, scale, &landmarks);
        for servers in finder.list(&landmarks, budget) {
            let mut jobs: Vec<Job> = Vec::new();
            for at in 0..landmarks.all.len() {
                if budget.spent() < until
                    && room > 0
                    && let Some(job) = job(problem, scale, &landmarks, at, (&finder, &servers), budget)
                {
                    room = room.saturating_sub(
                        size_of_val(&*job.work) + size_of_val(&*job.events) + size_of::<Job>(),
                    );
                    jobs.push(job);
                }
            }
            sort_by_key(&mut jobs, |job| !job.tail.0);
            pools.extend((!jobs.is_empty()).then_some(Pool { size: finder.size(&servers), servers, jobs }));
        }
        let causes: Vec<Option<Cause>> = landmarks.all.into_iter().map(|landmark| landmark.cause).collect();
        Self { holds: vec![false; causes.len()], causes, pools, due: Vec::new() }
    }

    /// The bound from `state`, where no event starts before its `start`.
    pub(super) fn bound(
        &mut self,
        state: &[StateId],
        clocks: &Clocks,
        start: &impl Fn(EventId) -> Ticks,
        budget: &mut Budget<'_>,
    ) -> Ticks {
        for (at, cause) in self.causes.iter().enumerate() {
            self.holds[at] = cause
                .as_ref()
                .is_none_or(|it| self.holds[it.landmark] && it.states[state[it.agent.index()].index()]);
        }
        let (mut bound, mut steps): (Ticks, usize) = (Ticks::ZERO, self.causes.len());
        for pool in &self.pools {
            self.due.clear();
            for job in pool.jobs.iter().filter(|job| self.holds[job.landmark]) {
                let work: Ticks = job.work[state[job.agent.index()].index()];
                if work > Ticks::ZERO {
                    let head: Ticks = job.events.iter().map(|&event| start(event)).min().unwrap_or_default();
                    self.due.push(Due { head, work, tail: job.tail });
                    steps += job.events.len();
                }
            }
            bound = bound.max(pool.bound(&self.due, clocks));
            steps += pool.jobs.len() + pool.size + self.due.len() * self.due.len().min(MAX_HEADS);
        }
        budget.charge(WORK_PER_TERM * steps as Work);
        bound
    }
}

impl Pool {
    fn bound(&self, due: &[Due], clocks: &Clocks) -> Ticks {
        let size: u64 = self.size as u64;
        let (Some(earliest), Some(last)) = (due.iter().map(|it| it.head).min(), due.last()) else {
            return Ticks::ZERO;
        };
        let mut bound: Ticks = Ticks::ZERO;
        for head in due.iter().take(MAX_HEADS).map(|it| it.head) {
            let mut work: Ticks = Ticks::ZERO;
            for job in due.iter().filter(|job| job.head >= head) {
                work = work + job.work;
                let shared: Ticks = if size == 1 { work } else { Ticks(work.0.div_ceil(size)) };
                bound = bound.max(head + shared + job.tail);
            }
        }
        // Members that are still busy join late. One that joins after the others could have finished is no help.
        let all: Ticks = due.iter().map(|it| it.work).sum();
        let Servers::Agents(members) = &self.servers else { return bound };
        let joins = || members.iter().map(|member| clocks.idle[member.index()].max(earliest));
        let mut end: Ticks = Ticks::TOO_MANY;
        loop {
            let (count, sum) =
                joins().filter(|&it| it < end).fold((0, all), |(count, sum), it| (count + 1, sum + it));
            match Ticks(sum.0.div_ceil(count.max(1))) {
                sooner if sooner < end && count > 0 => end = sooner,
                _ => return bound.max(end + last.tail),
            }
        }
    }
}

fn job(
    problem: &Problem<'_>,
    scale: &Scale,
    landmarks: &Landmarks<'_>,
    at: usize,
    (pools, servers): (&Pools<'_>, &Servers),
    budget: &mut Budget<'_>,
) -> Option<Job> {
    let Landmark { target, dtg, paths, tail, .. } = &landmarks.all[at];
    let counts = |id: EventId| {
        let event: &Event = problem.model().event(id);
        // An event that serves several landmarks counts for the first.
        let owner = event.effects.iter().map(|it| it.agent).find(|it| landmarks.has_one[it.index()]);
        owner == Some(target.agent) && pools.takes(servers, (at, target.agent), id)
    };
    budget.charge(WORK_PER_JOB_EDGE * dtg.edges().len() as Work);
    let edges: Vec<&Edge> =
        dtg.edges().iter().filter(|it| scale.least(it.event) > Ticks::ZERO && counts(it.event)).collect();
    let tail: Ticks = *tail + edges.iter().filter_map(|edge| Some(paths[edge.to.index()]?.0)).min()?;
    let weight = |event: EventId| Some(if counts(event) { scale.least(event) } else { Ticks::ZERO });
    let work: Vec<Ticks> = sums(&dtg.paths(target.states.as_slice(), &weight, budget));
    let mut events: Vec<EventId> = edges.iter().map(|edge| edge.event).collect();
    events.dedup();
    work.iter().any(|&it| it > Ticks::ZERO).then_some(Job {
        landmark: at,
        agent: target.agent,
        work,
        events,
        tail,
    })
}
