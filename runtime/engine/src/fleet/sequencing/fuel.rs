//! Keeps tanks from running dry. Refilling one only once it is empty would be too late, since the way to the
//! charger takes some too, and so does every detour that traffic forces.

use std::borrow::Cow;

use sgraph_format::{AgentId, Condition, Event, EventId, StateId};

use super::{
    jobs::{Jobs, Role},
    means_ends::MeansEnds,
    operations::Operations,
    partial_plan::Mark,
};
use crate::{budget::Work, fleet::site::Site, system::Bits};

/// The lanes that are allowed for detours, as a fraction of a route's and of this many more.
pub(super) const USUAL_SPARE: f64 = 0.25;
const SPARE_BASE: usize = 4;
const WORK_PER_LANE: Work = 120;

/// For each tank that can be refilled, the condition that it is full: a level that services lead to, and none from.
pub(super) fn find(site: &Site<'_>, jobs: &Jobs, operations: &[EventId]) -> Vec<Condition> {
    let facts = site.problem.facts();
    let (mut filled_to, mut filled_from) = (Bits::new(facts.count()), Bits::new(facts.count()));
    for event in operations.iter().filter(|&&id| jobs.role(id) == Role::Service).map(|&id| site.event(id)) {
        for refill in &event.effects {
            filled_to.insert(facts.of(refill.agent, refill.to));
            let sources = event
                .guard
                .get(refill.agent)
                .into_iter()
                .flat_map(|it| it.iter())
                .filter(|&it| it != refill.to);
            sources.for_each(|source| _ = filled_from.insert(facts.of(refill.agent, source)));
        }
    }
    let full = |tank: AgentId| {
        let is_full = |&level: &StateId| {
            filled_to.get(facts.of(tank, level)) && !filled_from.get(facts.of(tank, level))
        };
        StateId::range(site.model.state_count(tank)).find(is_full).map(|level| Condition::is(tank, level))
    };
    site.model.agent_ids().filter_map(|vehicle| site.roadmaps.tanks.of(vehicle)).filter_map(full).collect()
}

impl Operations<'_> {
    /// The plan with each step at the level that its tank then really has. A refill that is not needed goes.
    pub(in crate::fleet) fn realise<'p>(&self, plan: &'p [EventId]) -> Cow<'p, [EventId]> {
        let (site, tanks) = (self.site, &self.site.roadmaps.tanks);
        if tanks.is_empty() {
            return Cow::Borrowed(plan);
        }
        let mut state: Vec<StateId> = site.problem.start.clone();
        let real = |&id: &EventId| {
            let fits = |&id: &EventId| site.event(id).guard.matches(&state) && site.event(id).changes(&state);
            let found: Option<EventId> = match tanks.lane(site.event(id)) {
                Some((lane, tank)) => tanks.at_level(lane, state[tank.index()]),
                None if self.contains(id) && !fits(&id) => self.variants(id).iter().copied().find(fits),
                None => Some(id),
            };
            found.inspect(|&id| site.event(id).apply(&mut state))
        };
        Cow::Owned(plan.iter().filter_map(real).collect())
    }
}

impl MeansEnds<'_> {
    /// A condition of the event that a vehicle with a tank has yet to travel for.
    #[inline]
    pub(super) fn next_drive<'e>(&self, event: &'e Event) -> Option<&'e Condition> {
        let tanks = &self.operations.site.roadmaps.tanks;
        event
            .guard
            .conditions()
            .iter()
            .find(|it| tanks.of(it.agent).is_some() && !it.holds(&self.partial.state))
    }

    /// Takes a vehicle with a tank to one of the places, unless that would run dry.
    pub(super) fn drive(&mut self, places: &Condition) -> bool {
        let (site, from) = (self.operations.site, self.partial.state[places.agent.index()]);
        let (tanks, (_, to)) = (&site.roadmaps.tanks, site.roadmaps.nearest(places, from));
        let Some(tank) = tanks.of(places.agent) else { return true };
        let route: Vec<EventId> = site.roadmaps.route(places.agent, from, to).collect();
        let lanes: usize = route.len() + ((route.len() + SPARE_BASE) as f64 * self.spare) as usize;
        self.partial.work += lanes as Work * WORK_PER_LANE;
        let drain = |level: StateId, &id: &EventId| match tanks.lane(site.event(id)) {
            Some((lane, _)) => site.event(tanks.at_level(lane, level)?).target(tank),
            None => Some(level),
        };
        let left: Option<StateId> =
            route.iter().cycle().take(lanes).try_fold(self.partial.state[tank.index()], drain);
        match left {
            Some(level) => self.partial.drive(places, tank, level),
            None => self.lacking.extend((!self.lacking.contains(&tank)).then_some(tank)),
        }
        left.is_some()
    }

    /// Does `act`, after refilling first if it would run out of a fuel or leave too little to refill.
    #[inline]
    pub(super) fn with_reserve(&mut self, act: impl Fn(&mut Self) -> bool) -> bool {
        let fuels: &[Condition] = &self.operations.fuels;
        if fuels.is_empty() {
            return act(self);
        }
        let mark: Mark = self.partial.mark();
        let levels: Vec<StateId> = fuels.iter().map(|fuel| self.partial.state[fuel.agent.index()]).collect();
        self.lacking.clear();
        let short: Vec<&Condition> = if act(self) {
            let used = fuels
                .iter()
                .zip(levels)
                .filter(|&(fuel, level)| self.partial.state[fuel.agent.index()] != level);
            let used: Vec<&Condition> = used.map(|(fuel, _)| fuel).collect();
            let short: Vec<&Condition> = used.into_iter().filter(|fuel| !self.could_refill(fuel)).collect();
            if short.is_empty() {
                return true;
            }
            short
        } else {
            fuels.iter().filter(|fuel| self.lacking.contains(&fuel.agent)).collect()
        };
        self.partial.undo(mark);
        let done: bool = !short.is_empty() && {
            short.into_iter().for_each(|fuel| _ = self.ensure(fuel));
            act(self)
        };
        if !done {
            self.partial.undo(mark);
        }
        done
    }

    fn could_refill(&mut self, fuel: &Condition) -> bool {
        let mark: Mark = self.partial.mark();
        let refilled: bool = self.ensure(fuel);
        self.partial.undo(mark);
        refilled
    }
}
