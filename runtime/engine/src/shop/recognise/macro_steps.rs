//! Cuts a job's routes into macro steps: runs of steps between two states in which it holds no lock. Each becomes
//! a mode, which has all its resources from its first step to its last.

use sgraph_format::{AgentId, EventId, StateId};

use super::{Recogniser, jobs::Routing, steps::Step};
use crate::{
    budget::Work,
    shop::instance::{MAX_HORIZON, ResourceId, Time},
    sorting::sort_by_key,
};

/// The work of adding one step to a macro step, and the bytes that the whole method then takes for it.
const LEG_WORK: Work = 500;
const LEG_BYTES: usize = 500;

/// A part of a macro step, as the plan will have it.
#[derive(Clone, Copy)]
pub(in crate::shop) enum Leg {
    /// A resource goes to a state by its own moves, unless it is there.
    Prepare(AgentId, StateId),
    Fire(EventId),
}

/// What a macro step asks of one resource.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub(super) resource: ResourceId,
    /// The states in which it first needs the resource and last leaves it, if it has any to speak of.
    pub(super) states: Option<(StateId, StateId)>,
    /// Whether the plant itself gives the macro step this resource alone, from beginning to end.
    pub(super) is_firm: bool,
    /// When the last step so far that needs it ends, and how many steps that makes.
    free_at: Time,
    last_step: usize,
}

#[derive(Clone)]
pub(super) struct MacroStep {
    pub(super) from: StateId,
    pub(super) to: StateId,
    pub(super) duration: Time,
    pub(super) claims: Vec<Claim>,
    pub(super) legs: Vec<Leg>,
    steps: usize,
    /// Whether it keeps a resource in one state where the plant would let it move.
    is_stiff: bool,
}

impl MacroStep {
    /// With a resource brought to `source` for the latest step. `trip` is the way from its last use in this macro
    /// step.
    fn prepared(mut self, step: &Step<'_>, agent: AgentId, source: StateId, trip: Time) -> Self {
        let (resource, target, is_first) = (ResourceId(agent.0), step.event.target(agent), self.steps == 1);
        let is_busy = step.event.by.contains(&agent) || target.is_some_and(|it| it != source);
        let is_pinned = is_busy || target.is_some() || step.guard.get(agent).is_some_and(|it| it.len() == 1);
        let earlier =
            self.claims.iter().position(|it| it.resource == resource).map(|at| self.claims.remove(at));
        let needs = earlier.and_then(|it| it.states).map_or(source, |(needs, _)| needs);
        self.duration = self.duration.max(earlier.map_or(0, |it| it.free_at.saturating_add(trip)));
        self.is_stiff |= !is_pinned || (earlier.is_none() && !is_first);
        let states = Some((needs, target.unwrap_or(source)));
        self.claims.push(Claim {
            resource,
            states,
            is_firm: is_busy && is_first,
            free_at: 0,
            last_step: self.steps,
        });
        self.legs.push(Leg::Prepare(agent, source));
        self
    }
}

impl Recogniser<'_, '_> {
    /// The job's macro steps that lie on a route to its goal, by their `from` in the job's order. A route ends at its
    /// first goal state. `None` if a job may end with a lock, or there are too many.
    pub(super) fn macro_steps(&mut self, job: &Routing) -> Option<Vec<MacroStep>> {
        let problem = self.problem;
        let is_goal = |state: StateId| problem.goal.allows(job.agent, state);
        let count = problem.model().state_count(job.agent);
        let (mut leads_on, mut reached) = (vec![false; count], vec![false; count]);
        for &state in job.states.iter().rev() {
            leads_on[state.index()] =
                is_goal(state) || job.exits(state).iter().any(|it| leads_on[it.1.index()]);
        }
        leads_on[job.states[0].index()].then_some(())?;
        let representatives = self.representatives(job);
        reached[job.states[0].index()] = true;
        let mut macro_steps: Vec<MacroStep> = Vec::new();
        for &from in &job.states {
            if is_goal(from) {
                self.held(job, from).is_empty().then_some(())?;
            }
            if is_goal(from) || !reached[from.index()] {
                continue;
            }
            let (claims, legs) = (Vec::new(), Vec::new());
            let mut open =
                vec![MacroStep { from, to: from, duration: 0, claims, legs, steps: 0, is_stiff: false }];
            while let Some(macro_step) = open.pop() {
                for &(step, to) in job.exits(macro_step.to).iter().filter(|it| leads_on[it.1.index()]) {
                    for mut longer in self.extend(job, &macro_step, &self.steps.all[step], to)? {
                        if !self.held(job, to).is_empty() {
                            open.push(longer);
                            continue;
                        }
                        let lets_go_early = |it: &Claim| it.states.is_some() && it.last_step < longer.steps;
                        self.is_relaxation &= !longer.is_stiff && !longer.claims.iter().any(lets_go_early);
                        longer.to = representatives[to.index()];
                        reached[longer.to.index()] = true;
                        macro_steps.push(longer);
                    }
                }
            }
        }
        self.check_detours(job)?;
        Some(macro_steps)
    }

