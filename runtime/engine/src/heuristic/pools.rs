//! Finds the pools of carriers: agents that move by themselves and can stand in for each other.
//!
//! A projection with only some of a pool is useless, because the rest do the job for free.

use sgraph_format::{AgentId, Event, EventId};

use super::CausalGraph;
use crate::{
    sorting::sort_by_key,
    system::{Bits, Groups},
};

/// No plant that can be searched has more, and each takes a pass over the others.
const MAX_POOLS: usize = 64;
/// An agent joins a pool if they share at least one in this many of the facts that the lesser of them serves.
const SHARED_DIVISOR: usize = 3;

pub(super) struct Pool {
    pub(super) members: Vec<AgentId>,
    /// The events that need a member.
    jobs: Bits,
    /// The agents that those events change.
    clients: Bits,
    /// The facts that they change them from and to.
    services: Bits,
    service_count: usize,
}

impl Pool {
    pub(super) fn serves(&self, agent: AgentId) -> bool {
        self.clients.get(agent.index())
    }

    /// Stand-ins are never needed together, and do much the same for the same agents.
    fn accepts(&self, jobs: &[EventId], services: &[(AgentId, usize)]) -> bool {
        let shared = services.iter().filter(|&&(_, fact)| self.services.get(fact)).count();
        jobs.iter().all(|job| !self.jobs.get(job.index()))
            && shared * SHARED_DIVISOR >= self.service_count.min(services.len())
    }

    fn add(&mut self, member: AgentId, jobs: &[EventId], services: &[(AgentId, usize)]) {
        self.members.push(member);
        for job in jobs {
            self.jobs.insert(job.index());
        }
        for &(client, fact) in services {
            self.clients.insert(client.index());
            self.service_count += usize::from(self.services.insert(fact));
        }
    }
}

/// The pools, smallest first.
pub(super) fn find(graph: &CausalGraph<'_>) -> Vec<Pool> {
    let problem = graph.problem;
    let model = problem.model();
    let needs =
        problem.overlay.live_events().flat_map(|id| helpers(model.event(id)).map(move |it| (it.index(), id)));
    let jobs = Groups::new(model.agents.len(), &needs.collect::<Vec<_>>());
    let mut pools: Vec<Pool> = Vec::new();
    for agent in model.agent_ids() {
        let (moves, jobs) = (graph.writers(agent), jobs.get(agent.index()));
        let unaided = moves.iter().filter(|&&id| helpers(model.event(id)).next().is_none()).count();
        // A carrier makes most of its moves by itself.
        let services = if unaided * 2 > moves.len() { services(graph, jobs) } else { Vec::new() };
        if services.is_empty() {
            continue;
        }
        let at = pools.iter().position(|pool| pool.accepts(jobs, &services)).unwrap_or(pools.len());
        if at == pools.len() && at < MAX_POOLS {
            let [jobs, clients, services] =
                [model.events.len(), model.agents.len(), problem.facts().count()].map(Bits::new);
            pools.push(Pool { members: Vec::new(), jobs, clients, services, service_count: 0 });
        }
        pools.get_mut(at).into_iter().for_each(|pool| pool.add(agent, jobs, &services));
    }
    sort_by_key(&mut pools, |pool| graph.size(&pool.members) as u64);
    pools
}

/// The distinct facts at either end of the jobs' changes, with their agents.
fn services(graph: &CausalGraph<'_>, jobs: &[EventId]) -> Vec<(AgentId, usize)> {
    let problem = graph.problem;
    let mut seen = Bits::new(problem.facts().count());
    let mut services = Vec::new();
    for event in jobs.iter().map(|&job| problem.model().event(job)) {
        for effect in event.effects.iter().filter(|effect| Some(effect.agent) != problem.progress) {
            let from = event.guard.get(effect.agent).and_then(|states| states.single());
            let facts =
                from.into_iter().chain([effect.to]).map(|state| problem.facts().of(effect.agent, state));
            services.extend(facts.filter(|&fact| seen.insert(fact)).map(|fact| (effect.agent, fact)));
        }
    }
    services
}

/// The agents that the event needs but does not change.
fn helpers(event: &Event) -> impl Iterator<Item = AgentId> + '_ {
    event.guard.agents().filter(|&agent| event.target(agent).is_none())
}
