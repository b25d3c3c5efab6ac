//! What the compiler computes ahead of time with the runtime's own machinery.

use sgraph_format::{AgentId, Axis, EventId, FormatError, Label, Model, Objective, Pattern, Rows, StateId};

use crate::{
    anytime::Outcome,
    budget::{Budget, Limits, Scale, Tally, Tolerance, Work},
    guide::{CausalGraph, Chain, Climb, Crew, Ladder, Projection, TableCache, TableMaker, first_tables_work},
    portfolio::{Approach, Technique, solve},
    search::{Contest, Space},
    system::{Groups, Overlay, Problem},
};

/// Tables that have taken this fraction of the appetite, and still lead no trial search to any plan, miss what
/// makes the plant hard, such as vehicles that block each other. Larger ones would miss it too. On the
/// benchmark's plants a trial finds a plan within a third of the least patience.
const PATIENCE_FRACTION: Work = 80;
const LEAST_PATIENCE: Work = 100_000_000;
/// From the patience up to this many times it, the methods that need no tables get this fraction of the work so
/// far to settle the task. If they do, larger tables are not needed.
const RIVAL_FRACTION: Work = 4;

/// How much the compiler wants to spend on one task's tables.
#[derive(Clone, Copy, Debug)]
pub struct Appetite {
    /// The most work, in steps of about a nanosecond.
    pub work: u64,
    /// The most bytes of tables.
    pub bytes: usize,
    /// Stop once the tables have taken this many times the work of the search that they leave.
    pub payoff: u64,
    /// But spend this much, unless that search is trivial.
    pub floor: u64,
}

/// The finished chains for one goal.
pub struct TaskTables {
    chains: Vec<Chain<'static>>,
}

impl TaskTables {
    /// Stores every table through `store`, and returns the chains that point at them.
    pub fn store<E: From<FormatError>>(
        &self,
        mut store: impl FnMut(&[u16]) -> Result<sgraph_format::Span, E>,
    ) -> Result<Vec<sgraph_format::Chain>, E> {
        let mut chains = Vec::new();
        for chain in &self.chains {
            let mut stages = Vec::new();
            for stage in &chain.stages {
                let mut tables = Vec::new();
                for table in stage {
                    tables.push(sgraph_format::Table {
                        axes: table.axes.to_vec(),
                        distances: store(table.distances()?)?,
                    });
                }
                stages.push(sgraph_format::Stage { tables });
            }
            chains.push(sgraph_format::Chain { unit: chain.unit, stages });
        }
        Ok(chains)
    }
}

/// A build is limited by its appetite, and by this much memory for a trial search.
fn limits() -> Limits {
    Limits {
        deadline: None,
        memory: 1 << 30,
        work: Work::MAX,
        tolerance: Tolerance::Within(0),
        cancelled: None,
    }
}

/// The default start, which only steers the choice of tables: they hold from every state.
fn usual_start(model: &Model) -> Vec<StateId> {
    model.agents.iter().map(|agent| agent.start.unwrap_or(StateId(0))).collect()
}

/// The events that need a state which no plan from `start` can bring about.
pub fn unreachable_events(model: &Model, start: Vec<StateId>) -> Vec<EventId> {
    let mut problem = Problem::new(Overlay::healthy(model), start, Pattern::ANY);
    let mut events: Vec<EventId> = problem.overlay.live_events().collect();
    problem.drop_unreachable();
    events.retain(|&event| problem.overlay.is_off(event));
    events
}

