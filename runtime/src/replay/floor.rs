//! The plant at one moment, with the steps under way. It lets a step start only if that is safe: no agent
//! has two steps, and each step could fire, with the same change and cost, whichever others ended first.

use sgraph_format::{AgentId, Capacity, Condition, Cost, Event, EventId, Model, Pattern, StateId};

use super::rules::{EventRules, Rules};

/// A step's cost is compared over every subset of at most this many other steps. If more of them bear on
/// it, it counts as unsafe.
const MAX_PRICE_SETTERS: usize = 12;

/// One agent's change of state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shift {
    pub(crate) agent: AgentId,
    pub(crate) from: StateId,
    pub(crate) to: StateId,
}

impl Shift {
    /// What firing `event` in `state` changes.
    pub(crate) fn all(event: &Event, state: &[StateId]) -> Vec<Self> {
        let shifts =
            event.effects.iter().map(|it| Self { agent: it.agent, from: state[it.agent.index()], to: it.to });
        shifts.filter(|shift| shift.from != shift.to).collect()
    }
}

/// A step, by the order in which the steps started.
type Ticket = usize;

struct Started {
    event: EventId,
    cost: Cost,
    shifts: Vec<Shift>,
    /// The capacities whose counts it changes, and by how much.
    crowding: Vec<(usize, i64)>,
}

pub(crate) struct Floor<'a> {
    rules: &'a Rules<'a>,
    model: &'a Model,
    /// Without the changes of the steps under way.
    state: Vec<StateId>,
    steps: Vec<Started>,
    /// By agent, the step under way that occupies it.
    holders: Vec<Option<Ticket>>,
    /// The steps under way that depend on agents which they do not change.
    readers: Vec<Ticket>,
    /// By capacity, how many are inside if just those steps end that add to it.
    peaks: Vec<i64>,
    /// The capacities whose peaks may be too high.
    overfull: Vec<usize>,
}

impl<'a> Floor<'a> {
    /// The request's start, with nothing under way.
    pub(crate) fn new(rules: &'a Rules<'a>) -> Self {
        let (model, state) = (rules.request.model, rules.request.start.clone());
        let mut peaks: Vec<i64> = vec![0; rules.capacities.len()];
        for (agent, &own) in model.agent_ids().zip(&state) {
            rules.counting(agent, own).iter().for_each(|&capacity| peaks[capacity] += 1);
        }
        let (holders, overfull) = (vec![None; state.len()], (0..peaks.len()).collect());
        Self { rules, model, state, steps: Vec::new(), holders, readers: Vec::new(), peaks, overfull }
    }

    /// Starts the request's steps under way, which are facts, and says whether they are safe together.
    pub(crate) fn resume(&mut self) -> bool {
        let mut safe: bool = true;
        for &event in &self.rules.request.under_way {
            if self.start(event).is_err() {
                self.occupy(self.describe(event));
                safe = false;
            }
        }
        safe
    }

    pub(crate) fn state(&self) -> &[StateId] {
        &self.state
    }

    pub(crate) fn cost(&self, step: Ticket) -> Cost {
        self.steps[step].cost
    }

    /// Starts a step, or says why that is not safe and changes nothing.
    pub(crate) fn start(&mut self, event: EventId) -> Result<Ticket, String> {
        let (step, guard): (Started, &Pattern) = (self.describe(event), &self.model.event(event).guard);
        if !guard.matches(&self.state) {
            return Err(unmet(self.model, guard, &self.state));
        }
        if step.shifts.is_empty() {
            return Err("it would change nothing".into());
        }
        for agent in occupied(self.model, &step) {
            if let Some(other) = self.holders[agent.index()] {
                return Err(format!("{} is busy with `{}`", self.model.agent(agent).name, self.name(other)));
            }
        }
        let ticket: Ticket = self.occupy(step);
        let verdict = self.check_capacities(ticket).and_then(|()| self.check(ticket)).and_then(|()| {
            self.readers.iter().filter(|&&other| other != ticket).try_for_each(|&other| {
                let disturbs = |reason: String| format!("it disturbs `{}`: {reason}", self.name(other));
                self.check(other).map_err(disturbs)
            })
        });
        if verdict.is_err() {
            self.release(ticket, |change| change.max(0));
            self.steps.pop();
        }
        verdict.map(|()| ticket)
    }

