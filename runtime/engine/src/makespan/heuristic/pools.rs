//! Finds the pools whose workload is worth summing up: agents that can stand in for each other, and capacities that
//! can, as the tanks of one bath do.

use sgraph_format::{AgentId, Event, EventId, StateId};

use super::{
    ANALYSIS_WORK,
    critical_path::surely_changed,
    dtg::Edge,
    landmarks::{Landmark, Landmarks},
};
use crate::{
    budget::{Budget, Scale, Work},
    sorting::sort_by_key,
    system::Problem,
};

/// Each pool is summed up at every timed state.
const MAX_POOLS: usize = 128;
/// Finding an edge's worker,
const WORK_PER_POOL_EDGE: Work = 80;
/// comparing a pool with a known one,
const WORK_PER_COMPARISON: Work = 4;
/// and merging, for each member and union.
const WORK_PER_MERGE: Work = 20;

/// What serves so many steps at a time. Each list ascends.
#[derive(PartialEq, Eq)]
pub(super) enum Servers {
    Agents(Vec<AgentId>),
    Capacities(Vec<u32>),
}

pub(super) struct Pools<'a> {
    problem: &'a Problem<'a>,
    /// By landmark: the agent that its longest step leaves inside a capacity. No two have the same, so of the
    /// steps under way together, the last to end would find that many inside.
    occupants: Vec<Option<AgentId>>,
}

impl<'a> Pools<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, scale: &Scale, landmarks: &Landmarks<'_>) -> Self {
        let occupant = |landmark: &Landmark<'_>| {
            let longest: EventId =
                landmark.dtg.edges().iter().map(|it| it.event).max_by_key(|&it| scale.least(it))?;
            let (event, own): (&Event, AgentId) = (problem.model().event(longest), landmark.target.agent);
            let mut agents = [own].into_iter().chain(event.guard.agents());
            let occupant: AgentId = agents.find(|&it| occupied(problem, longest, it).is_some())?;
            // Where another agent does the work, that one's pool says as much.
            busy(event).all(|it| it == own || it == occupant).then_some(occupant)
        };
        let mut occupants: Vec<Option<AgentId>> = landmarks.all.iter().map(occupant).collect();
        let mut claims: Vec<usize> = vec![0; problem.start.len()];
        occupants.iter().flatten().for_each(|agent| claims[agent.index()] += 1);
        occupants.iter_mut().for_each(|it| _ = it.take_if(|agent| claims[agent.index()] > 1));
        Self { problem, occupants }
    }

    pub(super) fn list(&self, landmarks: &Landmarks<'_>, budget: &mut Budget<'_>) -> Vec<Servers> {
        let mut all: Vec<Servers> = Vec::new();
        let until: Work = budget.spent() + ANALYSIS_WORK;
        for (landmark, occupant) in landmarks.all.iter().zip(&self.occupants) {
            let Some(occupant) = occupant.filter(|_| budget.spent() < until) else { continue };
            for leaving in by_source(landmark).chunk_by(|a, b| a.from == b.from) {
                budget.charge(
                    WORK_PER_POOL_EDGE * leaving.len() as Work + WORK_PER_COMPARISON * all.len() as Work,
                );
                let mut pool: Vec<u32> =
                    leaving.iter().filter_map(|edge| occupied(self.problem, edge.event, occupant)).collect();
                sort_by_key(&mut pool, |&number| number);
                pool.dedup();
                let pool: Servers = Servers::Capacities(pool);
                all.extend(
                    (self.size(&pool) > 0 && all.len() < MAX_POOLS && !all.contains(&pool)).then_some(pool),
                );
            }
        }
        let agents = agent_pools(self.problem, landmarks, budget).into_iter().map(Servers::Agents);
        agents.chain(all).collect()
    }

    /// How many steps they serve at a time.
    pub(super) fn size(&self, servers: &Servers) -> usize {
        match servers {
            Servers::Agents(agents) => agents.len(),
            Servers::Capacities(numbers) => numbers
                .iter()
                .map(|&it| self.problem.overlay.capacities()[it as usize].at_most as usize)
                .sum(),
        }
    }

    /// Whether the event, as a step of this landmark's on `agent`, takes one of the servers while it runs.
    pub(super) fn takes(
        &self,
        servers: &Servers,
        (landmark, agent): (usize, AgentId),
        event: EventId,
    ) -> bool {
        match servers {
            Servers::Agents(members) => busy(self.problem.model().event(event))
                .chain([agent])
                .any(|it| members.binary_search(&it).is_ok()),
            Servers::Capacities(numbers) => self.occupants[landmark]
                .and_then(|occupant| occupied(self.problem, event, occupant))
                .is_some_and(|number| numbers.binary_search(&number).is_ok()),
        }
    }
}

/// The tightest capacity that the agent is sure to be inside when the event ends.
fn occupied(problem: &Problem<'_>, id: EventId, agent: AgentId) -> Option<u32> {
    let (event, overlay) = (problem.model().event(id), &problem.overlay);
    let place: StateId = event.target(agent).or_else(|| event.guard.get(agent)?.single())?;
    let counting = overlay.capacities_counting(agent, place).iter().copied();
    counting.min_by_key(|&number| overlay.capacities()[number as usize].at_most)
}

fn by_source(landmark: &Landmark<'_>) -> Vec<Edge> {
    let mut edges: Vec<Edge> = landmark.dtg.edges().to_vec();
    sort_by_key(&mut edges, |edge| edge.from.0);
    edges
}

/// The agents that every firing keeps busy.
fn busy(event: &Event) -> impl Iterator<Item = AgentId> + Clone + '_ {
    event.by.iter().copied().chain(surely_changed(event))
}

/// Pools of agents, each ascending: those that can stand in for each other on the way out of some
/// state, and before them the unions of such pools that share members.
fn agent_pools(
    problem: &Problem<'_>,
    landmarks: &Landmarks<'_>,
    budget: &mut Budget<'_>,
) -> Vec<Vec<AgentId>> {
    let (mut pools, mut unions): (Vec<Vec<AgentId>>, Vec<Vec<AgentId>>) = (Vec::new(), Vec::new());
    let tidy = |pool: &mut Vec<AgentId>| {
        sort_by_key(pool, |agent| agent.0);
        pool.dedup();
    };
    let until: Work = budget.spent() + ANALYSIS_WORK;
    for landmark in landmarks.all.iter() {
        let worker = |edge: &Edge| {
            let mut others =
                busy(problem.model().event(edge.event)).filter(|&it| it != landmark.target.agent);
            others.clone().find(|it| !landmarks.has_one[it.index()]).or_else(|| others.next())
        };
        for leaving in by_source(landmark).chunk_by(|a, b| a.from == b.from) {
            budget.charge(
                WORK_PER_POOL_EDGE * leaving.len() as Work + WORK_PER_COMPARISON * pools.len() as Work,
            );
            let mut pool: Vec<AgentId> = leaving.iter().filter_map(worker).collect();
            tidy(&mut pool);
            if pool.is_empty() || pools.contains(&pool) || budget.spent() >= until {
                continue;
            }
            let mut union: Vec<AgentId> = pool.clone();
            for other in unions.extract_if(.., |other| pool.iter().any(|it| other.binary_search(it).is_ok()))
            {
                union.extend(other);
            }
            tidy(&mut union);
            budget.charge(WORK_PER_MERGE * (union.len() + unions.len()) as Work);
            unions.push(union);
            pools.extend((pools.len() < MAX_POOLS).then_some(pool));
        }
    }
    pools.retain(|pool| !unions.contains(pool));
    unions.into_iter().chain(pools).take(MAX_POOLS).collect()
}
