//! Online diversification: builds cost-partitioned heuristics with growing budgets, and keeps those that beat all
//! others on some sampled states. Further work goes to the pattern generator that has paid most.
//!
//! - Seipp, "Online Saturated Cost Partitioning for Classical Planning", ICAPS 2021.

use sgraph_format::{Cost, FormatError, StateId};

use super::{
    CausalGraph, PdbFactory, ScpHeuristic, cost_partitioning::CostPartitioner, patterns::PatternGenerator,
    stored,
};
use crate::sorting::sort_by_key;
use crate::{
    budget::{Work, common_divisor},
    system::Problem,
};

/// The work of a generator's first level, before what the number of events adds.
const FIRST_BUDGET: Work = 200_000;
/// Each level of a generator may take this many times the work of the one before.
const GROWTH: Work = 3;
/// A generator that trails the leader gets the leader's work divided by this.
const TRAILING_DIVISOR: Work = 8;
/// No heuristic needs more work than this for each byte that it may take.
const MAX_WORK_PER_BYTE: Work = 40;
/// The typical cost is the median of at most this many.
const COST_SAMPLES: usize = 4_096;
/// A heuristic may take this much work, however few bytes it may take.
const LEAST_CEILING: Work = 1_000_000;
/// What each live event adds to a first level's work.
const FIRST_BUDGET_PER_EVENT: Work = 200;
/// Looking one sample up in one PDB.
const WORK_PER_LOOKUP: Work = 8;
/// A heuristic is worth its lookups if it is the only best on more than one in this many samples.
const SAMPLES_PER_WIN: usize = 32;
/// After distances have overflowed 16 bits, the unit of cost becomes this many times coarser.
const UNIT_GROWTH: u128 = 16;
/// The most units in a typical step's cost, so that 16 bits hold 64 such steps.
const MAX_UNITS_PER_STEP: u128 = 1024;

/// About what the smallest PDBs take. Each event is projected with each member of the capacities it enters.
pub(crate) fn first_pdbs_work(problem: &Problem<'_>) -> Work {
    const WORK_PER_MEMBER: Work = 100;
    problem.model().events.len() as Work * problem.overlay.largest_capacity().max(1) as Work * WORK_PER_MEMBER
}

/// What a round of diversification achieved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Diversification {
    Improved,
    Unchanged,
    /// Unchanged, and there is nothing left to try.
    Exhausted,
}

/// How far one pattern generator has got.
struct GeneratorState {
    generator: PatternGenerator,
    level: u32,
    budget: Work,
    /// The best estimate for the start that it has reached.
    best_estimate: Cost,
}

pub(crate) struct Diversifier<'a> {
    problem: &'a Problem<'a>,
    heuristics: Vec<ScpHeuristic<'a>>,
    /// The most that the kept heuristics may take. One being built may take as much again.
    bytes: usize,
    /// Made at the first round; a question that stored PDBs settle never needs it.
    generators: Option<Generators<'a>>,
}

/// The pattern generators, and what they share.
struct Generators<'a> {
    graph: CausalGraph<'a>,
    unit: Cost,
    states: Vec<GeneratorState>,
}

impl<'a> Diversifier<'a> {
    /// Starts from the artifact's heuristics for this goal, if it has any.
    pub(crate) fn new(problem: &'a Problem<'a>, bytes: usize) -> Result<Self, FormatError> {
        Ok(Self { problem, heuristics: stored::heuristics(problem, bytes)?, bytes, generators: None })
    }

    pub(crate) fn heuristics(&self) -> &[ScpHeuristic<'a>] {
        &self.heuristics
    }

    /// The heuristics' estimate for the start; `None` for a dead end.
    pub(crate) fn estimate_at_start(&self) -> Result<Option<Cost>, FormatError> {
        let mut highest: Cost = Cost::ZERO;
        for heuristic in &self.heuristics {
            highest = highest.max(heuristic.at(&self.problem.start)?);
        }
        Ok((highest != ScpHeuristic::DEAD_END).then_some(highest))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.heuristics.iter().map(ScpHeuristic::bytes).sum()
    }

    /// [`Self::bytes`], and all else that stays between rounds.
    pub(crate) fn footprint(&self) -> usize {
        let graph: usize = self.generators.as_ref().map_or(0, |it| it.graph.bytes());
        self.heuristics.iter().map(ScpHeuristic::footprint).sum::<usize>() + graph
    }

    /// Spends about `work` on new heuristics, none taking more than `ceiling`, and keeps those that raise the
    /// estimates of `samples`. The first sample must be the start.
    pub(crate) fn diversify(
        &mut self,
        factory: &mut PdbFactory<'_, '_>,
        samples: &[Vec<StateId>],
        work: Work,
        ceiling: Work,
    ) -> Result<Diversification, FormatError> {
        if factory.budget.check().is_err() {
            return Ok(Diversification::Unchanged);
        }
        let mut generators = self.generators.take().unwrap_or_else(|| Generators::new(self.problem, factory));
        let ceiling = ceiling.min((self.bytes as Work).saturating_mul(MAX_WORK_PER_BYTE).max(LEAST_CEILING));
        let until = factory.budget.spent().saturating_add(work);
        let mut outcome = Diversification::Exhausted;
        while let Some(heuristic) = generators.next_heuristic(factory, samples, self.bytes, ceiling)? {
            let refutes = heuristic.at(&samples[0])? == ScpHeuristic::DEAD_END;
            if self.admit(heuristic, samples, factory)? {
                outcome = Diversification::Improved;
            } else if outcome == Diversification::Exhausted {
                outcome = Diversification::Unchanged;
            }
            let tried_enough = !self.heuristics.is_empty() || generators.states.iter().all(|it| it.level > 0);
            if refutes || (factory.budget.spent() >= until && tried_enough) || factory.budget.check().is_err()
            {
                break;
            }
        }
        self.generators = Some(generators);
        Ok(outcome)
    }

