//! What a search comes to, once its plan has been checked.

use sgraph_format::Cost;
use specter_engine::Limit;

use crate::{
    Objective, Status,
    ask::Request,
    replay::{Flaw, Walk},
    schedule::{Draft, Schedule},
};

/// A plan that has been replayed against the model.
#[derive(Clone)]
pub(crate) struct Checked {
    pub(crate) walk: Walk,
    /// If the request asks for one.
    pub(crate) schedule: Option<Schedule>,
}

impl Checked {
    /// `starts` are safe times for the steps, if any are known.
    pub(crate) fn new(request: &Request<'_>, walk: Walk, starts: Option<&[Cost]>) -> Result<Self, Flaw> {
        let schedule = request.scheduled.then(|| Schedule::new(request, &walk, starts)).transpose()?;
        Ok(Self { walk, schedule })
    }

    /// The draft up to its first goal state, if it is a plan.
    pub(crate) fn from_draft(request: &Request<'_>, draft: &Draft) -> Option<Self> {
        let mut walk: Walk = Walk::replay(request, &draft.events).ok()?;
        // With overlapping steps, the list may pass a waypoint sooner than the schedule is sure to.
        if draft.starts.is_none() || request.waypoints.is_empty() {
            walk.stop_at_first_goal(request);
        }
        Self::new(request, walk, draft.starts.as_deref()).ok()
    }

    pub(crate) fn makespan(&self) -> Option<Cost> {
        self.schedule.as_ref().map(Schedule::makespan)
    }

    /// Orders plans, best first: by the objective's value, and then by the other measure.
    pub(crate) fn rank(&self, objective: Objective) -> (Cost, Cost) {
        let (cost, makespan): (Cost, Cost) = (self.walk.cost(), self.makespan().unwrap_or_default());
        match objective {
            Objective::Cost => (cost, makespan),
            Objective::Makespan => (makespan, cost),
        }
    }

    /// Its steps in the order in which they start, of which the first `under_way` have done so.
    pub(crate) fn draft(&self, under_way: usize) -> Draft {
        let Some(schedule) = &self.schedule else {
            return Draft { events: self.walk.events.clone(), starts: None };
        };
        let timed =
            schedule.by_start(under_way).into_iter().map(|it| (self.walk.events[it], schedule.starts[it]));
        let (events, starts) = timed.unzip();
        Draft { events, starts: Some(starts) }
    }
}

/// A search's result. With neither a plan nor a proof nor a limit, heuristic mode found no path, or the
/// plant omits plans.
#[derive(Clone, Default)]
pub(crate) struct Finding {
    pub(crate) plan: Option<Checked>,
    pub(crate) infeasible: bool,
    /// On the objective; only in complete mode.
    pub(crate) lower_bound: Option<Cost>,
    pub(crate) limit: Option<Limit>,
}

impl Finding {
    pub(crate) fn status(&self) -> Status {
        match (&self.plan, self.infeasible) {
            (Some(_), _) => Status::Ok,
            (None, true) => Status::Infeasible,
            (None, false) => Status::GaveUp,
        }
    }

    pub(crate) fn is_optimal(&self, objective: Objective) -> bool {
        self.plan
            .as_ref()
            .is_some_and(|plan| plan.rank(objective).0 <= self.lower_bound.unwrap_or(Cost::ZERO))
    }

    /// The same search's result with another plan. A bound that a checked plan beats proves nothing.
    pub(crate) fn with_plan(self, plan: Checked, objective: Objective) -> Self {
        let lower_bound: Option<Cost> = self.lower_bound.filter(|&bound| bound <= plan.rank(objective).0);
        let finding = Self { plan: Some(plan), infeasible: false, lower_bound, limit: self.limit };
        Self { limit: finding.limit.filter(|_| !finding.is_optimal(objective)), ..finding }
    }
}
