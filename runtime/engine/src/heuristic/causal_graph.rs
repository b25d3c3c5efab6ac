//! The causal graph, and the abstractions that follow from a pattern.
//!
//! - Helmert, "The Fast Downward Planning System", JAIR 26, 2006.

use std::cell::OnceCell;

use sgraph_format::{AgentId, Axis, EventId, StateId};

use super::{
    Projection,
    pools::{self, Pool},
};
use crate::sorting::sort_by_key;
use crate::{
    budget::Work,
    system::{Bits, Groups, Problem},
};

/// About what sweeping takes for one entry.
pub(super) const WORK_PER_ENTRY: Work = 25;
/// What the graph takes for each event, and for each agent that an event is found to read.
const WORK_PER_EVENT: Work = 150;
const WORK_PER_READ: Work = 10;
/// The agents share this many reads beyond their guards. Each member of a capacity is read by each event that
/// can exceed it, and on a large site the first few events already name everyone.
const SIDE_CONDITION_READS: usize = 1 << 18;
/// What even the smallest PDB takes.
const WORK_PER_PDB: Work = 3_000;
/// A coarse axis has a value each for the start, the goal, and all else.
const COARSE_VALUES: u32 = 3;

pub(crate) struct CausalGraph<'a> {
    pub(super) problem: &'a Problem<'a>,
    writers: Groups<EventId>,
    /// For each agent, the agents that its events read, most often read first.
    predecessors: Vec<Vec<AgentId>>,
    /// For each agent, how many states it may ever be in.
    sizes: Vec<usize>,
    /// For each agent, how many transitions out of an average state name it.
    usage: Vec<f64>,
    pools: OnceCell<Vec<Pool>>,
    /// What making it took.
    pub(super) set_up: Work,
}

impl<'a> CausalGraph<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>) -> Self {
        let (model, overlay) = (problem.model(), &problem.overlay);
        let writers = problem.writers();
        let sizes: Vec<usize> = model.agent_ids().map(|agent| problem.possible_count(agent)).collect();
        let mut reads = vec![0_u32; sizes.len()];
        let mut set_up: Work = model.events.len() as Work * WORK_PER_EVENT;
        let predecessors = model.agent_ids().map(|agent| {
            let (mut found, mut room): (Vec<AgentId>, usize) =
                (Vec::new(), SIDE_CONDITION_READS / sizes.len());
            for &event in writers.get(agent.index()) {
                let side_conditions =
                    overlay.side_conditions(event).take(room).map(|it| it.agent).inspect(|_| room -= 1);
                for read in model.event(event).guard.agents().chain(side_conditions) {
                    set_up += WORK_PER_READ;
                    if read != agent && sizes[read.index()] > 1 && Some(read) != problem.progress {
                        found.extend((reads[read.index()] == 0).then_some(read));
                        reads[read.index()] += 1;
                    }
                }
            }
            sort_by_key(&mut found, |it| !reads[it.index()]);
            found.iter().for_each(|it| reads[it.index()] = 0);
            found
        });
        let predecessors = predecessors.collect();
        let mut usage = vec![0.0; sizes.len()];
        for conditions in overlay.live_events().map(|event| model.event(event).guard.conditions()) {
            let share: f64 =
                conditions.iter().map(|it| it.states.len() as f64 / sizes[it.agent.index()] as f64).product();
            conditions.iter().for_each(|it| usage[it.agent.index()] += share);
        }
        Self { problem, writers, predecessors, sizes, usage, pools: OnceCell::new(), set_up }
    }

    pub(super) fn bytes(&self) -> usize {
        self.writers.bytes()
            + self.predecessors.iter().map(|it| size_of_val(it) + size_of_val(&**it)).sum::<usize>()
    }

    pub(super) fn pools(&self) -> &[Pool] {
        self.pools.get_or_init(|| pools::find(self))
    }

    pub(crate) fn predecessors(&self, agent: AgentId) -> &[AgentId] {
        &self.predecessors[agent.index()]
    }

    pub(super) fn writers(&self, agent: AgentId) -> &[EventId] {
        self.writers.get(agent.index())
    }

    /// The live events that set any of the agents, ascending.
    pub(crate) fn events_setting(&self, agents: impl Iterator<Item = AgentId>) -> Vec<EventId> {
        let mut seen = Bits::new(self.problem.model().events.len());
        for event in agents.flat_map(|agent| self.writers(agent)) {
            seen.insert(event.index());
        }
        seen.ones().map(EventId::at).collect()
    }

    /// The goal agents that can change state.
    pub(super) fn goal_agents(&self) -> Vec<AgentId> {
        self.problem.goal_agents.iter().copied().filter(|agent| self.sizes[agent.index()] > 1).collect()
    }

    /// Whether the agent has to move at all.
    pub(super) fn is_unsettled(&self, agent: AgentId) -> bool {
        let problem = self.problem;
        problem.progress.is_some() || !problem.goal.allows(agent, problem.start[agent.index()])
    }

    /// The entries in the projection onto this pattern.
    pub(super) fn size(&self, agents: &[AgentId]) -> usize {
        let all = agents.iter().chain(&self.problem.progress);
        all.fold(1, |size: usize, agent| size.saturating_mul(self.sizes[agent.index()]))
    }

    /// About what that projection's PDB takes.
    pub(super) fn work(&self, agents: &[AgentId]) -> Work {
        let events: usize = agents.iter().map(|&agent| self.writers(agent).len()).sum();
        (self.size(agents) as Work)
            .saturating_mul(WORK_PER_ENTRY)
            .saturating_add(WORK_PER_PDB + events as Work * Projection::WORK_PER_EVENT)
    }

    /// The projection: the abstraction that tells apart all possible states of the agents.
    pub(super) fn abstraction(&self, agents: &[AgentId]) -> Vec<Axis> {
        self.arrange(agents.iter().map(|&agent| self.exact_axis(agent)).collect())
    }

    /// Completes an abstraction. The busiest agents go outermost, where their events make the longest runs.
    pub(super) fn arrange(&self, mut axes: Vec<Axis>) -> Vec<Axis> {
        // A float that is not negative orders as its bits do.
        sort_by_key(&mut axes, |axis| {
            u128::from(self.usage[axis.agent.index()].to_bits()) << 32 | u128::from(axis.agent.0)
        });
        axes.extend(self.problem.progress.map(|agent| self.exact_axis(agent)));
        axes
    }

    pub(super) fn exact_axis(&self, agent: AgentId) -> Axis {
        let mut axis = Axis { agent, radix: 0, digits: vec![0; self.problem.model().state_count(agent)] };
        for state in self.problem.possible_states(agent) {
            axis.digits[state.index()] = axis.radix;
            axis.radix += 1;
        }
        axis
    }

    /// A domain abstraction: the axis that knows only whether the agent is at its start, at its goal, or under way.
    pub(super) fn coarse_axis(&self, agent: AgentId) -> Axis {
        let problem = self.problem;
        if self.sizes[agent.index()] <= COARSE_VALUES as usize || problem.goal.get(agent).is_none() {
            return self.exact_axis(agent);
        }
        let digit = |state: StateId| match state == problem.start[agent.index()] {
            true => 0,
            false => 1 + u32::from(problem.goal.allows(agent, state)),
        };
        Axis {
            agent,
            radix: COARSE_VALUES,
            digits: StateId::range(problem.model().state_count(agent)).map(digit).collect(),
        }
    }
}