    fn held(&self, job: &Routing, state: StateId) -> &[ResourceId] {
        self.locks.held(self.problem, job.agent, state)
    }

    /// By state, the last one that has the same future, so that steps into either are equivalent.
    fn representatives(&self, job: &Routing) -> Vec<StateId> {
        let mut representatives: Vec<StateId> =
            StateId::range(self.problem.model().state_count(job.agent)).collect();
        let is_between = |state: &StateId| {
            !self.problem.goal.allows(job.agent, *state) && self.held(job, *state).is_empty()
        };
        let mut states: Vec<StateId> = job.states.iter().rev().copied().filter(is_between).collect();
        sort_by_key(&mut states, |&state| job.exits(state).first().map_or(0, |it| it.0 as u64));
        for same in states.chunk_by(|&a, &b| job.exits(a) == job.exits(b)) {
            same.iter().for_each(|state| representatives[state.index()] = same[0]);
        }
        representatives
    }

    /// The macro step with one more step, once for each choice of the states in which that finds its resources.
    fn extend(
        &mut self,
        job: &Routing,
        macro_step: &MacroStep,
        step: &Step<'_>,
        to: StateId,
    ) -> Option<Vec<MacroStep>> {
        let mut base = MacroStep { to, steps: macro_step.steps + 1, ..macro_step.clone() };
        let (before, after) = (self.held(job, macro_step.to), self.held(job, to));
        let mut movable: Vec<AgentId> = Vec::new();
        let agents = step.agents().filter(|&agent| agent != job.agent);
        let agents = agents.filter(|&agent| step.event.by.contains(&agent) || !self.is_constant(agent));
        for resource in agents.map(|agent| ResourceId(agent.0)).chain(before.iter().chain(after).copied()) {
            let agent = AgentId(resource.0);
            if self.has_setup_moves(resource) {
                movable.extend((!movable.contains(&agent)).then_some(agent));
            } else if base.claims.iter().all(|it| it.resource != resource) {
                let is_firm =
                    before.contains(&resource) || after.contains(&resource) || self.is_constant(agent);
                base.claims.push(Claim {
                    resource,
                    states: None,
                    is_firm: is_firm && macro_step.steps == 0,
                    free_at: 0,
                    last_step: 0,
                });
            }
        }
        if macro_step.steps > 0 {
            base.claims.iter_mut().for_each(|it| it.is_firm &= before.contains(&it.resource));
        }
        let mut choices = vec![base];
        for &agent in &movable {
            let sources = step.sources(self.problem, agent);
            let mut wider: Vec<MacroStep> = Vec::new();
            for choice in &choices {
                self.spend(LEG_WORK * sources.len() as Work, LEG_BYTES * (sources.len().max(1) - 1))?;
                let left = choice.claims.iter().find(|it| it.resource.0 == agent.0).and_then(|it| it.states);
                for source in sources.iter() {
                    let trip = left.map_or(Some(0), |(_, left)| self.distance(agent, left, Some(source)))?;
                    wider.extend(
                        (trip < Time::MAX).then(|| choice.clone().prepared(step, agent, source, trip)),
                    );
                }
            }
            choices = wider;
        }
        for choice in &mut choices {
            choice.duration =
                Some(choice.duration.saturating_add(step.duration)).filter(|&it| it <= MAX_HORIZON)?;
            choice.legs.push(Leg::Fire(step.id));
            let needed = choice.claims.iter_mut().filter(|it| it.last_step == choice.steps);
            needed.for_each(|claim| claim.free_at = choice.duration);
        }
        self.spend(
            LEG_WORK * (macro_step.steps as Work + 1),
            LEG_BYTES + macro_step.legs.len() * size_of::<Leg>(),
        )?;
        Some(choices)
    }

    /// Steps beyond the goal are left out. That loses plans if one of them takes a resource somewhere sooner than
    /// its own moves do.
    fn check_detours(&mut self, job: &Routing) -> Option<()> {
        let (problem, steps) = (self.problem, self.steps);
        let mut beyond: Vec<bool> = vec![false; problem.model().state_count(job.agent)];
        for &state in &job.states {
            if !beyond[state.index()] && !problem.goal.allows(job.agent, state) {
                continue;
            }
            for &(index, to) in job.exits(state) {
                beyond[to.index()] = true;
                let step = &steps.all[index];
                for agent in step.changed() {
                    if self.has_setup_moves(ResourceId(agent.0)) {
                        for source in step.sources(problem, agent).iter() {
                            self.is_relaxation &=
                                self.distance(agent, source, step.event.target(agent))? <= step.duration;
                        }
                    }
                }
            }
        }
        Some(())
    }
}
