//! The FF heuristic: the length of a plan for the delete relaxation, extracted from the best supporters of the
//! additive heuristic.
//!
//! - Hoffmann and Nebel, "The FF Planning System: Fast Plan Generation Through Heuristic Search", JAIR 14, 2001.
//! - Bonet and Geffner, "Planning as Heuristic Search", Artificial Intelligence 129, 2001.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{Condition, EventId, StateId};

use crate::{
    budget::Work,
    system::{Bits, Groups, Problem},
};

const WORK_PER_FACT: Work = 40;
const WORK_PER_CONDITION: Work = 6;
const UNREACHED: u32 = u32::MAX;
/// About what the indexes and counters take for each event,
const BYTES_PER_EVENT: usize = 96;
/// and for each fact.
const BYTES_PER_FACT: usize = 32;

/// How a fact is best reached, by the additive heuristic.
#[derive(Clone, Copy)]
struct BestSupporter {
    steps: u32,
    event: Option<EventId>,
}

pub(super) struct FfHeuristic<'a> {
    problem: &'a Problem<'a>,
    /// Each condition of each guard, then of the goal, has a number. By fact, those that it meets.
    watchers: Groups<u32>,
    /// By condition; `None` for the goal's.
    owners: Vec<Option<EventId>>,
    unguarded: Vec<EventId>,
    /// By event: how many conditions it has, and the steps that those met so far take.
    blank: Vec<(u32, u32)>,
    progress: Vec<(u32, u32)>,
    supporters: Vec<BestSupporter>,
    met: Bits,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    /// The events of the last relaxed plan. Those that can fire are the preferred operators.
    pub(super) relaxed_plan: Bits,
}

