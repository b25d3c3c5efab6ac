//! Means-ends analysis: meets a condition by walking its agent's own automaton, and meets each step's
//! conditions on other agents in the same way.
//!
//! - Newell and Simon, "GPS, a Program that Simulates Human Thought", in Computers and Thought, 1963.

mod candidates;

use sgraph_format::{AgentId, Condition, Event, EventId, StateId, StateSet};

use super::{
    fuel::USUAL_SPARE,
    jobs::Role,
    list_scheduling::StageSearch,
    operations::{Hops, Operations},
    partial_plan::{Mark, PartialPlan},
};
use crate::{
    anytime::Priority,
    budget::{Ticks, Work},
    fleet::random::Random,
};

/// How deep conditions of conditions are followed.
const MAX_DEPTH: usize = 12;
/// How many operations are tried for each step of a walk.
const TRIES: usize = 3;
/// Meeting one of an operation's conditions may undo another; each gets this many turns.
const TURNS_PER_CONDITION: usize = 3;
/// Which agent is taken out of the way is drawn from this many numbers.
const MAX_CHOICES: usize = 256;
/// The clock and the memory are checked after this much work.
const CHECK_INTERVAL: Work = 200_000;
const WORK_PER_CANDIDATE: Work = 45;
const WORK_PER_TURN: Work = 30;
const WORK_PER_LOOK: Work = 6;
/// Comparing a variant takes a candidate's work divided by this.
const WORK_PER_VARIANT_DIVISOR: Work = 2;

/// Which operations may be used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OperationFilter {
    /// Services, and the operations of this role.
    Own(Role),
    /// Any, even those that take other jobs' agents out of the way.
    Any,
}

/// An operation that could be a walk's next step. Lower is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Candidate {
    hops: Hops,
    price: Ticks,
    event: EventId,
    /// The price without the operation's own cost.
    pub(super) lead: Ticks,
}

pub(super) struct MeansEnds<'a> {
    pub(super) operations: &'a Operations<'a>,
    pub(super) partial: PartialPlan<'a>,
    pub(super) random: Random,
    pub(super) priority: Priority,
    pub(super) filter: OperationFilter,
    /// Prices are raised at random by up to this fraction.
    pub(super) noise: f64,
    /// Whether every step must bring its condition nearer. A walk that is blocked then fails at once.
    pub(super) is_direct: bool,
    /// What each place counts by which an agent on a track intrudes on the others' zones.
    pub(super) zoning: Ticks,
    pub(super) stage: StageSearch,
    /// The partial plan's work at which it gives up.
    pub(super) last_work: Work,
    /// Tables are kept for later, so making them puts that off, but not beyond this.
    pub(super) work_limit: Work,
    next_check: Work,
    /// The operations whose conditions are being met.
    goal_stack: Vec<EventId>,
    /// The states that the walks in progress have been through.
    visited: Vec<StateId>,
    /// The tanks that were too low for a route.
    pub(super) lacking: Vec<AgentId>,
    /// What is set aside in a tank for detours, as a fraction of each route.
    pub(super) spare: f64,
    /// Room for listing candidates.
    options: Vec<(Hops, EventId)>,
}

impl<'a> MeansEnds<'a> {
    pub(super) fn new(operations: &'a Operations<'a>, priority: Priority) -> Self {
        Self {
            operations,
            partial: PartialPlan::new(operations),
            random: Random::new(),
            priority,
            filter: OperationFilter::Any,
            noise: 0.0,
            is_direct: false,
            zoning: Ticks::ZERO,
            stage: StageSearch::default(),
            last_work: 0,
            work_limit: 0,
            next_check: 0,
            goal_stack: Vec::new(),
            visited: Vec::new(),
            lacking: Vec::new(),
            spare: USUAL_SPARE,
            options: Vec::new(),
        }
    }

    /// Lets it go on for this much.
    pub(super) fn allow(&mut self, work: Work) {
        self.last_work = self.partial.work.saturating_add(work);
        self.work_limit = self.last_work;
    }

    /// Whether it has to give up, for lack of work, time or memory.
    #[inline]
    pub(super) fn is_spent(&mut self) -> bool {
        let tabling: Work = self.operations.take_work();
        self.partial.work += tabling;
        self.last_work = self.last_work.saturating_add(tabling).min(self.work_limit);
        if self.partial.work >= self.next_check {
            let limits = self.operations.site.limits;
            self.next_check = self.partial.work + CHECK_INTERVAL;
            if limits.check_clock().is_err() || self.operations.bytes() > limits.planner_memory() {
                (self.last_work, self.work_limit) = (0, 0);
            }
        }
        self.partial.work >= self.last_work
    }

    /// Meets the condition, or leaves the partial plan as it was.
    pub(super) fn ensure(&mut self, condition: &Condition) -> bool {
        let (mark, walk): (Mark, usize) = (self.partial.mark(), self.visited.len());
        while !self.partial.meets(condition) && !self.stage.has_ended {
            self.visited.push(self.partial.state[condition.agent.index()]);
            let candidates: [Option<Candidate>; TRIES] = self.candidates(condition, walk);
            if !candidates.into_iter().flatten().any(|candidate| self.achieve(candidate.event, true)) {
                self.partial.undo(mark);
                self.visited.truncate(walk);
                return false;
            }
        }
        self.visited.truncate(walk);
        true
    }

