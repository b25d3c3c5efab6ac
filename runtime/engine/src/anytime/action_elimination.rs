//! Action elimination: leaves out a step, and with it every later one that can then no longer fire. If the
//! goal is still met, they were needless.
//!
//! - Nakhost and Müller, "Action Elimination and Plan Neighborhood Graph Search: Two Algorithms for Plan
//!   Improvement", ICAPS 2010.

use sgraph_format::{AgentId, Event, EventId, StateId};

use super::{Incumbent, Solution};
use crate::{
    budget::{Budget, Work},
    system::{Bits, Problem},
};

/// An attempt ends once this many steps have gone with the first, since it has then almost surely lost a goal.
const MAX_DROPPED: usize = 24;
/// The clock is read once in this many attempts.
const CLOCK_INTERVAL: usize = 16;
const WORK_PER_STEP: Work = 30;
/// Setting up one attempt,
const WORK_PER_ATTEMPT: Work = WORK_PER_STEP * 4;
/// and copying the state for it.
const AGENTS_PER_WORK: Work = 4;

/// Improves the best plan within about `work`. `acceptable` has the last word on each shorter plan.
pub(crate) fn eliminate_actions(
    problem: &Problem<'_>,
    best: &mut Incumbent<'_>,
    budget: &mut Budget<'_>,
    work: Work,
    acceptable: impl Fn(&Solution) -> bool,
) {
    let until: Work = budget.spent().saturating_add(work);
    // Called late, it still does the little work that it was given.
    let in_time: bool = budget.limits.check_clock().is_ok();
    let mut shortened: bool = true;
    while std::mem::take(&mut shortened) {
        let Some(mut plan) = best.solution().map(|solution| solution.events.clone()) else { return };
        // From the back, where agents make way for nothing, and so that the states before stay true.
        let mut state: Vec<StateId> = problem.start.clone();
        let mut overwritten: Vec<(AgentId, StateId)> = Vec::new();
        for effect in plan.iter().flat_map(|&id| &problem.model().event(id).effects) {
            overwritten.push((effect.agent, std::mem::replace(&mut state[effect.agent.index()], effect.to)));
        }
        for at in (0..plan.len()).rev() {
            let changes: usize = problem.model().event(plan[at]).effects.len();
            overwritten
                .drain(overwritten.len() - changes..)
                .for_each(|(agent, before)| state[agent.index()] = before);
            if budget.spent() >= until
                || (at % CLOCK_INTERVAL == 0 && in_time && budget.limits.check_clock().is_err())
            {
                return;
            }
            let Some(rest) = rest_without(problem, &state, &plan[at..], budget) else { continue };
            let shorter: Vec<EventId> = [&plan[..at], &rest].concat();
            if best
                .evaluate(&shorter, budget)
                .filter(&acceptable)
                .is_some_and(|solution| best.admit(solution))
            {
                (plan, shortened) = (shorter, true);
            }
        }
    }
}

/// The steps after the first that can still fire without it, if they reach the goal.
fn rest_without(
    problem: &Problem<'_>,
    state: &[StateId],
    steps: &[EventId],
    budget: &mut Budget<'_>,
) -> Option<Vec<EventId>> {
    let (model, overlay, mut state): (_, _, Vec<StateId>) =
        (problem.model(), &problem.overlay, state.to_vec());
    // Only steps that have to do with agents that have diverged from the plan, or with their capacities, need
    // checking.
    let (mut diverged, mut affected) = (Bits::new(state.len()), Bits::new(overlay.capacities().len()));
    let mut rest: Vec<EventId> = Vec::new();
    budget.charge(WORK_PER_ATTEMPT + state.len() as Work / AGENTS_PER_WORK);
    for (seen, &id) in steps.iter().enumerate() {
        let event: &Event = model.event(id);
        let entered = || event.effects.iter().flat_map(|it| overlay.capacities_counting(it.agent, it.to));
        let is_touched: bool = event
            .guard
            .agents()
            .chain(event.effects.iter().map(|it| it.agent))
            .any(|it| diverged.get(it.index()))
            || entered().any(|&number| affected.get(number as usize))
            || overlay.has_side_conditions(id);
        budget.charge(WORK_PER_STEP);
        let fires: bool = seen > 0 && (!is_touched || overlay.fires(id, &state));
        if fires {
            event.apply(&mut state);
            rest.push(id);
        } else if seen - rest.len() > MAX_DROPPED {
            return None;
        }
        for agent in event.effects.iter().map(|effect| effect.agent).filter(|_| !fires) {
            diverged.insert(agent.index());
            overlay
                .capacities_counting(agent, state[agent.index()])
                .iter()
                .for_each(|&it| _ = affected.insert(it as usize));
        }
    }
    problem.goal.matches(&state).then_some(rest)
}
