//! Concurrency: when a step can start beside those under way.
//!
//! No two steps under way may share an agent that they change or that does their work, and each must be
//! able to fire, with the same change and cost, whichever of the others ends first. They change different
//! agents, so what is worst for a veto or a capacity can be chosen for each of them by itself.

use sgraph_format::{AgentId, Capacity, Cost, Event, EventId, Pattern, StateId};

use super::timed_state::{Clocks, RunningStep, TimedState};
use crate::{
    budget::{Ticks, Work},
    system::Problem,
};

/// A cost is tried in every order of at most this many steps that bear on it.
const MAX_BEARING: usize = 16;
const WORK_PER_STEP: Work = 30;
const WORK_PER_CONDITION: Work = 6;

/// What a step under way may be assumed to have done, and what it adds to a count by not having ended.
#[derive(Clone, Copy)]
struct Choice {
    pending: bool,
    ended: bool,
    surplus: i32,
}

pub(super) struct Concurrency<'a> {
    problem: &'a Problem<'a>,
    /// The capacities that the start can exceed. Every step has to mend them.
    exceeded: Vec<&'a Capacity>,
    /// The steps that were under way from the first, though something rules them out. No order can help them.
    ruled_out: Vec<RunningStep>,
    timed: TimedState,
    clocks: Clocks,
    /// How many of the running steps have ended by the time being tried.
    ended: usize,
    choices: Vec<Choice>,
    /// What the step being tried has overwritten: an agent, its state now, and its changer.
    saved: Vec<(usize, StateId, Option<u32>)>,
    /// Whether a step has been held back only because its cost was too much work to check.
    pub(super) was_cautious: bool,
    pub(super) work: Work,
}

