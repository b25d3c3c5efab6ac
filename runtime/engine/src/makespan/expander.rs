//! Generates the successors of a timed state, and evaluates whether they can still beat the incumbent.

use sgraph_format::{EventId, FormatError};

use super::{concurrency::Concurrency, heuristic::MakespanHeuristic, timed_state::TimedState};
use crate::{
    anytime::{Incumbent, Priority},
    budget::{Budget, Limit, Scale, Ticks, Work},
    heuristic::Evaluator,
    system::{Problem, SuccessorGenerator},
};

const WORK_PER_EXPANSION: Work = 200;
const WORK_PER_SUCCESSOR: Work = 40;
/// The limits are checked after this much work.
const CLOCK_INTERVAL: Work = 100_000;
/// Reading one agent's clocks.
const WORK_PER_AGENT: Work = 8;
/// An evaluation from scratch takes this many incremental ones.
const FULL_EVALUATION_FACTOR: Work = 2;

/// A step that can be next.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) event: EventId,
    pub(super) start: Ticks,
    duration: Ticks,
}

/// How promising a timed state is; the lower, the more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Evaluation {
    /// No plan through it has a lower value of what is being minimised.
    pub(super) bound: Ticks,
    /// Falls as the goal comes nearer.
    pub(super) tie_breaker: u32,
}

pub(super) struct Expander<'a> {
    pub(super) problem: &'a Problem<'a>,
    scale: &'a Scale,
    enabled: SuccessorGenerator<'a>,
    concurrency: Concurrency<'a>,
    heuristic: Option<MakespanHeuristic<'a>>,
    /// With this heuristic for the cost, it minimises the second part of a plan's rank and keeps to the first.
    tie_break: Option<Evaluator<'a>>,
    events: Vec<EventId>,
    check_at: Work,
    out_of_range: bool,
}

impl<'a> Expander<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        scale: &'a Scale,
        heuristic: Option<MakespanHeuristic<'a>>,
        tie_break: Option<Evaluator<'a>>,
    ) -> Self {
        Self {
            problem,
            scale,
            enabled: SuccessorGenerator::new(&problem.overlay),
            concurrency: Concurrency::new(problem, &TimedState::first(problem, scale)),
            heuristic,
            tie_break,
            events: Vec::new(),
            check_at: 0,
            out_of_range: false,
        }
    }

    pub(super) fn first(&self) -> TimedState {
        TimedState::first(self.problem, self.scale)
    }

    pub(super) fn weighs_cost(&self) -> bool {
        self.tie_break.is_some()
    }

    /// Why some schedules have been left out, if any have.
    pub(super) fn incompleteness(&self) -> Option<Limit> {
        self.concurrency
            .was_cautious
            .then_some(Limit::Effort)
            .or(self.out_of_range.then_some(Limit::CostRange))
    }

    /// Timed states whose bound is this or more are of no use.
    pub(super) fn cutoff(&self, best: &Incumbent<'_>) -> Ticks {
        match (&self.tie_break, best.rank()) {
            (Some(_), Some((_, second))) => second,
            _ => best.bound_needed(),
        }
    }

    /// Lists the steps that can follow, each at its earliest.
    pub(super) fn steps(&mut self, timed: &TimedState, steps: &mut Vec<Step>, budget: &mut Budget<'_>) {
        match self.concurrency.may_be_forbidden() {
            true => self.enabled.applicable(&timed.after, &mut self.events),
            false => budget.charge(self.enabled.applicable_after_step(&timed.after, &mut self.events)),
        }
        self.concurrency.focus(timed);
        steps.clear();
        for &event in &self.events {
            let duration: Ticks = self.scale.of(&self.problem.overlay, event, &timed.after);
            steps.push(Step { event, start: self.concurrency.earliest(event), duration });
        }
        budget.statistics.expanded += 1;
        budget.charge(
            WORK_PER_EXPANSION
                + WORK_PER_AGENT * timed.after.len() as Work
                + std::mem::take(&mut self.concurrency.work),
        );
    }

    /// Makes `child` the timed state after the step, unless a limit has been reached.
    pub(super) fn take(
        &mut self,
        parent: &TimedState,
        step: Step,
        child: &mut TimedState,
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

    /// `None` if nothing that follows the timed state can beat the best plan. Its parent's bound is `floor`.
    pub(super) fn evaluate(
        &mut self,
        timed: &TimedState,
        floor: Ticks,
        best: &Incumbent<'_>,
        budget: &mut Budget<'_>,
    ) -> Result<Option<Evaluation>, FormatError> {
        let for_makespan: bool = best.priority() == Priority::Makespan;
        // The values from which the cost and the makespan are too high.
        let (dear, long): (Ticks, Ticks) = match (&self.tie_break, best.rank()) {
            (Some(_), Some((first, second))) if for_makespan => (second, first + Ticks(1)),
            (Some(_), Some((first, second))) => (first + Ticks(1), second),
            _ => (Ticks::TOO_MANY, best.bound_needed()),
        };
        let mut cost: Ticks = timed.cost;
        if let Some(evaluator) = &mut self.tie_break {
            budget.charge(FULL_EVALUATION_FACTOR * evaluator.work_per_state());
            let Some(rest) = evaluator.at(&timed.after)? else { return Ok(None) };
            cost = cost + rest;
        }
        let mut evaluation = Evaluation { bound: timed.makespan(), tie_breaker: 0 };
        if let Some(heuristic) = self.heuristic.as_mut().filter(|_| cost < dear && evaluation.bound < long) {
            let Some(found) = heuristic.at(timed, long, budget) else { return Ok(None) };
            evaluation = found;
        }
        self.out_of_range |= evaluation.bound < long && cost == Ticks::TOO_MANY
            || evaluation.bound == Ticks::TOO_MANY && long == Ticks::TOO_MANY;
        let bound: Ticks = if self.weighs_cost() && for_makespan { cost } else { evaluation.bound };
        Ok((cost < dear && evaluation.bound < long)
            .then_some(Evaluation { bound: bound.max(floor), ..evaluation }))
    }
}
