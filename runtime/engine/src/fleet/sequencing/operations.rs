//! The operations, indexed by what they need and what they achieve.

use std::{
    cell::{Cell, OnceCell},
    collections::VecDeque,
};

use sgraph_format::{AgentId, Condition, Effect, Event, EventId, StateId};
use xxhash_rust::xxh3::xxh3_64;

use super::{
    fuel,
    jobs::{Jobs, Role},
};
use crate::{
    budget::{Ticks, Work},
    fleet::site::{Site, mentioned},
    sorting::{packed, sort_by_key},
    system::{Bits, Groups},
};

const WORK_PER_OPERATION: Work = 500;

/// The kind of an event that is not among the operations.
const NO_KIND: u32 = u32::MAX;

/// A number of operations.
pub(super) type Hops = u16;
pub(super) const UNREACHABLE: Hops = Hops::MAX;
/// About what the indexes take for each event,
const BYTES_PER_EVENT: usize = 12;
/// for each fact,
const BYTES_PER_FACT: usize = 48;
/// and for each entry in their lists.
const BYTES_PER_ENTRY: usize = 24;
/// Indexing one fact.
const WORK_PER_FACT: Work = 20;
/// One state of a breadth-first search.
const WORK_PER_VISIT: Work = 10;

pub(in crate::fleet) struct Operations<'a> {
    pub(in crate::fleet) site: &'a Site<'a>,
    pub(super) jobs: Jobs,
    pub(super) all: Vec<EventId>,
    /// Each tank that can be refilled, as the condition that it is full.
    pub(super) fuels: Vec<Condition>,
    /// By fact, those that lead into it.
    achievers: Groups<EventId>,
    /// By fact, those that lead out of it; then, by agent, those that can change it from wherever it is.
    exits: Groups<EventId>,
    /// The same for services alone.
    service_exits: Groups<EventId>,
    /// By event, its place in `variants`.
    kinds: Vec<u32>,
    variants: Groups<EventId>,
    /// The agents that some service changes.
    serviced: Bits,
    /// By agent, the agents on which its services have conditions, mobile ones aside.
    service_needs: Groups<AgentId>,
    /// By fact; computed when first needed.
    hops: Vec<OnceCell<Box<[Hops]>>>,
    /// The mean cost of an operation, and at least one tick.
    pub(super) typical_cost: Ticks,
    pub(super) typical_lane: Ticks,
    work: Cell<Work>,
    bytes: Cell<usize>,
}

impl<'a> Operations<'a> {
    /// `all` are the site's operations, or those of them that are worth trying.
    pub(in crate::fleet) fn new(site: &'a Site<'a>, all: Vec<EventId>) -> Self {
        let (model, facts) = (site.model, site.problem.facts());
        let jobs = Jobs::new(site, &all);
        let mut achievers: Vec<(usize, EventId)> = Vec::new();
        let mut exits: Vec<(usize, EventId)> = Vec::new();
        let (mut serviced, mut needs): (Bits, Vec<(usize, AgentId)>) =
            (Bits::new(model.agents.len()), Vec::new());
        for (id, event) in all.iter().map(|&id| (id, model.event(id))) {
            for effect in &event.effects {
                achievers.push((facts.of(effect.agent, effect.to), id));
                match event.guard.get(effect.agent).filter(|_| !site.is_mobile(effect.agent)) {
                    Some(sources) => exits.extend(
                        sources
                            .iter()
                            .filter(|&it| it != effect.to)
                            .map(|it| (facts.of(effect.agent, it), id)),
                    ),
                    None => exits.push((facts.count() + effect.agent.index(), id)),
                }
                if jobs.role(id) == Role::Service {
                    serviced.insert(effect.agent.index());
                    needs.extend(
                        event
                            .guard
                            .agents()
                            .filter(|&it| !site.is_mobile(it))
                            .map(|it| (effect.agent.index(), it)),
                    );
                }
            }
        }
        sort_by_key(&mut needs, |&(agent, need)| packed([agent as u32, need.0]));
        needs.dedup();
        let service_exits: Vec<(usize, EventId)> =
            exits.iter().copied().filter(|&(_, id)| jobs.role(id) == Role::Service).collect();
        let fuels: Vec<Condition> = fuel::find(site, &jobs, &all);
        let (kinds, variants) = group_variants(site, &jobs, &all);
        let total: Ticks = all.iter().map(|&id| site.scale.least(id)).sum();
        let bytes: usize = model.events.len() * BYTES_PER_EVENT
            + facts.count() * BYTES_PER_FACT
            + (achievers.len() + exits.len() + all.len()) * BYTES_PER_ENTRY;
        Self {
            achievers: Groups::new(facts.count(), &achievers),
            exits: Groups::new(facts.count() + model.agents.len(), &exits),
            service_exits: Groups::new(facts.count() + model.agents.len(), &service_exits),
            service_needs: Groups::new(model.agents.len(), &needs),
            hops: vec![OnceCell::new(); facts.count()],
            typical_cost: Ticks((total.0 / all.len().max(1) as u64).max(1)),
            typical_lane: site.roadmaps.typical_lane(),
            work: Cell::new(
                all.len() as Work * WORK_PER_OPERATION
                    + facts.count() as Work * WORK_PER_FACT
                    + site.tracks.work,
            ),
            bytes: Cell::new(bytes),
            site,
            jobs,
            all,
            fuels,
            kinds,
            variants,
            serviced,
        }
    }

