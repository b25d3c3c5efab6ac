//! Finds the flaws of an abstract plan: executes it in the concrete task, to see which agents the pattern lacks.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, HashSet},
};

use sgraph_format::{AgentId, EventId, FormatError, Pattern, StateId, UNREACHABLE};

use crate::sorting::sort_by_key;
use crate::{
    budget::Work,
    heuristic::{Pdb, Units, cost_partitioning::CostPartitioner},
    system::Problem,
};

/// What the search for an abstract plan keeps for each state besides the state.
const BYTES_PER_VISIT: usize = 96;
/// Expanding one abstract state,
const WORK_PER_EXPANSION: Work = 200;
/// and trying one event there.
const WORK_PER_EVENT: Work = 6;
/// That search expands this many states,
const LEAST_EXPANSIONS: usize = 60;
/// one more for this many of the PDB's entries, so that it stays cheap beside building that,
const ENTRIES_PER_EXPANSION: usize = 200;
/// and no more than this.
const MAX_EXPANSIONS: usize = 2_000;

/// The agents outside the PDB whose conditions its plan breaks, most often first; then the goal
/// agents that it leaves short of their goals, if they depend on the PDB's agents.
pub(super) fn flawed_agents(
    partitioner: &mut CostPartitioner<'_, '_, '_>,
    pdb: &Pdb<'_>,
) -> Result<Vec<AgentId>, FormatError> {
    let graph = partitioner.graph;
    let problem = graph.problem;
    let mut events = graph.events_setting(pdb.axes.iter().map(|axis| axis.agent));
    events.retain(|&event| partitioner.remaining(event) != Units::NEVER);
    let mut inside = vec![false; problem.start.len()];
    pdb.axes.iter().for_each(|axis| inside[axis.agent.index()] = true);
    let mut search = AbstractPlanSearch {
        partitioner,
        problem,
        pdb,
        distances: pdb.distances()?,
        events,
        inside,
        work: 0,
    };

    let mut state = problem.start.clone();
    let mut flaws = vec![0_u32; state.len()];
    for index in search.cheapest_path() {
        if search.is_stopped() {
            break;
        }
        let steps = search.steps(&state).into_iter().filter(|&(_, next)| next == index);
        let options = steps.map(|(event, _)| (event, obstacles(problem, event, &state)));
        let Some((event, blamed)) = options.min_by_key(|(_, blamed)| blamed.len()) else { break };
        blamed.into_iter().for_each(|agent| flaws[agent.index()] += 1);
        problem.model().event(event).apply(&mut state);
    }
    let AbstractPlanSearch { inside, work, .. } = search;
    partitioner.factory.charge(work);

    let mut agents: Vec<AgentId> =
        problem.model().agent_ids().filter(|agent| flaws[agent.index()] > 0).collect();
    sort_by_key(&mut agents, |agent| !flaws[agent.index()]);
    agents.extend(graph.goal_agents().into_iter().filter(|&agent| {
        !problem.goal.allows(agent, state[agent.index()])
            && graph.predecessors(agent).iter().any(|it| inside[it.index()])
    }));
    agents.retain(|agent| !inside[agent.index()]);
    Ok(agents)
}

/// The agents that stand in the event's way.
fn obstacles(problem: &Problem<'_>, event: EventId, state: &[StateId]) -> Vec<AgentId> {
    let unmet = problem.model().event(event).guard.conditions().iter().filter(|it| !it.holds(state));
    unmet.map(|condition| condition.agent).chain(problem.overlay.blockers(event, state)).collect()
}

struct AbstractPlanSearch<'w, 'a, 'm, 'b> {
    partitioner: &'w CostPartitioner<'a, 'm, 'b>,
    problem: &'w Problem<'w>,
    pdb: &'w Pdb<'w>,
    distances: &'w [u16],
    events: Vec<EventId>,
    inside: Vec<bool>,
    work: Work,
}

impl AbstractPlanSearch<'_, '_, '_, '_> {
    /// Whether it has taken the work of its whole heuristic, or reached a limit.
    fn is_stopped(&self) -> bool {
        let budget = &self.partitioner.factory.budget;
        self.work >= self.partitioner.budget().min(budget.work_left()) || budget.limits.check_clock().is_err()
    }

    /// The events on cheapest paths from `state` in the projection, with the indexes that they lead to.
    fn steps(&mut self, state: &[StateId]) -> Vec<(EventId, usize)> {
        self.work += WORK_PER_EXPANSION + WORK_PER_EVENT * self.events.len() as Work;
        let sees = |agent: AgentId| self.inside[agent.index()];
        let here = self.distances[self.pdb.index(state)];
        let mut next = state.to_vec();
        let step = |&id: &EventId| {
            let event = self.problem.model().event(id);
            let vetoed = || {
                let overlay = &self.problem.overlay;
                let mut capacity_vetoes = overlay
                    .capacity_checks(id)
                    .flat_map(|it| it.vetoes(event, |it| sees(it.agent) && it.holds(state)).take(1));
                let stops = |veto: &Pattern| veto.agents().all(sees) && veto.matches(state);
                overlay.vetoes(id).iter().any(|veto| stops(veto)) || capacity_vetoes.any(|veto| stops(&veto))
            };
            if !self.holds_inside(&event.guard, state) || vetoed() {
                return None;
            }
            next.copy_from_slice(state);
            event.apply(&mut next);
            let index = self.pdb.index(&next);
            let there = self.distances[index];
            (there != UNREACHABLE && there.saturating_add(self.partitioner.remaining(id).capped()) <= here)
                .then_some((id, index))
        };
        self.events.iter().filter_map(step).collect()
    }

    fn holds_inside(&self, pattern: &Pattern, state: &[StateId]) -> bool {
        pattern.conditions().iter().all(|it| !self.inside[it.agent.index()] || it.holds(state))
    }

    /// The indexes along a cheapest path from the start. Free events can make wide plateaus, so the search
    /// is bounded, and then leads as near to the goal as it got.
    fn cheapest_path(&mut self) -> Vec<usize> {
        let start = self.problem.start.clone();
        let first = self.pdb.index(&start);
        let mut visits: Vec<(Vec<StateId>, usize)> = vec![(start, 0)];
        let mut seen = HashSet::from([first]);
        let mut queue = BinaryHeap::from([Reverse((self.distances[first], 0_usize))]);
        let mut nearest = (UNREACHABLE, 0);
        let each: usize = size_of_val(&*self.problem.start) + BYTES_PER_VISIT;
        let room: usize = self.partitioner.factory.budget.limits.scratch_memory() / each;
        for _ in 0..(LEAST_EXPANSIONS + self.pdb.len() / ENTRIES_PER_EXPANSION).min(MAX_EXPANSIONS) {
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
        let mut path: Vec<usize> = ancestors.map(|at| self.pdb.index(&visits[at].0)).collect();
        path.reverse();
        path
    }
}
