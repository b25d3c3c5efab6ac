//! Routing without time: takes the operations in their order and one move at a time, and pushes whoever is in the
//! way to the nearest place that is not. List scheduling then lets the moves overlap.
//!
//! On a single track, where nobody has a choice of route, that loses nothing. Elsewhere it is the last resort.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{AgentId, Condition, EventId, StateId};

use super::resources::{ResourceId, Resources};
use crate::{
    budget::{Ticks, Work},
    fleet::site::{Site, mentioned},
    roadmap::{Lane, Roadmap},
    system::Bits,
};

/// The longest chain of pushes.
const MAX_DEPTH: usize = 16;
/// How many agents may be pushed off one route, and how often all are sent home again.
const ROUNDS: usize = 32;
/// A step past an agent that has to make way counts as this many typical lanes more.
const PUSH_PENALTY: u64 = 3;
const WORK_PER_LANE: Work = 30;
const WORK_PER_STEP: Work = 60;
const WORK_PER_AGENT: Work = 4;

/// Where an agent is to go.
#[derive(Clone, Copy)]
enum Destination<'d> {
    At(&'d Condition),
    /// Outside all of these resources.
    ClearOf(&'d Bits),
}

/// Who counts as inside a resource.
#[derive(Clone, Copy)]
enum Occupants {
    All,
    Pinned,
}

/// One step of one agent, which need not move it.
#[derive(Clone, Copy)]
struct Stride {
    event: EventId,
    agent: AgentId,
    from: StateId,
    to: StateId,
}

pub(super) struct Pusher<'a> {
    site: &'a Site<'a>,
    resources: &'a Resources<'a>,
    state: Vec<StateId>,
    /// By resource: how many agents are inside, and how many of those must stay.
    inside: Vec<u32>,
    held: Vec<u32>,
    pinned: Vec<bool>,
    penalty: Ticks,
    pub(super) plan: Vec<EventId>,
    pub(super) work: Work,
    last_work: Work,
}

impl<'a> Pusher<'a> {
    /// It gives up after `work`.
    pub(super) fn new(site: &'a Site<'a>, resources: &'a Resources<'a>, lane: Ticks, work: Work) -> Self {
        let mut pusher: Self = Self {
            site,
            resources,
            state: site.origin.clone(),
            inside: vec![0; resources.all.len()],
            held: vec![0; resources.all.len()],
            pinned: site.model.agent_ids().map(|agent| !site.is_mobile(agent)).collect(),
            penalty: Ticks(lane.0.saturating_mul(PUSH_PENALTY)),
            plan: Vec::new(),
            work: WORK_PER_AGENT * (site.origin.len() + resources.all.len()) as Work,
            last_work: work,
        };
        site.model.agent_ids().for_each(|agent| pusher.count(agent, 1));
        pusher
    }

    /// Adds the operation to the plan, after the moves that it takes.
    pub(super) fn perform(&mut self, id: EventId) -> Option<()> {
        let (site, event) = (self.site, self.site.event(id));
        let places = event.guard.conditions().iter().filter(|it| site.is_mobile(it.agent));
        for places in places {
            self.send(places)?;
            self.pin(places.agent, true);
        }
        for _ in 0..ROUNDS {
            let stride = |agent: AgentId, to: StateId| Stride {
                event: id,
                agent,
                from: self.state[agent.index()],
                to,
            };
            let strides: Vec<Stride> = event.effects.iter().map(|it| stride(it.agent, it.to)).collect();
            let mut wanted: Bits = Bits::new(self.inside.len());
            if !self.push_one(&strides, &mut wanted, 0)? {
                mentioned(event).filter(|&it| site.is_mobile(it)).for_each(|agent| self.pin(agent, false));
                self.fire(id);
                return Some(());
            }
        }
        None
    }

    /// Sends every mobile agent to its goal, again if it is pushed off it.
    pub(super) fn bring_home(&mut self) -> Option<()> {
        let homes = self.site.problem.goal.conditions().iter().filter(|it| self.site.is_mobile(it.agent));
        for _ in 0..ROUNDS {
            homes.clone().try_for_each(|home| self.send(home))?;
            if homes.clone().all(|home| home.holds(&self.state)) {
                return Some(());
            }
        }
        None
    }

    pub(super) fn send(&mut self, places: &Condition) -> Option<()> {
        match places.holds(&self.state) {
            true => Some(()),
            false => self.drive(places.agent, Destination::At(places), 0),
        }
    }

    /// Clears the whole route before it sets out, so that it shuts nobody in.
    fn drive(&mut self, agent: AgentId, destination: Destination<'_>, depth: usize) -> Option<()> {
        (depth < MAX_DEPTH && self.work < self.last_work && self.site.limits.check_clock().is_ok())
            .then_some(())?;
        let route: Vec<Stride> = self.route(agent, destination)?;
        let mut wanted: Bits = match destination {
            Destination::ClearOf(wanted) => wanted.clone(),
            Destination::At(_) => Bits::new(self.inside.len()),
        };
        self.pin(agent, true);
        for _ in 0..ROUNDS {
            if !self.push_one(&route, &mut wanted, depth)? {
                self.pin(agent, false);
                route.iter().for_each(|stride| self.fire(stride.event));
                return Some(());
            }
        }
        None
    }

