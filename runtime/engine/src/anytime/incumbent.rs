//! The incumbent: the best plan so far, with the best lower bound. A plan is validated before it is accepted.

use sgraph_format::{Cost, EventId, StateId};

use super::{ListScheduler, Outcome, SearchProgress};
use crate::{
    budget::{Budget, Limit, Scale, Ticks, Tolerance, Work},
    sorting::sort_by_key,
    system::Problem,
};

const WORK_PER_STEP: Work = 150;

/// Which of two plans is the better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Priority {
    /// The cheaper. Plans are not timed.
    Cost,
    /// The cheaper, and then the shorter.
    CostThenMakespan,
    /// The shorter, and then the cheaper.
    Makespan,
}

impl Priority {
    /// Orders plans, best first.
    pub(crate) fn rank(self, cost: Ticks, makespan: Ticks) -> (Ticks, Ticks) {
        match self {
            Self::Cost => (cost, Ticks::ZERO),
            Self::CostThenMakespan => (cost, makespan),
            Self::Makespan => (makespan, cost),
        }
    }
}

/// A valid plan from the problem's start. The steps under way are not listed, and add nothing to its
/// cost, but they do count in its times.
#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub(crate) events: Vec<EventId>,
    /// Ascending; empty under [`Priority::Cost`].
    pub(crate) starts: Vec<Ticks>,
    pub(crate) cost: Ticks,
    /// Zero under [`Priority::Cost`].
    pub(crate) makespan: Ticks,
}

pub(crate) struct Incumbent<'a> {
    problem: &'a Problem<'a>,
    scale: &'a Scale,
    priority: Priority,
    tolerance: Tolerance,
    best: Option<Solution>,
    /// On the first part of a rank.
    lower_bound: Ticks,
    improvements: u64,
    observer: &'a dyn Fn(SearchProgress),
}

