//! The upper level: which operations are done, by whom and in what order, with traffic ignored.

mod construct;
mod fuel;
mod goal_groups;
mod jobs;
mod list_scheduling;
mod means_ends;
mod mutation;
mod operations;
mod partial_plan;
mod repair;

use std::ops::ControlFlow;

use sgraph_format::{AgentId, EventId};

pub(super) use self::operations::Operations;
use self::{
    construct::Recovery, list_scheduling::ListScheduler, means_ends::MeansEnds, mutation::Mutator,
    partial_plan::PartialPlan, repair::Repair,
};
use super::{random::Random, score::Score};
use crate::{
    anytime::Priority,
    budget::{Ticks, Work},
};

/// Repairing a changed list may take this much for each of its operations, and for a few more.
const REPAIR_WORK: Work = 1_500;
const SPARE_OPERATIONS: usize = 20;
/// The noise in the choices of a noisy repair.
const REPAIR_NOISE: f64 = 0.5;
/// Each failed construction may fire this many more random operations than the one before, until
/// the count starts again.
const KICKS_PER_ATTEMPT: usize = 2;
const MOST_KICKS: usize = 128;
/// One repair in this many is noisy.
const REPAIRS_PER_NOISY: usize = 4;
/// A construction after the first has up to this much noise,
const MAX_RETRY_NOISE: f64 = 2.0;
/// and on average this many times the usual reserve in its tanks.
const MEAN_RETRY_SPARE: f64 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) event: EventId,
    start: Ticks,
    /// Whether it was added for another's sake, and not listed.
    on_demand: bool,
}

/// Operations that reach the goal, if mobile agents can be wherever they are needed.
#[derive(Clone)]
pub(super) struct Sequence {
    pub(super) steps: Vec<Step>,
    pub(super) score: Score,
}

impl Sequence {
    pub(super) fn events(&self) -> Vec<EventId> {
        self.steps.iter().map(|step| step.event).collect()
    }

    pub(super) fn starts(&self) -> Vec<Ticks> {
        self.steps.iter().map(|step| step.start).collect()
    }
}

pub(super) struct Sequencer<'a> {
    planner: MeansEnds<'a>,
    repair: Repair,
    mutator: Mutator<'a>,
    list_scheduler: ListScheduler<'a>,
    /// The partial plan's work when it was last handed on.
    reported: Work,
}

impl<'a> Sequencer<'a> {
    pub(super) fn new(operations: &'a Operations<'a>, priority: Priority) -> Self {
        Self {
            planner: MeansEnds::new(operations, priority),
            repair: Repair::default(),
            mutator: Mutator::new(operations),
            list_scheduler: ListScheduler::default(),
            reported: 0,
        }
    }

    /// A sequence that follows `list` as far as it can, within `work` for itself and `limit` with the tables
    /// that it makes. Later attempts are more random.
    pub(super) fn construct(
        &mut self,
        list: &[EventId],
        attempt: usize,
        work: Work,
        limit: Work,
    ) -> Option<Sequence> {
        let planner: &mut MeansEnds<'a> = &mut self.planner;
        planner.partial.work += planner.operations.take_work();
        planner.last_work = planner.partial.work.saturating_add(work);
        planner.work_limit = planner.partial.work.saturating_add(limit);
        planner.noise = if attempt == 0 { 0.0 } else { MAX_RETRY_NOISE * planner.random.fraction() };
        planner.spare = fuel::USUAL_SPARE
            * if attempt == 0 { 1.0 } else { MEAN_RETRY_SPARE * planner.random.exponential() };
        self.repair.run(planner, list, Recovery::Perturb(attempt * KICKS_PER_ATTEMPT % MOST_KICKS)).then(
            || {
                let score: Score = planner.partial.score(planner.priority);
                planner.partial.to_sequence(score)
            },
        )
    }

    /// Whether list scheduling could make a shorter sequence than this one, by letting jobs overlap.
    pub(super) fn suits_list_scheduling(&self, sequence: &Sequence) -> bool {
        let operations: &Operations<'a> = self.planner.operations;
        self.planner.priority == Priority::Makespan
            && operations.site.problem.progress.is_none()
            && operations.site.roadmaps.tanks.is_empty()
            && sequence.steps.iter().any(|step| operations.is_processing(step.event))
    }

    /// Starts a run of list scheduling, for about as many operations as `like` has.
    pub(super) fn begin_list_schedule(&mut self, like: &Sequence, random: &mut Random) {
        self.clear_delays();
        self.list_scheduler.begin(&mut self.planner, like.steps.len(), random);
    }

    /// Takes that run one decision further. At its end, gives the sequence, if it has led to one.
    pub(super) fn advance_list_schedule(&mut self) -> ControlFlow<Option<Sequence>> {
        self.list_scheduler.advance(&mut self.planner)
    }

    /// Makes `sequence` the one that [`Self::neighbour`] changes.
    pub(super) fn rebase(&mut self, sequence: &Sequence) {
        self.mutator.rebase(sequence);
    }

    /// A random neighbour, if it is valid and has less than this energy.
    pub(super) fn neighbour(&mut self, ceiling: f64, random: &mut Random) -> Option<Sequence> {
        let planner: &mut MeansEnds<'a> = &mut self.planner;
        self.mutator.mutate(random).then_some(())?;
        planner.allow((self.mutator.list.len() + SPARE_OPERATIONS) as Work * REPAIR_WORK);
        planner.noise = if random.one_in(REPAIRS_PER_NOISY) { REPAIR_NOISE } else { 0.0 };
        self.repair.run(planner, &self.mutator.list, Recovery::Fail).then_some(())?;
        let score: Score = planner.partial.score(planner.priority);
        (score.energy < ceiling).then(|| planner.partial.to_sequence(score))
    }

    /// Delays each agent so that, in `sequence`, it ends when `end` says. Returns the sequence as it is then.
    pub(super) fn calibrate(&mut self, sequence: &Sequence, ends: &[(AgentId, Ticks)]) -> Sequence {
        self.clear_delays();
        self.replay(sequence);
        let delays: Vec<Ticks> = ends
            .iter()
            .map(|&(agent, end)| Ticks(end.0.saturating_sub(self.planner.partial.end_of(agent).0)))
            .collect();
        self.planner.partial.undo(PartialPlan::EMPTY);
        ends.iter().zip(delays).for_each(|(&(agent, _), delay)| self.planner.partial.delay(agent, delay));
        self.replay(sequence)
    }

    pub(super) fn clear_delays(&mut self) {
        self.planner.partial.undo(PartialPlan::EMPTY);
        self.planner
            .operations
            .site
            .model
            .agent_ids()
            .for_each(|agent| self.planner.partial.delay(agent, Ticks::ZERO));
    }

    /// The sequence with its times and score under the present delays.
    pub(super) fn replay(&mut self, sequence: &Sequence) -> Sequence {
        let partial: &mut PartialPlan<'a> = &mut self.planner.partial;
        partial.undo(PartialPlan::EMPTY);
        sequence.steps.iter().for_each(|step| partial.fire(step.event, step.on_demand));
        let score: Score = partial.score(self.planner.priority);
        partial.to_sequence(score)
    }

    /// The work done since this was last called.
    pub(super) fn take_work(&mut self) -> Work {
        let building: Work =
            self.planner.partial.work - std::mem::replace(&mut self.reported, self.planner.partial.work);
        building + std::mem::take(&mut self.mutator.work) + self.planner.operations.take_work()
    }
}
