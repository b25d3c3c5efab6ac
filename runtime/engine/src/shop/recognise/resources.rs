//! Makes the shop's resources out of what the macro steps claim: releases, settings and set-up times.

use sgraph_format::{AgentId, StateId, StateSet};

use super::{
    Recogniser,
    macro_steps::{Claim, MacroStep},
};
use crate::{
    budget::Work,
    shop::instance::{Resource, ResourceId, Setting, Time, Use},
};

/// The work of one entry in a table of set-ups.
const ENTRY_WORK: Work = 10;
/// The two settings of a lock that a job holds at the start. That job has to go first.
const FREE: Setting = Setting(0);
const TAKEN: Setting = Setting(1);

/// What all the macro steps together ask of one agent or capacity.
#[derive(Clone, Default)]
struct Demand {
    /// Each different pair of states that is claimed, or more, with the macro step's duration.
    trips: Vec<(StateId, StateId, Time)>,
    /// The other resources that all its users claim, each with whether all do so firmly. `None` if it has no user.
    companions: Option<Vec<(ResourceId, bool)>>,
    has_loose_claim: bool,
    has_reader: bool,
    /// When the steps under way no longer keep it busy, and no longer need it to stay as it is.
    busy_until: Time,
    pinned_until: Time,
    is_taken: bool,
    /// Its number in the shop, if it is there, and the states that are its settings.
    number: Option<ResourceId>,
    settings: StateSet,
}

/// By agent, and then by capacity.
pub(super) struct Demands(Vec<Demand>);

impl Demands {
    pub(super) fn new(recogniser: &Recogniser<'_, '_>) -> Self {
        let (problem, locks) = (recogniser.problem, &recogniser.locks);
        let mut demands = vec![Demand::default(); problem.start.len() + problem.overlay.capacities().len()];
        for &(event, end) in &recogniser.steps.under_way {
            let changed = event
                .effects
                .iter()
                .filter(|it| it.to != problem.observed[it.agent.index()])
                .map(|it| it.agent);
            let counting =
                |agent: AgentId| problem.overlay.capacities_counting(agent, problem.observed[agent.index()]);
            let left =
                changed.clone().flat_map(counting).map(|&number| problem.start.len() + number as usize);
            for at in changed.chain(event.by.iter().copied()).map(AgentId::index).chain(left) {
                demands[at].busy_until = demands[at].busy_until.max(end);
            }
            let read = event.guard.conditions().iter().filter(|it| it.states.len() == 1).map(|it| it.agent);
            for agent in read.chain(event.effects.iter().map(|it| it.agent)) {
                demands[agent.index()].pinned_until = demands[agent.index()].pinned_until.max(end);
            }
        }
        for job in &recogniser.roles.jobs {
            let release = demands[job.agent.index()].release();
            for lock in locks.held(problem, job.agent, job.states[0]) {
                let demand = &mut demands[lock.index()];
                (demand.is_taken, demand.busy_until) = (true, demand.busy_until.max(release));
            }
        }
        Self(demands)
    }

    pub(super) fn release(&self, job: AgentId) -> Time {
        self.0[job.index()].release()
    }

    pub(super) fn note(&mut self, macro_step: &MacroStep) {
        for claim in &macro_step.claims {
            let demand = &mut self.0[claim.resource.index()];
            demand.trips.extend(claim.states.map(|(needs, leaves)| (needs, leaves, macro_step.duration)));
            demand.has_loose_claim |= !claim.is_firm;
            demand.has_reader |=
                claim.states.is_some_and(|(needs, leaves)| needs == leaves || !claim.is_firm);
            let others = macro_step.claims.iter().filter(|it| it.resource != claim.resource);
            let companions =
                demand.companions.get_or_insert_with(|| others.map(|it| (it.resource, true)).collect());
            companions.retain_mut(|(companion, firmly)| {
                let shared = macro_step.claims.iter().find(|it| it.resource == *companion);
                *firmly &= shared.is_some_and(|it| it.is_firm);
                shared.is_some()
            });
        }
    }

    /// Whether keeping each resource's users apart, and behind the steps under way, loses no plan.
    pub(super) fn are_exclusive(&self) -> bool {
        self.0.iter().all(|demand| {
            let pinned_until = if demand.has_reader && demand.pinned_until > demand.busy_until {
                demand.pinned_until
            } else {
                0
            };
            let guards = |&(companion, firmly): &(ResourceId, bool)| {
                firmly && self.0[companion.index()].busy_until >= pinned_until
            };
            (!demand.has_loose_claim && pinned_until == 0) || demand.companions.iter().flatten().any(guards)
        })
    }

