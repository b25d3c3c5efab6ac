//! Sorts the operations by whose work they are. It reads the model's structure, and never a name.
//!
//! A **job** is an agent that the goal names, with the agents that only it needs, such as its parts. An
//! operation that belongs to no job but keeps shared equipment going, such as charging, is a **service**.

use sgraph_format::{AgentId, Event, EventId};

use super::goal_groups::GoalGroups;
use crate::{
    fleet::site::{Site, mentioned},
    system::Bits,
};

/// Parts of parts are followed this many levels down.
const MAX_DEPTH: usize = 12;

/// Whose work an operation is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// That of the job of this agent.
    Job(AgentId),
    Service,
    /// It handles something that no goal needs, which may yet be in the way.
    Clearing,
}

pub(super) struct Jobs {
    /// By event; meaningless for a move.
    roles: Vec<Role>,
    /// By agent: the job that it is part of.
    owners: Vec<Option<AgentId>>,
    pub(super) groups: GoalGroups,
}

impl Jobs {
    pub(super) fn new(site: &Site<'_>, operations: &[EventId]) -> Self {
        let (model, problem) = (site.model, site.problem);
        let mut owners: Vec<Option<AgentId>> = vec![None; model.agents.len()];
        for &agent in
            problem.goal_agents.iter().chain(&problem.progress).filter(|&&agent| !site.is_mobile(agent))
        {
            // Having to end in a marked state is a matter of tidying up, and no job.
            let only_marked: bool = problem.goal.get(agent) == Some(&model.agent(agent).marked);
            owners[agent.index()] = (!only_marked).then_some(agent);
        }
        let groups: GoalGroups = GoalGroups::new(site, operations, |agent| {
            owners[agent.index()].is_some() && problem.progress != Some(agent)
        });
        if groups.are_several {
            owners.iter_mut().flatten().for_each(|owner| *owner = groups.leader(*owner));
        }
        let mut jobs: Self = Self { roles: vec![Role::Clearing; model.events.len()], owners, groups };
        let is_unmet: Vec<bool> =
            model.agent_ids().map(|agent| !problem.goal.allows(agent, site.origin[agent.index()])).collect();
        for &id in operations {
            let event: &Event = site.event(id);
            let claim = |&agent: &AgentId| {
                (event.target(agent).is_some(), is_unmet[agent.index()], model.state_count(agent))
            };
            let named = mentioned(event).filter(|agent| jobs.owners[agent.index()].is_some());
            jobs.roles[id.index()] =
                named.max_by_key(claim).and_then(|it| jobs.owner(it)).map_or(Role::Clearing, Role::Job);
        }
        for _ in 0..MAX_DEPTH {
            if !jobs.adopt_parts(site, operations) {
                break;
            }
        }
        jobs.find_services(site, operations);
        jobs
    }

    /// Gives each job the agents that no other job mentions, and the operations that change those.
    fn adopt_parts(&mut self, site: &Site<'_>, operations: &[EventId]) -> bool {
        let mut users: Vec<Option<AgentId>> = vec![None; self.owners.len()];
        let mut shared = Bits::new(self.owners.len());
        for &id in operations {
            let Role::Job(job) = self.role(id) else { continue };
            for agent in mentioned(site.event(id)) {
                if users[agent.index()].replace(job).is_some_and(|other| other != job)
                    || site.is_mobile(agent)
                {
                    shared.insert(agent.index());
                }
            }
        }
        for (at, owner) in self.owners.iter_mut().enumerate().filter(|&(at, _)| !shared.get(at)) {
            *owner = owner.or(users[at]);
        }
        let mut grown: bool = false;
        for &id in operations {
            if self.role(id) == Role::Clearing
                && let Some(job) = site.event(id).effects.iter().find_map(|effect| self.owner(effect.agent))
            {
                (self.roles[id.index()], grown) = (Role::Job(job), true);
            }
        }
        grown
    }

    fn find_services(&mut self, site: &Site<'_>, operations: &[EventId]) {
        let mut changed_by_jobs = Bits::new(self.owners.len());
        for &id in operations.iter().filter(|&&id| self.role(id) != Role::Clearing) {
            site.event(id).effects.iter().for_each(|effect| _ = changed_by_jobs.insert(effect.agent.index()));
        }
        for &id in operations {
            let mut equipment = site.event(id).effects.iter().filter(|effect| !site.is_mobile(effect.agent));
            let moves_something: bool =
                site.event(id).effects.iter().any(|effect| site.is_mobile(effect.agent));
            let simple: bool = moves_something || equipment.clone().count() == 1;
            if self.role(id) == Role::Clearing
                && (simple || !equipment.any(|it| changed_by_jobs.get(it.agent.index())))
            {
                self.roles[id.index()] = Role::Service;
            }
        }
    }

    #[inline]
    pub(super) fn role(&self, operation: EventId) -> Role {
        self.roles[operation.index()]
    }

    #[inline]
    pub(super) fn owner(&self, agent: AgentId) -> Option<AgentId> {
        self.owners[agent.index()]
    }
}
