//! Partial-order reduction with weak stubborn sets.
//!
//! The set grows from a disjunctive action landmark: the achievers of one unmet goal condition. For a member that
//! is not applicable, it adds a necessary enabling set. For one that is, it adds the events that this one could
//! disable, make dearer or conflict with. The first member in any plan can then be moved to the plan's front at
//! no extra cost, so only members need to be tried. Vetoes and slow spots count as preconditions, which is what
//! keeps constraints and failures respected.
//!
//! - Wehrle and Helmert, "Efficient Stubborn Sets: Generalized Algorithms and Selection Strategies", ICAPS 2014.

use sgraph_format::{AgentId, Condition, Effect, EventId, Pattern, StateId, StateSet};

use crate::budget::Work;
use crate::system::{Bits, Groups, Problem};

/// Offering one event to the set,
const WORK_PER_INSERTION: Work = 2;
/// closing the set over one member,
const WORK_PER_MEMBER: Work = 8;
/// and testing one condition of a veto or a capacity.
const WORK_PER_CONDITION: Work = 2;

/// How an event depends on one agent.
#[derive(Clone, Copy)]
enum Dependency<'a> {
    Needs(&'a StateSet),
    Avoids(&'a StateSet),
    Sets(StateId),
}

/// An agent's part in a capacity: the capacity's number, and the states in which the agent counts.
type Membership<'a> = (u32, &'a StateSet);

