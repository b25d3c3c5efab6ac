//! Keeps the best chains so far, and spends further work where it has paid most.

use sgraph_format::{Cost, FormatError, StateId};

use super::{CausalGraph, Chain, TableMaker, choose::Method, partition::Partition, stored};
use crate::sorting::sort_by_key;
use crate::{
    budget::{Work, common_divisor},
    system::Problem,
};

/// The work of a method's first level, before what the number of events adds.
const FIRST_BUDGET: Work = 200_000;
/// Each level of a method may take this many times the work of the one before.
const GROWTH: Work = 3;
/// A method that trails the leader gets this fraction of the leader's work.
const HANDICAP: Work = 8;
/// No chain needs more work than this for each byte that it may take.
const MAX_WORK_PER_BYTE: Work = 40;
/// The typical cost is the median of at most this many.
const COST_SAMPLES: usize = 4_096;

/// About what the smallest tables take. Each event is projected with each member of the capacities it enters.
pub(crate) fn first_tables_work(problem: &Problem<'_>) -> Work {
    const WORK_PER_MEMBER: Work = 100;
    problem.model().events.len() as Work * problem.overlay.largest_capacity().max(1) as Work * WORK_PER_MEMBER
}

/// What a climb achieved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Climb {
    Improved,
    Unchanged,
    /// Unchanged, and there is nothing left to try.
    Topped,
}

struct Climber {
    method: Method,
    level: u32,
    budget: Work,
    /// The best bound for the start that it has reached.
    record: Cost,
}

pub(crate) struct Ladder<'a> {
    problem: &'a Problem<'a>,
    chains: Vec<Chain<'a>>,
    /// The most that the kept chains may take. One being built may take as much again.
    bytes: usize,
    /// Made at the first climb; a question that stored tables settle never needs it.
    workshop: Option<Workshop<'a>>,
}

struct Workshop<'a> {
    graph: CausalGraph<'a>,
    unit: Cost,
    climbers: Vec<Climber>,
}

impl<'a> Ladder<'a> {
    /// Starts from the artifact's chains for this goal, if it has any.
    pub(crate) fn new(problem: &'a Problem<'a>, bytes: usize) -> Result<Self, FormatError> {
        Ok(Self { problem, chains: stored::chains(problem, bytes)?, bytes, workshop: None })
    }

    pub(crate) fn chains(&self) -> &[Chain<'a>] {
        &self.chains
    }

    pub(crate) fn bytes(&self) -> usize {
        self.chains.iter().map(Chain::bytes).sum()
    }

    /// [`Self::bytes`], and all else that stays between climbs.
    pub(crate) fn footprint(&self) -> usize {
        let graph: usize = self.workshop.as_ref().map_or(0, |it| it.graph.bytes());
        self.chains.iter().map(Chain::footprint).sum::<usize>() + graph
    }

    /// Spends about `work` on new chains, none taking more than `ceiling`, and keeps those that raise the
    /// bounds of `samples`. The first sample must be the start.
    pub(crate) fn climb(
        &mut self,
        maker: &mut TableMaker<'_, '_>,
        samples: &[Vec<StateId>],
        work: Work,
        ceiling: Work,
    ) -> Result<Climb, FormatError> {
        if maker.budget.check().is_err() {
            return Ok(Climb::Unchanged);
        }
        let mut workshop = self.workshop.take().unwrap_or_else(|| Workshop::new(self.problem, maker));
        let ceiling = ceiling.min((self.bytes as Work).saturating_mul(MAX_WORK_PER_BYTE).max(1_000_000));
        let until = maker.budget.spent().saturating_add(work);
        let mut outcome = Climb::Topped;
        while let Some(chain) = workshop.next_chain(maker, samples, self.bytes, ceiling)? {
            let refutes = chain.at(&samples[0])? == Chain::DEAD_END;
            if self.admit(chain, samples, maker)? {
                outcome = Climb::Improved;
            } else if outcome == Climb::Topped {
                outcome = Climb::Unchanged;
            }
            let tried_enough = !self.chains.is_empty() || workshop.climbers.iter().all(|it| it.level > 0);
            if refutes || (maker.budget.spent() >= until && tried_enough) || maker.budget.check().is_err() {
                break;
            }
        }
        self.workshop = Some(workshop);
        Ok(outcome)
    }

