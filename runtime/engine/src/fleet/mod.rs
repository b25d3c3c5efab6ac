//! A satisficing planner for fleets: finds a good plan quickly where an exact search finds none, and keeps
//! improving it. It proves nothing.
//!
//! It decomposes the problem into two levels. [`sequencing`] is task allocation and sequencing with traffic
//! ignored, and [`traffic`] is multi-agent path finding between the operations. Both read only the model's
//! structure.

mod annealing;
mod levels;
mod random;
mod score;
mod sequencing;
mod site;
mod tracks;
mod traffic;

use std::cell::OnceCell;

use sgraph_format::{AgentId, EventId, FormatError, Objective};

use self::{
    annealing::Annealer,
    levels::{Levels, Routed},
    sequencing::{Operations, Sequence},
    site::Site,
    traffic::RoutingParameters,
};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, Priority, SliceEnd, StallDetector},
    budget::{Budget, Limit, Ticks, Work},
    roadmap::RoadmapContext,
};

/// The search for a cheapest plan gets this much of a head start, in which it settles most small plants. For
/// the makespan, and for a repair, this planner goes first.
const START_DELAY: Work = 4_000_000;
/// But where there are capacities, on which that search is weak, it makes one attempt after this much.
const FIRST_ATTEMPT_DELAY: Work = 1_500_000;
/// A first attempt may take this much for each agent and goal. Later ones get more, in turn.
const ATTEMPT_WORK: Work = 1_000_000;
/// One goal may take very many operations, and routing to each may take this much.
const ROUTING_WORK_PER_OPERATION: Work = 100_000;
/// What even an attempt that fails at once takes.
const WORK_PER_ATTEMPT: Work = 2_000;
/// After this many sequences that could not be routed, it spends up to this much to learn who can get where.
/// From then on it falls back on pushing.
const FAILURES_BEFORE_PROBING: usize = 2;
const PROBING_WORK: Work = 200_000_000;
/// The clock and the memory are checked after this much work.
const CHECK_INTERVAL: Work = 200_000;
/// The longest attempt has [`ATTEMPT_WORK`] doubled this many times.
const MAX_ATTEMPT_DOUBLINGS: u32 = 20;
/// Its share: while its plans improve;
const SHARE_WHILE_GAINING: u64 = 2 * FAIR_SHARE;
/// once their cost has stalled, if there is no traffic;
const SHARE_STALLED_WITHOUT_TRAFFIC: u64 = FAIR_SHARE / 16;
/// the same if there is;
const SHARE_STALLED_IN_TRAFFIC: u64 = FAIR_SHARE / 2;
/// and once it has long failed to find any.
const SHARE_STALLED_WITHOUT_PLAN: u64 = FAIR_SHARE / 4;

/// What the planner builds at its first slice and borrows from then on.
#[derive(Default)]
pub(crate) struct FleetIndexes<'a> {
    site: OnceCell<Option<Site<'a>>>,
    operations: OnceCell<Operations<'a>>,
    /// Without those that traffic puts out of reach.
    reachable: OnceCell<Operations<'a>>,
}

pub(crate) struct FleetPlanner<'a> {
    context: &'a RoadmapContext<'a>,
    indexes: &'a FleetIndexes<'a>,
    /// A plan that may no longer hold, to be repaired first.
    warm_start: Option<&'a [EventId]>,
    start_delay: Work,
    levels: Option<Levels<'a>>,
    annealer: Option<Annealer>,
    attempts: usize,
    /// How many of them had a sequence, but no routes.
    unroutable: usize,
    /// The incumbent's count of improvements when this planner last saw it.
    seen: u64,
    stall: StallDetector,
}

impl<'a> FleetPlanner<'a> {
    pub(crate) fn new(
        context: &'a RoadmapContext<'a>,
        indexes: &'a FleetIndexes<'a>,
        warm_start: &'a [EventId],
        objective: Objective,
    ) -> Self {
        Self {
            context,
            indexes,
            warm_start: Some(warm_start).filter(|plan| !plan.is_empty()),
            start_delay: if warm_start.is_empty() && objective == Objective::Cost { START_DELAY } else { 0 },
            levels: None,
            annealer: None,
            attempts: 0,
            unroutable: 0,
            seen: 0,
            stall: StallDetector::default(),
        }
    }

    /// Whether its next slice is the one attempt that it makes during the exact search's head start.
    fn is_early(&self) -> bool {
        self.start_delay > 0 && self.attempts == 0 && !self.context.problem.overlay.capacities().is_empty()
    }