    pub(super) fn achievers(&self, agent: AgentId, state: StateId) -> &[EventId] {
        self.achievers.get(self.site.problem.facts().of(agent, state))
    }

    /// The operations that could take the agent out of this state, in two lists.
    #[inline]
    pub(super) fn exits(&self, agent: AgentId, state: StateId, services_only: bool) -> [&[EventId]; 2] {
        let (facts, exits) =
            (self.site.problem.facts(), if services_only { &self.service_exits } else { &self.exits });
        [exits.get(facts.of(agent, state)), exits.get(facts.count() + agent.index())]
    }

    /// The operations that do the same work with the same agents, and differ only in the states of shared
    /// equipment, such as a battery's level or a buffer's count. The operation itself is one of them.
    #[inline]
    pub(super) fn variants(&self, operation: EventId) -> &[EventId] {
        self.variants.get(self.kinds[operation.index()] as usize)
    }

    pub(in crate::fleet) fn contains(&self, event: EventId) -> bool {
        self.kinds[event.index()] != NO_KIND
    }

    #[inline]
    pub(super) fn is_serviced(&self, agent: AgentId) -> bool {
        self.serviced.get(agent.index())
    }

    /// Whether `event` may put the agent's services out of reach, as loading a machine does its retooling.
    pub(super) fn hinders_service(&self, event: &Event, agent: AgentId) -> bool {
        self.service_needs
            .get(agent.index())
            .iter()
            .any(|&need| need != agent && event.target(need).is_some())
    }

    /// Whether it is a job's, and leaves all mobile agents free while it runs. A quick one that takes or frees
    /// equipment is rather the work of an arm that never travels.
    pub(super) fn is_processing(&self, operation: EventId) -> bool {
        let (site, event) = (self.site, self.site.event(operation));
        let changes_equipment = |&Effect { agent, to }: &Effect| {
            let counting = |state: StateId| site.overlay.capacities_counting(agent, state);
            let mut sources = event.guard.get(agent).into_iter().flat_map(|states| states.iter());
            self.jobs.owner(agent).is_none() || sources.any(|from| counting(from) != counting(to))
        };
        matches!(self.jobs.role(operation), Role::Job(_))
            && !mentioned(event).any(|agent| site.is_mobile(agent))
            && (site.scale.least(operation) >= self.typical_cost
                || !event.effects.iter().any(changes_equipment))
    }

    /// Who does it: the first mobile agent that it needs, or else the first shared one in `by`.
    pub(super) fn server(&self, operation: EventId) -> Option<AgentId> {
        let event: &Event = self.site.event(operation);
        let shared = || event.by.iter().copied().find(|&agent| self.jobs.owner(agent).is_none());
        event.guard.agents().find(|&agent| self.site.is_mobile(agent)).or_else(shared)
    }

    /// The fewest operations on the condition's agent that meet it from `from`.
    #[inline]
    pub(super) fn hops(&self, condition: &Condition, from: StateId) -> Hops {
        if condition.states.contains(from) {
            return 0;
        }
        let to = |state: StateId| {
            let table = &self.hops[self.site.problem.facts().of(condition.agent, state)];
            table.get_or_init(|| self.hops_to(condition.agent, state))[from.index()]
        };
        condition.states.iter().map(to).min().unwrap_or(UNREACHABLE)
    }