    /// Adds the chain, then drops chains that contribute little until the rest fit.
    /// Says whether the chains in use have changed.
    fn admit(
        &mut self,
        chain: Chain<'a>,
        samples: &[Vec<StateId>],
        maker: &mut TableMaker<'_, '_>,
    ) -> Result<bool, FormatError> {
        if chain.stages.is_empty() {
            return Ok(false);
        }
        self.chains.push(chain);
        let mut values: Vec<Vec<Cost>> = Vec::new();
        for chain in &self.chains {
            maker.charge((samples.len() * chain.table_count()) as Work * 8);
            values.push(samples.iter().map(|state| chain.at(state)).collect::<Result<_, _>>()?);
        }
        let (mut stayed, mut displaced) = (true, false);
        while self.chains.len() > 1 {
            // Among equals the newest goes, so that a paused search can carry on.
            let wins = (0..values.len()).rev().map(|at| (sole_wins(&values, at), at));
            let Some((wins, weakest)) = wins.min_by_key(|&(wins, _)| wins) else { break };
            if wins > samples.len() / 32 && self.bytes() <= self.bytes {
                break;
            }
            if stayed && weakest + 1 == self.chains.len() {
                stayed = false;
            } else {
                displaced = true;
            }
            self.chains.remove(weakest);
            values.remove(weakest);
        }
        Ok(stayed || displaced)
    }
}

/// On how many samples chain `at` beats all others. A win at the start, which may refute the whole
/// question, counts for more.
fn sole_wins(values: &[Vec<Cost>], at: usize) -> usize {
    let wins = |sample: &usize| {
        (0..values.len()).all(|other| other == at || values[other][*sample] < values[at][*sample])
    };
    let samples = values[at].len();
    let refutes = values[at][0] == Chain::DEAD_END && wins(&0);
    (0..samples).filter(wins).count() + if refutes { samples } else { 0 }
}

impl<'a> Workshop<'a> {
    fn new(problem: &'a Problem<'a>, maker: &mut TableMaker<'_, '_>) -> Self {
        let budget = FIRST_BUDGET + 200 * problem.overlay.live_events().count() as Work;
        let climbers = Method::ALL
            .map(|method| Climber {
                method,
                level: 0,
                budget: budget * method.head_start(),
                record: Cost::ZERO,
            })
            .into();
        let graph = CausalGraph::new(problem);
        maker.charge(graph.set_up);
        Self { graph, unit: first_unit(problem), climbers }
    }

    /// Takes the most promising method one level up. `None` once every next level passes `ceiling`.
    fn next_chain(
        &mut self,
        maker: &mut TableMaker<'_, '_>,
        samples: &[Vec<StateId>],
        bytes: usize,
        ceiling: Work,
    ) -> Result<Option<Chain<'static>>, FormatError> {
        let lead = self.climbers.iter().map(|climber| climber.record).max();
        // A method that has yet to be tried may be the best.
        let price = |it: &&mut Climber| match it.level {
            0 => 0,
            _ => it.budget.saturating_mul(if Some(it.record) == lead { 1 } else { HANDICAP }),
        };
        let Some(climber) = self.climbers.iter_mut().min_by_key(price).filter(|it| it.budget <= ceiling)
        else {
            return Ok(None);
        };
        if maker.budget.check().is_err() {
            return Ok(Some(Chain { unit: self.unit, stages: Vec::new() }));
        }
        let mut partition = Partition::new(&self.graph, maker, samples, self.unit, bytes, climber.budget);
        climber.method.fill(&mut partition, climber.level)?;
        if partition.is_saturated() {
            self.unit = Cost(self.unit.0 * 16).min(Cost::MAX_EVENT);
        }
        let chain = partition.finish();
        climber.record = climber.record.max(chain.at(&samples[0])?);
        climber.level += 1;
        climber.budget = climber.budget.saturating_mul(GROWTH);
        Ok(Some(chain))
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
    Cost((median.0 / divisor.0).div_ceil(1024) * divisor.0).min(Cost::MAX_EVENT)
}