impl<'a> Incumbent<'a> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        scale: &'a Scale,
        priority: Priority,
        tolerance: Tolerance,
        observer: &'a dyn Fn(SearchProgress),
    ) -> Self {
        let lower_bound: Ticks = match priority {
            Priority::Makespan => ListScheduler::new(problem, scale).makespan(),
            _ => Ticks::ZERO,
        };
        Self { problem, scale, priority, tolerance, best: None, lower_bound, improvements: 0, observer }
    }

    pub(crate) fn priority(&self) -> Priority {
        self.priority
    }

    pub(crate) fn solution(&self) -> Option<&Solution> {
        self.best.as_ref()
    }

    /// How often the best plan has changed, so that a method can tell when another has done better.
    pub(crate) fn improvements(&self) -> u64 {
        self.improvements
    }

    pub(crate) fn rank(&self) -> Option<(Ticks, Ticks)> {
        self.best.as_ref().map(|best| self.priority.rank(best.cost, best.makespan))
    }

    /// The objective's value for the best plan.
    pub(crate) fn value(&self) -> Option<Ticks> {
        self.rank().map(|(value, _)| value)
    }

    pub(crate) fn lower_bound(&self) -> Ticks {
        self.lower_bound
    }

    /// The lower bound that would prove the best plan good enough.
    pub(crate) fn bound_needed(&self) -> Ticks {
        self.value().map_or(Ticks::TOO_MANY, |value| self.tolerance.bound_needed(value))
    }

    /// Whether there is nothing more to look for. No bound says when ties have been broken well enough.
    pub(crate) fn is_settled(&self) -> bool {
        self.priority != Priority::CostThenMakespan && self.is_good_enough()
    }

    /// Whether the best plan is proved to be within the tolerance.
    pub(crate) fn is_good_enough(&self) -> bool {
        self.best.is_some() && self.lower_bound >= self.bound_needed()
    }

    /// No plan has a lower value of the objective than `bound`.
    pub(crate) fn raise_bound(&mut self, bound: Ticks) {
        if bound > self.lower_bound {
            self.lower_bound = bound;
            self.announce();
        }
    }

    /// From now on, of equally cheap plans the shorter is the better.
    pub(crate) fn break_ties_by_makespan(&mut self, budget: &mut Budget<'_>) {
        self.priority = Priority::CostThenMakespan;
        if let Some(best) = self.best.take() {
            self.offer(&best.events, budget);
        }
    }

    /// Keeps the plan if it is valid and better, and says whether it did. Each step starts as soon as those
    /// before it in the list allow, so list a schedule's steps by their starts.
    pub(crate) fn offer(&mut self, events: &[EventId], budget: &mut Budget<'_>) -> bool {
        self.evaluate(events, budget).is_some_and(|solution| self.admit(solution))
    }

    /// [`Self::offer`] for steps with ascending start times, which the caller vouches are safe.
    pub(crate) fn offer_timed(&mut self, steps: &[(EventId, Ticks)], budget: &mut Budget<'_>) -> bool {
        let (events, starts): (Vec<EventId>, Vec<Ticks>) = steps.iter().copied().unzip();
        let Some(durations) = self.replay(&events, budget) else { return false };
        let under_way: Ticks = ListScheduler::new(self.problem, self.scale).makespan();
        self.admit(timed(&events, &starts, &durations, under_way))
    }

    /// The plan with its cost and times, if it is valid. It ends at its first goal state.
    pub(crate) fn evaluate(&self, events: &[EventId], budget: &mut Budget<'_>) -> Option<Solution> {
        let durations: Vec<Ticks> = self.replay(events, budget)?;
        let events: &[EventId] = &events[..durations.len()];
        if self.priority == Priority::Cost {
            let cost: Ticks = durations.into_iter().sum();
            return Some(Solution {
                events: events.to_vec(),
                starts: Vec::new(),
                cost,
                makespan: Ticks::ZERO,
            });
        }
        let mut scheduler = ListScheduler::new(self.problem, self.scale);
        let under_way: Ticks = scheduler.makespan();
        let starts: Vec<Ticks> = events.iter().map(|&event| scheduler.place(event)).collect();
        budget.charge(scheduler.work());
        Some(timed(events, &starts, &durations, under_way))
    }

    /// Keeps the result of [`Self::evaluate`] if it is better, or as good in fewer steps. Says whether it did.
    pub(crate) fn admit(&mut self, solution: Solution) -> bool {
        let rank: (Ticks, Ticks) = self.priority.rank(solution.cost, solution.makespan);
        let better: bool = solution.cost < Ticks::TOO_MANY
            && self
                .rank()
                .zip(self.solution())
                .is_none_or(|(own, best)| (rank, solution.events.len()) < (own, best.events.len()));
        if better {
            self.best = Some(solution);
            self.improvements += 1;
            self.announce();
        }
        better
    }

    /// The duration of each step up to the first goal state; `None` if one cannot fire, or there is none.
    fn replay(&self, events: &[EventId], budget: &mut Budget<'_>) -> Option<Vec<Ticks>> {
        let (problem, overlay) = (self.problem, &self.problem.overlay);
        let mut state: Vec<StateId> = problem.start.clone();
        let mut durations: Vec<Ticks> = Vec::with_capacity(events.len());
        budget.charge(events.len() as Work * (WORK_PER_STEP + overlay.largest_capacity() as Work));
        for (at, &event) in events.iter().enumerate() {
            if problem.goal.matches(&state) {
                break;
            }
            if !overlay.fires(event, &state) || (at == 0 && overlay.stays_forbidden(event, &state)) {
                return None;
            }
            durations.push(self.scale.of(overlay, event, &state));
            problem.model().event(event).apply(&mut state);
        }
        problem.goal.matches(&state).then_some(durations)
    }

    fn announce(&self) {
        (self.observer)(self.progress());
    }

    pub(crate) fn progress(&self) -> SearchProgress {
        let lower_bound: Ticks = self.lower_bound.min(self.value().unwrap_or(Ticks::TOO_MANY));
        SearchProgress {
            best: self.value().map(|value| self.scale.cost(value)),
            lower_bound: self.scale.cost(lower_bound),
        }
    }

    /// The best that can be said. `limit` is what ended the search, if the best plan is not settled.
    pub(crate) fn into_outcome(self, limit: Limit) -> Outcome {
        let limit: Option<Limit> = (!self.is_good_enough()).then_some(limit);
        let lower_bound: Cost =
            self.scale.cost(self.lower_bound.min(self.value().unwrap_or(Ticks::TOO_MANY)));
        match self.best {
            Some(Solution { events, starts, .. }) => {
                let starts = starts.into_iter().map(|start| self.scale.cost(start));
                Outcome::Plan {
                    events,
                    starts: (self.priority != Priority::Cost).then(|| starts.collect()),
                    lower_bound,
                    limit,
                }
            }
            None => Outcome::GaveUp { lower_bound, limit: limit.unwrap_or(Limit::Work) },
        }
    }
}

/// Lists the steps by their starts. At one instant, those that take no time go first, in their order.
fn timed(events: &[EventId], starts: &[Ticks], durations: &[Ticks], under_way: Ticks) -> Solution {
    let mut order: Vec<usize> = (0..durations.len()).collect();
    sort_by_key(&mut order, |&at| u128::from(starts[at].0) << 1 | u128::from(durations[at] > Ticks::ZERO));
    Solution {
        events: order.iter().map(|&at| events[at]).collect(),
        starts: order.iter().map(|&at| starts[at]).collect(),
        cost: durations.iter().copied().sum(),
        makespan: order.iter().map(|&at| starts[at] + durations[at]).fold(under_way, Ticks::max),
    }
}
