//! Finds the goal agents that describe one thing together, as a rack's place and its count of treatments do.

use sgraph_format::{AgentId, EventId, StateId};

use crate::{
    fleet::site::{Site, mentioned},
    roadmap::has_cycle,
};

/// A larger group is several things that interact, and an agent tied to more is shared equipment.
const LARGEST_GROUP: usize = 8;

/// Small connected components of the causal graph among the goal agents.
pub(super) struct GoalGroups {
    /// By agent: the first agent of its group.
    leaders: Vec<AgentId>,
    /// By agent: twice the number of others in its group that its changes have conditions on, and one more if it
    /// has any and only ever advances.
    urgencies: Vec<u8>,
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
        let mut changes: Vec<Vec<(usize, StateId)>> = vec![Vec::new(); agents];
        for event in operations.iter().map(|&id| site.event(id)) {
            for effect in event.effects.iter().filter(|it| !needed[it.agent.index()].is_empty()) {
                let sources = event.guard.get(effect.agent).into_iter().flat_map(|states| states.iter());
                changes[effect.agent.index()]
                    .extend(sources.filter(|&it| it != effect.to).map(|it| (it.index(), effect.to)));
            }
        }
        let is_own = |agent: AgentId| is_goal(agent) && tied[agent.index()].len() < LARGEST_GROUP;
        let mut groups: Self = Self {
            leaders: site.model.agent_ids().collect(),
            urgencies: vec![0; agents],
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
                let needs: usize = needed[agent.index()].iter().filter(|it| group.contains(it)).count();
                let advances = || !has_cycle(site.model.state_count(*agent), &changes[agent.index()]);
                groups.urgencies[agent.index()] = 2 * needs as u8 + u8::from(needs > 0 && advances());
            }
        }
        Self { are_several: count > 1, ..groups }
    }

    pub(super) fn leader(&self, agent: AgentId) -> AgentId {
        self.leaders[agent.index()]
    }

    /// Within a group, the more urgent goal comes first, since meeting it undoes the others.
    pub(super) fn urgency(&self, agent: AgentId) -> u8 {
        self.urgencies[agent.index()]
    }
}
