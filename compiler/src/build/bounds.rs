//! Finished tables for the named tasks.

use std::{
    collections::HashSet,
    io::{Read, Seek, Write},
};

use rayon::prelude::*;
use sgraph_format::{Guide, Model, Pattern, Writer};
use specter_engine::{Executor, PrecomputeBudget, precompute_heuristics};
use specter_run::internal::profile_text;

use super::{Effort, Phase, Progress};
use crate::error::WriteError;

struct Threads<'a>(&'a dyn Progress);

impl Executor for Threads<'_> {
    fn run(&self, count: usize, job: &(dyn Fn(usize) + Sync)) {
        // Most batches are one small table, which is done before another thread would wake.
        if count > 1 {
            (0..count).into_par_iter().with_max_len(1).for_each(job)
        } else {
            (0..count).for_each(job)
        }
    }

    fn report(&self, work: u64) {
        self.0.advance(work);
    }

    fn wants_profile(&self) -> bool {
        self.0.is_verbose()
    }
}

/// `other_work` is what the rest of the build takes; tables that take no more than that are nearly free.
pub(super) fn budget(effort: Effort, other_work: u64) -> PrecomputeBudget {
    let (work, bytes, payoff, floor) = match effort {
        Effort::Low => (200_000_000, 4 << 20, 1, 0),
        Effort::Normal => (8_000_000_000, 64 << 20, 8, other_work),
        Effort::High => (150_000_000_000, 240 << 20, 2_000, other_work),
    };
    PrecomputeBudget { work, bytes, payoff, floor }
}

pub(super) fn write<W: Read + Write + Seek>(
    model: &Model,
    wanted: &dyn Fn(&Pattern) -> bool,
    whole: PrecomputeBudget,
    writer: &mut Writer<W>,
    progress: &dyn Progress,
) -> Result<Vec<Guide>, WriteError> {
    let marked = model.marked();
    let mut goals: Vec<Pattern> = model.tasks.iter().map(|task| task.goal.and(&marked)).collect();
    goals.retain(|goal| !goal.is_impossible() && !goal.is_any() && wanted(goal));
    let mut seen = HashSet::new();
    goals.retain(|goal| seen.insert(goal.clone()));
    // Of very many tasks, the first get enough to be of use. The rest are answered like any new goal.
    let least_useful = 2_000_000 + 2_000 * model.events.len() as u64;
    goals.truncate((whole.work / least_useful).max(1) as usize);

    progress.begin(Phase::Bounds, whole.work);
    let shares = goals.len().max(1);
    let each = PrecomputeBudget {
        work: whole.work / shares as u64,
        floor: whole.floor / shares as u64,
        bytes: whole.bytes / shares,
        ..whole
    };
    let mut guides = Vec::new();
    for goal in goals {
        let tables = precompute_heuristics(model, &goal, each, &Threads(progress))?;
        if let Some(profile) = &tables.profile
            && let Some(task) = model.tasks.iter().find(|task| task.goal.and(&marked) == goal)
        {
            progress.note(&format!("heuristics for the task `{}`:\n{}", task.name, profile_text(profile)));
        }
        let chains = tables.store(|distances| writer.array(distances).map_err(WriteError::from))?;
        guides.extend((!chains.is_empty()).then_some(Guide { goal, chains }));
    }
    Ok(guides)
}