    pub(crate) fn end(&mut self, step: Ticket) {
        self.release(step, |change| -change.min(0));
        self.steps[step].shifts.iter().for_each(|shift| self.state[shift.agent.index()] = shift.to);
    }

    fn describe(&self, event: EventId) -> Started {
        let shifts: Vec<Shift> = Shift::all(self.model.event(event), &self.state);
        let mut crowding: Vec<(usize, i64)> = Vec::new();
        for shift in &shifts {
            for (state, change) in [(shift.from, -1), (shift.to, 1)] {
                for &capacity in self.rules.counting(shift.agent, state) {
                    match crowding.iter_mut().find(|known| known.0 == capacity) {
                        Some(known) => known.1 += change,
                        None => crowding.push((capacity, change)),
                    }
                }
            }
        }
        Started { event, cost: self.price(event, &self.state), shifts, crowding }
    }

    fn occupy(&mut self, step: Started) -> Ticket {
        let ticket: Ticket = self.steps.len();
        occupied(self.model, &step).for_each(|agent| self.holders[agent.index()] = Some(ticket));
        for &(capacity, change) in step.crowding.iter().filter(|it| it.1 > 0) {
            self.peaks[capacity] += change;
            self.overfull.push(capacity);
        }
        let (event, EventRules { cuts, scoped, slow_spots }) =
            (self.model.event(step.event), self.rules.of(step.event));
        let is_own = |agent: AgentId| step.shifts.iter().any(|shift| shift.agent == agent);
        let alone: bool = event.effects.len() == step.shifts.len() && event.guard.agents().all(is_own);
        if !(alone && cuts.is_empty() && scoped.is_empty() && slow_spots.is_empty()) {
            self.readers.push(ticket);
        }
        self.steps.push(step);
        ticket
    }

    /// `fall` says, from the step's change to a count, by how much that count's peak falls.
    fn release(&mut self, ticket: Ticket, fall: fn(i64) -> i64) {
        let step: &Started = &self.steps[ticket];
        occupied(self.model, step).for_each(|agent| self.holders[agent.index()] = None);
        step.crowding.iter().for_each(|&(capacity, change)| self.peaks[capacity] -= fall(change));
        self.readers.retain(|&reader| reader != ticket);
    }

    /// A peak may be too high only from the start, and then each step has to mend it alone.
    fn check_capacities(&mut self, ticket: Ticket) -> Result<(), String> {
        let (peaks, capacities) = (&self.peaks, &self.rules.capacities);
        let excess = |capacity: usize| peaks[capacity] - i64::from(capacities[capacity].1.at_most);
        self.overfull.retain(|&capacity| excess(capacity) > 0);
        for &capacity in &self.overfull {
            let change = self.steps[ticket].crowding.iter().find(|it| it.0 == capacity).map_or(0, |it| it.1);
            if excess(capacity) + change > 0 {
                return Err(self.rules.refusal(capacities[capacity].0));
            }
        }
        Ok(())
    }

    fn check(&self, ticket: Ticket) -> Result<(), String> {
        let (step, rules) = (&self.steps[ticket], self.rules.of(self.steps[ticket].event));
        let event: &Event = self.model.event(step.event);
        let read = event.guard.agents().chain(event.effects.iter().map(|effect| effect.agent));
        for (other, shift) in read.filter_map(|agent| self.changing(agent, ticket)) {
            if !event.guard.allows(shift.agent, shift.to) || event.target(shift.agent).is_some() {
                let (agent, state) = (self.model.agent(shift.agent), shift.from.index());
                let (name, state) = (&agent.name, &agent.states[state]);
                return Err(format!("`{}` takes {name} away from {state}", self.name(other)));
            }
        }
        let cut = rules.cuts.iter().find(|(_, when)| self.can_match(when, ticket)).map(|it| it.0);
        let crowded = || rules.scoped.iter().find(|it| self.can_exceed(it.2, it.1, ticket)).map(|it| it.0);
        match cut.or_else(crowded) {
            Some(rule) => Err(self.rules.refusal(rule)),
            None => self.check_price(ticket),
        }
    }