    fn set_up(&self, best: &Incumbent<'_>) -> Option<Levels<'a>> {
        let site: &'a Site<'a> = self.indexes.site.get_or_init(|| Site::new(self.context)).as_ref()?;
        let all =
            || self.indexes.operations.get_or_init(|| Operations::new(site, site.operations().collect()));
        Some(Levels::new(self.indexes.reachable.get().unwrap_or_else(all), best.priority()))
    }

    /// Stops planning operations that their agents cannot get to.
    fn narrow(&self, levels: &mut Levels<'a>) {
        let parameters: RoutingParameters = RoutingParameters::usual(ATTEMPT_WORK);
        let reachable: Vec<EventId> = levels.router.within_reach(parameters, PROBING_WORK);
        levels.use_only(
            self.indexes.reachable.get_or_init(|| Operations::new(levels.operations.site, reachable)),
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
            << (attempt + 1).trailing_zeros().min(MAX_ATTEMPT_DOUBLINGS);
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
        let parameters: RoutingParameters = if attempt == 0 {
            RoutingParameters::usual(work)
        } else {
            RoutingParameters::for_a_retry(&mut levels.random, work)
        };
        let may_repair: bool = !old.is_empty() && !site.tracks.are_all_traffic;
        let may_push: bool = self.unroutable >= FAILURES_BEFORE_PROBING;
        let routed: Option<Routed> =
            (may_repair.then(|| Self::repair(levels, old, &sequence, parameters)).flatten())
                .or_else(|| levels.route(&sequence, parameters))
                .or_else(|| may_push.then(|| levels.route_by_pushing(&sequence, work)).flatten());
        let routing_work: Work = levels.take_work();
        budget.charge(routing_work);
        // A routing that the work limit cut short went otherwise than under a higher limit.
        if budget.work_left() == 0 {
            return;
        }
        self.unroutable += usize::from(routed.is_none());
        if self.unroutable == FAILURES_BEFORE_PROBING && self.indexes.reachable.get().is_none() {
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
        parameters: RoutingParameters,
    ) -> Option<Routed> {
        let mut freed: Vec<(AgentId, Ticks)> = levels.router.load(old);
        freed.extend(levels.router.clashing());
        let score = levels.router.reroute(sequence.events(), &freed, parameters);
        levels.conclude(sequence, score)
    }

    fn work_on(
        &mut self,
        levels: &mut Levels<'a>,
        until: Work,
        best: &mut Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> SliceEnd {
        if self.is_early() {
            self.attempt(levels, &[], best, budget);
            return SliceEnd::Paused;
        }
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
                    return SliceEnd::Stuck(Limit::Memory);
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
        SliceEnd::Paused
    }
}

impl Method for FleetPlanner<'_> {
    fn name(&self) -> &'static str {
        "fleet planner"
    }

    fn start_delay(&self) -> Work {
        if self.is_early() { FIRST_ATTEMPT_DELAY } else { self.start_delay }
    }

    fn share(&self, best: &Incumbent<'_>) -> u64 {
        let for_cost: bool = best.priority() == Priority::Cost;
        let has_traffic: bool = self.levels.as_ref().is_some_and(|levels| levels.router.has_traffic());
        match (self.annealer.is_some(), self.stall.is_stalled()) {
            (true, false) => SHARE_WHILE_GAINING,
            // With no traffic to untangle, what is left to gain is mostly the proof.
            (true, true) if for_cost && !has_traffic => SHARE_STALLED_WITHOUT_TRAFFIC,
            (true, true) if for_cost => SHARE_STALLED_IN_TRAFFIC,
            (true, true) | (false, false) => FAIR_SHARE,
            (false, true) => SHARE_STALLED_WITHOUT_PLAN,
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
    ) -> Result<SliceEnd, FormatError> {
        let (began, improvements): (Work, u64) = (budget.spent(), best.improvements());
        let Some(mut levels) = self.levels.take().or_else(|| self.set_up(best)) else {
            return Ok(SliceEnd::Finished);
        };
        budget.charge(levels.take_work());
        let end: SliceEnd = self.work_on(&mut levels, budget.spent().saturating_add(work), best, budget);
        self.stall.note(budget.spent() - began, best.improvements() != improvements);
        (self.levels, self.seen) = (Some(levels), best.improvements());
        Ok(end)
    }
}
