//! Steps that have started. They are facts, so a plan begins with them, unless a failure has stalled them.

use std::borrow::Cow;

use sgraph_format::{
    AgentId, Capacity, Condition, Cut, Effect, Event, EventId, Model, Pattern, Removal, StateId, StateSet,
};

use super::{Failure, Request};
use crate::Error;

impl Request<'_> {
    /// Says which steps have started and not ended. The start and the failures must be final.
    pub(crate) fn begin_with(&mut self, events: &[EventId]) -> Result<(), Error> {
        self.check_together(events)?;
        (self.stalled, self.under_way) = events.iter().partition(|&&event| self.is_failed(event));
        if !self.stalled.is_empty() {
            self.failures.push(self.standstill());
        }
        Ok(())
    }

    /// Where the steps under way lead.
    pub(crate) fn state_after_under_way(&self) -> Vec<StateId> {
        let mut state: Vec<StateId> = self.start.clone();
        self.under_way.iter().for_each(|&event| self.model.event(event).apply(&mut state));
        state
    }

    /// Whether a failure takes away the event's transition from the start.
    pub(crate) fn is_failed(&self, id: EventId) -> bool {
        let selects = |cuts: &[Cut]| cuts.iter().any(|cut| cut.event == id && cut.when.matches(&self.start));
        let is_exceeded = |it: &Capacity| {
            it.is_exceeded_after(self.model.event(id), &self.start) && it.scope.as_deref().is_none_or(selects)
        };
        self.failures
            .iter()
            .any(|it| selects(&it.removal.cuts) || it.removal.capacities.iter().any(is_exceeded))
    }

    fn check_together(&self, events: &[EventId]) -> Result<(), Error> {
        let mut holders: Vec<Option<(usize, bool)>> = vec![None; self.start.len()];
        for (at, event) in events.iter().map(|&event| self.model.event(event)).enumerate() {
            let refuse =
                |reason: String| Err(Error::input(format!("`{}` cannot be under way: {reason}", event.name)));
            for &Effect { agent, .. } in &event.effects {
                let state: StateId = self.start[agent.index()];
                if !event.guard.allows(agent, state) {
                    let (name, state) = (&self.model.agent(agent).name, self.model.state_name(agent, state));
                    return refuse(format!("{name} is at {state}"));
                }
            }
            if !event.changes(&self.start) {
                return refuse("it would change nothing".into());
            }
            // An effect that changes nothing occupies nobody, but it would if another step changed its agent.
            let effects = event.effects.iter().map(|it| (it.agent, it.to != self.start[it.agent.index()]));
            for (agent, occupies) in effects.chain(event.by.iter().map(|&agent| (agent, true))) {
                if let Some((other, occupied)) = holders[agent.index()].filter(|it| it.0 != at) {
                    let other: &Event = self.model.event(events[other]);
                    let moves =
                        |it: &Event| it.target(agent).is_some_and(|to| to != self.start[agent.index()]);
                    if (occupies && occupied) || moves(event) || moves(other) {
                        return refuse(format!(
                            "{} is busy with `{}`",
                            self.model.agent(agent).name,
                            other.name
                        ));
                    }
                }
                if occupies || holders[agent.index()].is_none() {
                    holders[agent.index()] = Some((at, occupies));
                }
            }
        }
        Ok(())
    }

    /// The failure that leaves only the transitions which are safe whether or not the stalled steps end.
    fn standstill(&self) -> Failure<'static> {
        let model: &Model = self.model;
        let names: Vec<&str> = self.stalled.iter().map(|&event| model.event(event).name.as_str()).collect();
        let mut removal = Removal { name: format!("{} (stalled)", names.join(", ")), ..Removal::default() };
        let stalls: Vec<Stall<'_>> = self.stalled.iter().map(|&event| Stall::new(self, event)).collect();
        stalls.iter().for_each(|stall| stall.keep_possible(&self.constraints, &mut removal));
        // Each doubles the rules that read its agents, those made for the others included.
        for stall in &stalls {
            let mut doubles = Removal::default();
            self.removals().into_iter().chain([&removal]).for_each(|it| stall.once_ended(it, &mut doubles));
            removal.cuts.extend(doubles.cuts);
            removal.capacities.extend(doubles.capacities);
        }
        for (id, event) in model.each_event() {
            stalls.iter().for_each(|stall| stall.keep_out(id, event, &mut removal.cuts));
        }
        let endings: Vec<Effect> = stalls.into_iter().flat_map(|stall| stall.changes).collect();
        Failure { what: removal.name.clone(), removal: Cow::Owned(removal), endings }
    }
}

/// A step that could end at any time, or never.
struct Stall<'a> {
    model: &'a Model,
    start: &'a [StateId],
    id: EventId,
    changes: Vec<Effect>,
}