impl<'a> Concurrency<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, first: &TimedState) -> Self {
        let mut concurrency = Self {
            problem,
            exceeded: Vec::new(),
            ruled_out: Vec::new(),
            timed: TimedState::default(),
            clocks: Clocks::default(),
            ended: 0,
            choices: Vec::new(),
            saved: Vec::new(),
            was_cautious: false,
            work: 0,
        };
        concurrency.focus(first);
        let capacities = problem.overlay.capacities().iter().copied();
        concurrency.exceeded =
            capacities.filter(|it| concurrency.can_exceed(it, &Pattern::ANY, usize::MAX)).collect();
        let stuck = (0..first.running.len()).filter(|&at| !concurrency.is_undisturbed(at));
        concurrency.ruled_out = stuck.map(|at| first.running[at]).collect();
        concurrency
    }

    /// Whether some state on the way can be a forbidden one.
    pub(super) fn may_be_forbidden(&self) -> bool {
        !self.exceeded.is_empty()
    }

    pub(super) fn focus(&mut self, timed: &TimedState) {
        self.timed.now = timed.now;
        self.timed.running.clone_from(&timed.running);
        self.timed.before.clone_from(&timed.before);
        self.timed.after.clone_from(&timed.after);
        self.clocks.read(self.problem, timed);
    }

    /// The earliest safe start of an event that can fire once all steps under way have ended.
    pub(super) fn earliest(&mut self, id: EventId) -> Ticks {
        let event: &Event = self.problem.model().event(id);
        let mut start: Ticks = self.free_of_conflicts(event);
        self.work += WORK_PER_STEP + WORK_PER_CONDITION * self.timed.running.len() as Work;
        loop {
            self.ended = self.timed.running.partition_point(|run| run.end <= start);
            match self.timed.running.get(self.ended).copied() {
                Some(RunningStep { end, .. }) if !self.admits(id, event) => start = end,
                _ => return start,
            }
        }
    }

    /// When no step under way shares an agent with the event, or stands against its guard, or it against theirs.
    fn free_of_conflicts(&self, event: &Event) -> Ticks {
        let (TimedState { before, after, running, now, .. }, clocks) = (&self.timed, &self.clocks);
        let mut start: Ticks = event.by.iter().map(|agent| clocks.idle[agent.index()]).fold(*now, Ticks::max);
        for condition in event.guard.conditions().iter().filter(|it| !it.holds(before)) {
            start = start.max(clocks.settled[condition.agent.index()]);
        }
        for effect in &event.effects {
            let agent: usize = effect.agent.index();
            if after[agent] == effect.to {
                start = start.max(clocks.settled[agent]);
                continue;
            }
            start = start.max(clocks.released[agent]);
            let objects = |run: &&RunningStep| {
                !self.problem.model().event(run.event).guard.allows(effect.agent, effect.to)
            };
            start = running
                .iter()
                .rev()
                .take_while(|run| run.end > start)
                .find(objects)
                .map_or(start, |run| run.end);
        }
        start
    }

    /// Whether vetoes, capacities and slow spots let the event join the steps that have not ended.
    fn admits(&mut self, id: EventId, event: &Event) -> bool {
        let (overlay, newest) = (&self.problem.overlay, self.timed.running.len());
        let has_side_conditions = |run: &RunningStep| overlay.has_side_conditions(run.event);
        if overlay.is_unconditional(id)
            && self.exceeded.is_empty()
            && !self.timed.running[self.ended..].iter().any(has_side_conditions)
        {
            return true;
        }
        self.join(id, event);
        // What the newest step does not enter, it cannot fill for the others either.
        let admitted: bool = overlay
            .capacity_checks(id)
            .all(|it| !self.can_exceed(it.capacity, it.when, newest))
            && (0..self.exceeded.len()).all(|at| !self.can_exceed(self.exceeded[at], &Pattern::ANY, newest))
            && self.is_undisturbed(newest)
            && (self.ended..newest).all(|at| self.is_ruled_out(at) || self.is_undisturbed(at));
        self.leave();
        admitted
    }

    fn join(&mut self, id: EventId, event: &Event) {
        let TimedState { before, after, running, .. } = &mut self.timed;
        for effect in &event.effects {
            let agent: usize = effect.agent.index();
            if after[agent] != effect.to {
                self.saved.push((agent, before[agent], self.clocks.changer[agent]));
                before[agent] = std::mem::replace(&mut after[agent], effect.to);
                self.clocks.changer[agent] = Some(running.len() as u32);
            }
        }
        running.push(RunningStep { end: Ticks::TOO_MANY, event: id });
    }

    fn leave(&mut self) {
        let TimedState { before, after, running, .. } = &mut self.timed;
        running.pop();
        for (agent, old, changer) in self.saved.drain(..) {
            after[agent] = std::mem::replace(&mut before[agent], old);
            self.clocks.changer[agent] = changer;
        }
    }

    fn is_ruled_out(&self, run: usize) -> bool {
        let RunningStep { event, end } = self.timed.running[run];
        self.ruled_out.iter().any(|it| (it.event, it.end) == (event, end))
    }

    /// Whether no order of the other steps brings a veto, a capacity with a scope or another cost on this one.
    fn is_undisturbed(&mut self, run: usize) -> bool {
        let (overlay, event) = (&self.problem.overlay, self.timed.running[run].event);
        overlay.vetoes(event).iter().all(|veto| !self.can_match(veto, run))
            && overlay.scoped_checks(event).iter().all(|it| !self.can_exceed(it.capacity, it.when, run))
            && self.has_one_cost(event, run)
    }

    /// The step that changes the agent, unless it has ended.
    fn changer(&self, agent: AgentId) -> Option<usize> {
        self.clocks.changer[agent.index()].map(|it| it as usize).filter(|&it| it >= self.ended)
    }

    /// Whether the pattern can match just before step `own` ends. If so, `choices` say how.
    fn can_match(&mut self, pattern: &Pattern, own: usize) -> bool {
        self.work += WORK_PER_CONDITION * (1 + pattern.conditions().len()) as Work;
        self.choices.clear();
        self.choices.extend((0..self.timed.running.len()).map(|at| Choice {
            pending: true,
            ended: at != own,
            surplus: 0,
        }));
        pattern.conditions().iter().all(|condition| match self.changer(condition.agent) {
            None => condition.holds(&self.timed.after),
            Some(run) => {
                let choice: &mut Choice = &mut self.choices[run];
                choice.pending &= condition.holds(&self.timed.before);
                choice.ended &= condition.holds(&self.timed.after);
                choice.pending || choice.ended
            }
        })
    }

    /// Whether step `own` can end with too many inside, from a state that matches `when`.
    fn can_exceed(&mut self, capacity: &Capacity, when: &Pattern, own: usize) -> bool {
        if !self.can_match(when, own) {
            return false;
        }
        self.work += WORK_PER_CONDITION * capacity.members.conditions().len() as Work;
        let mut count: i64 = 0;
        for member in capacity.members.conditions() {
            let inside: bool = member.holds(&self.timed.after);
            count += i64::from(inside);
            if let Some(run) = self.changer(member.agent).filter(|&run| run != own) {
                self.choices[run].surplus += i32::from(member.holds(&self.timed.before)) - i32::from(inside);
            }
        }
        let worst = |choice: &Choice| match (choice.pending, choice.ended) {
            (true, true) => choice.surplus.max(0),
            (true, false) => choice.surplus,
            (false, _) => 0,
        };
        count + self.choices.iter().map(|it| i64::from(worst(it))).sum::<i64>() > i64::from(capacity.at_most)
    }

    fn has_one_cost(&mut self, event: EventId, own: usize) -> bool {
        let overlay = &self.problem.overlay;
        let mut bearing: Vec<usize> = Vec::new();
        for condition in overlay.slow_spots(event).flat_map(Pattern::conditions) {
            let flips: bool = condition.holds(&self.timed.before) != condition.holds(&self.timed.after);
            let run =
                self.changer(condition.agent).filter(|run| flips && *run != own && !bearing.contains(run));
            bearing.extend(run);
        }
        if bearing.is_empty() || bearing.len() > MAX_BEARING {
            self.was_cautious |= !bearing.is_empty();
            return bearing.is_empty();
        }
        self.work += (WORK_PER_STEP * overlay.slow_spots(event).count() as Work) << bearing.len();
        let cost = |pending: u32| -> Cost {
            let is_pending = |run: usize| {
                run == own
                    || bearing.iter().position(|&it| it == run).is_some_and(|at| pending >> at & 1 == 1)
            };
            let state = |agent: AgentId| match self.changer(agent).is_some_and(is_pending) {
                true => &self.timed.before,
                false => &self.timed.after,
            };
            overlay.cost_where(event, |spot| spot.conditions().iter().all(|it| it.holds(state(it.agent))))
        };
        let last: Cost = cost(0);
        (1..1 << bearing.len()).all(|pending| cost(pending) == last)
    }
}
