//! Reads a shop out of a problem's structure, and turns its schedules back into plans.
//!
//! A job is an agent that only ever advances. Every other agent that its steps involve is a resource: one that
//! never changes, a lock, or one whose own moves make set-ups.

mod jobs;
mod locks;
mod macro_steps;
mod resources;
mod setup_paths;
mod stages;
mod steps;

use sgraph_format::{AgentId, EventId, StateId, StateSet};

use self::{
    jobs::Roles,
    locks::Locks,
    macro_steps::Leg,
    resources::Demands,
    setup_paths::{Destination, SetupPaths},
    stages::{Alternative, stages},
    steps::{Step, Steps},
};
use super::instance::{MAX_USES, Mode, ModeId, Resource, ResourceId, Shop, Time};
use crate::{
    budget::{Budget, Scale, Ticks, Work},
    system::Problem,
};

/// The work of sorting one event into its role.
const EVENT_WORK: Work = 400;
/// Other methods wait while a shop is read, so one that takes more than this is declined.
const MAX_WORK: Work = 200_000_000;
/// The work between two looks at the clock.
const CLOCK_WORK: Work = 200_000;
/// The most modes, so that a sum of times over all of them stays in range.
const MAX_MODES: usize = 1 << 18;

/// How a shop stands to the problem that it was read from.
pub(super) struct Translation {
    /// One unit of the shop's time.
    pub(super) unit: Ticks,
    /// Whether every plan has a schedule of the shop that is no longer. Only then do the shop's bounds hold.
    pub(super) is_relaxation: bool,
    /// Whether some operations cannot follow each other on a resource, which local search copes with badly.
    pub(super) has_dead_ends: bool,
    /// About how much memory the shop takes, without a prover.
    pub(super) bytes: usize,
    /// By mode.
    legs: Vec<Vec<Leg>>,
    /// By agent.
    setup_paths: Vec<Option<SetupPaths>>,
}

impl Translation {
    /// The events that carry out these modes in this order, with the moves before and after them.
    pub(super) fn plan(&mut self, problem: &Problem<'_>, modes: &[ModeId]) -> Vec<EventId> {
        let (mut state, mut events): (Vec<StateId>, Vec<EventId>) = (problem.start.clone(), Vec::new());
        let mut drive =
            |agent: AgentId, to: Destination, state: &mut [StateId], events: &mut Vec<EventId>| {
                if let Some(setup_paths) = &mut self.setup_paths[agent.index()] {
                    state[agent.index()] = setup_paths.drive(state[agent.index()], to, events);
                }
            };
        for &leg in modes.iter().flat_map(|mode| &self.legs[mode.index()]) {
            match leg {
                Leg::Prepare(agent, to) => drive(agent, Some(to), &mut state, &mut events),
                Leg::Fire(event) => {
                    problem.model().event(event).apply(&mut state);
                    events.push(event);
                }
            }
        }
        problem.goal.agents().for_each(|agent| drive(agent, None, &mut state, &mut events));
        events
    }
}

/// What is known of the problem while its shop is being put together.
struct Recogniser<'a, 'b> {
    problem: &'a Problem<'a>,
    steps: &'a Steps<'a>,
    roles: &'a Roles,
    locks: Locks,
    setup_paths: Vec<Option<SetupPaths>>,
    is_relaxation: bool,
    has_dead_ends: bool,
    budget: &'a mut Budget<'b>,
    work: Work,
    bytes_left: usize,
}

/// `None` if the problem is no shop, or the shop does not fit in `memory`, or a limit is reached.
pub(super) fn recognise(
    problem: &Problem<'_>,
    scale: &Scale,
    memory: usize,
    budget: &mut Budget<'_>,
) -> Option<(Shop, Translation)> {
    // The first step out of a forbidden start, and every waypoint, concern all agents at once.
    if problem.starts_forbidden() || problem.progress.is_some() {
        return None;
    }
    budget.charge(EVENT_WORK * problem.overlay.live_events().count() as Work);
    let steps = Steps::read(problem, scale)?;
    let roles = Roles::assign(problem, &steps.all)?;
    let locks = Locks::find(problem, &steps.all, &roles)?;
    let mut recogniser = Recogniser {
        problem,
        steps: &steps,
        roles: &roles,
        locks,
        setup_paths: Vec::new(),
        is_relaxation: true,
        has_dead_ends: false,
        budget,
        work: 0,
        bytes_left: memory,
    };
    recogniser.find_setup_paths()?;
    let (shop, legs) = recogniser.assemble()?;
    let Recogniser { is_relaxation, has_dead_ends, setup_paths, bytes_left, .. } = recogniser;
    Some((
        shop,
        Translation {
            unit: steps.unit,
            is_relaxation,
            has_dead_ends,
            bytes: memory - bytes_left,
            legs,
            setup_paths,
        },
    ))
}

