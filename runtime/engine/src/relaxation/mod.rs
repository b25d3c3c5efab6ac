//! A lower bound that sees what each carrier can hold, with traffic ignored.
//!
//! It shares the costs out. An operation goes to one agent that it changes. A carrier's moves go to the items
//! on it, each of which pays for its part of the room. What carriers travel empty is bounded apart.
//!
//! For the makespan it counts only what keeps a carrier busy, and spreads that evenly over the carriers.

mod assignment;
mod carriers;
mod empty_travel;
mod journey;

use sgraph_format::{AgentId, Condition, FormatError, Objective};

use self::{
    carriers::Carriers,
    empty_travel::EmptyTravel,
    journey::{Journey, Trip},
};
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, Stall, Turn},
    budget::{Budget, Ticks, Work},
    roadmap::Terrain,
};

/// It comes in just after the planner for a first plan.
const HANDICAP: Work = 5_000_000;
/// The most work for finding carriers, and for one agent's journey.
const CARRIER_WORK: Work = 20_000_000;
const JOURNEY_WORK: Work = 5_000_000;

pub(crate) struct CarrierBound<'a> {
    terrain: &'a Terrain<'a>,
    for_makespan: bool,
    carriers: Option<Carriers<'a>>,
    /// The goals whose journeys have yet to be added.
    goals: &'a [Condition],
    journeys: Ticks,
    /// For the makespan: the farthest that a mobile agent has to go.
    longest: Ticks,
    /// `None` once an item turns out to be carried more or less often than once.
    trips: Option<Vec<Trip>>,
    empty_travel: Option<EmptyTravel>,
    stall: Stall,
}

impl<'a> CarrierBound<'a> {
    pub(crate) fn new(terrain: &'a Terrain<'a>, objective: Objective) -> Self {
        Self {
            terrain,
            for_makespan: objective == Objective::Makespan,
            carriers: None,
            goals: terrain.problem.goal.conditions(),
            journeys: Ticks::ZERO,
            longest: Ticks::ZERO,
            trips: Some(Vec::new()),
            empty_travel: None,
            stall: Stall::default(),
        }
    }

    fn bound(&self) -> Ticks {
        let total: Ticks = self.journeys + self.empty_travel.as_ref().map_or(Ticks::ZERO, EmptyTravel::bound);
        let sharers: usize =
            self.carriers.as_ref().filter(|_| self.for_makespan).map_or(1, |it| it.all.len().max(1));
        Ticks(total.0.div_ceil(sharers as u64)).max(self.longest)
    }

    /// Does the next small piece of work, and returns how much that was; `None` if nothing is left to do.
    fn advance(&mut self) -> Option<Work> {
        let terrain: &'a Terrain<'a> = self.terrain;
        let Some(carriers) = &self.carriers else {
            return Some(self.carriers.insert(Carriers::find(terrain, CARRIER_WORK)).work);
        };
        if let Some(goal) = self.goals.split_off_first() {
            let roadmaps = terrain.open_roadmaps();
            if self.for_makespan
                && roadmaps.is_mobile(goal.agent)
                && carriers.changers.get(goal.agent.index()).is_empty()
            {
                let (distance, _) = roadmaps.nearest(goal, terrain.problem.start[goal.agent.index()]);
                self.longest =
                    self.longest.max(if distance < Ticks::TOO_MANY { distance } else { Ticks::ZERO });
                return Some(1);
            }
            if goal.holds(&terrain.problem.start)
                || (self.for_makespan && carriers.all.is_empty())
                || roadmaps.tanks.is_tank(goal.agent)
                || carriers.all.iter().any(|carrier| carrier.agent == goal.agent)
            {
                return Some(1);
            }
            let mut journey = Journey::new(terrain, carriers, goal, self.for_makespan);
            self.journeys = self.journeys + journey.cost(JOURNEY_WORK);
            if journey.is_ever_carried() {
                self.trips = self.trips.take().zip(journey.trip()).map(|(mut trips, trip)| {
                    trips.push(trip);
                    trips
                });
            }
            return Some(journey.work);
        }
        if let Some(trips) = self
            .trips
            .take()
            .filter(|_| !carriers.all.is_empty() && carriers.all.iter().all(|it| it.room == 1))
        {
            let agents: Vec<AgentId> = carriers.all.iter().map(|carrier| carrier.agent).collect();
            self.empty_travel = EmptyTravel::new(terrain, &agents, &trips);
            return self.empty_travel.as_mut().map(|it| std::mem::take(&mut it.work));
        }
        let empty_travel: &mut EmptyTravel = self.empty_travel.as_mut()?;
        (empty_travel.bytes < terrain.limits.planner_memory() / 4 && empty_travel.branch())
            .then(|| std::mem::take(&mut empty_travel.work))
    }
}

impl Method for CarrierBound<'_> {
    fn handicap(&self) -> Work {
        HANDICAP
    }

    fn share(&self, best: &Incumbent<'_>) -> u64 {
        if self.empty_travel.is_some() && (best.solution().is_none() || self.stall.is_stalled()) {
            FAIR_SHARE / 16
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
    ) -> Result<Turn, FormatError> {
        let (began, bound): (Work, Ticks) = (budget.spent(), best.lower_bound());
        while budget.spent() - began < work && !best.is_settled() && budget.check().is_ok() {
            let Some(work) = self.advance() else { return Ok(Turn::Finished) };
            budget.charge(work + self.terrain.open_roadmaps().take_work());
            // Proving that there is no plan is left to the searches, which can tell that from costs too large to count.
            if self.journeys == Ticks::TOO_MANY
                || self.terrain.open_roadmaps().bytes() > budget.limits.planner_memory()
            {
                return Ok(Turn::Finished);
            }
            best.raise_bound(self.bound());
        }
        self.stall.note(budget.spent() - began, best.lower_bound() > bound);
        Ok(Turn::Paused)
    }
}
