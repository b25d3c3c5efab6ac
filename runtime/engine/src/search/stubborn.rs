//! Skips interleavings of independent steps with weak stubborn sets (Valmari; Wehrle and Helmert).
//!
//! The set grows from the events that can fix one unmet goal condition. For a member that cannot fire,
//! it adds the events that could remove one obstacle. For a member that can, it adds the events that
//! this one could disable, make dearer or overwrite. The first member in any plan can then be moved to
//! the plan's front at no extra cost, so only members need to be tried. Vetoes and slow spots count as
//! conditions, which is what keeps constraints and failures respected.

use sgraph_format::{AgentId, Condition, Effect, EventId, Pattern, StateId, StateSet};

use crate::budget::Work;
use crate::system::{Bits, Groups, Problem};

/// How an event depends on one agent.
#[derive(Clone, Copy)]
enum Stake<'a> {
    Needs(&'a StateSet),
    Avoids(&'a StateSet),
    Sets(StateId),
}

/// An agent's part in a capacity: the capacity's number, and the states in which the agent counts.
type Membership<'a> = (u32, &'a StateSet);

impl Stake<'_> {
    fn is_threatened_by(self, state: StateId) -> bool {
        match self {
            Self::Needs(states) => !states.contains(state),
            Self::Avoids(states) => states.contains(state),
            Self::Sets(own) => own != state,
        }
    }
}

pub(super) struct StubbornSets<'a> {
    problem: &'a Problem<'a>,
    /// By agent.
    stakes: Groups<(EventId, Stake<'a>)>,
    /// By agent. With `entering` they stand for a stake of each such event in each member.
    memberships: Groups<Membership<'a>>,
    /// By capacity, the events that can exceed it.
    entering: Groups<EventId>,
    /// By agent.
    writers: Groups<EventId>,
    /// By fact.
    achievers: Groups<EventId>,
    set: Members,
    achieved: Bits,
    threatened: Bits,
}

struct Members {
    all: Bits,
    pending: Vec<EventId>,
    enabled: Bits,
    /// How many enabled events are still outside the set.
    outside: usize,
    work: Work,
}

impl Members {
    fn add(&mut self, events: impl IntoIterator<Item = EventId>) {
        for event in events {
            self.work += 2;
            if self.all.insert(event.index()) {
                self.pending.push(event);
                self.outside -= usize::from(self.enabled.get(event.index()));
            }
        }
    }
}