    /// A breadth-first search backwards through the agent's own automaton, in which moves count nothing.
    fn hops_to(&self, agent: AgentId, target: StateId) -> Box<[Hops]> {
        let mut hops: Box<[Hops]> = vec![UNREACHABLE; self.site.model.state_count(agent)].into();
        let mut queue: VecDeque<(StateId, Hops)> = VecDeque::from([(target, 0)]);
        let (mut from_anywhere, mut work): (Hops, Work) = (UNREACHABLE, hops.len() as Work);
        while let Some((state, count)) = queue.pop_front() {
            work += WORK_PER_VISIT;
            if hops[state.index()] == UNREACHABLE {
                hops[state.index()] = count;
                for lane in self.site.roadmaps.of(agent).iter().flat_map(|map| map.entering(state)) {
                    queue.push_front((lane.from, count));
                }
                let further: Hops = (count + 1).min(UNREACHABLE - 1);
                for &id in self.achievers(agent, state) {
                    match self.site.event(id).guard.get(agent) {
                        Some(sources) => queue.extend(sources.iter().map(|source| (source, further))),
                        None => from_anywhere = from_anywhere.min(further),
                    }
                }
            }
        }
        hops.iter_mut().for_each(|count| *count = from_anywhere.min(*count));
        self.work.set(self.work.get() + work);
        self.bytes.set(self.bytes.get().saturating_add(size_of_val(&*hops)));
        hops
    }

    /// The work of set-up and of lazy tables since this was last called, the roadmaps' included.
    pub(in crate::fleet) fn take_work(&self) -> Work {
        self.work.take() + self.site.roadmaps.take_work()
    }

    pub(in crate::fleet) fn bytes(&self) -> usize {
        self.bytes.get().saturating_add(self.site.roadmaps.bytes())
    }

    /// A typical difference between two plans that are one change apart.
    pub(in crate::fleet) fn typical_step(&self) -> f64 {
        self.typical_cost.max(self.typical_lane).0 as f64
    }
}

/// Groups operations that agree on all but the states of shared equipment. A clash of hashes would only
/// offer the planner an operation that it then checks like any other.
fn group_variants(site: &Site<'_>, jobs: &Jobs, all: &[EventId]) -> (Vec<u32>, Groups<EventId>) {
    let mut bytes: Vec<u8> = Vec::new();
    let mut signature = |id: EventId| {
        let event: &Event = site.event(id);
        bytes.clear();
        let mut note = |number: u32| bytes.extend(number.to_le_bytes());
        // A service that may start from any state, as retooling does, is told apart by its result.
        let is_equipment = |agent: AgentId| {
            jobs.owner(agent).is_none()
                && !site.is_mobile(agent)
                && event.target(agent).is_some()
                && event.guard.get(agent).is_some()
                && match jobs.role(id) {
                    Role::Job(_) => true,
                    Role::Service => event.effects.len() == 1 || site.roadmaps.tanks.is_tank(agent),
                    Role::Clearing => false,
                }
        };
        for Condition { agent, states } in event.guard.conditions() {
            note(agent.0);
            states.iter().filter(|_| !is_equipment(*agent)).for_each(|state| note(state.0));
        }
        for effect in &event.effects {
            note(!effect.agent.0);
            note(if is_equipment(effect.agent) { 0 } else { effect.to.0 });
        }
        event.by.iter().for_each(|agent| note(agent.0));
        (xxh3_64(&bytes), id)
    };
    let mut signed: Vec<(u64, EventId)> = all.iter().map(|&id| signature(id)).collect();
    sort_by_key(&mut signed, |&(signature, _)| signature);
    let mut kinds: Vec<u32> = vec![NO_KIND; site.model.events.len()];
    let mut members: Vec<(usize, EventId)> = Vec::with_capacity(all.len());
    for (kind, group) in signed.chunk_by(|a, b| a.0 == b.0).enumerate() {
        for &(_, id) in group {
            kinds[id.index()] = kind as u32;
            members.push((kind, id));
        }
    }
    (kinds, Groups::new(all.len(), &members))
}
