//! What the compiler computes ahead of time with the runtime's own machinery.

mod projector;

use sgraph_format::{Cost, EventId, FormatError, Model, Objective, Pattern, StateId};

pub use self::projector::{ProjectedGraph, Projector};
use crate::{
    anytime::Outcome,
    budget::{Budget, Limits, Scale, Statistics, Tolerance, Work},
    heuristic::{
        Diversification, Diversifier, Executor, PdbCache, PdbFactory, ScpHeuristic, first_pdbs_work,
    },
    portfolio::{SearchOptions, Technique, solve},
    profile::{Gain, PDB_CONSTRUCTION, Profile, Profiler, Stopwatch},
    search::{AnytimeAStar, StateSpace},
    system::{Overlay, Problem},
};

/// PDBs that have taken the budget divided by this, and still lead no trial search to any plan, miss what
/// makes the plant hard, such as vehicles that block each other. Larger ones would miss it too. On the
/// benchmark's plants a trial finds a plan within a third of the least patience.
const PATIENCE_DIVISOR: Work = 80;
/// The patience under a small budget.
const LEAST_PATIENCE: Work = 100_000_000;
/// From the patience up to this many times it, the methods that need no PDBs get the work so far divided by it
/// to settle the task. If they do, larger PDBs are not needed.
const PDB_FREE_DIVISOR: Work = 4;
/// The memory for a trial search, which is what a query has by default.
const TRIAL_MEMORY: usize = 1 << 30;
/// A trial search gets the work so far divided by this,
const TRIAL_DIVISOR: Work = 8;
/// and at least enough to show that it is not trivial.
const LEAST_TRIAL: Work = 4 * TRIVIAL;
/// The newest heuristics are stored unless their trial took over this many times the work of the best one.
const TOLERATED_SLOWDOWN: Work = 2;
/// A search this short is lost in the time that starting a process takes.
const TRIVIAL: Work = 60_000;

/// How much the compiler wants to spend on one task's PDBs.
#[derive(Clone, Copy, Debug)]
pub struct PrecomputeBudget {
    /// The most work, in steps of about a nanosecond.
    pub work: u64,
    /// The most bytes of PDBs.
    pub bytes: usize,
    /// Stop once the PDBs have taken this many times the work of the search that they leave.
    pub payoff: u64,
    /// But spend this much, unless that search is trivial.
    pub floor: u64,
}

/// The finished heuristics for one goal.
pub struct TaskHeuristics {
    heuristics: Vec<ScpHeuristic<'static>>,
    /// What making them took, if the executor wanted to know.
    pub profile: Option<Profile>,
}

impl TaskHeuristics {
    /// Stores every PDB through `store`, and returns the heuristics that point at them.
    pub fn store<E: From<FormatError>>(
        &self,
        mut store: impl FnMut(&[u16]) -> Result<sgraph_format::Span, E>,
    ) -> Result<Vec<sgraph_format::Chain>, E> {
        let mut heuristics = Vec::new();
        for heuristic in &self.heuristics {
            let mut stages = Vec::new();
            for stage in &heuristic.stages {
                let mut pdbs = Vec::new();
                for pdb in stage {
                    pdbs.push(sgraph_format::Table {
                        axes: pdb.axes.to_vec(),
                        distances: store(pdb.distances()?)?,
                    });
                }
                stages.push(sgraph_format::Stage { tables: pdbs });
            }
            heuristics.push(sgraph_format::Chain { unit: heuristic.unit, stages });
        }
        Ok(heuristics)
    }
}

/// A build is limited by its [`PrecomputeBudget`], and by a trial search's memory.
fn limits() -> Limits {
    Limits {
        deadline: None,
        memory: TRIAL_MEMORY,
        work: Work::MAX,
        tolerance: Tolerance::Within(0),
        cancelled: None,
    }
}

/// The default start, which only steers the choice of PDBs: they hold from every state.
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

