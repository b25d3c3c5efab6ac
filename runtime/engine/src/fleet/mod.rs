//! Finds a good plan quickly where an exact search finds none, and keeps improving it. It proves nothing.
//!
//! It works on two levels. [`sequencing`] decides the operations with traffic ignored, and [`traffic`] finds
//! the routes between them. Both read only the model's structure.

mod annealing;
mod chance;
mod levels;
mod score;
mod sequencing;
mod site;
mod traffic;

use std::cell::OnceCell;

use sgraph_format::{AgentId, EventId, FormatError, Objective};

use self::{
    annealing::Annealer,
    levels::{Levels, Routed},
    sequencing::{Operations, Sequence},
    site::Site,
    traffic::Tactics,
};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, Priority, Stall, Turn},
    budget::{Budget, Limit, Ticks, Work},
    roadmap::Terrain,
};

/// The search for a cheapest plan gets this much of a head start, in which it settles most small plants. For
/// the makespan, and for a repair, this planner goes first.
const HANDICAP: Work = 4_000_000;
/// A first attempt may take this much for each agent and goal. Later ones get more, in turn.
const ATTEMPT_WORK: Work = 1_000_000;
/// One goal may take very many operations, and routing to each may take this much.
const ROUTING_WORK_PER_OPERATION: Work = 100_000;
/// What even an attempt that fails at once takes.
const WORK_PER_ATTEMPT: Work = 2_000;
/// After this many sequences that could not be routed, it spends up to this much to learn who can get where.
const FAILURES_BEFORE_PROBING: usize = 2;
const PROBING_WORK: Work = 200_000_000;
/// The clock and the memory are checked after this much work.
const CHECK_INTERVAL: Work = 200_000;

/// What the planner builds at its first turn and borrows from then on.
#[derive(Default)]
pub(crate) struct Groundwork<'a> {
    site: OnceCell<Option<Site<'a>>>,
    operations: OnceCell<Operations<'a>>,
    /// Without those that traffic puts out of reach.
    reachable: OnceCell<Operations<'a>>,
}

pub(crate) struct FleetPlanner<'a> {
    terrain: &'a Terrain<'a>,
    groundwork: &'a Groundwork<'a>,
    /// A plan that may no longer hold, to be repaired first.
    warm_start: Option<&'a [EventId]>,
    handicap: Work,
    levels: Option<Levels<'a>>,
    annealer: Option<Annealer>,
    attempts: usize,
    /// How many of them had a sequence, but no routes.
    unroutable: usize,
    /// The incumbent's count of improvements when this planner last saw it.
    seen: u64,
    stall: Stall,
}

impl<'a> FleetPlanner<'a> {
    pub(crate) fn new(
        terrain: &'a Terrain<'a>,
        groundwork: &'a Groundwork<'a>,
        warm_start: &'a [EventId],
        objective: Objective,
    ) -> Self {
        Self {
            terrain,
            groundwork,
            warm_start: Some(warm_start).filter(|plan| !plan.is_empty()),
            handicap: if warm_start.is_empty() && objective == Objective::Cost { HANDICAP } else { 0 },
            levels: None,
            annealer: None,
            attempts: 0,
            unroutable: 0,
            seen: 0,
            stall: Stall::default(),
        }
    }

