//! Finds the jobs: agents that never return to a state, and that matter only to the steps which advance them.

use sgraph_format::{AgentId, StateId};

use super::steps::Step;
use crate::system::{Groups, Problem};

/// A position in the list of steps.
pub(super) type StepIndex = usize;

/// A job's states, and the steps between them.
pub(super) struct Routing {
    pub(super) agent: AgentId,
    /// The states that it can reach, each before those that it leads to. The first is its start.
    pub(super) states: Vec<StateId>,
    /// By state, the steps that leave it and where they lead.
    exits: Groups<(StepIndex, StateId)>,
}

impl Routing {
    /// `None` if the agent can go round in a circle.
    fn new(
        problem: &Problem<'_>,
        steps: &[Step<'_>],
        agent: AgentId,
        changers: &[StepIndex],
    ) -> Option<Self> {
        let count = problem.model().state_count(agent);
        let mut exits: Vec<(usize, (StepIndex, StateId))> = Vec::new();
        for &index in changers {
            let (step, to) = (&steps[index], steps[index].event.target(agent)?);
            let alone = step.changed().count() == 1;
            let sources = step.sources(problem, agent);
            exits.extend(
                sources.iter().filter(|&from| from != to || !alone).map(|from| (from.index(), (index, to))),
            );
        }
        let exits = Groups::new(count, &exits);
        let start = problem.start[agent.index()];
        let (mut entries, mut pending): (Vec<u32>, Vec<StateId>) = (vec![0; count], vec![start]);
        let mut reached = 1;
        while let Some(state) = pending.pop() {
            for &(_, to) in exits.get(state.index()) {
                entries[to.index()] += 1;
                if to == start {
                    return None;
                } else if entries[to.index()] == 1 {
                    pending.push(to);
                    reached += 1;
                }
            }
        }
        let mut states = vec![start];
        for at in 0..reached {
            for &(_, to) in exits.get(states.get(at)?.index()) {
                entries[to.index()] -= 1;
                states.extend((entries[to.index()] == 0).then_some(to));
            }
        }
        Some(Self { agent, states, exits })
    }

    pub(super) fn exits(&self, state: StateId) -> &[(StepIndex, StateId)] {
        self.exits.get(state.index())
    }
}

/// The plant's agents and steps, sorted by what they are to a shop.
pub(super) struct Roles {
    pub(super) jobs: Vec<Routing>,
    /// By agent, its position in `jobs`.
    job_of: Vec<Option<usize>>,
    /// By agent, the steps that can change it.
    pub(super) changers: Groups<StepIndex>,
    /// By step, the job that it advances. Any other step is the own move of one resource.
    pub(super) owners: Vec<Option<usize>>,
}

impl Roles {
    /// `None` if a step changes two jobs, or two resources and no job.
    pub(super) fn assign(problem: &Problem<'_>, steps: &[Step<'_>]) -> Option<Self> {
        let agents = problem.start.len();
        let mut changes: Vec<(usize, StepIndex)> = Vec::new();
        let mut serves: Vec<bool> = vec![false; agents];
        for (index, step) in steps.iter().enumerate() {
            changes.extend(step.changed().map(|agent| (agent.index(), index)));
            step.agents()
                .filter(|&agent| step.changed().all(|it| it != agent))
                .for_each(|it| serves[it.index()] = true);
        }
        let changers = Groups::new(agents, &changes);
        let mut roles =
            Self { jobs: Vec::new(), job_of: vec![None; agents], changers, owners: vec![None; steps.len()] };
        // Those that have somewhere to go come first: another that shares a step with one of them serves it.
        for must_move in [true, false] {
            for agent in problem.model().agent_ids().filter(|agent| !serves[agent.index()]) {
                let own = roles.changers.get(agent.index());
                if problem.goal.allows(agent, problem.start[agent.index()]) != must_move
                    && !own.is_empty()
                    && own.iter().all(|&step| roles.owners[step].is_none())
                    && let Some(routing) = Routing::new(problem, steps, agent, own)
                {
                    roles.job_of[agent.index()] = Some(roles.jobs.len());
                    own.iter().for_each(|&step| roles.owners[step] = Some(roles.jobs.len()));
                    roles.jobs.push(routing);
                }
            }
        }
        let moves_one =
            |(step, owner): (&Step<'_>, &Option<usize>)| owner.is_some() || step.changed().count() <= 1;
        (!roles.jobs.is_empty() && steps.iter().zip(&roles.owners).all(moves_one)).then_some(roles)
    }

    pub(super) fn job_of(&self, agent: AgentId) -> Option<usize> {
        self.job_of[agent.index()]
    }

    /// The steps that change only this agent, which is no job.
    pub(super) fn own_moves(&self, agent: AgentId) -> impl Iterator<Item = StepIndex> {
        self.changers.get(agent.index()).iter().copied().filter(|&step| self.owners[step].is_none())
    }
}
