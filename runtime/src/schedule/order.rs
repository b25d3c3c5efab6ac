//! Keeps only the orderings that a plan needs, so that every order respecting them is a valid plan.
//!
//! An agent does one thing at a time, so its changes form a chain, and a moment of any execution is
//! described by how far each chain has got: a vector clock. A hazard is averted by holding its action
//! inside the stretch of one agent's chain where that agent's literal is false. Where a hazard has several
//! literals that can be too cautious, so each such ordering is then dropped if no execution meets a hazard
//! without it, which Garg and Waldecker's test for conjunctive predicates decides exactly.

use sgraph_format::{AgentId, StateId};
use specter_engine::sort_by_key;

use super::hazards::{self, Action, Hazard, Literal};
use crate::{ask::Request, explain::Walk};

/// Past this many clock entries, the steps simply keep their sequence.
const MAX_CLOCK_ENTRIES: usize = 1 << 26;
/// The clock entries that dropping needless orderings may compute in all.
const PRUNING_WORK: usize = 1 << 28;

/// For each step, the earlier steps that it waits for; none is implied by the others.
pub(crate) fn orderings(request: &Request<'_>, walk: &Walk) -> Vec<Vec<usize>> {
    let (overlay, waypoints) = (request.overlay(), request.marked_waypoints());
    let actions = hazards::actions(request, &overlay, &waypoints, walk);
    let chains = Chains::new(&request.start, &actions);
    if actions.len().saturating_mul(chains.width) > MAX_CLOCK_ENTRIES {
        return (0..walk.events.len()).map(|step| step.checked_sub(1).into_iter().collect()).collect();
    }
    let mut network = Network::new(&actions, &chains);
    network.drop_needless();
    network.between_steps()
}

/// Each agent's changes, in order.
struct Chains {
    /// The agent's start, then its state after each change.
    states: Vec<Vec<StateId>>,
    /// The action that makes each change.
    makers: Vec<Vec<usize>>,
    /// The agent's place in a clock, if it changes at all.
    columns: Vec<Option<usize>>,
    width: usize,
}

impl Chains {
    fn new(start: &[StateId], actions: &[Action<'_>]) -> Self {
        let states: Vec<Vec<StateId>> = start.iter().chain([&StateId(0)]).map(|&state| vec![state]).collect();
        let mut chains = Self {
            makers: vec![Vec::new(); states.len()],
            columns: vec![None; states.len()],
            states,
            width: 0,
        };
        for (at, action) in actions.iter().enumerate() {
            for &(agent, state) in &action.changes {
                chains.states[agent.index()].push(state);
                chains.makers[agent.index()].push(at);
                if chains.columns[agent.index()].is_none() {
                    chains.columns[agent.index()] = Some(chains.width);
                    chains.width += 1;
                }
            }
        }
        chains
    }

    /// How many of the agent's changes a clock has seen.
    fn seen(&self, clock: &[u32], agent: AgentId) -> usize {
        self.columns[agent.index()].map_or(0, |column| clock[column] as usize)
    }

    /// The orderings that keep the literal false at `action`; `None` if it is true in the plan itself.
    fn fence(&self, action: usize, literal: &Literal<'_>) -> Option<Vec<(usize, usize)>> {
        let (states, makers) = (&self.states[literal.agent.index()], &self.makers[literal.agent.index()]);
        let now = makers.partition_point(|&maker| maker < action);
        let holds = |&version: &usize| literal.holds(states[version]);
        let opens = (0..now).rev().find(holds).map(|version| (makers[version], action));
        let closes = (now + 1..states.len()).find(holds).map(|version| (action, makers[version - 1]));
        (!holds(&now)).then(|| opens.into_iter().chain(closes).collect())
    }
}

struct Network<'a> {
    actions: &'a [Action<'a>],
    chains: &'a Chains,
    /// For each action, the earlier ones that it waits for, and whether that is known to be needed.
    waits: Vec<Vec<(usize, bool)>>,
    /// For each action, the changes that are certain to have happened once it is done.
    clocks: Vec<u32>,
}

