//! Alternates between searching and making better bounds, so that neither takes much more than the other.

use sgraph_format::{Cost, FormatError};

use super::{Limit, Outcome, Work, contest::Contest, dijkstra, space::Space};
use crate::{
    guide::{Climb, Ladder, TableMaker},
    system::Problem,
};

/// The first search's work: enough for a question that small tables make easy.
const FIRST_ROUND: Work = 400_000;
/// From this much work on, tables outgrow the processor's cache and a step of theirs takes twice as long.
const LARGE_TABLES: Work = 20_000_000;

/// Which techniques a search may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Technique {
    /// Plain Dijkstra.
    Unguided,
    /// Bounds and pruning, each brought in when it starts to pay.
    #[default]
    Guided,
    /// Every method of making bounds, and the hunts for plans, from the first step on. It is
    /// how tests make small plants take the paths that otherwise only large ones do.
    Eager {
        /// Room for tables; little of it keeps a small plant from being solved by one table.
        table_bytes: usize,
        /// Use stubborn sets even where free agents offer a better way to prune.
        stubborn: bool,
    },
}

pub(crate) fn solve(
    problem: &mut Problem<'_>,
    technique: Technique,
    maker: &mut TableMaker<'_>,
) -> Result<Outcome, FormatError> {
    if problem.goal.is_impossible() {
        return Ok(Outcome::Infeasible);
    }
    if problem.goal.matches(&problem.start) {
        return Ok(Outcome::Plan { events: Vec::new(), lower_bound: Cost::ZERO, limit: None });
    }
    if technique == Technique::Unguided {
        return unguided(problem, maker);
    }
    if !problem.drop_unreachable() {
        return Ok(Outcome::Infeasible);
    }
    problem.drop_irrelevant();
    guided(problem, technique, maker)
}

fn unguided(problem: &Problem<'_>, maker: &mut TableMaker<'_>) -> Result<Outcome, FormatError> {
    if let Some(reader) = problem.artifact.filter(|_| problem.progress.is_none())
        && let Some(graph) = &reader.catalog().product
        && let Some(outcome) =
            dijkstra::search(problem, graph, reader.graph(graph)?, maker.limits, maker.tally)?
    {
        return Ok(outcome);
    }
    let mut contest = Contest::new(Space::unpruned(problem), maker.limits, Work::MAX);
    let outcome = contest.round(&[], 0, Work::MAX, maker.tally)?;
    Ok(outcome.unwrap_or_else(|| contest.concede(Limit::Memory)))
}

fn guided(
    problem: &Problem<'_>,
    technique: Technique,
    maker: &mut TableMaker<'_>,
) -> Result<Outcome, FormatError> {
    let limits = maker.limits;
    let began = maker.tally.work;
    let (eager, table_bytes, stubborn) = match technique {
        Technique::Eager { table_bytes, stubborn } => (true, table_bytes, stubborn),
        _ => (false, limits.table_memory() / 2, false),
    };
    let mut ladder = Ladder::new(problem, table_bytes)?;
    let space = if stubborn { Space::stubborn(problem) } else { Space::new(problem) };
    let mut contest = Contest::new(space, limits, if eager { 0 } else { Contest::HUNT_FROM });
    let mut work = FIRST_ROUND;
    if eager {
        ladder.climb(maker, &contest.samples(), Work::MAX, 1_000_000)?;
    } else if ladder.chains().is_empty() {
        ladder.climb(maker, &contest.samples(), 0, Work::MAX)?;
    } else {
        // Stored tables took far more work than their size; cheap new ones will not beat them soon.
        work += ladder.bytes() as Work * if problem.impaired { 1 } else { 8 };
    }
    loop {
        let left = limits.work.saturating_sub(maker.tally.work - began);
        if left == 0 {
            return Ok(contest.concede(Limit::Effort));
        }
        let allowance = work.saturating_mul(if work > LARGE_TABLES { 2 } else { 1 }).min(left);
        if let Some(outcome) = contest.round(ladder.chains(), ladder.bytes(), allowance, maker.tally)? {
            return Ok(outcome);
        }
        let (samples, before) = (contest.samples(), maker.tally.work);
        contest.make_room();
        match ladder.climb(maker, &samples, work, left)? {
            Climb::Improved => contest.restart(),
            Climb::Unchanged => {}
            Climb::Topped if contest.is_out_of_memory() => return Ok(contest.concede(Limit::Memory)),
            Climb::Topped => work = work.saturating_mul(4),
        }
        work = work.saturating_mul(2).max(maker.tally.work - before);
    }
}
