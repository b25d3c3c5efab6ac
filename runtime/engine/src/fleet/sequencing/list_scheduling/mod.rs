//! List scheduling, which lets jobs overlap where meeting one goal after another would not.
//!
//! A **stage** takes a job up to and through its next *processing*: an operation that needs no mobile agent, and
//! so leaves the hoists and robots free for others. Each decision appends the stage whose processing can start
//! soonest. If that ends in a deadlock it starts again, and takes only stages after which the jobs under way
//! can still be finished.

mod deadlock;
mod job;

use sgraph_format::{AgentId, StateId};

use self::job::Job;
pub(super) use self::{deadlock::SafetyCheck, job::StageSearch};
use super::{
    Step,
    construct::Recovery,
    means_ends::MeansEnds,
    partial_plan::{Mark, PartialPlan},
};
use crate::{
    budget::{Ticks, Work},
    fleet::random::Random,
    sorting::sort_by_key,
};

/// Of the jobs that have not moved and start in the same states, only the first of each of a few kinds is looked at.
const QUEUE_WINDOW: usize = 4;
/// The most searches for one job's next stage. Each tries processing that the earlier ones did not.
const ALTERNATIVES: usize = 8;
/// A search for the rest of a job, or of the plan, gives up after this much.
const REMAINDER_WORK: Work = 4_000_000;
/// Meeting one of a job's goals may undo another, so a run ends after this many times the stages expected.
const DECISIONS_PER_OPERATION: usize = 2;
/// After the first run, each stage seems later at random by up to this many typical steps.
const MAX_JITTER: f64 = 3.0;
/// On a track, each place into another agent's zone counts as up to this many typical lanes.
const MAX_ZONING: f64 = 12.0;
const WORK_PER_JOB: Work = 60;
const WORK_PER_OPERATION: Work = 20;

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
    /// The agents that belong to no job and do not travel.
    equipment: Vec<AgentId>,
    shuffles: bool,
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
        let (site, jobs) = (planner.operations.site, &planner.operations.jobs);
        let mut run: Self = Self {
            jobs: Vec::new(),
            equipment: site.model.agent_ids().filter(|&it| jobs.owner(it).is_none() && !site.is_mobile(it)).collect(),
            shuffles: false,
            jitter: 0.0,
            zoning,
            avoids_deadlock: false,
            decisions_left: 0,
            most_decisions,
        };
        if let Some(random) = random {
            (run.jitter, run.shuffles) = (MAX_JITTER * random.fraction(), random.one_in(2));
        }
        run.restart(planner);
        run
    }

    fn restart(&mut self, planner: &mut MeansEnds<'a>) {
        planner.partial.work += WORK_PER_OPERATION * planner.operations.all.len() as Work;
        (self.jobs, self.decisions_left, planner.noise) = (Job::all(planner.operations), self.most_decisions, 0.0);
        if self.shuffles {
            planner.random.shuffle(&mut self.jobs);
        }
        planner.partial.undo(PartialPlan::EMPTY);
    }

    /// Makes one decision.
    pub(super) fn advance(&mut self, planner: &mut MeansEnds<'a>, safety: &mut SafetyCheck) -> Progress {
        self.jobs.retain(|job| job.next_goal(planner).is_some());
        (planner.is_direct, planner.zoning) = (true, self.zoning);
        let decided: bool = self.decisions_left > 0 && self.decide(planner, safety);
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

    fn decide(&mut self, planner: &mut MeansEnds<'a>, safety: &mut SafetyCheck) -> bool {
        let mut stages: Vec<Stage> = Vec::new();
        let mut waiting: Vec<(u64, Vec<StateId>)> = Vec::new();
        for (at, job) in self.jobs.iter().enumerate() {
            planner.partial.work += WORK_PER_JOB;
            if !job.has_moved {
                let states: Vec<StateId> = job.agents.iter().map(|it| planner.partial.state[it.index()]).collect();
                let mut ahead = waiting.iter().filter(|(_, others)| *others == states);
                if ahead.clone().count() == QUEUE_WINDOW || ahead.any(|&(kind, _)| kind == job.kind) {
                    continue;
                }
                waiting.push((job.kind, states));
            }
            stages.extend(self.next_stage(at, planner));
        }
        sort_by_key(&mut stages, |stage| stage.urgency.0);
        stages.iter().any(|stage| {
            let mark: Mark = planner.partial.mark();
            stage.steps.iter().for_each(|step| planner.partial.fire(step.event, step.on_demand));
            let had_moved: bool = std::mem::replace(&mut self.jobs[stage.job].has_moved, true);
            let under_way = || self.jobs.iter().filter(|job| job.has_moved).collect();
            let is_safe: bool = !self.avoids_deadlock || safety.is_safe(under_way(), &self.equipment, planner);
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
        let first: usize = planner.partial.steps.len();
        let mut best: Option<(Ticks, Vec<Step>)> = None;
        planner.stage.tried.clear();
        for _ in 0..ALTERNATIVES {
            let found: bool = job.take_another_stage(planner);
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
}