    fn set_up(&self, best: &Incumbent<'_>) -> Option<Levels<'a>> {
        let site: &'a Site<'a> = self.groundwork.site.get_or_init(|| Site::new(self.terrain)).as_ref()?;
        let all =
            || self.groundwork.operations.get_or_init(|| Operations::new(site, site.operations().collect()));
        Some(Levels::new(self.groundwork.reachable.get().unwrap_or_else(all), best.priority()))
    }

    /// Stops planning operations that their agents cannot get to.
    fn narrow(&self, levels: &mut Levels<'a>) {
        let tactics: Tactics = Tactics::usual(ATTEMPT_WORK);
        let reachable: Vec<EventId> = levels.router.within_reach(tactics, PROBING_WORK);
        levels.use_only(
            self.groundwork.reachable.get_or_init(|| Operations::new(levels.operations.site, reachable)),
        );
    }

    /// One try for a first plan, from `old` if there is one.
    fn attempt(
        &mut self,
        levels: &mut Levels<'a>,
        old: &[EventId],
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) {
        let site: &Site<'_> = levels.operations.site;
        let attempt: usize = if old.is_empty() { self.attempts } else { 0 };
        // Most attempts stay short, but ever longer ones come round.
        let work: Work = (ATTEMPT_WORK * (site.problem.goal.conditions().len() + 1) as Work)
            << (attempt + 1).trailing_zeros().min(20);
        self.attempts += usize::from(old.is_empty());
        let old: &[EventId] = site.escape.and_then(|escape| old.strip_prefix(&[escape])).unwrap_or(old);
        let operations: Vec<EventId> =
            old.iter().copied().filter(|&id| levels.operations.contains(id)).collect();
        let sequence: Option<Sequence> =
            levels.sequencer.construct(&operations, attempt, work, budget.work_left());
        budget.charge(levels.take_work() + WORK_PER_ATTEMPT);
        let Some(sequence) = sequence.filter(|_| budget.check().is_ok()) else { return };
        let work: Work =
            work.max(sequence.steps.len() as Work * ROUTING_WORK_PER_OPERATION).min(budget.work_left());
        let tactics: Tactics =
            if attempt == 0 { Tactics::usual(work) } else { Tactics::for_a_retry(&mut levels.chance, work) };
        let repaired: Option<Routed> =
            (!old.is_empty()).then(|| Self::repair(levels, old, &sequence, tactics)).flatten();
        let routed: Option<Routed> = repaired.or_else(|| levels.route(&sequence, tactics));
        let routing_work: Work = levels.take_work();
        budget.charge(routing_work);
        // A routing that the work limit cut short went otherwise than under a higher limit.
        if budget.work_left() == 0 {
            return;
        }
        self.unroutable += usize::from(routed.is_none());
        if self.unroutable == FAILURES_BEFORE_PROBING && self.groundwork.reachable.get().is_none() {
            self.narrow(levels);
            budget.charge(levels.take_work());
        }
        if let Some(routed) = routed.filter(|routed| levels.offer(&routed.plan, best, budget)) {
            self.annealer = Some(Annealer::new(levels, routed, routing_work));
        }
    }

    /// Keeps the old plan's routes wherever they still hold.
    fn repair(
        levels: &mut Levels<'a>,
        old: &[EventId],
        sequence: &Sequence,
        tactics: Tactics,
    ) -> Option<Routed> {
        let mut freed: Vec<(AgentId, Ticks)> = levels.router.load(old);
        freed.extend(levels.router.clashing());
        let score = levels.router.reroute(sequence.events(), &freed, tactics);
        levels.conclude(sequence, score)
    }

    fn work_on(
        &mut self,
        levels: &mut Levels<'a>,
        until: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Turn {
        if let Some(old) = self.warm_start.take() {
            self.attempt(levels, old, best, budget);
        } else if let Some(better) =
            best.solution().filter(|_| best.improvements() != self.seen && self.attempts > 0)
        {
            self.attempt(levels, &better.events.clone(), best, budget);
        }
        let mut next_check: Work = 0;
        while budget.spent() < until && !best.is_settled() {
            if budget.spent() >= next_check {
                next_check = budget.spent() + CHECK_INTERVAL;
                if budget.check().is_err() {
                    break;
                }
                if levels.operations.bytes().saturating_add(levels.router.bytes())
                    > budget.limits.planner_memory()
                {
                    return Turn::Stuck(Limit::Memory);
                }
            }
            match &mut self.annealer {
                Some(annealer) => annealer.step(levels, best, budget),
                None => self.attempt(levels, &[], best, budget),
            }
        }
        if let Some(annealer) = self.annealer.as_mut().filter(|_| budget.spent() >= until) {
            annealer.publish(levels, best, budget);
        }
        Turn::Paused
    }
}

impl Method for FleetPlanner<'_> {
    fn handicap(&self) -> Work {
        self.handicap
    }

    fn share(&self, best: &Incumbent<'_>) -> u64 {
        let for_cost: bool = best.priority() == Priority::Cost;
        let has_traffic: bool = self.levels.as_ref().is_some_and(|levels| levels.router.has_traffic());
        match (self.annealer.is_some(), self.stall.is_stalled()) {
            (true, false) => 2 * FAIR_SHARE,
            // With no traffic to untangle, what is left to gain is mostly the proof.
            (true, true) if for_cost && !has_traffic => FAIR_SHARE / 16,
            (true, true) if for_cost => FAIR_SHARE / 2,
            (true, true) | (false, false) => FAIR_SHARE,
            (false, true) => FAIR_SHARE / 4,
        }
    }

    fn is_promising(&self) -> bool {
        !self.stall.is_stalled()
    }

    fn run(
        &mut self,
        work: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Turn, FormatError> {
        let (began, improvements): (Work, u64) = (budget.spent(), best.improvements());
        let Some(mut levels) = self.levels.take().or_else(|| self.set_up(best)) else {
            return Ok(Turn::Finished);
        };
        budget.charge(levels.take_work());
        let turn: Turn = self.work_on(&mut levels, budget.spent().saturating_add(work), best, budget);
        self.stall.note(budget.spent() - began, best.improvements() != improvements);
        (self.levels, self.seen) = (Some(levels), best.improvements());
        Ok(turn)
    }
}
