//! Macro operators that move free agents only when something needs them.
//!
//! An agent is **free** if it changes state only by moves that concern nobody else, and others only ever ask for
//! it to be in one particular state: a root of the causal graph. Any plan can then be rearranged, at no extra
//! cost, so that a free agent takes a cheapest route just before the event that needs it, or at the very end. The
//! search treats such routes and their event as one macro operator, and never generates the states in between.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{AgentId, Effect, EventId, StateId};

use super::successors::Successors;
use crate::{
    budget::{Scale, Ticks, Work},
    system::{Bits, Groups, Problem},
};

/// Routes between all pairs of a free agent's states are kept, so their number is bounded.
const MAX_ROUTES: usize = 1 << 18;
const WORK_PER_MOVE: Work = 3;
const WORK_PER_QUEUED: Work = 40;
/// Putting one macro operator together from routes that are known.
const WORK_PER_MACRO: Work = 15;

/// The end of a cheapest route.
#[derive(Clone, Copy)]
struct Leg {
    cost: Ticks,
    event: EventId,
    from: StateId,
}

pub(super) struct MacroOperators<'a> {
    problem: &'a Problem<'a>,
    pub(super) free: Bits,
    /// By the fact that they leave.
    moves: Groups<(EventId, StateId)>,
    /// By the fact that they start from; empty until needed.
    routes: Vec<Box<[Option<Leg>]>>,
    route_bytes: usize,
    /// The work of finding routes, until it is charged.
    work: Work,
}