impl<'a> Stall<'a> {
    fn new(request: &'a Request<'a>, id: EventId) -> Self {
        let (model, start) = (request.model, &request.start[..]);
        let changes = model.event(id).effects.iter().filter(|it| start[it.agent.index()] != it.to);
        Self { model, start, id, changes: changes.copied().collect() }
    }

    fn changes(&self, agent: AgentId) -> bool {
        self.changes.iter().any(|change| change.agent == agent)
    }

    fn occupies(&self, agent: AgentId) -> bool {
        self.changes(agent) || self.model.event(self.id).by.contains(&agent)
    }

    /// Cuts an event that needs one of its agents, or needs one to stay where it is.
    fn keep_out(&self, id: EventId, event: &Event, cuts: &mut Vec<Cut>) {
        let is_upset = |it: &Effect| event.target(it.agent).is_some() || !event.guard.allows(it.agent, it.to);
        let moves_worker = |it: &Effect| self.occupies(it.agent) && it.to != self.start[it.agent.index()];
        if self.changes.iter().any(is_upset)
            || event.by.iter().any(|&agent| self.occupies(agent))
            || event.effects.iter().any(moves_worker)
        {
            cuts.push(Cut { event: id, when: Pattern::ANY });
        }
    }

    /// Forbids the states from which its guard or a constraint would not let it end.
    fn keep_possible(&self, constraints: &[&Removal], removal: &mut Removal) {
        let event: &Event = self.model.event(self.id);
        let idle = event.effects.iter().map(|effect| Condition::is(effect.agent, effect.to));
        for Condition { agent, states } in event.guard.conditions().iter().cloned().chain(idle) {
            if !self.occupies(agent) && states.contains(self.start[agent.index()]) {
                let states: StateSet = StateSet::all(self.model.state_count(agent)).difference(&states);
                removal
                    .capacities
                    .push(Capacity::forbidding(Pattern::from_iter([Condition { agent, states }])));
            }
        }
        let own = |cuts: &[Cut]| -> Vec<Pattern> {
            let applies = |it: &&Cut| {
                self.changes.iter().all(|own| it.when.allows(own.agent, self.start[own.agent.index()]))
            };
            let cuts = cuts.iter().filter(|cut| cut.event == self.id).filter(applies);
            cuts.map(|cut| cut.when.project(|agent| !self.changes(agent))).collect()
        };
        for constraint in constraints {
            let vetoes = own(&constraint.cuts).into_iter().filter(|when| !when.matches(self.start));
            removal.capacities.extend(vetoes.map(Capacity::forbidding));
            for capacity in &constraint.capacities {
                for when in own(capacity.scope.as_deref().unwrap_or_default()) {
                    let ways_in = self.model.each_event().filter_map(|(event, it)| {
                        Some(Cut { event, when: it.beyond_guard(&it.regress(&when)?)? })
                    });
                    self.count_in(capacity, Some(ways_in.collect()), removal);
                }
            }
        }
    }

    /// Adds what `rules` would take away once it has ended.
    fn once_ended(&self, rules: &Removal, doubles: &mut Removal) {
        let reads = |pattern: &Pattern| self.changes.iter().any(|it| pattern.get(it.agent).is_some());
        let regressed = |cut: &Cut| {
            let applies: bool = self.changes.iter().all(|it| cut.when.allows(it.agent, it.to));
            applies.then(|| Cut { event: cut.event, when: cut.when.project(|agent| !self.changes(agent)) })
        };
        doubles.cuts.extend(rules.cuts.iter().filter(|cut| reads(&cut.when)).filter_map(regressed));
        for capacity in &rules.capacities {
            let fills: bool = capacity.change(self.model.event(self.id), self.start) > 0;
            if fills || capacity.scope.iter().flatten().any(|cut| reads(&cut.when)) {
                let scope = capacity.scope.as_ref().map(|cuts| cuts.iter().filter_map(regressed).collect());
                self.count_in(capacity, scope, doubles);
            }
        }
    }

    /// Adds the capacity that is left for the others once it has ended.
    fn count_in(&self, capacity: &Capacity, scope: Option<Vec<Cut>>, removal: &mut Removal) {
        let taken: usize = self.changes.iter().filter(|it| capacity.counts(it.agent, it.to)).count();
        let members: Pattern = capacity.members.project(|agent| !self.changes(agent));
        match (capacity.at_most.checked_sub(taken as u32), scope) {
            (None, Some(cuts)) => removal.cuts.extend(cuts),
            (at_most, scope) => {
                removal.capacities.push(Capacity { at_most: at_most.unwrap_or(0), members, scope })
            }
        }
    }
}
