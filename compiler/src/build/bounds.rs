//! Finished tables for the named tasks.

use std::io::{Read, Seek, Write};

use rayon::prelude::*;
use sgraph_format::{Guide, Model, Pattern, Writer};
use specter_run::internal::{Appetite, Crew, tables_for};

use super::{Effort, Phase, Progress};
use crate::error::WriteError;

struct Threads<'a>(&'a dyn Progress);

impl Crew for Threads<'_> {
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
}

fn appetite(effort: Effort) -> Appetite {
    match effort {
        Effort::Low => Appetite { work: 200_000_000, bytes: 4 << 20, payoff: 1 },
        Effort::Normal => Appetite { work: 8_000_000_000, bytes: 64 << 20, payoff: 30 },
        Effort::High => Appetite { work: 150_000_000_000, bytes: 240 << 20, payoff: 2_000 },
    }
}

pub(super) fn write<W: Read + Write + Seek>(
    model: &Model,
    wanted: &dyn Fn(&Pattern) -> bool,
    effort: Effort,
    writer: &mut Writer<W>,
    progress: &dyn Progress,
) -> Result<Vec<Guide>, WriteError> {
    let marked = model.marked();
    let mut goals: Vec<Pattern> = model.tasks.iter().map(|task| task.goal.and(&marked)).collect();
    goals.retain(|goal| !goal.is_impossible() && !goal.is_any() && wanted(goal));
    goals.sort_unstable();
    goals.dedup();

    let whole = appetite(effort);
    progress.begin(Phase::Bounds, whole.work);
    let shares = goals.len().max(1);
    let each = Appetite { work: whole.work / shares as u64, bytes: whole.bytes / shares, ..whole };
    let mut guides = Vec::new();
    for goal in goals {
        let tables = tables_for(model, &goal, each, &Threads(progress))?;
        let chains = tables.store(|distances| writer.array(distances).map_err(WriteError::from))?;
        guides.extend((!chains.is_empty()).then_some(Guide { goal, chains }));
    }
    Ok(guides)
}