    /// Adds the heuristic, then drops heuristics that contribute little until the rest fit.
    /// Says whether the heuristics in use have changed.
    fn admit(
        &mut self,
        heuristic: ScpHeuristic<'a>,
        samples: &[Vec<StateId>],
        factory: &mut PdbFactory<'_, '_>,
    ) -> Result<bool, FormatError> {
        if heuristic.stages.is_empty() {
            return Ok(false);
        }
        self.heuristics.push(heuristic);
        let mut values: Vec<Vec<Cost>> = Vec::new();
        for heuristic in &self.heuristics {
            factory.charge((samples.len() * heuristic.pdb_count()) as Work * WORK_PER_LOOKUP);
            values.push(samples.iter().map(|state| heuristic.at(state)).collect::<Result<_, _>>()?);
        }
        let (mut stayed, mut displaced) = (true, false);
        while self.heuristics.len() > 1 {
            // Among equals the newest goes, so that a paused search can carry on.
            let wins = (0..values.len()).rev().map(|at| (sole_wins(&values, at), at));
            let Some((wins, weakest)) = wins.min_by_key(|&(wins, _)| wins) else { break };
            if wins > samples.len() / SAMPLES_PER_WIN && self.bytes() <= self.bytes {
                break;
            }
            if stayed && weakest + 1 == self.heuristics.len() {
                stayed = false;
            } else {
                displaced = true;
            }
            self.heuristics.remove(weakest);
            values.remove(weakest);
        }
        Ok(stayed || displaced)
    }
}

/// On how many samples heuristic `at` beats all others. A win at the start, which may refute the whole
/// question, counts for more.
fn sole_wins(values: &[Vec<Cost>], at: usize) -> usize {
    let wins = |sample: &usize| {
        (0..values.len()).all(|other| other == at || values[other][*sample] < values[at][*sample])
    };
    let samples = values[at].len();
    let refutes = values[at][0] == ScpHeuristic::DEAD_END && wins(&0);
    (0..samples).filter(wins).count() + if refutes { samples } else { 0 }
}

impl<'a> Generators<'a> {
    fn new(problem: &'a Problem<'a>, factory: &mut PdbFactory<'_, '_>) -> Self {
        let budget = FIRST_BUDGET + FIRST_BUDGET_PER_EVENT * problem.overlay.live_events().count() as Work;
        let states = PatternGenerator::ALL
            .map(|generator| GeneratorState {
                generator,
                level: 0,
                budget: budget * generator.head_start(),
                best_estimate: Cost::ZERO,
            })
            .into();
        let graph = CausalGraph::new(problem);
        factory.charge(graph.set_up);
        Self { graph, unit: first_unit(problem), states }
    }

    /// Takes the most promising generator one level up. `None` once every next level passes `ceiling`.
    fn next_heuristic(
        &mut self,
        factory: &mut PdbFactory<'_, '_>,
        samples: &[Vec<StateId>],
        bytes: usize,
        ceiling: Work,
    ) -> Result<Option<ScpHeuristic<'static>>, FormatError> {
        let lead = self.states.iter().map(|next| next.best_estimate).max();
        // A generator that has yet to be tried may be the best.
        let price = |it: &&mut GeneratorState| match it.level {
            0 => 0,
            _ => it.budget.saturating_mul(if Some(it.best_estimate) == lead { 1 } else { TRAILING_DIVISOR }),
        };
        let Some(next) = self.states.iter_mut().min_by_key(price).filter(|it| it.budget <= ceiling) else {
            return Ok(None);
        };
        if factory.budget.check().is_err() {
            return Ok(Some(ScpHeuristic { unit: self.unit, stages: Vec::new() }));
        }
        let mut partitioner =
            CostPartitioner::new(&self.graph, factory, samples, self.unit, bytes, next.budget);
        next.generator.fill(&mut partitioner, next.level)?;
        if partitioner.has_overflowed() {
            self.unit = Cost(self.unit.0 * UNIT_GROWTH).min(Cost::MAX_EVENT);
        }
        let heuristic = partitioner.finish();
        next.best_estimate = next.best_estimate.max(heuristic.at(&samples[0])?);
        next.level += 1;
        next.budget = next.budget.saturating_mul(GROWTH);
        Ok(Some(heuristic))
    }
}

/// The costs' greatest common divisor, which loses nothing, unless 16 bits would then hold fewer than
/// 64 typical steps.
fn first_unit(problem: &Problem<'_>) -> Cost {
    let overlay = &problem.overlay;
    let all = || overlay.live_events().map(|it| overlay.least_cost(it)).filter(|&it| it > Cost::ZERO);
    let mut costs: Vec<Cost> = all().step_by(problem.model().events.len() / COST_SAMPLES + 1).collect();
    sort_by_key(&mut costs, |cost| cost.0);
    let divisor: Cost = common_divisor(all());
    let median = costs.get(costs.len() / 2).copied().unwrap_or(divisor);
    Cost((median.0 / divisor.0).div_ceil(MAX_UNITS_PER_STEP) * divisor.0).min(Cost::MAX_EVENT)
}