impl<'a> StubbornSets<'a> {
    /// The most that making them takes, or keeping them.
    pub(super) fn peak_bytes(problem: &Problem<'_>) -> usize {
        const PER_STAKE: usize = 2 * size_of::<(usize, EventId, Stake<'_>)>();
        let overlay = &problem.overlay;
        let stakes = overlay.live_events().map(|id| {
            let event = problem.model().event(id);
            event.guard.conditions().len()
                + 2 * event.effects.len()
                + overlay.watched_patterns(id).count()
                + overlay.crowdings(id).count()
        });
        stakes.sum::<usize>().saturating_mul(PER_STAKE)
    }

    pub(super) fn bytes(&self) -> usize {
        let lists = [&self.entering, &self.writers, &self.achievers].map(Groups::bytes);
        self.stakes.bytes() + self.memberships.bytes() + lists.iter().sum::<usize>()
    }

    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let (model, overlay, facts) = (problem.model(), &problem.overlay, problem.facts());
        let mut stakes: Vec<(usize, (EventId, Stake<'a>))> = Vec::new();
        let mut achievers: Vec<(usize, EventId)> = Vec::new();
        let mut entering: Vec<(usize, EventId)> = Vec::new();
        let mut memberships: Vec<(usize, Membership<'a>)> = Vec::new();
        let (mut seen, mut capacities): (Bits, usize) = (Bits::new(0), 0);
        for id in overlay.live_events() {
            let event = model.event(id);
            for crowding in overlay.crowdings(id) {
                entering.push((crowding.number as usize, id));
                if seen.insert_growing(crowding.number as usize) {
                    capacities = capacities.max(crowding.number as usize + 1);
                    let members = crowding.capacity.members.conditions().iter();
                    memberships.extend(members.map(|it| (it.agent.index(), (crowding.number, &it.states))));
                }
            }
            let needs = event.guard.conditions().iter().map(|it| (it.agent, Stake::Needs(&it.states)));
            let avoids = overlay.watched_patterns(id).map(|it| (it.agent, Stake::Avoids(&it.states)));
            let sets = event.effects.iter().map(|effect| (effect.agent, Stake::Sets(effect.to)));
            stakes.extend(needs.chain(avoids).chain(sets).map(|(agent, stake)| (agent.index(), (id, stake))));
            achievers.extend(event.effects.iter().map(|effect| (facts.of(effect.agent, effect.to), id)));
        }
        let events = Bits::new(model.events.len());
        Self {
            problem,
            stakes: Groups::new(model.agents.len(), &stakes),
            memberships: Groups::new(model.agents.len(), &memberships),
            entering: Groups::new(capacities, &entering),
            writers: problem.writers(),
            achievers: Groups::new(facts.count(), &achievers),
            set: Members { all: events.clone(), pending: Vec::new(), enabled: events, outside: 0, work: 0 },
            achieved: Bits::new(facts.count()),
            threatened: Bits::new(facts.count()),
        }
    }

    /// Keeps those of the `enabled` events that a cheapest plan may have to start with. The state must
    /// not be a forbidden one. Returns the work done.
    pub(super) fn prune(&mut self, state: &[StateId], enabled: &mut Vec<EventId>) -> Work {
        let Some(unmet) = self.problem.goal.conditions().iter().find(|it| !it.holds(state)) else { return 0 };
        for bits in [&mut self.set.all, &mut self.set.enabled, &mut self.achieved, &mut self.threatened] {
            bits.clear();
        }
        self.set.pending.clear();
        self.set.outside = enabled.iter().filter(|event| self.set.enabled.insert(event.index())).count();
        self.set.work = (self.problem.model().events.len() / 64) as Work;
        self.add_achievers(unmet);
        while self.set.outside > 0
            && let Some(event) = self.set.pending.pop()
        {
            self.set.work += 8;
            self.close_over(event, state);
        }
        enabled.retain(|event| self.set.all.get(event.index()));
        self.set.work
    }

    fn close_over(&mut self, id: EventId, state: &[StateId]) {
        let overlay = &self.problem.overlay;
        let event = overlay.model().event(id);
        if let Some(obstacle) = self.cheapest_obstacle(&event.guard, state) {
            return self.add_achievers(obstacle);
        }
        self.set.work += 2 * overlay.veto_tests(id) as Work;
        if overlay.vetoed(id, state) {
            self.add_writers(overlay.blockers(id, state).into_iter());
        } else {
            for effect in &event.effects {
                if self.threatened.insert(self.problem.facts().of(effect.agent, effect.to)) {
                    self.add_threatened(effect);
                }
            }
            // Waiting for another agent to leave a slow spot could make this step cheaper.
            self.add_writers(overlay.slow_spots(id).flat_map(Pattern::agents));
        }
    }

    fn add_threatened(&mut self, &Effect { agent, to }: &Effect) {
        let (stakes, memberships) = (self.stakes.get(agent.index()), self.memberships.get(agent.index()));
        self.set.work += (stakes.len() + memberships.len()) as Work;
        self.set.add(stakes.iter().filter(|(_, stake)| stake.is_threatened_by(to)).map(|it| it.0));
        let watches = |id: &EventId| self.problem.model().event(*id).target(agent).is_none();
        for &(capacity, _) in memberships.iter().filter(|(_, states)| states.contains(to)) {
            self.set.add(self.entering.get(capacity as usize).iter().copied().filter(watches));
        }
    }

    /// An unmet condition; if possible, one whose achievers are in the set already.
    fn cheapest_obstacle(&self, guard: &'a Pattern, state: &[StateId]) -> Option<&'a Condition> {
        let facts = self.problem.facts();
        let covered =
            |it: &&Condition| it.states.iter().all(|own| self.achieved.get(facts.of(it.agent, own)));
        let mut unmet = guard.conditions().iter().filter(|condition| !condition.holds(state));
        unmet.clone().find(covered).or_else(|| unmet.next())
    }

    fn add_achievers(&mut self, condition: &Condition) {
        for fact in condition.states.iter().map(|state| self.problem.facts().of(condition.agent, state)) {
            if self.achieved.insert(fact) {
                self.set.add(self.achievers.get(fact).iter().copied());
            }
        }
    }

    fn add_writers(&mut self, agents: impl Iterator<Item = AgentId>) {
        agents.for_each(|agent| self.set.add(self.writers.get(agent.index()).iter().copied()));
    }
}
