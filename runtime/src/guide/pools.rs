//! Finds the pools of carriers: agents that move by themselves and can stand in for each other.
//!
//! A projection with only some of a pool is useless, because the rest do the job for free.

use std::collections::BTreeSet;

use sgraph_format::{AgentId, Event, EventId, StateId};

use super::CausalGraph;

/// A change that a carrier's presence allows: the agent changed, and a state at either end.
type Service = (AgentId, StateId);

pub(super) struct Pool {
    pub(super) members: Vec<AgentId>,
    services: BTreeSet<Service>,
    /// Events that need a member.
    jobs: BTreeSet<EventId>,
}

impl Pool {
    pub(super) fn serves(&self, agent: AgentId) -> bool {
        self.services.range((agent, StateId(0))..).next().is_some_and(|service| service.0 == agent)
    }

    /// Stand-ins are never needed together, and do much the same for the same agents.
    fn accepts(&self, other: &Self) -> bool {
        let shared = self.services.intersection(&other.services).count();
        self.jobs.is_disjoint(&other.jobs) && shared * 3 >= self.services.len().min(other.services.len())
    }
}

/// The pools, smallest first.
pub(super) fn find(graph: &CausalGraph<'_>) -> Vec<Pool> {
    let problem = graph.problem;
    let model = problem.model();
    let mut loners: Vec<Pool> = model
        .agent_ids()
        .map(|it| Pool { members: vec![it], services: BTreeSet::new(), jobs: BTreeSet::new() })
        .collect();
    for id in problem.overlay.live_events() {
        let event = model.event(id);
        for helper in helpers(event) {
            let loner = &mut loners[helper.index()];
            loner.jobs.insert(id);
            for effect in event.effects.iter().filter(|effect| Some(effect.agent) != problem.progress) {
                let from = event.guard.get(effect.agent).and_then(|states| states.single());
                loner.services.extend(from.into_iter().chain([effect.to]).map(|state| (effect.agent, state)));
            }
        }
    }
    let mut pools: Vec<Pool> = Vec::new();
    for mut loner in loners {
        let moves = graph.writers(loner.members[0]);
        let unaided = moves.iter().filter(|&&id| helpers(model.event(id)).next().is_none()).count();
        if loner.services.is_empty() || unaided * 2 <= moves.len() {
            continue;
        }
        match pools.iter_mut().find(|pool| pool.accepts(&loner)) {
            Some(pool) => {
                pool.members.append(&mut loner.members);
                pool.services.append(&mut loner.services);
                pool.jobs.append(&mut loner.jobs);
            }
            None => pools.push(loner),
        }
    }
    pools.sort_by_key(|pool| graph.size(&pool.members));
    pools
}

/// The agents that the event needs but does not change.
fn helpers(event: &Event) -> impl Iterator<Item = AgentId> + '_ {
    event.guard.agents().filter(|&agent| event.target(agent).is_none())
}
