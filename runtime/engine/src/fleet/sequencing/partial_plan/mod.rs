//! A sequence of operations being built, with traffic ignored: a mobile agent simply turns up where it is
//! needed, after the time that its shortest route takes, or that others on its track need to retreat. Every step can be taken back.

mod obstacles;
mod visits;

use sgraph_format::{AgentId, Condition, Event, EventId, StateId};

use self::visits::Visits;
use super::{Sequence, Step, operations::Operations};
use crate::{
    anytime::Priority,
    budget::{Ticks, Work},
    fleet::{score::Score, site::Site},
};

const WORK_PER_STEP: Work = 90;
/// Reading one agent's finishing time.
const WORK_PER_CLOCK: Work = 4;

/// When an agent, or a capacity, was last used.
#[derive(Clone, Copy, Default)]
struct Clock {
    /// The end of the last step that changed it.
    changed: Ticks,
    /// The same, or of a later one that it did the work of.
    busy: Ticks,
    /// The same, or of a later one that needed it to stay as it is.
    needed: Ticks,
}

/// A point to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    journal: usize,
    visits: usize,
    steps: usize,
    cost: Ticks,
}

pub(super) struct PartialPlan<'a> {
    site: &'a Site<'a>,
    pub(super) state: Vec<StateId>,
    /// By agent, and then by capacity.
    clocks: Vec<Clock>,
    /// By capacity: how many of its members that are not mobile are inside.
    counts: Vec<u32>,
    visits: Visits<'a>,
    pub(super) steps: Vec<Step>,
    cost: Ticks,
    /// Each clock that was set, with what it and its agent's state were before.
    journal: Vec<(usize, Clock, StateId)>,
    /// The agents whose finishing times make up the energy.
    workers: Vec<AgentId>,
    pub(super) work: Work,
}

impl<'a> PartialPlan<'a> {
    pub(super) const EMPTY: Mark = Mark { journal: 0, visits: 0, steps: 0, cost: Ticks::ZERO };