impl<'a> MacroOperators<'a> {
    /// `None` if no agent is free.
    pub(super) fn new(problem: &'a Problem<'a>) -> Option<Self> {
        let (model, facts) = (problem.model(), problem.facts());
        let free = free_agents(problem);
        let mut moves: Vec<(u32, (EventId, StateId))> = Vec::new();
        for (id, event) in problem.overlay.live_events().map(|id| (id, model.event(id))) {
            let agent = event.effects[0].agent;
            if free.get(agent.index()) {
                let leaving = |from: StateId| (facts.of(agent, from) as u32, (id, event.effects[0].to));
                moves.extend(model.sources(event, agent).iter().map(leaving));
            }
        }
        // From inside a forbidden state, not even a free agent may go first.
        let usable = !moves.is_empty() && !problem.starts_forbidden();
        usable.then(|| Self {
            problem,
            free,
            moves: Groups::of(facts.count(), || moves.iter().map(|&(fact, it)| (fact as usize, it))),
            routes: vec![Box::default(); facts.count()],
            route_bytes: 0,
            work: 0,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        self.moves.bytes() + size_of_val(&*self.routes) + self.route_bytes
    }

    /// Adds a step for each event that can fire once its free agents have come, and the steps that take
    /// free agents to their own goals. Returns the work done.
    pub(super) fn add_steps(
        &mut self,
        state: &[StateId],
        events: &[EventId],
        scale: &Scale,
        steps: &mut Successors,
    ) -> Work {
        let problem = self.problem;
        'events: for &id in events {
            let event = problem.model().event(id);
            let mut cost = scale.of(&problem.overlay, id, state);
            for condition in event.guard.conditions() {
                if self.free.get(condition.agent.index()) && !condition.holds(state) {
                    let destination = Effect { agent: condition.agent, to: condition.states.as_slice()[0] };
                    let Some(leg) = self.leg(state, destination, scale) else {
                        steps.abandon();
                        continue 'events;
                    };
                    cost = cost + leg.cost;
                    steps.add_effects(&[destination]);
                }
            }
            steps.add_effects(&event.effects);
            steps.finish(id, cost);
        }
        let mut unmet = problem.goal.conditions().iter().filter(|condition| !condition.holds(state));
        if unmet.clone().all(|condition| self.free.get(condition.agent.index()))
            && let Some(first) = unmet.next()
        {
            for destination in first.states.iter().map(|to| Effect { agent: first.agent, to }) {
                if let Some(leg) = self.leg(state, destination, scale) {
                    steps.add_effects(&[destination]);
                    steps.finish(leg.event, leg.cost);
                }
            }
        }
        WORK_PER_MACRO * events.len() as Work + std::mem::take(&mut self.work)
    }

    /// Appends the events of the step from `before` to `after` that `event` stands for.
    pub(super) fn unfold(
        &self,
        before: &[StateId],
        event: EventId,
        after: &[StateId],
        events: &mut Vec<EventId>,
    ) {
        let model = self.problem.model();
        for agent in model.agent_ids().filter(|agent| self.free.get(agent.index())) {
            let routes = &self.routes[self.problem.facts().of(agent, before[agent.index()])];
            let leg_to = |state: StateId| routes.get(state.index()).copied().flatten();
            let first = events.len();
            events.extend(
                std::iter::successors(leg_to(after[agent.index()]), |leg| leg_to(leg.from))
                    .map(|leg| leg.event),
            );
            events[first..].reverse();
        }
        events.extend((!self.free.get(model.event(event).effects[0].agent.index())).then_some(event));
    }

    #[inline]
    fn leg(&mut self, state: &[StateId], Effect { agent, to }: Effect, scale: &Scale) -> Option<Leg> {
        let start = self.problem.facts().of(agent, state[agent.index()]);
        if self.routes[start].is_empty() {
            self.routes[start] = self.routes_from(agent, state[agent.index()], scale).into();
            self.route_bytes += size_of_val(&*self.routes[start]);
        }
        self.routes[start][to.index()]
    }

    /// Dijkstra over the agent's own moves. No leg ends at `start`.
    fn routes_from(&mut self, agent: AgentId, start: StateId, scale: &Scale) -> Vec<Option<Leg>> {
        let model = self.problem.model();
        let mut legs: Vec<Option<Leg>> = vec![None; model.state_count(agent)];
        let mut queue = BinaryHeap::from([Reverse((Ticks::ZERO, start))]);
        while let Some(Reverse((so_far, from))) = queue.pop() {
            self.work += WORK_PER_QUEUED;
            if legs[from.index()].is_some_and(|known| known.cost < so_far) {
                continue;
            }
            let moves: &[(EventId, StateId)] = self.moves.get(self.problem.facts().of(agent, from));
            self.work += WORK_PER_MOVE * moves.len() as Work;
            for &(event, to) in moves {
                let cost: Ticks = so_far + scale.least(event);
                if to != start && legs[to.index()].is_none_or(|known| cost < known.cost) {
                    legs[to.index()] = Some(Leg { cost, event, from });
                    queue.push(Reverse((cost, to)));
                }
            }
        }
        legs
    }
}

fn free_agents(problem: &Problem<'_>) -> Bits {
    let (model, overlay) = (problem.model(), &problem.overlay);
    let mut tied = Bits::new(model.agents.len());
    let mut seen = Bits::new(overlay.capacities().len());
    for (id, event) in overlay.live_events().map(|id| (id, model.event(id))) {
        let side_conditions = overlay.new_side_conditions(id, &mut seen).map(|condition| condition.agent);
        let alone = event.effects.len() == 1
            && overlay.is_unconditional(id)
            && event.guard.agents().all(|it| it == event.effects[0].agent);
        if !alone {
            let lists = event.guard.conditions().iter().filter(|it| it.states.len() > 1).map(|it| it.agent);
            for agent in side_conditions.chain(lists).chain(event.effects.iter().map(|effect| effect.agent)) {
                tied.insert(agent.index());
            }
        }
    }
    let (mut free, mut room) = (Bits::new(model.agents.len()), MAX_ROUTES);
    for agent in model.agent_ids().filter(|agent| !tied.get(agent.index())) {
        if let Some(left) = room.checked_sub(model.state_count(agent).saturating_pow(2)) {
            room = left;
            free.insert(agent.index());
        }
    }
    free
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        anytime::Outcome,
        budget::{Budget, Statistics},
        search::{AnytimeAStar, StateSpace},
        testing::{goal_distances, no_limits, random_model, random_problem, transitions},
    };

    #[test]
    fn macros_unfold_into_a_cheapest_plan() {
        let mut plans = 0;
        for seed in 0..400 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let model = random_model(rng, &[3, 2, 4, 3]);
            let (problem, limits) = (random_problem(rng, &model), no_limits());
            if MacroOperators::new(&problem).is_none() {
                continue;
            }
            let scale = Scale::new(&problem.overlay);
            let mut search = AnytimeAStar::new(StateSpace::new(&problem, &scale), &limits, Work::MAX);
            let outcome =
                search.round(&[], 0, Work::MAX, &mut Budget::new(&limits, &mut Statistics::default()));
            let Some(Outcome::Plan { events, .. }) = outcome.unwrap() else {
                assert!(!goal_distances(&problem).contains_key(&problem.start), "seed {seed}");
                continue;
            };
            let step = |state: Vec<StateId>, id: &EventId| {
                transitions(&model, &state).into_iter().find(|it| it.0 == *id).unwrap().1
            };
            assert!(problem.goal.matches(&events.iter().fold(problem.start.clone(), step)), "seed {seed}");
            assert_eq!(
                goal_distances(&problem)[&problem.start],
                events.iter().map(|&id| model.event(id).cost).sum(),
                "seed {seed}"
            );
            plans += 1;
        }
        assert!(plans > 30, "{plans}");
    }
}
