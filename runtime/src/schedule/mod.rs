//! From a sequence of steps to a schedule: which steps wait for which, and when each can start.

mod hazards;
mod order;

use sgraph_format::Cost;

use crate::{ask::Request, explain::Walk};

/// A plan's steps in parallel, each as early as those that it waits for allow.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// For each step, the earlier ones that it waits for.
    pub(crate) after: Vec<Vec<usize>>,
    pub(crate) starts: Vec<Cost>,
    pub(crate) ends: Vec<Cost>,
}

impl Schedule {
    /// `starts` are safe times for the steps, if any are known. The schedule ends no later than they do.
    pub(crate) fn new(request: &Request<'_>, walk: &Walk, starts: Option<&[Cost]>) -> Self {
        let loosest = Self::earliest(order::orderings(request, walk), &walk.costs);
        let given = starts.map(|starts| Self::earliest(interval_order(starts, &walk.costs), &walk.costs));
        given.filter(|given| given.makespan() < loosest.makespan()).unwrap_or(loosest)
    }

    fn earliest(after: Vec<Vec<usize>>, durations: &[Cost]) -> Self {
        let (mut starts, mut ends): (Vec<Cost>, Vec<Cost>) = (Vec::new(), Vec::new());
        for (awaited, &duration) in after.iter().zip(durations) {
            let start: Cost = awaited.iter().map(|&earlier| ends[earlier]).max().unwrap_or_default();
            starts.push(start);
            ends.push(start + duration);
        }
        Self { after, starts, ends }
    }

    pub(crate) fn makespan(&self) -> Cost {
        self.ends.iter().copied().max().unwrap_or_default()
    }

    /// Steps that fill the makespan without a gap.
    pub(crate) fn critical_path(&self) -> Vec<usize> {
        let last: Option<usize> = (0..self.ends.len()).max_by_key(|&step| self.ends[step]);
        let awaited = |&step: &usize| self.after[step].iter().copied().max_by_key(|&it| self.ends[it]);
        let mut path: Vec<usize> = std::iter::successors(last, awaited).collect();
        path.reverse();
        path
    }
}

/// Each step waits for the earlier ones that have ended by its start, less those that others imply.
fn interval_order(starts: &[Cost], durations: &[Cost]) -> Vec<Vec<usize>> {
    let precedes = |earlier: usize, later: usize| {
        earlier < later && starts[earlier] + durations[earlier] <= starts[later]
    };
    let awaited = |step: usize| {
        let last: Option<usize> = (0..step).rfind(|&earlier| precedes(earlier, step));
        (0..step).filter(|&it| precedes(it, step) && last.is_none_or(|last| !precedes(it, last))).collect()
    };
    (0..durations.len()).map(awaited).collect()
}