impl<'a> FfHeuristic<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let (model, facts) = (problem.model(), problem.facts());
        let guards = problem.overlay.live_events().map(|id| (Some(id), &model.event(id).guard));
        let (mut watchers, mut owners): (Vec<(usize, u32)>, Vec<Option<EventId>>) = (Vec::new(), Vec::new());
        for (owner, pattern) in guards.chain([(None, &problem.goal)]) {
            for Condition { agent, states } in pattern.conditions() {
                watchers.extend(states.iter().map(|state| (facts.of(*agent, state), owners.len() as u32)));
                owners.push(owner);
            }
        }
        Self {
            problem,
            watchers: Groups::new(facts.count(), &watchers),
            unguarded: problem.overlay.live_events().filter(|&id| model.event(id).guard.is_any()).collect(),
            blank: model.events.iter().map(|event| (event.guard.conditions().len() as u32, 0)).collect(),
            progress: Vec::new(),
            supporters: Vec::new(),
            met: Bits::new(owners.len()),
            queue: BinaryHeap::new(),
            relaxed_plan: Bits::new(model.events.len()),
            owners,
        }
    }

    /// About what it takes, without having made it.
    pub(super) fn bytes(problem: &Problem<'_>) -> usize {
        problem.model().events.len() * BYTES_PER_EVENT + problem.facts().count() * BYTES_PER_FACT
    }

    /// The number of events in a relaxed plan from `state`; `None` if not even that exists.
    pub(super) fn estimate(&mut self, state: &[StateId], work: &mut Work) -> Option<u32> {
        let (problem, facts) = (self.problem, self.problem.facts());
        self.progress.clone_from(&self.blank);
        self.supporters.clear();
        self.supporters.resize(facts.count(), BestSupporter { steps: UNREACHED, event: None });
        self.met.clear();
        self.queue.clear();
        *work += (self.blank.len() + facts.count()) as Work;
        for (agent, &own) in problem.model().agent_ids().zip(state) {
            self.supporters[facts.of(agent, own)].steps = 0;
            self.queue.push(Reverse((0, facts.of(agent, own) as u32)));
        }
        (0..self.unguarded.len()).for_each(|at| self.fire(self.unguarded[at], 1));
        let mut unmet: usize = problem.goal.conditions().len();
        while unmet > 0 {
            let Reverse((steps, fact)) = self.queue.pop()?;
            let count: usize = if steps == self.supporters[fact as usize].steps {
                self.watchers.get(fact as usize).len()
            } else {
                0
            };
            *work += WORK_PER_FACT + WORK_PER_CONDITION * count as Work;
            for at in 0..count {
                let condition: usize = self.watchers.get(fact as usize)[at] as usize;
                match (self.met.insert(condition), self.owners[condition]) {
                    (false, _) => {}
                    (true, None) => unmet -= 1,
                    (true, Some(event)) => {
                        let (left, sum): (u32, u32) = self.progress[event.index()];
                        self.progress[event.index()] = (left - 1, sum.saturating_add(steps));
                        if left == 1 {
                            self.fire(event, sum.saturating_add(steps).min(UNREACHED - 2) + 1);
                        }
                    }
                }
            }
        }
        Some(self.extract(work))
    }

    fn fire(&mut self, event: EventId, steps: u32) {
        for effect in &self.problem.model().event(event).effects {
            let fact: usize = self.problem.facts().of(effect.agent, effect.to);
            if steps < self.supporters[fact].steps {
                self.supporters[fact] = BestSupporter { steps, event: Some(event) };
                self.queue.push(Reverse((steps, fact as u32)));
            }
        }
    }

    fn extract(&mut self, work: &mut Work) -> u32 {
        let (mut pending, mut length): (Vec<&Condition>, u32) =
            (self.problem.goal.conditions().iter().collect(), 0);
        self.relaxed_plan.clear();
        while let Some(Condition { agent, states }) = pending.pop() {
            let supporters =
                states.iter().map(|state| self.supporters[self.problem.facts().of(*agent, state)]);
            let event: Option<EventId> =
                supporters.min_by_key(|supporter| supporter.steps).and_then(|supporter| supporter.event);
            if let Some(event) = event.filter(|event| self.relaxed_plan.insert(event.index())) {
                pending.extend(self.problem.model().event(event).guard.conditions());
                length += 1;
            }
            *work += WORK_PER_CONDITION * (1 + states.len() as Work);
        }
        length
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{all_states, random_model, random_problem};

    /// Whether the events that are `usable` reach the goal in the delete relaxation.
    fn reaches_goal(problem: &Problem<'_>, state: &[StateId], usable: impl Fn(EventId) -> bool) -> bool {
        let mut reached: Vec<Vec<StateId>> = state.iter().map(|&own| vec![own]).collect();
        let met = |it: &Condition, reached: &[Vec<StateId>]| {
            it.states.iter().any(|own| reached[it.agent.index()].contains(&own))
        };
        for _ in 0..problem.facts().count() {
            for (_, event) in problem.model().each_event().filter(|it| usable(it.0)) {
                if event.guard.conditions().iter().all(|it| met(it, &reached)) {
                    event.effects.iter().for_each(|it| reached[it.agent.index()].push(it.to));
                }
            }
        }
        problem.goal.conditions().iter().all(|it| met(it, &reached))
    }

    #[test]
    fn it_counts_a_relaxed_plan_exactly_when_there_is_one() {
        let mut dead_ends = 0;
        for seed in 0..60 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let model = random_model(rng, &[3, 5, 4]);
            let problem = random_problem(rng, &model);
            let mut heuristic = FfHeuristic::new(&problem);
            for state in all_states(&model) {
                let estimate = heuristic.estimate(&state, &mut 0);
                assert_eq!(
                    estimate.is_some(),
                    reaches_goal(&problem, &state, |id| !problem.overlay.is_off(id)),
                    "seed {seed}"
                );
                let Some(length) = estimate else {
                    dead_ends += 1;
                    continue;
                };
                assert!(
                    reaches_goal(&problem, &state, |id| heuristic.relaxed_plan.get(id.index())),
                    "seed {seed}"
                );
                assert_eq!(length as usize, heuristic.relaxed_plan.ones().count());
                assert_eq!(length == 0, problem.goal.matches(&state));
            }
        }
        assert!(dead_ends > 0);
    }
}
