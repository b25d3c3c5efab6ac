//! List scheduling, which lets jobs overlap where meeting one goal after another would not.
//!
//! A **stage** takes a job up to and through its next *processing*: an operation that needs no mobile agent, and
//! so leaves the hoists and robots free for others. Each decision appends the stage whose processing can start
//! soonest. If that ends in a deadlock it starts again, and takes only stages after which the jobs under way
//! could be finished one by one, as the banker's algorithm does.

use sgraph_format::{AgentId, Condition, EventId, StateId};

use super::{
    Step,
    construct::Recovery,
    jobs::Role,
    means_ends::{MeansEnds, OperationFilter},
    partial_plan::{Mark, PartialPlan},
};
use crate::{
    budget::{Ticks, Work},
    fleet::random::Random,
    sorting::sort_by_key,
};

/// Of the jobs that wait in the same states, only the first few are looked at.
const QUEUE_WINDOW: usize = 3;
/// The most searches for one job's next stage. Each tries processing that the earlier ones did not.
const ALTERNATIVES: usize = 8;
/// One search for a stage gives up after this much, and one for a job's or the plan's remainder after this much.
const STAGE_WORK: Work = 200_000;
const REMAINDER_WORK: Work = 4_000_000;
/// Meeting one of a job's goals may undo another, so a run ends after this many times the stages expected.
const DECISIONS_PER_OPERATION: usize = 2;
/// After the first run, each stage seems later at random by up to this many typical steps.
const MAX_JITTER: f64 = 3.0;
/// On a track, each place into another agent's zone counts as up to this many typical lanes.
const MAX_ZONING: f64 = 12.0;
const WORK_PER_JOB: Work = 60;

/// What means-ends analysis notes while it looks for one stage.
#[derive(Default)]
pub(super) struct StageSearch {
    pub(super) is_on: bool,
    /// Processing has fired, so every walk in progress stops where it is.
    pub(super) has_ended: bool,
    /// The processing that has been tried, each by its first variant. Earlier searches tried the first `excluded`.
    tried: Vec<EventId>,
    excluded: usize,
}

impl StageSearch {
    pub(super) fn excludes(&self, processing: EventId) -> bool {
        self.tried[..self.excluded].contains(&processing)
    }

    pub(super) fn note(&mut self, processing: EventId) {
        self.tried.extend((!self.tried.contains(&processing)).then_some(processing));
    }
}

struct Job<'a> {
    role: Role,
    /// In the order in which they are to be met.
    goals: Vec<&'a Condition>,
    agents: Vec<AgentId>,
    has_moved: bool,
}

/// One way for a job to go on.
struct Stage {
    job: usize,
    steps: Vec<Step>,
    /// When its last operation starts, less luck.
    urgency: Ticks,
}

pub(super) enum Progress {
    Unfinished,
    /// The planner's partial plan meets the goal.
    Finished,
    Failed,
}

/// One run, which goes a decision at a time.
pub(super) struct ListScheduler<'a> {
    /// Those that are unfinished, in their order of priority.
    jobs: Vec<Job<'a>>,
    jitter: f64,
    zoning: Ticks,
    avoids_deadlock: bool,
    decisions_left: usize,
    most_decisions: usize,
}

impl<'a> ListScheduler<'a> {
    /// `operations` is about how many a plan has. With `random`, the run differs from the first.
    pub(super) fn new(
        planner: &mut MeansEnds<'a>,
        operations: usize,
        mut random: Option<&mut Random>,
    ) -> Self {
        let most_decisions: usize = DECISIONS_PER_OPERATION * operations;
        let lane: f64 = planner.operations.typical_lane.0 as f64;
        let strictness: f64 = random.as_mut().map_or(1.0, |random| random.fraction().powi(2));
        let zoning: Ticks = Ticks((lane * MAX_ZONING * strictness) as u64);
        let mut run: Self = Self {
            jobs: Vec::new(),
            jitter: 0.0,
            zoning,
            avoids_deadlock: false,
            decisions_left: 0,
            most_decisions,
        };
        run.restart(planner);
        if let Some(random) = random {
            run.jitter = MAX_JITTER * random.fraction();
            if random.one_in(2) {
                random.shuffle(&mut run.jobs);
            }
        }
        run
    }

    fn restart(&mut self, planner: &mut MeansEnds<'a>) {
        let (site, jobs) = (planner.operations.site, &planner.operations.jobs);
        let mut all: Vec<Job<'a>> = Vec::new();
        let mut positions: Vec<Option<usize>> = vec![None; site.origin.len()];
        for (agent, owner) in site.model.agent_ids().filter_map(|it| Some((it, jobs.owner(it)?))) {
            let at: usize = *positions[owner.index()].get_or_insert(all.len());
            if at == all.len() {
                all.push(Job {
                    role: Role::Job(owner),
                    goals: Vec::new(),
                    agents: Vec::new(),
                    has_moved: false,
                });
            }
            all[at].agents.push(agent);
        }
        for goal in site.problem.goal.conditions() {
            let job: Option<usize> = jobs.owner(goal.agent).and_then(|owner| positions[owner.index()]);
            job.into_iter().for_each(|job| all[job].goals.push(goal));
        }
        for job in &mut all {
            sort_by_key(&mut job.goals, |it| u64::from(u8::MAX - jobs.groups.urgency(it.agent)));
        }
        (self.jobs, self.decisions_left, planner.noise) = (all, self.most_decisions, 0.0);
        planner.partial.undo(PartialPlan::EMPTY);
    }

