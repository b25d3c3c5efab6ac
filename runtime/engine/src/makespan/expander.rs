//! The steps that can follow a moment, and whether what they lead to can still beat the best plan.

use sgraph_format::{EventId, FormatError};

use super::{bounds::Bounds, moment::Moment, overlap::Overlap};
use crate::{
    anytime::{Incumbent, Priority},
    budget::{Budget, Limit, Scale, Ticks, Work},
    guide::Estimator,
    system::{Enabled, Problem},
};

const WORK_PER_EXPANSION: Work = 200;
const WORK_PER_SUCCESSOR: Work = 40;
const CLOCK_INTERVAL: Work = 100_000;

/// A step that can be next.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) event: EventId,
    pub(super) start: Ticks,
    duration: Ticks,
}

/// How promising a moment is; the lower, the more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Promise {
    /// No plan through it has a lower value of what is being minimised.
    pub(super) bound: Ticks,
    /// Falls as the goal comes nearer.
    pub(super) remoteness: u32,
}

pub(super) struct Expander<'a> {
    pub(super) problem: &'a Problem<'a>,
    scale: &'a Scale,
    enabled: Enabled<'a>,
    overlap: Overlap<'a>,
    bounds: Option<Bounds<'a>>,
    /// With these bounds on the cost, it minimises the second part of a plan's rank and keeps to the first.
    tie_break: Option<Estimator<'a>>,
    events: Vec<EventId>,
    check_at: Work,
    out_of_range: bool,
}

impl<'a> Expander<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        scale: &'a Scale,
        bounds: Option<Bounds<'a>>,
        tie_break: Option<Estimator<'a>>,
    ) -> Self {
        Self {
            problem,
            scale,
            enabled: Enabled::new(&problem.overlay),
            overlap: Overlap::new(problem, &Moment::first(problem, scale)),
            bounds,
            tie_break,
            events: Vec::new(),
            check_at: 0,
            out_of_range: false,
        }
    }

    pub(super) fn first(&self) -> Moment {
        Moment::first(self.problem, self.scale)
    }

    pub(super) fn weighs_cost(&self) -> bool {
        self.tie_break.is_some()
    }

    /// Why some schedules have been left out, if any have.
    pub(super) fn blind_spot(&self) -> Option<Limit> {
        self.overlap.was_cautious.then_some(Limit::Effort).or(self.out_of_range.then_some(Limit::CostRange))
    }

    /// Moments whose bound is this or more are of no use.
    pub(super) fn cutoff(&self, best: &Incumbent<'_>) -> Ticks {
        match (&self.tie_break, best.rank()) {
            (Some(_), Some((_, second))) => second,
            _ => best.bound_needed(),
        }
    }

    /// Lists the steps that can follow, each at its earliest.
    pub(super) fn steps(&mut self, moment: &Moment, steps: &mut Vec<Step>, budget: &mut Budget<'_>) {
        match self.overlap.may_trespass() {
            true => self.enabled.anywhere(&moment.after, &mut self.events),
            false => budget.charge(self.enabled.after_a_step(&moment.after, &mut self.events)),
        }
        self.overlap.focus(moment);
        steps.clear();
        for &event in &self.events {
            let duration: Ticks = self.scale.of(&self.problem.overlay, event, &moment.after);
            steps.push(Step { event, start: self.overlap.earliest(event), duration });
        }
        budget.tally.expanded += 1;
        budget.charge(
            WORK_PER_EXPANSION + 8 * moment.after.len() as Work + std::mem::take(&mut self.overlap.work),
        );
    }

    /// Makes `child` the moment after the step, unless a limit has been reached.
    pub(super) fn take(
        &mut self,
        parent: &Moment,
        step: Step,
        child: &mut Moment,
        budget: &mut Budget<'_>,
    ) -> Result<(), Limit> {
        budget.charge(WORK_PER_SUCCESSOR + parent.after.len() as Work);
        child.follow(parent, self.problem, step.event, step.start, step.duration);
        if budget.spent() >= self.check_at.min(budget.last_work()) {
            self.check_at = budget.spent() + CLOCK_INTERVAL;
            budget.check()?;
        }
        Ok(())
    }

    /// `None` if nothing that follows the moment can beat the best plan. Its parent's bound is `floor`.
    pub(super) fn judge(
        &mut self,
        moment: &Moment,
        floor: Ticks,
        best: &Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Promise>, FormatError> {
        let for_makespan: bool = best.priority() == Priority::Makespan;
        // The values from which the cost and the makespan are too high.
        let (dear, long): (Ticks, Ticks) = match (&self.tie_break, best.rank()) {
            (Some(_), Some((first, second))) if for_makespan => (second, first + Ticks(1)),
            (Some(_), Some((first, second))) => (first + Ticks(1), second),
            _ => (Ticks::TOO_MANY, best.bound_needed()),
        };
        let mut cost: Ticks = moment.cost;
        if let Some(estimator) = &mut self.tie_break {
            budget.charge(2 * estimator.work_per_state());
            let Some(rest) = estimator.at(&moment.after)? else { return Ok(None) };
            cost = cost + rest;
        }
        let mut promise = Promise { bound: moment.makespan(), remoteness: 0 };
        if let Some(bounds) = self.bounds.as_mut().filter(|_| cost < dear && promise.bound < long) {
            let Some(found) = bounds.at(moment, long, budget) else { return Ok(None) };
            promise = found;
        }
        self.out_of_range |= promise.bound < long && cost == Ticks::TOO_MANY
            || promise.bound == Ticks::TOO_MANY && long == Ticks::TOO_MANY;
        let bound: Ticks = if self.weighs_cost() && for_makespan { cost } else { promise.bound };
        Ok((cost < dear && promise.bound < long).then_some(Promise { bound: bound.max(floor), ..promise }))
    }
}