    /// Has the first agent that is in the way of the strides get clear of them all, and of `wanted`. False if
    /// nobody is in the way, and `None` if one is who cannot leave.
    fn push_one(&mut self, strides: &[Stride], wanted: &mut Bits, depth: usize) -> Option<bool> {
        self.work += WORK_PER_LANE * strides.len() as Work;
        let blocked =
            |&stride: &Stride| Some((stride.agent, self.overloaded(stride, Occupants::All).next()?));
        let Some((asker, full)) = strides.iter().find_map(blocked) else { return Some(false) };
        wanted.insert(full.index());
        for (resource, _) in strides.iter().flat_map(|&stride| self.needs(stride)) {
            if self.resources.all[resource.index()].at_most <= 1 {
                wanted.insert(resource.index());
            }
        }
        self.work += WORK_PER_AGENT * self.state.len() as Work;
        let is_free = |agent: &AgentId| *agent != asker && !self.pinned[agent.index()];
        let blocker: AgentId = self
            .site
            .model
            .agent_ids()
            .filter(is_free)
            .find(|&agent| self.occupied(agent).contains(&full))?;
        self.drive(blocker, Destination::ClearOf(wanted), depth + 1).map(|()| true)
    }

    /// The resources that may rule the stride out, each with whether its agent counts as inside.
    fn needs(
        &self,
        Stride { event, agent, from, to }: Stride,
    ) -> impl Iterator<Item = (ResourceId, bool)> + 'a {
        let resources: &'a Resources<'a> = self.resources;
        let (left, entered) = (resources.occupied(agent, from), resources.occupied(agent, to));
        let is_conditional = move |it: &ResourceId| resources.all[it.index()].conditional;
        let vetoes = resources.used(event).iter().map(|&(resource, _)| resource).filter(is_conditional);
        (entered.iter().copied().filter(move |it| !is_conditional(it)).map(|it| (it, true)))
            .chain(vetoes.map(move |it| (it, left.contains(&it) || entered.contains(&it))))
    }

    /// The resources that have no room for the stride.
    fn overloaded(&self, stride: Stride, by: Occupants) -> impl Iterator<Item = ResourceId> + '_ {
        let (counts, is_counted): (&[u32], bool) = match by {
            Occupants::All => (&self.inside, true),
            Occupants::Pinned => (&self.held, self.pinned[stride.agent.index()]),
        };
        self.needs(stride).filter_map(move |(resource, is_inside)| {
            let own: bool = is_counted && self.occupied(stride.agent).contains(&resource);
            let load: u32 = counts[resource.index()] - u32::from(own) + u32::from(is_inside);
            (load > self.resources.all[resource.index()].at_most).then_some(resource)
        })
    }

    /// Dijkstra's algorithm, around the agents that must stay.
    fn route(&mut self, agent: AgentId, destination: Destination<'_>) -> Option<Vec<Stride>> {
        let (map, start): (&Roadmap, StateId) = (self.site.roadmaps.of(agent)?, self.state[agent.index()]);
        let mut best: Vec<(Ticks, Option<Stride>)> = vec![(Ticks::TOO_MANY, None); map.places()];
        let mut queue: BinaryHeap<Reverse<(Ticks, StateId)>> =
            BinaryHeap::from([Reverse((Ticks::ZERO, start))]);
        best[start.index()].0 = Ticks::ZERO;
        self.work += WORK_PER_AGENT * map.places() as Work;
        while let Some(Reverse((distance, place))) = queue.pop() {
            let is_there: bool = match destination {
                Destination::At(places) => places.states.contains(place),
                Destination::ClearOf(taken) => {
                    self.resources.occupied(agent, place).iter().all(|it| !taken.get(it.index()))
                }
            };
            if is_there {
                let back = |stride: &Stride| best[stride.from.index()].1;
                let mut route: Vec<Stride> = std::iter::successors(best[place.index()].1, back).collect();
                route.reverse();
                return Some(route);
            }
            let is_current: bool = distance == best[place.index()].0;
            for (number, Lane { from, to, cost }) in map.leaving(place).filter(|_| is_current) {
                let stride: Stride =
                    Stride { event: self.site.roadmaps.event(agent, number), agent, from, to };
                self.work +=
                    WORK_PER_LANE + WORK_PER_AGENT * self.resources.occupied(agent, to).len() as Work;
                let pushes: bool = self.overloaded(stride, Occupants::All).next().is_some();
                let further: Ticks = distance + cost + if pushes { self.penalty } else { Ticks::ZERO };
                if further < best[to.index()].0
                    && !(pushes && self.overloaded(stride, Occupants::Pinned).next().is_some())
                {
                    best[to.index()] = (further, Some(stride));
                    queue.push(Reverse((further, to)));
                }
            }
        }
        None
    }

    fn occupied(&self, agent: AgentId) -> &'a [ResourceId] {
        self.resources.occupied(agent, self.state[agent.index()])
    }

    /// Counts the agent in (1) or out (-1) where it is.
    fn count(&mut self, agent: AgentId, sign: i32) {
        let held: i32 = if self.pinned[agent.index()] { sign } else { 0 };
        for resource in self.occupied(agent).iter().map(|it| it.index()) {
            self.inside[resource] = self.inside[resource].wrapping_add_signed(sign);
            self.held[resource] = self.held[resource].wrapping_add_signed(held);
        }
    }

    fn pin(&mut self, agent: AgentId, is_pinned: bool) {
        self.count(agent, -1);
        self.pinned[agent.index()] = is_pinned;
        self.count(agent, 1);
    }

    fn fire(&mut self, id: EventId) {
        for effect in &self.site.event(id).effects {
            self.count(effect.agent, -1);
            self.state[effect.agent.index()] = effect.to;
            self.count(effect.agent, 1);
        }
        self.plan.push(id);
        self.work += WORK_PER_STEP;
    }
}