impl Dependency<'_> {
    fn is_disturbed_by(self, state: StateId) -> bool {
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
    dependencies: Groups<(EventId, Dependency<'a>)>,
    /// By agent. With `entering` they stand for a dependency of each such event in each member.
    memberships: Groups<Membership<'a>>,
    /// By capacity, the events that can exceed it.
    entering: Groups<EventId>,
    /// By agent.
    writers: Groups<EventId>,
    /// By fact.
    achievers: Groups<EventId>,
    set: Members,
    achieved: Bits,
    interfered: Bits,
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
            self.work += WORK_PER_INSERTION;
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
        const PER_DEPENDENCY: usize = 2 * size_of::<(usize, EventId, Dependency<'_>)>();
        let overlay = &problem.overlay;
        let dependencies = overlay.live_events().map(|id| {
            let event = problem.model().event(id);
            event.guard.conditions().len()
                + 2 * event.effects.len()
                + overlay.pattern_conditions(id).count()
                + overlay.capacity_checks(id).count()
        });
        dependencies.sum::<usize>().saturating_mul(PER_DEPENDENCY)
    }

    pub(super) fn bytes(&self) -> usize {
        let lists = [&self.entering, &self.writers, &self.achievers].map(Groups::bytes);
        self.dependencies.bytes() + self.memberships.bytes() + lists.iter().sum::<usize>()
    }

    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let (model, overlay, facts) = (problem.model(), &problem.overlay, problem.facts());
        let mut dependencies: Vec<(usize, (EventId, Dependency<'a>))> = Vec::new();
        let mut achievers: Vec<(usize, EventId)> = Vec::new();
        let mut entering: Vec<(usize, EventId)> = Vec::new();
        let mut memberships: Vec<(usize, Membership<'a>)> = Vec::new();
        let (mut seen, mut capacities): (Bits, usize) = (Bits::new(0), 0);
        for id in overlay.live_events() {
            let event = model.event(id);
            for check in overlay.capacity_checks(id) {
                entering.push((check.number as usize, id));
                if seen.insert_growing(check.number as usize) {
                    capacities = capacities.max(check.number as usize + 1);
                    let members = check.capacity.members.conditions().iter();
                    memberships.extend(members.map(|it| (it.agent.index(), (check.number, &it.states))));
                }
            }
            let needs = event.guard.conditions().iter().map(|it| (it.agent, Dependency::Needs(&it.states)));
            let avoids = overlay.pattern_conditions(id).map(|it| (it.agent, Dependency::Avoids(&it.states)));
            let sets = event.effects.iter().map(|effect| (effect.agent, Dependency::Sets(effect.to)));
            dependencies.extend(
                needs.chain(avoids).chain(sets).map(|(agent, dependency)| (agent.index(), (id, dependency))),
            );
            achievers.extend(event.effects.iter().map(|effect| (facts.of(effect.agent, effect.to), id)));
        }
        let events = Bits::new(model.events.len());
        Self {
            problem,
            dependencies: Groups::new(model.agents.len(), &dependencies),
            memberships: Groups::new(model.agents.len(), &memberships),
            entering: Groups::new(capacities, &entering),
            writers: problem.writers(),
            achievers: Groups::new(facts.count(), &achievers),
            set: Members { all: events.clone(), pending: Vec::new(), enabled: events, outside: 0, work: 0 },
            achieved: Bits::new(facts.count()),
            interfered: Bits::new(facts.count()),
        }
    }

    /// Keeps those of the `enabled` events that a cheapest plan may have to start with. The state must
    /// not be a forbidden one. Returns the work done.
    pub(super) fn prune(&mut self, state: &[StateId], enabled: &mut Vec<EventId>) -> Work {
        let Some(unmet) = self.problem.goal.conditions().iter().find(|it| !it.holds(state)) else { return 0 };
        for bits in [&mut self.set.all, &mut self.set.enabled, &mut self.achieved, &mut self.interfered] {
            bits.clear();
        }
        self.set.pending.clear();
        self.set.outside = enabled.iter().filter(|event| self.set.enabled.insert(event.index())).count();
        self.set.work = (self.problem.model().events.len() / u64::BITS as usize) as Work;
        self.add_achievers(unmet);
        while self.set.outside > 0
            && let Some(event) = self.set.pending.pop()
        {
            self.set.work += WORK_PER_MEMBER;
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
        self.set.work += WORK_PER_CONDITION * overlay.veto_tests(id) as Work;
        if overlay.vetoed(id, state) {
            self.add_writers(overlay.blockers(id, state).into_iter());
        } else {
            for effect in &event.effects {
                if self.interfered.insert(self.problem.facts().of(effect.agent, effect.to)) {
                    self.add_interfering(effect);
                }
            }
            // Waiting for another agent to leave a slow spot could make this step cheaper.
            self.add_writers(overlay.slow_spots(id).flat_map(Pattern::agents));
        }
    }

    fn add_interfering(&mut self, &Effect { agent, to }: &Effect) {
        let (dependencies, memberships) =
            (self.dependencies.get(agent.index()), self.memberships.get(agent.index()));
        self.set.work += (dependencies.len() + memberships.len()) as Work;
        self.set
            .add(dependencies.iter().filter(|(_, dependency)| dependency.is_disturbed_by(to)).map(|it| it.0));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{goal_distances, is_forbidden, random_model, random_problem, transitions};

    #[test]
    fn some_cheapest_plan_survives_in_every_state() {
        let mut pruned = 0;
        for seed in 0..300 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let model = random_model(rng, &[3, 2, 4, 3]);
            let problem = random_problem(rng, &model);
            let (distances, mut sets) = (goal_distances(&problem), StubbornSets::new(&problem));
            for (state, &distance) in
                distances.iter().filter(|it| !problem.goal.matches(it.0) && !is_forbidden(&model, it.0))
            {
                let all = transitions(&model, state);
                let mut kept: Vec<EventId> = all.iter().map(|it| it.0).collect();
                sets.prune(state, &mut kept);
                let through = all
                    .iter()
                    .filter(|it| kept.contains(&it.0))
                    .filter_map(|(id, next)| Some(model.event(*id).cost + *distances.get(next)?));
                assert_eq!(through.min(), Some(distance), "seed {seed}, {state:?}");
                pruned += all.len() - kept.len();
            }
        }
        assert!(pruned > 1_000, "{pruned}");
    }
}
