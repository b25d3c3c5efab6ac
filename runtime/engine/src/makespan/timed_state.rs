//! A timed state: a schedule so far, reduced to what matters for the steps that follow.

use sgraph_format::{EventId, StateId};

use crate::{
    budget::{Scale, Ticks},
    sorting::sort_by_key,
    system::Problem,
};

/// A step under way.
#[derive(Clone, Copy, Debug)]
pub(super) struct RunningStep {
    pub(super) end: Ticks,
    pub(super) event: EventId,
}

/// The plant at the start of a schedule's latest step.
#[derive(Clone, Default)]
pub(super) struct TimedState {
    pub(super) now: Ticks,
    /// Of all steps so far.
    pub(super) cost: Ticks,
    /// The steps that end later than `now`, soonest first.
    pub(super) running: Vec<RunningStep>,
    /// The state now.
    pub(super) before: Vec<StateId>,
    /// The state once they have all ended.
    pub(super) after: Vec<StateId>,
}

impl TimedState {
    /// Time zero, with the problem's steps under way.
    pub(super) fn first(problem: &Problem<'_>, scale: &Scale) -> Self {
        let run = |&event: &EventId| RunningStep {
            end: scale.of(&problem.overlay, event, &problem.observed),
            event,
        };
        let mut timed = Self {
            running: problem.under_way.iter().map(run).collect(),
            before: problem.observed.clone(),
            after: problem.start.clone(),
            ..Self::default()
        };
        sort_by_key(&mut timed.running, |run| run.end.0);
        timed.advance(problem, Ticks::ZERO);
        timed
    }

    /// When the last step ends.
    pub(super) fn makespan(&self) -> Ticks {
        self.running.last().map_or(self.now, |run| run.end)
    }

    /// Becomes `parent` with one more step.
    pub(super) fn follow(
        &mut self,
        parent: &Self,
        problem: &Problem<'_>,
        event: EventId,
        start: Ticks,
        duration: Ticks,
    ) {
        self.before.clone_from(&parent.before);
        self.after.clone_from(&parent.after);
        self.running.clone_from(&parent.running);
        self.cost = parent.cost + duration;
        problem.model().event(event).apply(&mut self.after);
        let end: Ticks = start + duration;
        self.running.insert(self.running.partition_point(|run| run.end <= end), RunningStep { end, event });
        self.advance(problem, start);
    }

    fn advance(&mut self, problem: &Problem<'_>, now: Ticks) {
        self.now = now;
        for run in self.running.drain(..self.running.partition_point(|run| run.end <= now)) {
            problem.model().event(run.event).apply(&mut self.before);
        }
    }
}

/// For each agent, what the steps under way at one timed state ask of it.
#[derive(Default)]
pub(super) struct Clocks {
    /// Which of them changes it.
    pub(super) changer: Vec<Option<u32>>,
    /// From when it is in its final state.
    pub(super) settled: Vec<Ticks>,
    /// From when it can work.
    pub(super) idle: Vec<Ticks>,
    /// From when it can change state at all.
    pub(super) released: Vec<Ticks>,
}

impl Clocks {
    pub(super) fn read(&mut self, problem: &Problem<'_>, timed: &TimedState) {
        self.changer.clear();
        self.changer.resize(timed.after.len(), None);
        for clock in [&mut self.settled, &mut self.idle, &mut self.released] {
            clock.clear();
            clock.resize(timed.after.len(), timed.now);
        }
        // The ends ascend, so the last word is the latest.
        for (at, run) in (0..).zip(&timed.running) {
            let event = problem.model().event(run.event);
            for agent in event.effects.iter().map(|effect| effect.agent.index()) {
                self.released[agent] = run.end;
                if timed.before[agent] != timed.after[agent] {
                    (self.changer[agent], self.settled[agent], self.idle[agent]) =
                        (Some(at), run.end, run.end);
                }
            }
            for agent in &event.by {
                (self.idle[agent.index()], self.released[agent.index()]) = (run.end, run.end);
            }
            for condition in event.guard.conditions().iter().filter(|it| it.states.len() == 1) {
                self.released[condition.agent.index()] = run.end;
            }
        }
    }
}
