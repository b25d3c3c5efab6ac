//! Overload checking: finds a resource whose users do not fit between two times. Orders of pairs show that only
//! after much search.

use super::Encoding;
use crate::{
    budget::Work,
    shop::{
        instance::{ModeId, ResourceId, Shop, Time},
        prove::network::Conflict,
    },
};

/// The work of reading one user's bounds, and of adding it to one window.
const USER_WORK: Work = 20;
const SUM_WORK: Work = 1;
/// The check is quadratic, so it leaves out resources with more users than this.
const MAX_USERS: usize = 200;
/// A resource skips one check for every so many in a row that it has passed, up to a limit.
const PASSES_PER_SKIP: u32 = 8;
const MAX_SKIPS: u32 = 16;

/// A mode that is taken, with its earliest start and latest end.
#[derive(Clone, Copy)]
struct Task {
    mode: ModeId,
    start: Time,
    end: Time,
    duration: Time,
}

/// When a resource is next checked.
#[derive(Clone, Copy, Default)]
pub(super) struct Backoff {
    passed: u32,
    skipped: u32,
}

impl Encoding {
    pub(in crate::shop::prove) fn check_loads(&mut self, shop: &Shop) -> Result<(), Conflict> {
        for at in 0..self.backoffs.len() {
            let Backoff { passed, skipped } = self.backoffs[at];
            if skipped < MAX_SKIPS.min(passed / PASSES_PER_SKIP) {
                self.backoffs[at].skipped += 1;
            } else if self.users[at].len() <= MAX_USERS {
                self.backoffs[at] = Backoff::default();
                self.check_load(shop, ResourceId::at(at))?;
                self.backoffs[at].passed = passed.saturating_add(1);
            }
        }
        Ok(())
    }

    fn check_load(&mut self, shop: &Shop, resource: ResourceId) -> Result<(), Conflict> {
        let (trail, users) = (&self.network.trail, &self.users[resource.index()]);
        // The latest start first.
        let mut tasks: Vec<Task> = Vec::with_capacity(users.len());
        for &(mode, _) in users.iter().filter(|it| self.is_taken(it.0)) {
            let span = self.spans[shop[mode].operation.index()];
            let (start, end) = (trail.lower(span.start), span.offset - trail.lower(span.end.negated()));
            let place = tasks.partition_point(|it| it.start >= start);
            tasks.insert(place, Task { mode, start, end, duration: shop[mode].duration });
        }
        self.network.work += USER_WORK * users.len() as Work + SUM_WORK * (tasks.len() as Work).pow(2);
        // The overload with the fewest tasks: their number, their window and their load.
        let mut smallest: Option<(usize, Time, Time, Time)> = None;
        for deadline in tasks.iter().map(|it| it.end) {
            let mut load = 0;
            for (count, task) in tasks.iter().filter(|it| it.end <= deadline).enumerate() {
                load += task.duration;
                if task.start + load > deadline {
                    let found = (count + 1, task.start, deadline, load);
                    smallest = Some(smallest.map_or(found, |it| it.min(found)));
                    break;
                }
            }
        }
        let Some((count, start, deadline, load)) = smallest else { return Ok(()) };
        self.network.conflict.clear();
        for task in tasks.iter().filter(|it| it.end <= deadline).take(count) {
            let span = self.spans[shop[task.mode].operation.index()];
            let ends_in_time = span.end.at_most(start + load - 1 - span.offset);
            self.network.conflict.extend([
                self.takes[task.mode.index()],
                span.start.at_least(start),
                ends_in_time,
            ]);
        }
        Err(Conflict)
    }
}