    /// Numbers the resources that the shop needs, and makes them.
    pub(super) fn resources(&mut self, recogniser: &mut Recogniser<'_, '_>) -> Option<Vec<Resource>> {
        let mut resources: Vec<Resource> = Vec::new();
        // Those with set-up moves go first, so that they are the ones that stay if two always go together.
        for with_setups in [true, false] {
            for at in 0..self.0.len() {
                if recogniser.has_setup_moves(ResourceId::at(at)) != with_setups {
                    continue;
                }
                let demand = &self.0[at];
                let implies = |&(companion, _): &(ResourceId, bool)| {
                    self.0[companion.index()]
                        .number
                        .is_some_and(|it| resources[it.index()].release >= demand.busy_until)
                };
                let resource = if with_setups {
                    self.0[at].with_setups(recogniser, AgentId::at(at))?
                } else if demand.is_taken {
                    let setups = vec![0, Time::MAX, Time::MAX, 0];
                    let least_setups = vec![0, Time::MAX, 0, 0];
                    Resource {
                        release: demand.busy_until,
                        first: TAKEN,
                        last: FREE,
                        settings: 2,
                        setups,
                        least_setups,
                    }
                } else if demand.companions.as_ref().is_some_and(|it| !it.iter().any(implies)) {
                    Resource::stateless(demand.busy_until)
                } else {
                    continue;
                };
                self.0[at].number = Some(ResourceId::at(resources.len()));
                resources.push(resource);
            }
        }
        Some(resources)
    }

    /// The claim in the shop's terms, unless another implies it. `is_held` if the macro step begins with the
    /// resource.
    pub(super) fn usage(&self, claim: &Claim, is_held: bool) -> Option<Use> {
        let demand = &self.0[claim.resource.index()];
        let (needs, leaves) = match claim.states {
            Some((needs, leaves)) => (demand.setting(needs), demand.setting(leaves)),
            None => (if is_held { TAKEN } else { FREE }, FREE),
        };
        Some(Use { resource: demand.number?, needs, leaves })
    }
}

impl Demand {
    /// When the steps under way let it change.
    fn release(&self) -> Time {
        self.busy_until.max(self.pinned_until)
    }

    fn setting(&self, state: StateId) -> Setting {
        Setting(self.settings.as_slice().partition_point(|&it| it < state) as u32)
    }

    /// Its settings are the states that matter, and one more that stands for the goal.
    fn with_setups(&mut self, recogniser: &mut Recogniser<'_, '_>, agent: AgentId) -> Option<Resource> {
        let start = recogniser.problem.start[agent.index()];
        self.settings = self.trips.iter().flat_map(|it| [it.0, it.1]).chain([start]).collect();
        let count = self.settings.len() + 1;
        recogniser.spend(
            ENTRY_WORK * (count as Work).pow(2),
            count.saturating_pow(2).saturating_mul(2 * size_of::<Time>()),
        )?;
        let mut setups: Vec<Time> = Vec::with_capacity(count * count);
        for from in self.settings.iter() {
            for to in self.settings.iter().map(Some).chain([None]) {
                setups.push(recogniser.distance(agent, from, to)?);
            }
        }
        if setups == [0, 0] {
            return Some(Resource::stateless(self.release()));
        }
        setups.resize(count * count, 0);
        let entry =
            |from: StateId, to: StateId| self.setting(from).0 as usize * count + self.setting(to).0 as usize;
        let first_need = self.trips.first().map(|it| it.0);
        let is_tour = |&(needs, leaves, _): &(StateId, StateId, Time)| {
            first_need
                .is_some_and(|hub| setups[entry(leaves, hub)].max(setups[entry(hub, needs)]) < Time::MAX)
        };
        recogniser.has_dead_ends |= !self.trips.iter().all(is_tour);

        let mut least_setups = setups.clone();
        for &(needs, leaves, duration) in &self.trips {
            least_setups[entry(needs, leaves)] = least_setups[entry(needs, leaves)].min(duration);
        }
        if least_setups != setups {
            // Floyd and Warshall's algorithm. No way leads through the goal.
            for via in 0..count - 1 {
                recogniser.spend((count as Work).pow(2), 0)?;
                for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
                    let through =
                        least_setups[from * count + via].saturating_add(least_setups[via * count + to]);
                    least_setups[from * count + to] = through.min(least_setups[from * count + to]);
                }
            }
        }
        let (first, last) = (self.setting(start), Setting(count as u32 - 1));
        Some(Resource { release: self.release(), first, last, settings: count, setups, least_setups })
    }
}
