//! List scheduling: turns a sequential plan into a safe schedule, by starting each step as soon as those before
//! it allow.
//!
//! Whatever a step relies on is protected for as long as it runs, and a capacity is a number of slots that
//! entering steps take at their start and leaving steps give back at their end.

use sgraph_format::{AgentId, Condition, Event, EventId, Pattern, StateId};

use crate::{
    budget::{Scale, Ticks, Work},
    system::Problem,
};

const WORK_PER_STEP: Work = 200;
/// Setting up one agent or capacity.
const WORK_PER_TIMELINE: Work = 20;
/// Protecting one literal.
const WORK_PER_LITERAL: Work = 10;

/// Something about one agent's state that a step relies on.
#[derive(Clone, Copy)]
enum Literal<'a> {
    Inside(&'a Condition),
    Outside(&'a Condition),
    Is(AgentId, StateId),
}

impl Literal<'_> {
    fn agent(self) -> AgentId {
        match self {
            Self::Inside(condition) | Self::Outside(condition) => condition.agent,
            Self::Is(agent, _) => agent,
        }
    }

    fn holds(self, state: StateId) -> bool {
        match self {
            Self::Inside(condition) => condition.states.contains(state),
            Self::Outside(condition) => !condition.states.contains(state),
            Self::Is(_, only) => only == state,
        }
    }
}

#[derive(Clone, Default)]
struct Timeline<'a> {
    /// When the last step that changes it, or that it does the work of, ends.
    free_at: Ticks,
    /// Each state that it has left, and when that step ended.
    left: Vec<(StateId, Ticks)>,
    /// What must stay true of it, and until when.
    holds: Vec<(Literal<'a>, Ticks)>,
}

/// The room in one capacity.
#[derive(Clone, Default)]
struct Slots {
    /// How many have never been taken. Below zero while the capacity is exceeded.
    unused: i64,
    /// When each of the other free ones was given back.
    returned: Vec<Ticks>,
}

pub(crate) struct ListScheduler<'a> {
    problem: &'a Problem<'a>,
    scale: &'a Scale,
    /// How long a step of some cost takes.
    pace: fn(Ticks) -> Ticks,
    state: Vec<StateId>,
    timelines: Vec<Timeline<'a>>,
    /// By capacity; counted when first needed.
    slots: Vec<Option<Slots>>,
    /// No step starts sooner. Only the step that leaves a forbidden start raises it.
    floor: Ticks,
    starts_forbidden: bool,
    makespan: Ticks,
    relied_on: Vec<Literal<'a>>,
    affected: Vec<(usize, isize)>,
    work: Work,
}

impl<'a> ListScheduler<'a> {
    /// A schedule with only the steps under way, which all start at zero.
    pub(crate) fn new(problem: &'a Problem<'a>, scale: &'a Scale) -> Self {
        Self::paced(problem, scale, |cost| cost)
    }

    /// The same, in a time of the caller's own.
    pub(crate) fn paced(problem: &'a Problem<'a>, scale: &'a Scale, pace: fn(Ticks) -> Ticks) -> Self {
        let overlay = &problem.overlay;
        let mut scheduler = Self {
            problem,
            scale,
            pace,
            state: problem.observed.clone(),
            timelines: vec![Timeline::default(); problem.start.len()],
            slots: vec![None; overlay.capacities().len()],
            floor: Ticks::ZERO,
            starts_forbidden: problem.starts_forbidden(),
            makespan: Ticks::ZERO,
            relied_on: Vec::new(),
            affected: Vec::new(),
            work: WORK_PER_TIMELINE * (problem.start.len() + overlay.capacities().len()) as Work,
        };
        for &event in &problem.under_way {
            scheduler.earliest(event);
            scheduler.commit(event, Ticks::ZERO, pace(scale.of(overlay, event, &problem.observed)));
        }
        if !problem.under_way.is_empty() && overlay.exceeded_capacities(&problem.observed).next().is_some() {
            scheduler.floor = scheduler.makespan;
        }
        scheduler
    }

    pub(crate) fn makespan(&self) -> Ticks {
        self.makespan
    }

    pub(crate) fn work(&self) -> Work {
        self.work
    }

    /// Adds a step that can fire after all those placed, and returns its start.
    pub(crate) fn place(&mut self, event: EventId) -> Ticks {
        let start: Ticks = self.earliest(event);
        self.commit(
            event,
            start,
            start + (self.pace)(self.scale.of(&self.problem.overlay, event, &self.state)),
        );
        if std::mem::take(&mut self.starts_forbidden) {
            self.floor = self.makespan;
        }
        start
    }