    /// The best first step towards the condition.
    pub(super) fn first_step(&mut self, condition: &Condition) -> Option<Candidate> {
        self.candidates(condition, self.visited.len())[0]
    }

    /// Fires the operation or a variant of it, after whatever that takes; or leaves the partial plan as it was.
    pub(super) fn achieve(&mut self, id: EventId, on_demand: bool) -> bool {
        self.partial.work += WORK_PER_LOOK;
        if self.goal_stack.len() >= MAX_DEPTH || self.goal_stack.contains(&id) || self.is_spent() {
            return false;
        }
        let mark: Mark = self.partial.mark();
        let ends_stage: bool = self.stage.is_on && self.operations.is_processing(id);
        if ends_stage {
            self.stage.note(self.operations.variants(id)[0]);
        }
        self.goal_stack.push(id);
        let mut outcome: Result<EventId, Option<AgentId>> = self.prepare(id, None);
        // The conditions met before may be what made one fail, as loading a machine prevents retooling it.
        if let Err(Some(failed)) = outcome
            && self.partial.has_grown(mark)
        {
            self.partial.undo(mark);
            outcome = self.prepare(id, Some(failed));
        }
        self.goal_stack.pop();
        match outcome {
            Ok(_) if self.stage.has_ended => {}
            Ok(variant) => {
                self.partial.fire(variant, on_demand);
                self.stage.has_ended = ends_stage;
            }
            Err(_) => self.partial.undo(mark),
        }
        outcome.is_ok()
    }

    /// Meets the conditions of some variant, starting with that on `first`. An error names the agent that failed.
    fn prepare(&mut self, id: EventId, first: Option<AgentId>) -> Result<EventId, Option<AgentId>> {
        let site = self.operations.site;
        for _ in 0..TURNS_PER_CONDITION * (site.event(id).guard.conditions().len() + 1) {
            if self.stage.has_ended {
                return Ok(id);
            }
            self.partial.work += WORK_PER_TURN;
            let variant: EventId = self.closest_variant(id);
            let event: &'a Event = site.event(variant);
            let unmet = event.guard.conditions().iter().filter(|it| !self.partial.meets(it));
            // A job's own agents go first, since bringing them often settles the equipment too.
            let urgency = |it: &&Condition| (Some(it.agent) != first, !self.is_own(it.agent));
            let unmet: Option<&Condition> = unmet.min_by_key(urgency);
            // What a tank holds is known only on arrival.
            if let Some(places) = self
                .next_drive(event)
                .filter(|_| unmet.is_none_or(|it| site.roadmaps.tanks.is_tank(it.agent)))
            {
                self.drive(places).then_some(()).ok_or(None)?;
            } else if let Some(condition) = unmet {
                if !(self.may_change(condition.agent) && self.ensure(condition)) {
                    return Err(Some(condition.agent));
                }
            } else if let Some(obstacle) = self.partial.obstacle(variant, self.random.below(MAX_CHOICES)) {
                if !(self.may_change(obstacle.agent) && self.leave(obstacle)) {
                    return Err(None);
                }
            } else {
                return if self.partial.would_change(event) { Ok(variant) } else { Err(None) };
            }
        }
        Err(None)
    }

    /// Makes a condition that holds false.
    fn leave(&mut self, Condition { agent, states }: &Condition) -> bool {
        let others: StateSet =
            StateSet::all(self.operations.site.model.state_count(*agent)).difference(states);
        self.partial.work += others.len() as Work * WORK_PER_LOOK;
        let mark: Mark = self.partial.mark();
        self.ensure(&Condition { agent: *agent, states: others }) && self.partial.has_grown(mark)
    }

    /// The variant that the fewest other operations would enable.
    #[inline]
    pub(super) fn closest_variant(&mut self, id: EventId) -> EventId {
        let variants: &[EventId] = self.operations.variants(id);
        if variants.len() == 1
            || self.operations.site.event(id).guard.conditions().iter().all(|it| self.partial.meets(it))
        {
            return id;
        }
        self.partial.work += variants.len() as Work * WORK_PER_CANDIDATE / WORK_PER_VARIANT_DIVISOR;
        let distance = |&variant: &EventId| {
            let conditions = self.operations.site.event(variant).guard.conditions().iter();
            let unmet = conditions
                .filter(|it| !self.operations.site.is_mobile(it.agent) && !it.holds(&self.partial.state));
            (unmet.map(|it| u32::from(self.hops(it))).sum::<u32>(), variant != id)
        };
        variants.iter().copied().min_by_key(distance).unwrap_or(id)
    }

    #[inline]
    pub(super) fn hops(&self, condition: &Condition) -> Hops {
        self.operations.hops(condition, self.partial.state[condition.agent.index()])
    }

    #[inline]
    fn is_own(&self, agent: AgentId) -> bool {
        let owner: Option<AgentId> = self.operations.jobs.owner(agent);
        match self.filter {
            OperationFilter::Own(role) => owner.map(Role::Job) == Some(role),
            OperationFilter::Any => owner.is_some(),
        }
    }

    #[inline]
    fn may_change(&self, agent: AgentId) -> bool {
        self.filter == OperationFilter::Any || self.is_own(agent) || self.operations.is_serviced(agent)
    }
}
