//! Finds what a job takes in one step and gives back in a later one, and that one job can hold at a time: an
//! agent that goes from idle to busy and back, or a capacity of one.

use sgraph_format::{AgentId, Capacity, Condition, StateId, StateSet};

use super::{
    jobs::{Roles, Routing},
    steps::Step,
};
use crate::{
    shop::instance::ResourceId,
    sorting::sort_by_key,
    system::{Groups, Problem},
};

/// Agents are resources under their own numbers, and capacities follow.
pub(super) struct Locks {
    /// By agent, the state in which nobody holds it, if it is a lock.
    idle: Vec<Option<StateId>>,
    /// By fact, what a job in that state holds.
    held: Groups<ResourceId>,
}

/// Facts, each with a lock that is held there.
type Holdings = Vec<(usize, ResourceId)>;

impl Locks {
    /// `None` if a capacity binds and is no lock.
    pub(super) fn find(problem: &Problem<'_>, steps: &[Step<'_>], roles: &Roles) -> Option<Self> {
        let mut held = Holdings::new();
        let mut idle: Vec<Option<StateId>> = Vec::new();
        for agent in problem.model().agent_ids() {
            let known = held.len();
            idle.push(agent_as_lock(problem, steps, roles, agent, &mut held));
            held.truncate(if idle[agent.index()].is_some() { held.len() } else { known });
        }
        for (number, capacity) in problem.overlay.capacities().iter().enumerate() {
            capacity_as_lock(problem, roles, capacity, ResourceId::at(idle.len() + number), &mut held)?;
        }
        Some(Self { idle, held: Groups::new(problem.facts().count(), &held) })
    }

    pub(super) fn idle(&self, agent: AgentId) -> Option<StateId> {
        self.idle[agent.index()]
    }

    pub(super) fn held(&self, problem: &Problem<'_>, job: AgentId, state: StateId) -> &[ResourceId] {
        self.held.get(problem.facts().of(job, state))
    }
}

fn capacity_as_lock(
    problem: &Problem<'_>,
    roles: &Roles,
    capacity: &Capacity,
    lock: ResourceId,
    held: &mut Holdings,
) -> Option<()> {
    let can_enter = |it: &&Condition| it.states.iter().any(|state| problem.is_possible(it.agent, state));
    let members = capacity.members.conditions().iter();
    if members.clone().filter(|it| can_enter(it) || it.holds(&problem.observed)).count()
        <= capacity.at_most as usize
    {
        return Some(());
    }
    for member in members.filter(can_enter) {
        roles.job_of(member.agent).filter(|_| capacity.at_most == 1)?;
        held.extend(member.states.iter().map(|state| (problem.facts().of(member.agent, state), lock)));
    }
    Some(())
}

/// The agent's idle state, if it is busy exactly while one job is in certain states.
fn agent_as_lock(
    problem: &Problem<'_>,
    steps: &[Step<'_>],
    roles: &Roles,
    agent: AgentId,
    held: &mut Holdings,
) -> Option<StateId> {
    let changers = roles.changers.get(agent.index()).iter();
    let mut users: Vec<usize> = changers.map(|&step| roles.owners[step]).collect::<Option<_>>()?;
    sort_by_key(&mut users, |&job| job as u64);
    users.dedup();
    // The last step of a job that sets it must give it back.
    let any = &roles.jobs[*users.first().filter(|_| roles.job_of(agent).is_none())?];
    let mut backwards = any.states.iter().rev().flat_map(|&state| any.exits(state));
    let idle = backwards.find_map(|&(step, _)| steps[step].event.target(agent))?;
    let mut holders = 0;
    for job in users.into_iter().map(|job| &roles.jobs[job]) {
        let holds = holding_states(problem, steps, job, agent, idle)?;
        holders += usize::from(holds[job.states[0].index()]);
        let holding = job.states.iter().filter(|state| holds[state.index()]);
        held.extend(holding.map(|&state| (problem.facts().of(job.agent, state), ResourceId(agent.0))));
    }
    (holders == usize::from(problem.start[agent.index()] != idle) && problem.goal.allows(agent, idle))
        .then_some(idle)
}

/// By state, whether the job holds the lock; `None` if that depends on the way there or on.
fn holding_states(
    problem: &Problem<'_>,
    steps: &[Step<'_>],
    job: &Routing,
    lock: AgentId,
    idle: StateId,
) -> Option<Vec<bool>> {
    let mut holds = vec![false; problem.model().state_count(job.agent)];
    for &state in job.states.iter().rev() {
        for (at, &(step, to)) in job.exits(state).iter().enumerate() {
            let (needs, after) = (steps[step].guard.get(lock), holds[to.index()]);
            let needs_idle = needs.and_then(StateSet::single) == Some(idle);
            let before = match steps[step].event.target(lock) {
                Some(target) if (target != idle) != after => return None,
                // Only a holder may set it without finding it idle.
                Some(_) => !needs_idle,
                None => after,
            };
            if at > 0 && holds[state.index()] != before {
                return None;
            }
            holds[state.index()] = before;
        }
    }
    Some(holds)
}
