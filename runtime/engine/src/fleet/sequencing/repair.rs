//! Makes a valid sequence of any list of operations, read as a list of priorities.
//!
//! An operation that must wait for another job waits, and the rest of its job with it. What its own job
//! or a service can provide is added, and what no longer makes sense is left out.

use sgraph_format::{Condition, Event, EventId};

use super::{
    construct::Recovery,
    jobs::Role,
    means_ends::{MeansEnds, OperationFilter},
    operations::UNREACHABLE,
    partial_plan::{Mark, PartialPlan},
};
use crate::budget::Work;

const WORK_PER_TRY: Work = 40;

/// An operation in the list, with the next one of its job.
#[derive(Clone, Copy)]
struct Entry {
    event: EventId,
    next: Option<usize>,
    /// Whether its job's previous operation has yet to be dealt with.
    held: bool,
}

#[derive(Default)]
pub(super) struct Repair {
    entries: Vec<Entry>,
    /// By agent: the last entry of its job.
    last: Vec<Option<usize>>,
    /// The entries whose turn has come, but that could not fire; ascending.
    waiting: Vec<usize>,
}

impl Repair {
    /// Leaves the result in the planner's partial plan. Operations left waiting make it fail, unless it may recover.
    pub(super) fn run(&mut self, planner: &mut MeansEnds<'_>, list: &[EventId], recovery: Recovery) -> bool {
        planner.partial.undo(PartialPlan::EMPTY);
        self.link(planner, list);
        self.waiting.clear();
        for turn in 0..list.len() {
            if self.entries[turn].held {
                continue;
            }
            self.waiting.push(turn);
            let mut position: usize = self.waiting.len() - 1;
            while let Some(&at) = self.waiting.get(position) {
                if !self.settle(planner, at) {
                    position += 1;
                    continue;
                }
                self.waiting.remove(position);
                if let Some(next) = self.entries[at].next {
                    self.entries[next].held = false;
                    if next < turn {
                        self.waiting.insert(self.waiting.partition_point(|&other| other < next), next);
                    }
                }
                position = 0;
            }
            if planner.is_spent() {
                return false;
            }
        }
        (self.waiting.is_empty() || recovery != Recovery::Fail) && planner.complete(recovery)
    }

    fn link(&mut self, planner: &MeansEnds<'_>, list: &[EventId]) {
        self.entries.clear();
        self.last.clear();
        self.last.resize(planner.partial.state.len(), None);
        for (at, &event) in list.iter().enumerate() {
            let previous: Option<usize> = match planner.operations.jobs.role(event) {
                Role::Job(job) => self.last[job.index()].replace(at),
                _ => None,
            };
            previous.into_iter().for_each(|previous| self.entries[previous].next = Some(at));
            self.entries.push(Entry { event, next: None, held: previous.is_some() });
        }
    }

    /// Fires or drops an entry; false if it has to wait.
    fn settle(&self, planner: &mut MeansEnds<'_>, at: usize) -> bool {
        let (operations, Entry { event: id, next, .. }) = (planner.operations, self.entries[at]);
        let (role, event): (Role, &Event) = (operations.jobs.role(id), operations.site.event(id));
        planner.filter = OperationFilter::Own(role);
        planner.partial.work += WORK_PER_TRY;
        let is_own = |it: &&Condition| operations.jobs.owner(it.agent).map(Role::Job) == Some(role);
        let is_past: bool =
            event.guard.conditions().iter().filter(is_own).any(|it| planner.hops(it) == UNREACHABLE);
        if is_past {
            return true;
        }
        let mark: Mark = planner.partial.mark();
        if let Some(next) = next {
            Self::look_ahead(planner, event, self.entries[next].event);
        }
        if planner.with_reserve(|planner| planner.achieve(id, false)) {
            return true;
        }
        planner.partial.undo(mark);
        !(matches!(role, Role::Job(_)) && planner.partial.would_change(event))
    }

    /// Provides now the services that `next` needs and `event` would put out of reach.
    fn look_ahead(planner: &mut MeansEnds<'_>, event: &Event, next: EventId) {
        let operations = planner.operations;
        let at_risk = |it: &&Condition| {
            operations.is_serviced(it.agent)
                && event.target(it.agent).is_none()
                && operations.hinders_service(event, it.agent)
        };
        if operations.site.event(next).guard.conditions().iter().any(|it| at_risk(&it)) {
            let variant: EventId = planner.closest_variant(next);
            for condition in operations.site.event(variant).guard.conditions().iter().filter(at_risk) {
                planner.ensure(condition);
            }
        }
    }
}
