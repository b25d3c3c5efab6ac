//! Tries a projection's cheapest plan in the whole plant, to see which agents it overlooks.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, HashSet},
};

use sgraph_format::{AgentId, EventId, FormatError, Pattern, StateId, UNREACHABLE};

use crate::sorting::sort_by_key;
use crate::{
    budget::Work,
    guide::{Table, Units, partition::Partition},
    system::Problem,
};

/// What a walk keeps for each state besides the state.
const BYTES_PER_VISIT: usize = 96;

/// The agents outside the table whose conditions its plan breaks, most often first; then the wanted
/// agents that it leaves short of their goals, if they depend on the table's agents.
pub(super) fn overlooked_agents(
    partition: &mut Partition<'_, '_, '_>,
    table: &Table<'_>,
) -> Result<Vec<AgentId>, FormatError> {
    let graph = partition.graph;
    let problem = graph.problem;
    let mut events = graph.events_setting(table.axes.iter().map(|axis| axis.agent));
    events.retain(|&event| partition.remaining(event) != Units::NEVER);
    let mut inside = vec![false; problem.start.len()];
    table.axes.iter().for_each(|axis| inside[axis.agent.index()] = true);
    let mut walker =
        Walker { partition, problem, table, distances: table.distances()?, events, inside, work: 0 };

    let mut state = problem.start.clone();
    let mut complaints = vec![0_u32; state.len()];
    for index in walker.cheapest_path() {
        if walker.is_stopped() {
            break;
        }
        let steps = walker.steps(&state).into_iter().filter(|&(_, next)| next == index);
        let options = steps.map(|(event, _)| (event, obstacles(problem, event, &state)));
        let Some((event, blamed)) = options.min_by_key(|(_, blamed)| blamed.len()) else { break };
        blamed.into_iter().for_each(|agent| complaints[agent.index()] += 1);
        problem.model().event(event).apply(&mut state);
    }
    let Walker { inside, work, .. } = walker;
    partition.maker.charge(work);

    let mut agents: Vec<AgentId> =
        problem.model().agent_ids().filter(|agent| complaints[agent.index()] > 0).collect();
    sort_by_key(&mut agents, |agent| !complaints[agent.index()]);
    agents.extend(graph.wanted().into_iter().filter(|&agent| {
        !problem.goal.allows(agent, state[agent.index()])
            && graph.supports(agent).iter().any(|it| inside[it.index()])
    }));
    agents.retain(|agent| !inside[agent.index()]);
    Ok(agents)
}

/// The agents that stand in the event's way.
fn obstacles(problem: &Problem<'_>, event: EventId, state: &[StateId]) -> Vec<AgentId> {
    let unmet = problem.model().event(event).guard.conditions().iter().filter(|it| !it.holds(state));
    unmet.map(|condition| condition.agent).chain(problem.overlay.blockers(event, state)).collect()
}

struct Walker<'w, 'a, 'm, 'b> {
    partition: &'w Partition<'a, 'm, 'b>,
    problem: &'w Problem<'w>,
    table: &'w Table<'w>,
    distances: &'w [u16],
    events: Vec<EventId>,
    inside: Vec<bool>,
    work: Work,
}

impl Walker<'_, '_, '_, '_> {
    /// Whether it has taken the work of its whole chain, or reached a limit.
    fn is_stopped(&self) -> bool {
        let budget = &self.partition.maker.budget;
        self.work >= self.partition.budget().min(budget.work_left()) || budget.limits.check_clock().is_err()
    }

    /// The events on cheapest paths from `state` in the projection, with the indexes that they lead to.
    fn steps(&mut self, state: &[StateId]) -> Vec<(EventId, usize)> {
        self.work += 200 + 6 * self.events.len() as Work;
        let sees = |agent: AgentId| self.inside[agent.index()];
        let here = self.distances[self.table.index(state)];
        let mut next = state.to_vec();
        let step = |&id: &EventId| {
            let event = self.problem.model().event(id);
            let vetoed = || {
                let overlay = &self.problem.overlay;
                let mut crowds = overlay
                    .crowdings(id)
                    .flat_map(|it| it.vetoes(event, |it| sees(it.agent) && it.holds(state)).take(1));
                let stops = |veto: &Pattern| veto.agents().all(sees) && veto.matches(state);
                overlay.vetoes(id).iter().any(|veto| stops(veto)) || crowds.any(|veto| stops(&veto))
            };
            if !self.holds_inside(&event.guard, state) || vetoed() {
                return None;
            }
            next.copy_from_slice(state);
            event.apply(&mut next);
            let index = self.table.index(&next);
            let there = self.distances[index];
            (there != UNREACHABLE && there.saturating_add(self.partition.remaining(id).capped()) <= here)
                .then_some((id, index))
        };
        self.events.iter().filter_map(step).collect()
    }

    fn holds_inside(&self, pattern: &Pattern, state: &[StateId]) -> bool {
        pattern.conditions().iter().all(|it| !self.inside[it.agent.index()] || it.holds(state))
    }

    /// The indexes along a cheapest path from the start. Free events can make wide plateaus, so the walk
    /// is bounded, and then leads as near to the goal as it got.
    fn cheapest_path(&mut self) -> Vec<usize> {
        let start = self.problem.start.clone();
        let first = self.table.index(&start);
        let mut visits: Vec<(Vec<StateId>, usize)> = vec![(start, 0)];
        let mut seen = HashSet::from([first]);
        let mut queue = BinaryHeap::from([Reverse((self.distances[first], 0_usize))]);
        let mut nearest = (UNREACHABLE, 0);
        let each: usize = size_of_val(&*self.problem.start) + BYTES_PER_VISIT;
        let room: usize = self.partition.maker.budget.limits.scratch_memory() / each;
        for _ in 0..(60 + self.table.len() / 200).min(2_000) {
            let Some(Reverse((distance, at))) = queue.pop() else { break };
            let state = visits[at].0.clone();
            nearest = nearest.min((distance, at));
            if self.holds_inside(&self.problem.goal, &state) {
                nearest = (0, at);
                break;
            }
            if self.is_stopped() {
                break;
            }
            let fresh = self.steps(&state).into_iter().filter(|&(_, index)| seen.insert(index));
            for (event, index) in fresh.take(room.saturating_sub(visits.len())) {
                let mut next = state.clone();
                self.problem.model().event(event).apply(&mut next);
                queue.push(Reverse((self.distances[index], visits.len())));
                visits.push((next, at));
            }
        }
        let ancestors =
            std::iter::successors(Some(nearest.1), |&at| Some(visits[at].1)).take_while(|&at| at != 0);
        let mut path: Vec<usize> = ancestors.map(|at| self.table.index(&visits[at].0)).collect();
        path.reverse();
        path
    }
}