    /// Makes one decision.
    pub(super) fn advance(&mut self, planner: &mut MeansEnds<'a>) -> Progress {
        self.jobs.retain(|job| job.next_goal(planner).is_some());
        (planner.is_direct, planner.zoning) = (true, self.zoning);
        let decided: bool = self.decisions_left > 0 && self.decide(planner);
        (planner.is_direct, planner.zoning) = (false, Ticks::ZERO);
        if decided {
            self.decisions_left -= 1;
            return Progress::Unfinished;
        }
        if !self.jobs.is_empty() && !self.avoids_deadlock {
            self.avoids_deadlock = true;
            self.restart(planner);
            return Progress::Unfinished;
        }
        planner.allow(REMAINDER_WORK);
        if planner.complete(Recovery::Perturb(0)) { Progress::Finished } else { Progress::Failed }
    }

    fn decide(&mut self, planner: &mut MeansEnds<'a>) -> bool {
        let mut stages: Vec<Stage> = Vec::new();
        let mut queues: Vec<(Vec<StateId>, usize)> = Vec::new();
        for (at, job) in self.jobs.iter().enumerate() {
            planner.partial.work += WORK_PER_JOB;
            let states: Vec<StateId> =
                job.agents.iter().map(|it| planner.partial.state[it.index()]).collect();
            if !job.has_moved {
                match queues.iter_mut().find(|(others, _)| *others == states) {
                    Some((_, QUEUE_WINDOW)) => continue,
                    Some((_, length)) => *length += 1,
                    None => queues.push((states, 1)),
                }
            }
            stages.extend(self.next_stage(at, planner));
        }
        sort_by_key(&mut stages, |stage| stage.urgency.0);
        stages.iter().any(|stage| {
            let mark: Mark = planner.partial.mark();
            stage.steps.iter().for_each(|step| planner.partial.fire(step.event, step.on_demand));
            let had_moved: bool = std::mem::replace(&mut self.jobs[stage.job].has_moved, true);
            let is_safe: bool = !self.avoids_deadlock || self.can_be_cleared(planner);
            if !is_safe {
                self.jobs[stage.job].has_moved = had_moved;
                planner.partial.undo(mark);
            }
            is_safe
        })
    }

    /// Of the job's ways to go on, the one that ends soonest.
    fn next_stage(&self, at: usize, planner: &mut MeansEnds<'a>) -> Option<Stage> {
        let (job, mark): (&Job<'a>, Mark) = (&self.jobs[at], planner.partial.mark());
        let (goal, first): (&Condition, usize) = (job.next_goal(planner)?, planner.partial.steps.len());
        let mut best: Option<(Ticks, Vec<Step>)> = None;
        planner.filter = OperationFilter::Own(job.role);
        planner.stage.tried.clear();
        for _ in 0..ALTERNATIVES {
            planner.stage.excluded = planner.stage.tried.len();
            planner.allow(STAGE_WORK);
            let found: bool = planner.with_reserve(|planner| {
                planner.stage.is_on = true;
                let found: bool = planner.ensure(goal);
                (planner.stage.is_on, planner.stage.has_ended) = (false, false);
                found
            });
            if let Some(last) = planner.partial.steps[first..].last().filter(|_| found) {
                let end: Ticks = last.start + planner.operations.site.scale.least(last.event);
                if best.as_ref().is_none_or(|&(soonest, _)| end < soonest) {
                    best = Some((end, planner.partial.steps[first..].to_vec()));
                }
            }
            planner.partial.undo(mark);
            if planner.stage.tried.len() == planner.stage.excluded {
                break;
            }
        }
        let (_, steps): (Ticks, Vec<Step>) = best?;
        let luck: f64 = self.jitter * planner.operations.typical_step() * planner.random.fraction();
        Some(Stage { job: at, urgency: steps.last()?.start + Ticks(luck as u64), steps })
    }

    /// Whether the jobs that have moved can all be finished, one after another.
    fn can_be_cleared(&self, planner: &mut MeansEnds<'a>) -> bool {
        let mark: Mark = planner.partial.mark();
        let mut left: Vec<&Job<'a>> = self.jobs.iter().filter(|job| job.has_moved).collect();
        loop {
            let before: usize = left.len();
            left.retain(|job| !job.finish(planner));
            if left.is_empty() || left.len() == before {
                planner.partial.undo(mark);
                return left.is_empty();
            }
        }
    }
}

impl<'a> Job<'a> {
    fn next_goal(&self, planner: &MeansEnds<'a>) -> Option<&'a Condition> {
        self.goals.iter().copied().find(|goal| !planner.partial.meets(goal))
    }

    /// Meets its goals, or leaves the partial plan as it was.
    fn finish(&self, planner: &mut MeansEnds<'a>) -> bool {
        let mark: Mark = planner.partial.mark();
        planner.filter = OperationFilter::Own(self.role);
        planner.allow(REMAINDER_WORK);
        let finished: bool = self.goals.iter().all(|goal| planner.with_reserve(|it| it.ensure(goal)));
        if !finished {
            planner.partial.undo(mark);
        }
        finished
    }
}
