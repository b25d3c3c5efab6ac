//! Finds the goal agents that describe one thing together, as a rack's place and its count of treatments do.

use sgraph_format::{AgentId, EventId};

use crate::fleet::site::{Site, mentioned};

/// A larger group is several things that interact, and an agent tied to more is shared equipment.
const LARGEST_GROUP: usize = 8;

/// Small connected components of the causal graph among the goal agents.
pub(super) struct GoalGroups {
    /// By agent: the first agent of its group.
    leaders: Vec<AgentId>,
    /// By agent: how many others of its group the operations that change it have conditions on.
    dependencies: Vec<u8>,
    /// Whether the goal falls apart into several groups. If not, its agents are more likely several things.
    pub(super) are_several: bool,
}

impl GoalGroups {
    pub(super) fn new(site: &Site<'_>, operations: &[EventId], is_goal: impl Fn(AgentId) -> bool) -> Self {
        let agents: usize = site.model.agents.len();
        // Each list stops growing once it shows that its agent is shared.
        let note = |list: &mut Vec<AgentId>, other: AgentId| {
            list.extend((list.len() <= LARGEST_GROUP && !list.contains(&other)).then_some(other));
        };
        let [mut tied, mut needed]: [Vec<Vec<AgentId>>; 2] = [(); 2].map(|()| vec![Vec::new(); agents]);
        for event in operations.iter().map(|&id| site.event(id)) {
            if site.problem.progress.is_some_and(|progress| event.target(progress).is_some()) {
                continue;
            }
            for changed in
                event.effects.iter().map(|it| it.agent).filter(|&it| is_goal(it)).take(LARGEST_GROUP)
            {
                for other in mentioned(event).filter(|&it| it != changed && is_goal(it)) {
                    note(&mut tied[changed.index()], other);
                    note(&mut tied[other.index()], changed);
                    note(&mut needed[changed.index()], other);
                }
            }
        }
        let is_own = |agent: AgentId| is_goal(agent) && tied[agent.index()].len() < LARGEST_GROUP;
        let mut groups: Self = Self {
            leaders: site.model.agent_ids().collect(),
            dependencies: vec![0; agents],
            are_several: false,
        };
        let (mut seen, mut count): (Vec<bool>, usize) = (vec![false; agents], 0);
        for leader in site.model.agent_ids().filter(|&it| is_own(it)) {
            let mut group: Vec<AgentId> = Vec::new();
            let mut frontier: Vec<AgentId> = vec![leader];
            while let Some(agent) = frontier.pop() {
                if !std::mem::replace(&mut seen[agent.index()], true) {
                    group.push(agent);
                    frontier.extend(tied[agent.index()].iter().filter(|&&it| is_own(it)));
                }
            }
            count += usize::from(!group.is_empty());
            for agent in group.iter().filter(|_| group.len() <= LARGEST_GROUP) {
                groups.leaders[agent.index()] = leader;
                groups.dependencies[agent.index()] =
                    needed[agent.index()].iter().filter(|it| group.contains(it)).count() as u8;
            }
        }
        Self { are_several: count > 1, ..groups }
    }

    pub(super) fn leader(&self, agent: AgentId) -> AgentId {
        self.leaders[agent.index()]
    }

    /// Within a group, the goal with more of these comes first, since meeting it undoes the others.
    pub(super) fn dependencies(&self, agent: AgentId) -> u8 {
        self.dependencies[agent.index()]
    }
}