impl<'a> Network<'a> {
    fn new(actions: &'a [Action<'a>], chains: &'a Chains) -> Self {
        let mut waits: Vec<Vec<(usize, bool)>> = vec![Vec::new(); actions.len()];
        let mut wait = |earlier: usize, later: usize, needed: bool| match waits[later]
            .iter_mut()
            .find(|it| it.0 == earlier)
        {
            Some(known) => known.1 |= needed,
            None => waits[later].push((earlier, needed)),
        };
        let mut busy_with: Vec<Option<usize>> = vec![None; chains.states.len()];
        for (at, action) in actions.iter().enumerate() {
            for agent in action.changes.iter().map(|&(agent, _)| agent).chain(action.by.iter().copied()) {
                let previous = busy_with[agent.index()].replace(at);
                previous
                    .into_iter()
                    .filter(|&previous| previous != at)
                    .for_each(|previous| wait(previous, at, true));
            }
            for hazard in &action.hazards {
                let fences = hazard.iter().filter_map(|literal| chains.fence(at, literal));
                for (earlier, later) in fences.min_by_key(Vec::len).unwrap_or_default() {
                    wait(earlier, later, hazard.len() == 1);
                }
            }
        }
        let mut network = Self { actions, chains, waits, clocks: vec![0; actions.len() * chains.width] };
        network.wind_clocks();
        network
    }

    fn clock(&self, action: usize) -> &[u32] {
        &self.clocks[action * self.chains.width..][..self.chains.width]
    }

    fn wind_clocks(&mut self) {
        for at in 0..self.actions.len() {
            let mut clock = vec![0; self.chains.width];
            self.waits[at].iter().for_each(|&(earlier, _)| merge(&mut clock, self.clock(earlier)));
            let changed =
                self.actions[at].changes.iter().filter_map(|(agent, _)| self.chains.columns[agent.index()]);
            changed.for_each(|column| clock[column] += 1);
            self.clocks[at * clock.len()..][..clock.len()].copy_from_slice(&clock);
        }
    }

    fn precedes(&self, earlier: usize, later: usize) -> bool {
        let (agent, _) = self.actions[earlier].changes[0];
        earlier != later
            && self.chains.seen(self.clock(later), agent) >= self.chains.seen(self.clock(earlier), agent)
    }

    /// Whether some execution reaches `action` with all of the hazard's literals true.
    fn can_meet(&self, action: usize, hazard: &Hazard<'_>) -> bool {
        let chains = self.chains;
        let mut clock = self.clock(action).to_vec();
        let state = |clock: &[u32], agent: AgentId| chains.states[agent.index()][chains.seen(clock, agent)];
        while let Some(literal) = hazard.iter().find(|literal| !literal.holds(state(&clock, literal.agent))) {
            match chains.makers[literal.agent.index()].get(chains.seen(&clock, literal.agent)) {
                Some(&next) if !self.precedes(action, next) => merge(&mut clock, self.clock(next)),
                _ => return false,
            }
        }
        true
    }

    fn drop_needless(&mut self) {
        let all = self
            .actions
            .iter()
            .enumerate()
            .flat_map(|(at, it)| it.hazards.iter().map(move |hazard| (at, hazard)));
        let joint: Vec<(usize, &Hazard<'_>)> = all.filter(|(_, hazard)| hazard.len() > 1).collect();
        let doubtful: Vec<(usize, usize)> = (self.waits.iter().enumerate())
            .flat_map(|(later, waits)| {
                waits.iter().filter(|it| !it.1).map(move |&(earlier, _)| (earlier, later))
            })
            .collect();
        let affordable = PRUNING_WORK / ((self.actions.len() + joint.len()) * self.chains.width).max(1);
        for (earlier, later) in doubtful.into_iter().take(affordable) {
            self.waits[later].retain(|it| it.0 != earlier);
            self.wind_clocks();
            if joint.iter().any(|&(at, hazard)| self.can_meet(at, hazard)) {
                self.waits[later].push((earlier, true));
            }
        }
        self.wind_clocks();
    }

    /// Leaves out the waypoints, handing their orderings on, and every ordering that others imply.
    fn between_steps(&self) -> Vec<Vec<usize>> {
        let mut after: Vec<Vec<usize>> = Vec::new();
        let mut direct: Vec<Vec<usize>> = Vec::new();
        for (at, action) in self.actions.iter().enumerate() {
            let through = |&(earlier, _): &(usize, bool)| match self.actions[earlier].step {
                Some(_) => vec![earlier],
                None => direct[earlier].clone(),
            };
            let mut steps: Vec<usize> = self.waits[at].iter().flat_map(through).collect();
            sort_by_key(&mut steps, |&step| step as u64);
            steps.dedup();
            let implied = |earlier: usize| steps.iter().any(|&other| self.precedes(earlier, other));
            direct.push(steps.iter().copied().filter(|&earlier| !implied(earlier)).collect());
            if action.step.is_some() {
                after.push(direct[at].iter().filter_map(|&earlier| self.actions[earlier].step).collect());
            }
        }
        after
    }
}

fn merge(clock: &mut [u32], other: &[u32]) {
    clock.iter_mut().zip(other).for_each(|(own, &theirs)| *own = theirs.max(*own));
}