impl Recogniser<'_, '_> {
    /// `None` if a resource's own move waits for anything but an idle lock.
    fn find_setup_paths(&mut self) -> Option<()> {
        let (problem, steps, roles) = (self.problem, &self.steps.all, self.roles);
        for agent in problem.model().agent_ids() {
            let moves =
                !self.is_constant(agent) && roles.job_of(agent).is_none() && self.locks.idle(agent).is_none();
            let is_free = |step: &Step<'_>| {
                let mut others = step.guard.conditions().iter().filter(|it| it.agent != agent);
                others.all(|it| {
                    self.is_constant(it.agent)
                        || self.locks.idle(it.agent).map(StateSet::only).as_ref() == Some(&it.states)
                })
            };
            roles.own_moves(agent).all(|index| is_free(&steps[index])).then_some(())?;
            self.setup_paths.push(moves.then(|| SetupPaths::new(problem, steps, roles, agent)));
        }
        Some(())
    }

    fn assemble(&mut self) -> Option<(Shop, Vec<Vec<Leg>>)> {
        let (problem, roles) = (self.problem, self.roles);
        let mut demands = Demands::new(self);
        let mut jobs: Vec<(AgentId, Vec<Vec<Alternative>>)> = Vec::new();
        let mut room = MAX_MODES;
        for job in &roles.jobs {
            let macro_steps = self.macro_steps(job)?;
            macro_steps.iter().for_each(|macro_step| demands.note(macro_step));
            let is_goal = |state: StateId| problem.goal.allows(job.agent, state);
            let stages = stages(macro_steps, problem.model().state_count(job.agent), is_goal, room)?;
            room = room.checked_sub(stages.iter().map(Vec::len).sum())?;
            jobs.extend((!stages.is_empty()).then_some((job.agent, stages)));
        }
        self.is_relaxation &= demands.are_exclusive();

        let mut shop = Shop { resources: demands.resources(self)?, ..Shop::default() };
        // No schedule ends before the steps under way do.
        shop.resources.extend(self.steps.under_way.iter().map(|it| it.1).max().map(Resource::stateless));
        let mut legs: Vec<Vec<Leg>> = Vec::new();
        for (agent, stages) in jobs {
            let mut mode = |Alternative { macro_step, entry, exit }: Alternative| {
                let mut mode = Mode { entry, exit, ..Mode::default() };
                if let Some(macro_step) = &macro_step {
                    let held = self.locks.held(problem, agent, macro_step.from);
                    mode.uses.extend(
                        macro_step
                            .claims
                            .iter()
                            .filter_map(|it| demands.usage(it, held.contains(&it.resource))),
                    );
                    mode.duration = macro_step.duration;
                }
                legs.push(macro_step.map_or(Vec::new(), |it| it.legs));
                mode
            };
            let operations = stages.into_iter().map(|stage| stage.into_iter().map(&mut mode).collect());
            shop.add_job(demands.release(agent), operations.collect());
        }
        (!shop.jobs.is_empty() && shop.modes.iter().all(|mode| mode.uses.len() <= MAX_USES)).then_some(())?;
        Some((shop.seal()?, legs))
    }

    fn is_constant(&self, agent: AgentId) -> bool {
        agent.index() < self.problem.start.len() && self.roles.changers.get(agent.index()).is_empty()
    }

    fn has_setup_moves(&self, resource: ResourceId) -> bool {
        self.setup_paths.get(resource.index()).is_some_and(Option::is_some)
    }

    /// [`SetupPaths::distance`], paid for.
    fn distance(&mut self, agent: AgentId, from: StateId, to: Destination) -> Option<Time> {
        let setup_paths = self.setup_paths[agent.index()].as_mut()?;
        let distance = setup_paths.distance(from, to);
        let (work, bytes) = (std::mem::take(&mut setup_paths.work), std::mem::take(&mut setup_paths.bytes));
        self.spend(work, bytes).map(|()| distance)
    }

    /// `None` if that is more than can be afforded.
    fn spend(&mut self, work: Work, bytes: usize) -> Option<()> {
        self.bytes_left = self.bytes_left.checked_sub(bytes)?;
        let before = self.work;
        self.work = Some(before.saturating_add(work)).filter(|&work| work <= MAX_WORK)?;
        self.budget.charge(work);
        (before / CLOCK_WORK == self.work / CLOCK_WORK || self.budget.check().is_ok()).then_some(())
    }
}
