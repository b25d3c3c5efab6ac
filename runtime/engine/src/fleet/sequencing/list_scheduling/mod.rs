//! List scheduling, which lets jobs overlap where meeting one goal after another would not.
//!
//! A **stage** takes a job up to and through its next *processing*: an operation that needs no mobile agent, and
//! so leaves the hoists and robots free for others. Each decision appends the stage whose processing can start
//! soonest. If that ends in a deadlock it starts again, and takes only stages after which the jobs under way
//! can still be finished.

mod deadlock;
mod job;
mod policy;

use std::ops::ControlFlow;

use sgraph_format::{AgentId, StateId};

pub(super) use self::job::StageSearch;
use self::{
    deadlock::SafetyCheck,
    job::Job,
    policy::{Admission, Experience, Policy},
};
use super::{
    Sequence, Step,
    construct::Recovery,
    means_ends::MeansEnds,
    partial_plan::{Mark, PartialPlan},
};
use crate::{
    budget::{Ticks, Work},
    fleet::{random::Random, score::Score},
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
const WORK_PER_JOB: Work = 60;
const WORK_PER_OPERATION: Work = 20;

/// One way for a job to go on.
struct Stage {
    job: usize,
    steps: Vec<Step>,
    /// When its last operation starts, less luck.
    urgency: Ticks,
}

#[derive(Default)]
pub(super) struct ListScheduler<'a> {
    run: Option<Run<'a>>,
    experience: Experience,
    safety: SafetyCheck,
}

/// One run, which goes a decision at a time.
struct Run<'a> {
    policy: Policy,
    /// Those that are unfinished, in their order of priority.
    jobs: Vec<Job<'a>>,
    /// The first agent of each job that has been let in.
    admitted: Vec<AgentId>,
    /// The agents that belong to no job and do not travel.
    equipment: Vec<AgentId>,
    avoids_deadlock: bool,
    decisions_left: usize,
}

impl<'a> ListScheduler<'a> {
    /// Starts a run, for a plan of about this many operations.
    pub(super) fn begin(&mut self, planner: &mut MeansEnds<'a>, operations: usize, random: &mut Random) {
        let policy: Policy = self.experience.next_policy(random);
        self.run = Some(Run::new(planner, policy, DECISIONS_PER_OPERATION * operations));
    }

    /// Makes one decision. At the run's end, gives the sequence, if it has led to one.
    pub(super) fn advance(&mut self, planner: &mut MeansEnds<'a>) -> ControlFlow<Option<Sequence>> {
        let Some(mut run) = self.run.take() else { return ControlFlow::Break(None) };
        run.jobs.retain(|job| job.next_goal(planner).is_some());
        let zoning: Ticks = Ticks((planner.operations.typical_lane.0 as f64 * run.policy.zoning) as u64);
        (planner.is_direct, planner.zoning) = (true, zoning);
        let decided: bool = run.decisions_left > 0 && run.decide(planner, &mut self.safety);
        (planner.is_direct, planner.zoning) = (false, Ticks::ZERO);
        if decided {
            self.run = Some(Run { decisions_left: run.decisions_left - 1, ..run });
            return ControlFlow::Continue(());
        }
        if !run.jobs.is_empty() && !run.avoids_deadlock {
            let decisions: usize = run.decisions_left + planner.partial.steps.len();
            self.run = Some(Run { avoids_deadlock: true, ..Run::new(planner, run.policy, decisions) });
            return ControlFlow::Continue(());
        }
        planner.allow(REMAINDER_WORK);
        ControlFlow::Break(planner.complete(Recovery::Perturb(0)).then(|| {
            let score: Score = planner.partial.score(planner.priority);
            self.experience.note(score.energy, &run.policy, run.admitted);
            planner.partial.to_sequence(score)
        }))
    }
}

impl<'a> Run<'a> {
    fn new(planner: &mut MeansEnds<'a>, policy: Policy, decisions: usize) -> Self {
        let operations = planner.operations;
        planner.partial.undo(PartialPlan::EMPTY);
        planner.partial.work += WORK_PER_OPERATION * operations.all.len() as Work;
        planner.noise = 0.0;
        let mut jobs: Vec<Job<'a>> = Job::all(operations);
        match &policy.admission {
            Admission::Soonest => {}
            Admission::Shuffled => planner.random.shuffle(&mut jobs),
            Admission::Fixed(order) => {
                let mut ranks: Vec<u32> = vec![0; operations.site.origin.len()];
                order.iter().zip(1..).for_each(|(agent, rank)| ranks[agent.index()] = rank);
                sort_by_key(&mut jobs, |job| ranks[job.agents[0].index()]);
            }
        }
        let is_equipment =
            |&it: &AgentId| operations.jobs.owner(it).is_none() && !operations.site.is_mobile(it);
        let equipment: Vec<AgentId> = operations.site.model.agent_ids().filter(is_equipment).collect();
        Self {
            policy,
            jobs,
            admitted: Vec::new(),
            equipment,
            avoids_deadlock: false,
            decisions_left: decisions,
        }
    }

    fn decide(&mut self, planner: &mut MeansEnds<'a>, safety: &mut SafetyCheck) -> bool {
        let mut stages: Vec<Stage> = Vec::new();
        let mut waiting: Vec<(u64, Vec<StateId>)> = Vec::new();
        for (at, job) in self.jobs.iter().enumerate() {
            planner.partial.work += WORK_PER_JOB;
            if !job.has_moved {
                let states: Vec<StateId> =
                    job.agents.iter().map(|it| planner.partial.state[it.index()]).collect();
                let mut ahead = waiting.iter().filter(|(_, others)| *others == states);
                let must_wait: bool =
                    matches!(self.policy.admission, Admission::Fixed(_)) && !waiting.is_empty();
                if must_wait
                    || ahead.clone().count() == QUEUE_WINDOW
                    || ahead.any(|&(kind, _)| kind == job.kind)
                {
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
            let is_safe: bool =
                !self.avoids_deadlock || safety.is_safe(under_way(), &self.equipment, planner);
            if !is_safe {
                self.jobs[stage.job].has_moved = had_moved;
                planner.partial.undo(mark);
            }
            self.admitted.extend((is_safe && !had_moved).then(|| self.jobs[stage.job].agents[0]));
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
        let luck: f64 = self.policy.jitter * planner.operations.typical_step() * planner.random.fraction();
        Some(Stage { job: at, urgency: steps.last()?.start + Ticks(luck as u64), steps })
    }
}
