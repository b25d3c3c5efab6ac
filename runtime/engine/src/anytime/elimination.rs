//! Action elimination: leaves out a step, and with it every later one that can then no longer fire. If the
//! goal is still met, they were needless.

use sgraph_format::{AgentId, Event, EventId, StateId};

use super::{Incumbent, Solution};
use crate::{
    budget::{Budget, Work},
    system::Problem,
};

/// An attempt ends once this many steps have gone with the first, since it has then almost surely lost a goal.
const MAX_DROPPED: usize = 24;
const WORK_PER_LOOK: Work = 8;
const WORK_PER_CHECK: Work = 30;

/// Improves the best plan within about `work`. `acceptable` has the last word on each shorter plan.
pub(crate) fn drop_needless_steps(
    problem: &Problem<'_>,
    best: &mut Incumbent<'_>,
    budget: &mut Budget<'_>,
    work: Work,
    acceptable: impl Fn(&Solution) -> bool,
) {
    let until: Work = budget.spent().saturating_add(work);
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
            if budget.spent() >= until {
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
    let (overlay, mut state): (_, Vec<StateId>) = (&problem.overlay, state.to_vec());
    let mut astray: Vec<AgentId> =
        problem.model().event(steps[0]).effects.iter().map(|effect| effect.agent).collect();
    let mut rest: Vec<EventId> = Vec::new();
    budget.charge(WORK_PER_CHECK + state.len() as Work / 4);
    for (seen, &id) in steps[1..].iter().enumerate() {
        let event: &Event = problem.model().event(id);
        // A capacity can only have filled up where one of the agents that have gone astray is.
        let is_crowded = || {
            overlay
                .crowdings(id)
                .any(|it| astray.iter().any(|&agent| it.capacity.counts(agent, state[agent.index()])))
        };
        let is_exposed: bool =
            !overlay.vetoes(id).is_empty() || !overlay.scoped_crowdings(id).is_empty() || is_crowded();
        budget.charge(WORK_PER_LOOK * (2 + astray.len() as Work));
        if event.guard.matches(&state) && event.changes(&state) && !(is_exposed && overlay.vetoed(id, &state))
        {
            event.apply(&mut state);
            rest.push(id);
        } else if seen - rest.len() >= MAX_DROPPED {
            return None;
        } else {
            event
                .effects
                .iter()
                .for_each(|it| astray.extend((!astray.contains(&it.agent)).then_some(it.agent)));
        }
    }
    problem.goal.matches(&state).then_some(rest)
}