    pub(super) fn new(operations: &Operations<'a>) -> Self {
        let site: &'a Site<'a> = operations.site;
        let capacities = site.overlay.capacities();
        let mut clocks: Vec<Clock> =
            site.ready.iter().map(|&at| Clock { changed: at, busy: at, needed: at }).collect();
        clocks.resize(clocks.len() + capacities.len(), Clock::default());
        let inside = |it: &&Condition| !site.is_mobile(it.agent) && it.holds(&site.origin);
        let mut is_worker: Vec<bool> = vec![false; site.origin.len()];
        operations
            .all
            .iter()
            .filter_map(|&id| operations.server(id))
            .for_each(|it| is_worker[it.index()] = true);
        Self {
            site,
            state: site.origin.clone(),
            clocks,
            counts: capacities
                .iter()
                .map(|it| it.members.conditions().iter().filter(inside).count() as u32)
                .collect(),
            visits: Visits::new(site),
            steps: Vec::new(),
            cost: Ticks::ZERO,
            journal: Vec::new(),
            workers: site
                .model
                .agent_ids()
                .filter(|&it| is_worker[it.index()] || site.is_mobile(it))
                .collect(),
            work: 0,
        }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            journal: self.journal.len(),
            visits: self.visits.mark(),
            steps: self.steps.len(),
            cost: self.cost,
        }
    }

    pub(super) fn has_grown(&self, mark: Mark) -> bool {
        self.steps.len() > mark.steps
    }

    pub(super) fn undo(&mut self, mark: Mark) {
        for at in (mark.journal..self.journal.len()).rev() {
            let (slot, clock, state) = self.journal[at];
            self.clocks[slot] = clock;
            if slot < self.state.len() && self.state[slot] != state {
                self.set_state(AgentId::at(slot), state);
            }
        }
        self.journal.truncate(mark.journal);
        self.visits.undo(mark.visits);
        self.steps.truncate(mark.steps);
        self.cost = mark.cost;
    }

    /// Makes an agent start late by the time that traffic has been seen to cost it. The partial plan must be empty.
    pub(super) fn delay(&mut self, agent: AgentId, delay: Ticks) {
        let at: Ticks = self.site.ready[agent.index()] + delay;
        self.clocks[agent.index()] = Clock { changed: at, busy: at, needed: at };
    }

    /// When the agent has done its work so far.
    pub(super) fn end_of(&self, agent: AgentId) -> Ticks {
        self.clocks[agent.index()].busy
    }

    /// Whether the condition holds, or takes only moves.
    #[inline]
    pub(super) fn meets(&self, condition: &Condition) -> bool {
        condition.holds(&self.state)
            || (self.site.is_mobile(condition.agent) && self.travel(condition).0 < Ticks::TOO_MANY)
    }

    #[inline]
    fn travel(&self, condition: &Condition) -> (Ticks, StateId) {
        self.site.roadmaps.nearest(condition, self.state[condition.agent.index()])
    }

    /// When the operation could start, and the travel that it would take. Conditions that moves cannot meet
    /// count as met.
    #[inline]
    pub(super) fn estimate(&self, event: &Event) -> (Ticks, Ticks) {
        let (mut start, mut travel): (Ticks, Ticks) = (Ticks::ZERO, Ticks::ZERO);
        for condition in event.guard.conditions() {
            let clock: &Clock = &self.clocks[condition.agent.index()];
            if self.site.is_mobile(condition.agent) {
                let (distance, place): (Ticks, StateId) = self.travel(condition);
                let distance: Ticks = if distance < Ticks::TOO_MANY { distance } else { Ticks::ZERO };
                start =
                    start.max(clock.needed + distance).max(self.visits.clear_from(condition.agent, place));
                travel = travel + distance;
            } else {
                start = start.max(clock.changed);
            }
        }
        start = event.by.iter().fold(start, |start, agent| start.max(self.clocks[agent.index()].busy));
        for effect in &event.effects {
            start = start
                .max(self.clocks[effect.agent.index()].needed)
                .max(self.visits.clear_from(effect.agent, effect.to));
            for &number in self.counting(effect.agent, effect.to) {
                if self.counts[number as usize] + 1 >= self.site.overlay.capacities()[number as usize].at_most
                {
                    start = start.max(self.clocks[self.state.len() + number as usize].changed);
                }
            }
        }
        (start, travel)
    }

    /// Appends an operation whose conditions are all met, and which has no obstacle.
    pub(super) fn fire(&mut self, id: EventId, on_demand: bool) {
        let event: &Event = self.site.event(id);
        let (start, travel): (Ticks, Ticks) = self.estimate(event);
        let end: Ticks = start + self.site.scale.least(id);
        for condition in event.guard.conditions() {
            let agent: usize = condition.agent.index();
            if self.site.is_mobile(condition.agent) {
                self.touch(agent).finish(end);
                self.state[agent] = self.travel(condition).1;
                self.visits.note(condition.agent, self.state[agent], end);
            } else if event.target(condition.agent).is_none() {
                let clock: &mut Clock = self.touch(agent);
                clock.needed = clock.needed.max(end);
            }
        }
        for agent in &event.by {
            let clock: &mut Clock = self.touch(agent.index());
            (clock.busy, clock.needed) = (end, clock.needed.max(end));
        }
        for effect in &event.effects {
            self.touch(effect.agent.index()).finish(end);
            for &number in self.counting(effect.agent, self.state[effect.agent.index()]) {
                self.touch(self.state.len() + number as usize).finish(end);
            }
            self.set_state(effect.agent, effect.to);
            self.visits.note(effect.agent, effect.to, end);
        }
        self.cost = self.cost + travel + self.site.scale.least(id);
        self.steps.push(Step { event: id, start, on_demand });
        self.work += WORK_PER_STEP;
    }

    /// Takes a mobile agent to the nearest of the places, which leaves its tank at `level`.
    pub(super) fn drive(&mut self, places: &Condition, tank: AgentId, level: StateId) {
        self.go_to(places);
        self.touch(tank.index());
        self.set_state(tank, level);
    }

    fn go_to(&mut self, places: &Condition) {
        let (distance, place): (Ticks, StateId) = self.travel(places);
        let clock: &mut Clock = self.touch(places.agent.index());
        clock.finish(clock.needed + distance);
        (self.state[places.agent.index()], self.cost) = (place, self.cost + distance);
    }

    /// Whether the operation would change anything, once its mobile agents have come.
    #[inline]
    pub(super) fn would_change(&self, event: &Event) -> bool {
        event.changes(&self.state)
            || event
                .effects
                .iter()
                .any(|it| self.site.is_mobile(it.agent) && !event.guard.allows(it.agent, it.to))
    }

    /// The score once mobile agents have gone on to their own goals.
    pub(super) fn score(&mut self, priority: Priority) -> Score {
        for condition in self.site.problem.goal.conditions().iter().filter(|it| self.site.is_mobile(it.agent))
        {
            self.go_to(condition);
        }
        self.work += WORK_PER_CLOCK * (self.workers.len() + self.state.len()) as Work;
        let last: Option<Ticks> = self.clocks.iter().map(|clock| clock.busy).max();
        Score::new(priority, self.cost, self.workers.iter().map(|&agent| self.end_of(agent)).chain(last))
    }

    pub(super) fn to_sequence(&self, score: Score) -> Sequence {
        Sequence { steps: self.steps.clone(), score }
    }

    #[inline]
    fn touch(&mut self, slot: usize) -> &mut Clock {
        self.journal.push((slot, self.clocks[slot], self.state.get(slot).copied().unwrap_or(StateId(0))));
        &mut self.clocks[slot]
    }

    #[inline]
    fn counting(&self, agent: AgentId, state: StateId) -> &'a [u32] {
        if self.counts.is_empty() || self.site.is_mobile(agent) {
            &[]
        } else {
            self.site.overlay.capacities_counting(agent, state)
        }
    }

    #[inline]
    fn set_state(&mut self, agent: AgentId, to: StateId) {
        let from: StateId = std::mem::replace(&mut self.state[agent.index()], to);
        self.counting(agent, from).iter().for_each(|&number| self.counts[number as usize] -= 1);
        self.counting(agent, to).iter().for_each(|&number| self.counts[number as usize] += 1);
    }
}

impl Clock {
    fn finish(&mut self, end: Ticks) {
        *self = Self { changed: end, busy: end, needed: end };
    }
}
