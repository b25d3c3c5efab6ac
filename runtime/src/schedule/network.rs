//! The orderings between actions, and how to do with fewer.
//!
//! An agent does one thing at a time, so its changes form a chain, and a moment of any execution is
//! described by how far each chain has got: a vector clock. An ordering for a hazard of several literals can
//! be too cautious, so it is dropped if no execution meets a hazard without it, which Garg and Waldecker's
//! test for conjunctive predicates decides exactly.

use sgraph_format::AgentId;
use specter_engine::sort_by_key;

use super::{
    literal::Hazard,
    timeline::{Kind, Timeline},
};

/// Past this many clock entries (64 MiB), the orderings stay as they are: safe, but some implied by others.
const MAX_CLOCK_ENTRIES: usize = 1 << 24;
/// The clock entries that dropping needless orderings may compute in all: some milliseconds' worth.
const PRUNING_WORK: usize = 1 << 21;

/// Whether an ordering is known to be needed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    Doubtful,
    Certain,
}

pub(super) struct Network<'a> {
    timeline: &'a Timeline<'a>,
    /// For each action, the earlier ones that it waits for.
    waits: Vec<Vec<(usize, Need)>>,
    /// By agent, its place in a clock, if it changes at all.
    columns: Vec<Option<usize>>,
    width: usize,
    /// For each action, the changes that are certain to have happened once it is done. Empty until wound.
    clocks: Vec<u32>,
}

impl<'a> Network<'a> {
    /// With just the orderings that keep each agent to one thing at a time.
    pub(super) fn new(timeline: &'a Timeline<'a>) -> Self {
        let mut places = 0..;
        let columns: Vec<Option<usize>> =
            timeline.chains.iter().map(|chain| chain.makers.first().and_then(|_| places.next())).collect();
        let waits = vec![Vec::new(); timeline.actions.len()];
        let mut network = Self { timeline, waits, columns, width: places.start, clocks: Vec::new() };
        let mut busy_with: Vec<Option<usize>> = vec![None; timeline.chains.len()];
        for (at, action) in timeline.actions.iter().enumerate() {
            for agent in action.shifts.iter().map(|shift| shift.agent).chain(action.by.iter().copied()) {
                if let Some(previous) = busy_with[agent.index()].replace(at).filter(|&it| it != at) {
                    network.order(previous, at, Need::Certain);
                }
            }
        }
        network
    }

    pub(super) fn order(&mut self, earlier: usize, later: usize, need: Need) {
        match self.waits[later].iter_mut().find(|known| known.0 == earlier) {
            Some(known) => known.1 = need.max(known.1),
            None => self.waits[later].push((earlier, need)),
        }
    }

    pub(super) fn awaited(&self, action: usize) -> impl Iterator<Item = usize> + '_ {
        self.waits[action].iter().map(|&(earlier, _)| earlier)
    }

    /// For each step, the earlier steps that it waits for. `joint` are all the hazards that depend on a
    /// doubtful ordering.
    pub(super) fn simplify(mut self, joint: &[(usize, Hazard<'_>)]) -> Vec<Vec<usize>> {
        if self.waits.len().saturating_mul(self.width) <= MAX_CLOCK_ENTRIES {
            self.drop_needless(joint);
            self.wind_clocks();
        }
        self.between_steps()
    }

    fn clock(&self, action: usize) -> &[u32] {
        &self.clocks[action * self.width..][..self.width]
    }

    /// How many of the agent's changes a clock has seen.
    fn seen(&self, clock: &[u32], agent: AgentId) -> usize {
        self.columns[agent.index()].map_or(0, |column| clock[column] as usize)
    }

    fn wind_clocks(&mut self) {
        let width: usize = self.width;
        self.clocks.clear();
        for (action, waits) in self.timeline.actions.iter().zip(&self.waits) {
            let own: usize = self.clocks.len();
            match waits.first() {
                Some(&(earlier, _)) => self.clocks.extend_from_within(earlier * width..(earlier + 1) * width),
                None => self.clocks.resize(own + width, 0),
            }
            let (past, clock) = self.clocks.split_at_mut(own);
            waits.iter().skip(1).for_each(|&(earlier, _)| merge(clock, &past[earlier * width..]));
            let changed = action.shifts.iter().filter_map(|shift| self.columns[shift.agent.index()]);
            changed.for_each(|column| clock[column] += 1);
        }
    }

    fn precedes(&self, earlier: usize, later: usize) -> bool {
        let agent: AgentId = self.timeline.actions[earlier].shifts[0].agent;
        earlier != later && self.seen(self.clock(later), agent) >= self.seen(self.clock(earlier), agent)
    }

    /// Whether some execution reaches `action` with all of the hazard's literals true.
    fn can_meet(&self, action: usize, hazard: &Hazard<'_>) -> bool {
        let chains = &self.timeline.chains;
        let mut clock: Vec<u32> = self.clock(action).to_vec();
        let state = |clock: &[u32], agent: AgentId| chains[agent.index()].states[self.seen(clock, agent)];
        while let Some(literal) = hazard.iter().find(|literal| !literal.holds(state(&clock, literal.agent))) {
            match chains[literal.agent.index()].makers.get(self.seen(&clock, literal.agent)) {
                Some(&next) if !self.precedes(action, next) => merge(&mut clock, self.clock(next)),
                _ => return false,
            }
        }
        true
    }

    fn drop_needless(&mut self, joint: &[(usize, Hazard<'_>)]) {
        let affordable: usize = PRUNING_WORK / ((self.waits.len() + joint.len()) * self.width).max(1);
        let doubtful = self.waits.iter().enumerate().flat_map(|(later, waits)| {
            waits.iter().filter(|it| it.1 == Need::Doubtful).map(move |&(earlier, _)| (earlier, later))
        });
        for (earlier, later) in doubtful.take(affordable).collect::<Vec<_>>() {
            self.waits[later].retain(|it| it.0 != earlier);
            self.wind_clocks();
            if joint.iter().any(|(at, hazard)| self.can_meet(*at, hazard)) {
                self.waits[later].push((earlier, Need::Certain));
            }
        }
    }

    /// Leaves out the waypoints, handing their orderings on, and every ordering that others imply.
    fn between_steps(&self) -> Vec<Vec<usize>> {
        let position = |action: usize| match self.timeline.actions[action].kind {
            Kind::Step { position, .. } => Some(position),
            Kind::Waypoint(_) => None,
        };
        let mut after: Vec<Vec<usize>> = Vec::new();
        // For each waypoint, the actions of the steps that it waits for.
        let mut handed_on: Vec<Vec<usize>> = Vec::new();
        for (at, action) in self.timeline.actions.iter().enumerate() {
            let mut steps: Vec<usize> = Vec::new();
            for earlier in self.awaited(at) {
                match self.timeline.actions[earlier].kind {
                    Kind::Step { .. } => steps.push(earlier),
                    Kind::Waypoint(number) => steps.extend(&handed_on[number]),
                }
            }
            sort_by_key(&mut steps, |&step| step as u64);
            steps.dedup();
            let implied = |earlier: usize| steps.iter().any(|&other| self.precedes(earlier, other));
            let direct = steps.iter().copied().filter(|&earlier| self.clocks.is_empty() || !implied(earlier));
            match action.kind {
                Kind::Step { .. } => after.push(direct.filter_map(position).collect()),
                Kind::Waypoint(_) => handed_on.push(direct.collect()),
            }
        }
        after
    }
}

fn merge(clock: &mut [u32], other: &[u32]) {
    clock.iter_mut().zip(other).for_each(|(own, &theirs)| *own = theirs.max(*own));
}