    /// When the step could start. Notes what it relies on and which capacities it changes.
    fn earliest(&mut self, id: EventId) -> Ticks {
        let event: &'a Event = self.problem.model().event(id);
        self.note_reliance(id, event);
        self.note_capacities(event);
        let mut start: Ticks =
            self.relied_on.iter().map(|&literal| self.since(literal)).fold(self.floor, Ticks::max);
        for agent in &event.by {
            start = start.max(self.timelines[agent.index()].free_at);
        }
        for effect in event.effects.iter().filter(|effect| self.state[effect.agent.index()] != effect.to) {
            let timeline: &Timeline<'_> = &self.timelines[effect.agent.index()];
            let broken = timeline.holds.iter().filter(|(literal, _)| !literal.holds(effect.to));
            start = broken.map(|&(_, until)| until).fold(start.max(timeline.free_at), Ticks::max);
        }
        for &(capacity, change) in &self.affected {
            if let Some(Slots { unused, returned }) = &self.slots[capacity]
                && let Ok(wanted @ 1..) = usize::try_from(change as i64 - (*unused).max(0))
            {
                start = start.max(returned.get(wanted - 1).copied().unwrap_or(self.makespan));
            }
        }
        self.work += WORK_PER_STEP + WORK_PER_LITERAL * self.relied_on.len() as Work;
        start
    }

    fn note_reliance(&mut self, id: EventId, event: &'a Event) {
        let overlay = &self.problem.overlay;
        self.relied_on.clear();
        self.relied_on.extend(event.guard.conditions().iter().map(Literal::Inside));
        self.relied_on
            .extend(event.effects.iter().map(|it| Literal::Is(it.agent, self.state[it.agent.index()])));
        overlay.vetoes(id).iter().for_each(|veto| self.keep_false(veto, event));
        for spot in overlay.slow_spots(id) {
            match spot.matches(&self.state) {
                true => self.relied_on.extend(spot.conditions().iter().map(Literal::Inside)),
                false => self.keep_false(spot, event),
            }
        }
        for check in overlay.scoped_checks(id) {
            if check.when.matches(&self.state) {
                let outside = check.capacity.members.conditions().iter().filter(|it| !it.holds(&self.state));
                self.relied_on.extend(outside.map(Literal::Outside));
            } else {
                self.keep_false(check.when, event);
            }
        }
        let state: &[StateId] = &self.state;
        self.relied_on.retain(|literal| !changes(event, literal.agent(), state));
    }

    /// Relies on the one condition of `pattern` that has been false the longest.
    fn keep_false(&mut self, pattern: &'a Pattern, event: &Event) {
        let unmet = pattern.conditions().iter().filter(|it| !it.holds(&self.state)).map(Literal::Outside);
        let age = |it: &Literal<'_>| (!changes(event, it.agent(), &self.state)).then(|| self.since(*it));
        let oldest: Option<Literal<'a>> = unmet.min_by_key(age);
        self.relied_on.extend(oldest);
    }

    fn note_capacities(&mut self, event: &Event) {
        let overlay = &self.problem.overlay;
        self.affected.clear();
        for effect in &event.effects {
            for state in [self.state[effect.agent.index()], effect.to] {
                for &number in overlay.capacities_counting(effect.agent, state) {
                    let (number, capacity) = (number as usize, overlay.capacities()[number as usize]);
                    if self.affected.iter().all(|&(known, _)| known != number) {
                        self.slots[number].get_or_insert_with(|| Slots {
                            unused: i64::from(capacity.at_most) - capacity.count(&self.state) as i64,
                            returned: Vec::new(),
                        });
                        self.affected.push((number, capacity.change(event, &self.state)));
                    }
                }
            }
        }
    }

    /// Since when the literal has been true without a break.
    fn since(&self, literal: Literal<'_>) -> Ticks {
        let mut left = self.timelines[literal.agent().index()].left.iter().rev();
        left.find(|&&(state, _)| !literal.holds(state)).map_or(Ticks::ZERO, |&(_, end)| end)
    }

    fn commit(&mut self, id: EventId, start: Ticks, end: Ticks) {
        let event: &Event = self.problem.model().event(id);
        for &literal in &self.relied_on {
            let Timeline { holds, free_at, .. } = &mut self.timelines[literal.agent().index()];
            holds.retain(|&(_, until)| until > *free_at);
            holds.push((literal, end));
        }
        for &(capacity, change) in &self.affected {
            self.slots[capacity].iter_mut().for_each(|slots| slots.change(change, start, end));
        }
        event.by.iter().for_each(|agent| self.timelines[agent.index()].free_at = end);
        for effect in &event.effects {
            let before: StateId = std::mem::replace(&mut self.state[effect.agent.index()], effect.to);
            if before != effect.to {
                self.timelines[effect.agent.index()].free_at = end;
                self.timelines[effect.agent.index()].left.push((before, end));
            }
        }
        self.makespan = self.makespan.max(end);
    }
}

impl Slots {
    /// Takes the slots that came free last, which leaves the earlier ones to steps that can start sooner.
    fn change(&mut self, change: isize, start: Ticks, end: Ticks) {
        for _ in 0..change {
            match self.returned.partition_point(|&free| free <= start).checked_sub(1) {
                Some(latest) => drop(self.returned.remove(latest)),
                None => self.unused -= 1,
            }
        }
        for _ in change..0 {
            match self.unused < 0 {
                true => self.unused += 1,
                false => self.returned.insert(self.returned.partition_point(|&free| free <= end), end),
            }
        }
    }
}

fn changes(event: &Event, agent: AgentId, state: &[StateId]) -> bool {
    event.target(agent).is_some_and(|to| to != state[agent.index()])
}
