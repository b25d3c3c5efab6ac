//! A relaxation that ignores traffic, and keeps what each carrier can hold.
//!
//! It is a cost partitioning. An operation goes to one agent that it changes. A carrier's moves go to the items
//! on it, each of which pays for its part of the room. What carriers travel empty is bounded apart.
//!
//! For the makespan it counts only what keeps a carrier busy, and spreads that evenly over the carriers.

mod assignment;
mod carriers;
mod empty_travel;
mod item_projection;

use sgraph_format::{AgentId, Condition, FormatError, Objective};

use self::{
    carriers::Carriers,
    empty_travel::EmptyTravel,
    item_projection::{ItemProjection, Trip},
};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, SliceEnd, StallDetector},
    budget::{Budget, Ticks, Work},
    roadmap::RoadmapContext,
};

/// It comes in just after the planner for a first plan.
const START_DELAY: Work = 5_000_000;
/// The most work for finding carriers, and for one agent's projection.
const CARRIER_WORK: Work = 20_000_000;
const PROJECTION_WORK: Work = 5_000_000;
/// Branch and bound may take a method's memory divided by this. The roadmaps need the rest.
const BRANCHING_MEMORY_DIVISOR: usize = 4;
/// Its share while branching has stalled, or there is no plan for it to prove.
const IDLE_SHARE: u64 = FAIR_SHARE / 16;

pub(crate) struct CarrierBound<'a> {
    context: &'a RoadmapContext<'a>,
    for_makespan: bool,
    carriers: Option<Carriers<'a>>,
    /// The goals whose projections have yet to be added.
    goals: &'a [Condition],
    item_costs: Ticks,
    /// For the makespan: the farthest that a mobile agent has to go.
    longest: Ticks,
    /// `None` once an item turns out to be carried more or less often than once.
    trips: Option<Vec<Trip>>,
    empty_travel: Option<EmptyTravel>,
    stall: StallDetector,
}

impl<'a> CarrierBound<'a> {
    pub(crate) fn new(context: &'a RoadmapContext<'a>, objective: Objective) -> Self {
        Self {
            context,
            for_makespan: objective == Objective::Makespan,
            carriers: None,
            goals: context.problem.goal.conditions(),
            item_costs: Ticks::ZERO,
            longest: Ticks::ZERO,
            trips: Some(Vec::new()),
            empty_travel: None,
            stall: StallDetector::default(),
        }
    }

    fn bound(&self) -> Ticks {
        let total: Ticks =
            self.item_costs + self.empty_travel.as_ref().map_or(Ticks::ZERO, EmptyTravel::bound);
        let sharers: usize =
            self.carriers.as_ref().filter(|_| self.for_makespan).map_or(1, |it| it.all.len().max(1));
        Ticks(total.0.div_ceil(sharers as u64)).max(self.longest)
    }

    /// Does the next small piece of work, and returns how much that was; `None` if nothing is left to do.
    fn advance(&mut self) -> Option<Work> {
        let context: &'a RoadmapContext<'a> = self.context;
        let Some(carriers) = &self.carriers else {
            return Some(self.carriers.insert(Carriers::find(context, CARRIER_WORK)).work);
        };
        if let Some(goal) = self.goals.split_off_first() {
            let roadmaps = context.relaxed_roadmaps();
            if self.for_makespan
                && roadmaps.is_mobile(goal.agent)
                && carriers.changers.get(goal.agent.index()).is_empty()
            {
                let (distance, _) = roadmaps.nearest(goal, context.problem.start[goal.agent.index()]);
                self.longest =
                    self.longest.max(if distance < Ticks::TOO_MANY { distance } else { Ticks::ZERO });
                return Some(1);
            }
            if goal.holds(&context.problem.start)
                || (self.for_makespan && carriers.all.is_empty())
                || roadmaps.tanks.is_tank(goal.agent)
                || carriers.all.iter().any(|carrier| carrier.agent == goal.agent)
            {
                return Some(1);
            }
            let mut projection = ItemProjection::new(context, carriers, goal, self.for_makespan);
            self.item_costs = self.item_costs + projection.cost(PROJECTION_WORK);
            if projection.is_ever_carried() {
                self.trips = self.trips.take().zip(projection.trip()).map(|(mut trips, trip)| {
                    trips.push(trip);
                    trips
                });
            }
            return Some(projection.work);
        }
        if let Some(trips) = self
            .trips
            .take()
            .filter(|_| !carriers.all.is_empty() && carriers.all.iter().all(|it| it.room == 1))
        {
            let agents: Vec<AgentId> = carriers.all.iter().map(|carrier| carrier.agent).collect();
            self.empty_travel = EmptyTravel::new(context, &agents, &trips);
            return self.empty_travel.as_mut().map(|it| std::mem::take(&mut it.work));
        }
        let empty_travel: &mut EmptyTravel = self.empty_travel.as_mut()?;
        (empty_travel.bytes < context.limits.planner_memory() / BRANCHING_MEMORY_DIVISOR
            && empty_travel.branch())
        .then(|| std::mem::take(&mut empty_travel.work))
    }
}

impl Method for CarrierBound<'_> {
    fn name(&self) -> &'static str {
        "carrier relaxation"
    }

    fn start_delay(&self) -> Work {
        START_DELAY
    }

    fn share(&self, best: &Incumbent<'_>) -> u64 {
        if self.empty_travel.is_some() && (best.solution().is_none() || self.stall.is_stalled()) {
            IDLE_SHARE
        } else {
            FAIR_SHARE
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
        let (began, bound): (Work, Ticks) = (budget.spent(), best.lower_bound());
        while budget.spent() - began < work && !best.is_settled() && budget.check().is_ok() {
            let Some(work) = self.advance() else { return Ok(SliceEnd::Finished) };
            budget.charge(work + self.context.relaxed_roadmaps().take_work());
            // Proving that there is no plan is left to the searches, which can tell that from costs too large to
            // count.
            if self.item_costs == Ticks::TOO_MANY
                || self.context.relaxed_roadmaps().bytes() > budget.limits.planner_memory()
            {
                return Ok(SliceEnd::Finished);
            }
            best.raise_bound(self.bound());
        }
        self.stall.note(budget.spent() - began, best.lower_bound() > bound);
        Ok(SliceEnd::Paused)
    }
}
