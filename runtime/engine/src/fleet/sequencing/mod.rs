//! The upper level: which operations are done, by whom and in what order, with traffic ignored.

mod construct;
mod draft;
mod fuel;
mod jobs;
mod means_ends;
mod mutation;
mod operations;
mod repair;

use sgraph_format::{AgentId, EventId};

pub(super) use self::operations::Operations;
use self::{construct::Boldness, draft::Draft, means_ends::MeansEnds, mutation::Mutator, repair::Repair};
use super::{chance::Chance, score::Score};
use crate::{
    anytime::Priority,
    budget::{Ticks, Work},
};

/// Repairing a changed list may take this much for each of its operations, and for a few more.
const REPAIR_WORK: Work = 1_500;
const SPARE_OPERATIONS: usize = 20;
/// The noise in choices that repair makes, now and then.
const REPAIR_NOISE: f64 = 0.5;
/// Each failed construction may fire this many more random operations than the one before, until
/// the count starts again.
const KICKS_PER_ATTEMPT: usize = 2;
const MOST_KICKS: usize = 128;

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
}

pub(super) struct Sequencer<'a> {
    planner: MeansEnds<'a>,
    repair: Repair,
    mutator: Mutator<'a>,
    /// The draft's work when it was last handed on.
    reported: Work,
}

impl<'a> Sequencer<'a> {
    pub(super) fn new(operations: &'a Operations<'a>, priority: Priority) -> Self {
        Self {
            planner: MeansEnds::new(operations, priority),
            repair: Repair::default(),
            mutator: Mutator::new(operations),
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
        planner.draft.work += planner.operations.take_work();
        planner.last_work = planner.draft.work.saturating_add(work);
        planner.work_limit = planner.draft.work.saturating_add(limit);
        planner.noise = if attempt == 0 { 0.0 } else { 2.0 * planner.chance.fraction() };
        planner.spare =
            fuel::USUAL_SPARE * if attempt == 0 { 1.0 } else { 2.0 * planner.chance.exponential() };
        self.repair.run(planner, list, Boldness::Bold(attempt * KICKS_PER_ATTEMPT % MOST_KICKS)).then(|| {
            let score: Score = planner.draft.score(planner.priority);
            planner.draft.to_sequence(score)
        })
    }

    /// Makes `sequence` the one that [`Self::neighbour`] changes.
    pub(super) fn rebase(&mut self, sequence: &Sequence) {
        self.mutator.rebase(sequence);
    }

    /// A random neighbour, if it is valid and has less than this energy.
    pub(super) fn neighbour(&mut self, ceiling: f64, chance: &mut Chance) -> Option<Sequence> {
        let planner: &mut MeansEnds<'a> = &mut self.planner;
        self.mutator.mutate(chance).then_some(())?;
        planner.last_work =
            planner.draft.work + (self.mutator.list.len() + SPARE_OPERATIONS) as Work * REPAIR_WORK;
        planner.work_limit = planner.last_work;
        planner.noise = if chance.one_in(4) { REPAIR_NOISE } else { 0.0 };
        self.repair.run(planner, &self.mutator.list, Boldness::Careful).then_some(())?;
        let score: Score = planner.draft.score(planner.priority);
        (score.energy < ceiling).then(|| planner.draft.to_sequence(score))
    }

    /// Delays each agent so that, in `sequence`, it ends when `end` says. Returns the sequence as it is then.
    pub(super) fn calibrate(&mut self, sequence: &Sequence, ends: &[(AgentId, Ticks)]) -> Sequence {
        self.clear_delays();
        self.replay(sequence);
        let delays: Vec<Ticks> = ends
            .iter()
            .map(|&(agent, end)| Ticks(end.0.saturating_sub(self.planner.draft.end_of(agent).0)))
            .collect();
        self.planner.draft.undo(Draft::EMPTY);
        ends.iter().zip(delays).for_each(|(&(agent, _), delay)| self.planner.draft.delay(agent, delay));
        self.replay(sequence)
    }

    pub(super) fn clear_delays(&mut self) {
        self.planner.draft.undo(Draft::EMPTY);
        self.planner
            .operations
            .site
            .model
            .agent_ids()
            .for_each(|agent| self.planner.draft.delay(agent, Ticks::ZERO));
    }

    /// The sequence with its times and score under the present delays.
    pub(super) fn replay(&mut self, sequence: &Sequence) -> Sequence {
        let draft: &mut Draft<'a> = &mut self.planner.draft;
        draft.undo(Draft::EMPTY);
        sequence.steps.iter().for_each(|step| draft.fire(step.event, step.on_demand));
        let score: Score = draft.score(self.planner.priority);
        draft.to_sequence(score)
    }

    /// The work done since this was last called.
    pub(super) fn take_work(&mut self) -> Work {
        let drafting: Work =
            self.planner.draft.work - std::mem::replace(&mut self.reported, self.planner.draft.work);
        drafting + std::mem::take(&mut self.mutator.work) + self.planner.operations.take_work()
    }
}