/// Diversifies heuristics for `goal` until a trial search is easy, the budget is spent, or PDBs prove
/// to be of no help.
pub fn precompute_heuristics(
    model: &Model,
    goal: &Pattern,
    allowed: PrecomputeBudget,
    executor: &dyn Executor,
) -> Result<TaskHeuristics, FormatError> {
    let mut problem = Problem::new(Overlay::healthy(model), usual_start(model), goal.clone());
    problem.drop_irrelevant();
    let patience: Work = (allowed.work / PATIENCE_DIVISOR).max(LEAST_PATIENCE);
    let mut profiler = Profiler::new(executor.wants_profile());
    if first_pdbs_work(&problem) > patience {
        return Ok(TaskHeuristics { heuristics: Vec::new(), profile: profiler.take() });
    }
    let limits: Limits = limits();
    let (mut cache, mut statistics) = (PdbCache::default(), Statistics::default());
    let (scale, mut budget) = (Scale::new(&problem.overlay), Budget::new(&limits, &mut statistics));
    let mut factory = PdbFactory::new(&mut cache, &mut budget, executor);
    let mut diversifier = Diversifier::new(&problem, allowed.bytes)?;
    let mut astar =
        AnytimeAStar::new(StateSpace::new(&problem, &scale), &limits, AnytimeAStar::SUBOPTIMAL_FROM);
    let mut samples = astar.samples();
    let (mut search_work, mut least_work) = (Work::MAX, Work::MAX);
    let (mut heuristics, mut found_a_plan): (Vec<ScpHeuristic<'static>>, bool) = (Vec::new(), false);
    loop {
        let spent = factory.budget.spent();
        let watch: Option<Stopwatch> = profiler.start(factory.budget.statistics);
        let result: Diversification =
            diversifier.diversify(&mut factory, &samples, spent, allowed.work.saturating_sub(spent))?;
        if watch.is_some() {
            let lower_bound: Option<Cost> = diversifier.estimate_at_start()?;
            let gain = Gain { lower_bound, is_refutation: lower_bound.is_none(), ..Gain::default() };
            profiler.record(PDB_CONSTRUCTION, watch, factory.budget.statistics, gain);
        }
        match result {
            Diversification::Exhausted => break,
            Diversification::Unchanged if search_work != Work::MAX => {}
            Diversification::Improved | Diversification::Unchanged => {
                let mut trial = Statistics::default();
                let watch: Option<Stopwatch> = profiler.start(&trial);
                astar = AnytimeAStar::new(
                    StateSpace::new(&problem, &scale),
                    &limits,
                    AnytimeAStar::SUBOPTIMAL_FROM,
                );
                let allowance = (factory.budget.spent() / TRIAL_DIVISOR).max(LEAST_TRIAL);
                let finished = astar
                    .round(diversifier.heuristics(), 0, allowance, &mut Budget::new(&limits, &mut trial))?
                    .is_some();
                let best: Option<Cost> = astar.best_cost().map(|cost| scale.cost(cost));
                profiler.record(
                    "trial search",
                    watch,
                    &trial,
                    Gain { plans: best.is_some().into(), best, ..Gain::default() },
                );
                found_a_plan |= finished || best.is_some();
                search_work = if finished { trial.work } else { Work::MAX };
                // New PDBs can win on the samples and still lose in a real search, so the trial decides.
                least_work = least_work.min(search_work);
                if search_work / TOLERATED_SLOWDOWN <= least_work {
                    heuristics = diversifier.heuristics().iter().map(ScpHeuristic::computed_part).collect();
                }
                // A good search meets few states, so half of the older samples stay to show what it avoids.
                samples = astar.samples().into_iter().chain(samples.into_iter().skip(1).step_by(2)).collect();
                factory.charge(trial.work);
            }
        }
        if search_work <= TRIVIAL
            || (!found_a_plan && factory.budget.spent() >= patience)
            || search_work.saturating_mul(allowed.payoff).max(allowed.floor) <= factory.budget.spent()
            || (least_work == Work::MAX
                && (patience..patience.saturating_mul(PDB_FREE_DIVISOR)).contains(&factory.budget.spent())
                && is_settled_without_pdbs(
                    model,
                    goal,
                    factory.budget.spent() / PDB_FREE_DIVISOR,
                    &mut profiler,
                )?)
        {
            break;
        }
    }
    Ok(TaskHeuristics { heuristics, profile: profiler.take() })
}

/// Whether the methods that need no PDBs prove a cheapest plan from the usual start within `work`.
fn is_settled_without_pdbs(
    model: &Model,
    goal: &Pattern,
    work: Work,
    profiler: &mut Profiler,
) -> Result<bool, FormatError> {
    let mut problem = Problem::new(Overlay::healthy(model), usual_start(model), goal.clone());
    let options = SearchOptions {
        objective: Objective::Cost,
        shorten: false,
        warm_start: &[],
        technique: Technique::Satisficing,
        observer: &|_| {},
    };
    let (limits, mut statistics): (Limits, Statistics) = (Limits { work, ..limits() }, Statistics::default());
    let outcome: Outcome = solve(
        &mut problem,
        options,
        &mut PdbCache::default(),
        profiler,
        &mut Budget::new(&limits, &mut statistics),
    )?;
    Ok(matches!(outcome, Outcome::Plan { limit: None, .. }))
}