/// Climbs the ladder for `goal` until a trial search is easy, the appetite is sated, or tables prove
/// to be of no help.
pub fn tables_for(
    model: &Model,
    goal: &Pattern,
    appetite: Appetite,
    crew: &dyn Crew,
) -> Result<TaskTables, FormatError> {
    /// A search this short is lost in the time that starting a process takes.
    const TRIVIAL: Work = 60_000;
    let mut problem = Problem::new(Overlay::healthy(model), usual_start(model), goal.clone());
    problem.drop_irrelevant();
    let patience: Work = (appetite.work / PATIENCE_FRACTION).max(LEAST_PATIENCE);
    if first_tables_work(&problem) > patience {
        return Ok(TaskTables { chains: Vec::new() });
    }
    let limits: Limits = limits();
    let (mut cache, mut tally) = (TableCache::default(), Tally::default());
    let (scale, mut budget) = (Scale::new(&problem.overlay), Budget::new(&limits, &mut tally));
    let mut maker = TableMaker::new(&mut cache, &mut budget, crew);
    let mut ladder = Ladder::new(&problem, appetite.bytes)?;
    let mut contest = Contest::new(Space::new(&problem, &scale), &limits, Contest::HUNT_FROM);
    let mut samples = contest.samples();
    let (mut search_work, mut least_work) = (Work::MAX, Work::MAX);
    let (mut chains, mut guiding): (Vec<Chain<'static>>, bool) = (Vec::new(), false);
    loop {
        let spent = maker.budget.spent();
        match ladder.climb(&mut maker, &samples, spent, appetite.work.saturating_sub(spent))? {
            Climb::Topped => break,
            Climb::Unchanged if search_work != Work::MAX => {}
            Climb::Improved | Climb::Unchanged => {
                let mut trial = Tally::default();
                contest = Contest::new(Space::new(&problem, &scale), &limits, Contest::HUNT_FROM);
                let allowance = (maker.budget.spent() / 8).max(4 * TRIVIAL);
                let finished = contest
                    .round(ladder.chains(), 0, allowance, &mut Budget::new(&limits, &mut trial))?
                    .is_some();
                guiding |= finished || contest.has_plan();
                search_work = if finished { trial.work } else { Work::MAX };
                // New tables can win on the samples and still lose in a real search, so the trial decides.
                least_work = least_work.min(search_work);
                if search_work / 2 <= least_work {
                    chains = ladder.chains().iter().map(Chain::computed_part).collect();
                }
                // A good search meets few states, so half of the older samples stay to show what it avoids.
                samples =
                    contest.samples().into_iter().chain(samples.into_iter().skip(1).step_by(2)).collect();
                maker.charge(trial.work);
            }
        }
        if search_work <= TRIVIAL
            || (!guiding && maker.budget.spent() >= patience)
            || search_work.saturating_mul(appetite.payoff).max(appetite.floor) <= maker.budget.spent()
            || (least_work == Work::MAX
                && (patience..patience.saturating_mul(RIVAL_FRACTION)).contains(&maker.budget.spent())
                && is_settled_without_tables(model, goal, maker.budget.spent() / RIVAL_FRACTION)?)
        {
            break;
        }
    }
    Ok(TaskTables { chains })
}

/// Whether the methods that need no tables prove a cheapest plan from the usual start within `work`.
fn is_settled_without_tables(model: &Model, goal: &Pattern, work: Work) -> Result<bool, FormatError> {
    let mut problem = Problem::new(Overlay::healthy(model), usual_start(model), goal.clone());
    let approach = Approach {
        objective: Objective::Cost,
        shorten: false,
        warm_start: &[],
        technique: Technique::Satisficing,
        observer: &|_| {},
    };
    let (limits, mut tally): (Limits, Tally) = (Limits { work, ..limits() }, Tally::default());
    let outcome: Outcome =
        solve(&mut problem, approach, &mut TableCache::default(), &mut Budget::new(&limits, &mut tally))?;
    Ok(matches!(outcome, Outcome::Plan { limit: None, .. }))
}

/// A projection's graph, with a row of incoming edges for each state.
pub struct ProjectedGraph {
    /// The labels, whose deltas lead from an edge's target back to its source.
    pub labels: Vec<Label>,
    /// Every row.
    pub rows: Rows,
}

/// Projects the healthy plant onto groups of agents.
pub struct Projector<'a> {
    problem: &'a Problem<'a>,
    graph: CausalGraph<'a>,
}

impl Projector<'_> {
    /// Calls `choose` with a projector for `model`.
    pub fn with<T>(model: &Model, choose: impl FnOnce(&Projector<'_>) -> T) -> T {
        let problem = Problem::new(Overlay::healthy(model), usual_start(model), Pattern::ANY);
        choose(&Projector { problem: &problem, graph: CausalGraph::new(&problem) })
    }

    /// The agents that this agent's events depend on, the most needed first.
    pub fn supports(&self, agent: AgentId) -> &[AgentId] {
        self.graph.supports(agent)
    }

    /// The graph over `agents`, least significant first, unless it has more than `max_edges`.
    pub fn project(&self, agents: &[AgentId], max_edges: u64) -> Option<ProjectedGraph> {
        let model = self.problem.model();
        let axes: Vec<Axis> =
            agents.iter().map(|&agent| Axis::exact(agent, model.state_count(agent))).collect();
        let events: Vec<EventId> = self.graph.events_setting(agents.iter().copied());
        let (limits, mut tally): (Limits, Tally) = (limits(), Tally::default());
        let projection =
            Projection::new(self.problem, &axes, &events, Work::MAX, &mut Budget::new(&limits, &mut tally))?;
        if projection.edge_count().max(projection.size().into()) > max_edges {
            return None;
        }
        let mut labels: Vec<Label> = Vec::new();
        let mut edges: Vec<(usize, u32)> = Vec::new();
        projection.for_each_edge(|from: u32, event: EventId, to: u32| {
            let label = Label::new(event, from as i32 - to as i32);
            if labels.last() != Some(&label) {
                labels.push(label);
            }
            edges.push((to as usize, labels.len() as u32 - 1));
        });
        let by_target = Groups::new(projection.size() as usize, &edges);
        let mut rows = Rows::default();
        for row in (0..projection.size() as usize).map(|target| by_target.get(target)) {
            rows.degrees.push(row.len() as u32);
            rows.edges.extend(row);
        }
        Some(ProjectedGraph { labels, rows })
    }
}