    fn check_price(&self, ticket: Ticket) -> Result<(), String> {
        let step: &Started = &self.steps[ticket];
        let read = self.rules.of(step.event).slow_spots.iter().flat_map(|(_, when)| when.agents());
        let mut setters: Vec<Ticket> = Vec::new();
        for (other, _) in read.filter_map(|agent| self.changing(agent, ticket)) {
            setters.extend((!setters.contains(&other)).then_some(other));
        }
        let is_same = |ended: u32| {
            let mut state: Vec<StateId> = self.state.clone();
            for (_, &other) in setters.iter().enumerate().filter(|(bit, _)| ended >> bit & 1 == 1) {
                self.steps[other].shifts.iter().for_each(|shift| state[shift.agent.index()] = shift.to);
            }
            self.price(step.event, &state) == step.cost
        };
        match setters.len() {
            count @ ..=MAX_PRICE_SETTERS if (1..1 << count).all(is_same) => Ok(()),
            _ => Err(format!("its cost depends on whether `{}` has ended", self.name(setters[0]))),
        }
    }

    fn price(&self, event: EventId, state: &[StateId]) -> Cost {
        let slowdowns = self.rules.of(event).slow_spots.chunk_by(|a, b| a.0 == b.0);
        let applying = slowdowns.filter(|spots| spots.iter().any(|(_, when)| when.matches(state)));
        applying.fold(self.model.event(event).cost, |cost, spots| {
            cost.times(self.rules.request.slowdowns[spots[0].0].factor).unwrap_or(Cost(u128::MAX))
        })
    }

    /// The step other than `own` that is changing the agent, if there is one.
    fn changing(&self, agent: AgentId, own: Ticket) -> Option<(Ticket, &Shift)> {
        let other: Ticket = self.holders[agent.index()].filter(|&other| other != own)?;
        Some((other, self.steps[other].shifts.iter().find(|shift| shift.agent == agent)?))
    }

    /// Whether `when` can match if the step has not ended, and if it has.
    fn allows(&self, when: &Pattern, step: Ticket) -> [bool; 2] {
        let shifts: &[Shift] = &self.steps[step].shifts;
        [
            shifts.iter().all(|it| when.allows(it.agent, it.from)),
            shifts.iter().all(|it| when.allows(it.agent, it.to)),
        ]
    }

    /// No two steps change the same agent, so each is free to end or not as suits the pattern.
    fn can_match(&self, when: &Pattern, own: Ticket) -> bool {
        when.conditions().iter().all(|condition| match self.changing(condition.agent, own) {
            Some((other, _)) => self.allows(when, other) != [false; 2],
            None => condition.holds(&self.state),
        })
    }

    fn can_exceed(&self, capacity: &Capacity, when: &Pattern, own: Ticket) -> bool {
        let change = |step: Ticket| capacity.change(self.model.event(self.steps[step].event), &self.state);
        let mut others: Vec<Ticket> = Vec::new();
        for (other, _) in capacity.members.agents().filter_map(|agent| self.changing(agent, own)) {
            others.extend((!others.contains(&other)).then_some(other));
        }
        let worst = others.into_iter().map(|other| match self.allows(when, other) {
            [true, true] => change(other).max(0),
            [false, true] => change(other),
            [_, false] => 0,
        });
        let inside: isize = capacity.count(&self.state) as isize + change(own) + worst.sum::<isize>();
        inside > capacity.at_most as isize && self.can_match(when, own)
    }

    fn name(&self, step: Ticket) -> &'a str {
        &self.model.event(self.steps[step].event).name
    }
}

fn occupied<'s>(model: &'s Model, step: &'s Started) -> impl Iterator<Item = AgentId> + 's {
    step.shifts.iter().map(|shift| shift.agent).chain(model.event(step.event).by.iter().copied())
}

/// One phrase for each condition that `state` breaks.
pub(super) fn unmet(model: &Model, pattern: &Pattern, state: &[StateId]) -> String {
    let phrase = |Condition { agent, states }: &Condition| {
        let wanted: Vec<&str> = states.iter().map(|wanted| model.state_name(*agent, wanted)).collect();
        let wanted: String =
            if wanted.is_empty() { "a state in which it may end".into() } else { wanted.join(" or ") };
        let (name, own) = (&model.agent(*agent).name, model.state_name(*agent, state[agent.index()]));
        format!("{name} is at {own}, not {wanted}")
    };
    let phrases: Vec<String> =
        pattern.conditions().iter().filter(|it| !it.holds(state)).map(phrase).collect();
    phrases.join("; ")
}
