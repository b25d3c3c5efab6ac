//! Interleaves the methods in slices of work, each in proportion to its share, until the question is settled.

use sgraph_format::FormatError;

use super::profiling::Slice;
use crate::{
    anytime::{FAIR_SHARE, Incumbent, Method, SliceEnd},
    budget::{Budget, Limit, Work},
    profile::Profiler,
};

/// A slice lasts at least this long, so that switching methods costs little,
const SHORTEST_SLICE: Work = 500_000;
/// and otherwise the work so far divided by this.
const SLICES_PER_DOUBLING: Work = 16;
/// With no limit, only a proof ends the search. The work of a method that has stalled then counts this many times.
const STALLED_WEIGHT: Work = 8;

pub(super) enum End {
    Infeasible,
    /// What stopped it, unless the best plan is settled.
    Stopped(Limit),
}

struct Entry<'a> {
    method: Box<dyn Method + 'a>,
    /// Its work so far, each part weighted by how small its share then was. The lowest goes next.
    used: Work,
}

pub(super) fn run(
    methods: Vec<Box<dyn Method + '_>>,
    best: &mut Incumbent<'_>,
    profiler: &mut Profiler,
    budget: &mut Budget<'_>,
) -> Result<End, FormatError> {
    let mut entries: Vec<Entry<'_>> = methods.into_iter().map(|method| Entry { used: 0, method }).collect();
    let began: Work = budget.spent();
    let mut obstacle: Option<Limit> = None;
    while !best.is_settled() {
        // The first slice is always taken, so that even the tightest limit gets an easy question answered.
        if let Err(limit) = budget.check()
            && budget.spent() > began
        {
            return Ok(End::Stopped(limit));
        }
        if !budget.limits.will_end() && !entries.iter().any(|entry| entry.method.is_promising()) {
            break;
        }
        let due = |&at: &usize| entries[at].used.saturating_add(entries[at].method.start_delay());
        let Some(at) = (0..entries.len()).min_by_key(due) else { break };
        let (entry, before): (&mut Entry<'_>, Work) = (&mut entries[at], budget.spent());
        let (name, slice): (&str, Option<Slice>) = (entry.method.name(), profiler.begin_slice(best, budget));
        let end: SliceEnd =
            entry.method.run(((before - began) / SLICES_PER_DOUBLING).max(SHORTEST_SLICE), best, budget)?;
        budget.charge(1);
        profiler.end_slice(name, slice, end == SliceEnd::Infeasible, best, budget);
        let weight: Work =
            if budget.limits.will_end() || entry.method.is_promising() { 1 } else { STALLED_WEIGHT };
        let weighted: Work =
            (budget.spent() - before).saturating_mul(weight * FAIR_SHARE) / entry.method.share(best).max(1);
        entry.used = entry.used.saturating_add(weighted.max(1));
        match end {
            SliceEnd::Paused => continue,
            SliceEnd::Finished => {}
            SliceEnd::Infeasible => return Ok(End::Infeasible),
            SliceEnd::Stuck(limit) => obstacle = Some(limit),
        }
        entries.remove(at);
    }
    Ok(End::Stopped(obstacle.unwrap_or(Limit::CostRange)))
}
