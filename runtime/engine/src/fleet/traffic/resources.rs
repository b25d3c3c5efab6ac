//! Everything that makes mobile agents wait for others, in one form: a resource with room for so many.

use std::{borrow::Cow, collections::HashMap};

use sgraph_format::{AgentId, Capacity, EventId, Pattern, StateId};

use crate::{
    budget::Work,
    fleet::site::Site,
    system::{Bits, Groups},
};

const WORK_PER_ITEM: Work = 30;
/// About what one entry of the indexes takes.
const BYTES_PER_ITEM: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ResourceId(u32);

impl ResourceId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a stay or a step puts on a resource.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Load {
    pub(super) inside: i32,
    /// Steps that too many inside would rule out.
    pub(super) exposed: i32,
}

impl Load {
    pub(super) const INSIDE: Self = Self { inside: 1, exposed: 0 };
    const EXPOSED: Self = Self { inside: 0, exposed: 1 };

    pub(super) fn plus(self, other: Self, times: i32) -> Self {
        Self { inside: self.inside + times * other.inside, exposed: self.exposed + times * other.exposed }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Resource {
    pub(super) at_most: u32,
    /// Whether more may be inside while no step is exposed. That is how a veto works.
    pub(super) conditional: bool,
}

impl Resource {
    /// Whether it simply takes one agent or step at a time.
    pub(super) fn is_exclusive(self) -> bool {
        self.at_most == 1 && !self.conditional
    }

    pub(super) fn is_overloaded(self, load: Load) -> bool {
        i64::from(load.inside) > i64::from(self.at_most) && (load.exposed > 0 || !self.conditional)
    }
}

pub(super) struct Resources<'a> {
    site: &'a Site<'a>,
    pub(super) all: Vec<Resource>,
    /// By fact, those that an agent in that state is inside.
    occupied: Groups<ResourceId>,
    /// By event, those that it loads while it runs; `None` if no event loads any.
    used: Option<Groups<(ResourceId, Load)>>,
    /// The agents that are inside some resource in some state.
    members: Bits,
    /// Whether an operation changes such an agent that is not mobile.
    pub(super) coupled: bool,
    pub(super) work: Work,
    pub(super) bytes: usize,
}

/// The resources so far, with who is inside each and which events load it.
#[derive(Default)]
struct Collector {
    all: Vec<Resource>,
    occupied: Vec<(usize, ResourceId)>,
    used: Vec<(usize, (ResourceId, Load))>,
}

impl Collector {
    fn add(&mut self, site: &Site<'_>, members: &Pattern, resource: Resource) -> ResourceId {
        let id = ResourceId(self.all.len() as u32);
        self.all.push(resource);
        for member in members.conditions() {
            self.occupied
                .extend(member.states.iter().map(|state| (site.problem.facts().of(member.agent, state), id)));
        }
        id
    }

    fn add_capacities(&mut self, site: &Site<'_>) {
        // Pairs under different names, or from an old artifact, are still one place.
        let is_pair = |it: &&&Capacity| it.members.conditions().len() == it.at_most as usize + 1;
        let capacities = site.overlay.capacities().iter().filter(|it| concerns_traffic(site, &it.members));
        let pairs: Vec<Capacity> = capacities.clone().filter(is_pair).map(|&it| it.clone()).collect();
        let counts = capacities.filter(|it| !is_pair(it)).map(|&it| Cow::Borrowed(it));
        for capacity in counts.chain(Capacity::merge_groups(pairs).into_iter().map(Cow::Owned)) {
            self.add(site, &capacity.members, Resource { at_most: capacity.at_most, conditional: false });
        }
    }

    /// A capacity with a scope is taken to hold for its events wherever they start.
    fn add_vetoes(&mut self, site: &Site<'_>) {
        let mut known: HashMap<(&Pattern, u32), ResourceId> = HashMap::new();
        for id in site.overlay.live_events() {
            let vetoes =
                site.overlay.vetoes(id).iter().map(|&veto| (veto, veto.conditions().len() as u32 - 1));
            let scoped =
                site.overlay.scoped_checks(id).iter().map(|it| (&it.capacity.members, it.capacity.at_most));
            for (members, at_most) in
                vetoes.chain(scoped).filter(|(members, _)| concerns_traffic(site, members))
            {
                let fresh = || self.add(site, members, Resource { at_most, conditional: true });
                let resource: ResourceId = *known.entry((members, at_most)).or_insert_with(fresh);
                self.used.push((id.index(), (resource, Load::EXPOSED)));
            }
        }
    }

    /// An agent that does the work of another's moves, such as a crossing, serves one step at a time.
    fn add_helpers(&mut self, site: &Site<'_>) {
        let mut helpers: Vec<Option<ResourceId>> = vec![None; site.origin.len()];
        for event in
            site.overlay.live_events().filter(|&id| site.roadmaps.is_move(id)).map(|id| site.event(id))
        {
            for agent in event.by.iter().filter(|&&agent| event.target(agent).is_none()) {
                helpers[agent.index()].get_or_insert_with(|| {
                    self.add(site, &Pattern::ANY, Resource { at_most: 1, conditional: false })
                });
            }
        }
        for (id, event) in site.overlay.live_events().map(|id| (id, site.event(id))) {
            let busy = event
                .effects
                .iter()
                .map(|it| it.agent)
                .chain(event.by.iter().copied().filter(|&it| event.target(it).is_none()));
            self.used
                .extend(busy.filter_map(|agent| Some((id.index(), (helpers[agent.index()]?, Load::INSIDE)))));
        }
    }
}

fn concerns_traffic(site: &Site<'_>, members: &Pattern) -> bool {
    members.agents().any(|agent| site.is_mobile(agent))
}

impl<'a> Resources<'a> {
    pub(super) fn new(site: &'a Site<'a>) -> Self {
        let (model, facts, mut collector) = (site.model, site.problem.facts(), Collector::default());
        collector.add_capacities(site);
        collector.add_vetoes(site);
        collector.add_helpers(site);
        let Collector { all, occupied, used } = collector;
        let items: usize = facts.count()
            + occupied.len()
            + used.len()
            + if used.is_empty() { 0 } else { model.events.len() };
        let mut resources = Self {
            site,
            all,
            occupied: Groups::new(facts.count(), &occupied),
            used: (!used.is_empty()).then(|| Groups::new(model.events.len(), &used)),
            members: Bits::new(model.agents.len()),
            coupled: false,
            work: (items + model.events.len()) as Work * WORK_PER_ITEM,
            bytes: items * BYTES_PER_ITEM,
        };
        for agent in model.agent_ids() {
            if StateId::range(model.state_count(agent))
                .any(|state| !resources.occupied(agent, state).is_empty())
            {
                resources.members.insert(agent.index());
            }
        }
        let mut changed = site.operations().flat_map(|id| &model.event(id).effects);
        resources.coupled = changed.any(|effect| resources.is_fixture(effect.agent));
        resources
    }

    #[inline]
    pub(super) fn occupied(&self, agent: AgentId, state: StateId) -> &[ResourceId] {
        self.occupied.get(self.site.problem.facts().of(agent, state))
    }

    #[inline]
    pub(super) fn used(&self, event: EventId) -> &[(ResourceId, Load)] {
        self.used.as_ref().map_or(&[], |used| used.get(event.index()))
    }

    /// Whether the agent can be in the way, but cannot move out of it.
    pub(super) fn is_fixture(&self, agent: AgentId) -> bool {
        self.members.get(agent.index()) && !self.site.is_mobile(agent)
    }
}
