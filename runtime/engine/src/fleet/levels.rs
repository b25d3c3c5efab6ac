//! The two levels side by side.

use sgraph_format::EventId;

use super::{
    random::Random,
    score::Score,
    sequencing::{Operations, Sequence, Sequencer},
    traffic::{Router, RoutingParameters},
};
use crate::{
    anytime::{Incumbent, Priority},
    budget::{Budget, Work},
};

/// A sequence with its routes.
#[derive(Clone)]
pub(super) struct Routed {
    pub(super) sequence: Sequence,
    pub(super) plan: Vec<EventId>,
    pub(super) score: Score,
}

/// Both levels' tools.
pub(super) struct Levels<'a> {
    pub(super) operations: &'a Operations<'a>,
    pub(super) sequencer: Sequencer<'a>,
    pub(super) router: Router<'a>,
    pub(super) random: Random,
    pub(super) priority: Priority,
}

impl<'a> Levels<'a> {
    pub(super) fn new(operations: &'a Operations<'a>, priority: Priority) -> Self {
        let (sequencer, router) =
            (Sequencer::new(operations, priority), Router::new(operations.site, priority));
        Self { operations, sequencer, router, random: Random::new(), priority }
    }

    pub(super) fn use_only(&mut self, operations: &'a Operations<'a>) {
        (self.operations, self.sequencer) = (operations, Sequencer::new(operations, self.priority));
    }

    pub(super) fn take_work(&mut self) -> Work {
        self.sequencer.take_work() + self.router.take_work()
    }

    /// Hands the plan on. False if it does not hold, as when detours have run a tank dry.
    pub(super) fn offer(&self, plan: &[EventId], best: &mut Incumbent<'_>, budget: &mut Budget<'_>) -> bool {
        best.evaluate(&self.operations.realise(plan), budget).map(|solution| best.admit(solution)).is_some()
    }

    /// Routes a sequence from nothing, and keeps the routes if that works.
    pub(super) fn route(&mut self, sequence: &Sequence, parameters: RoutingParameters) -> Option<Routed> {
        if self.operations.site.tracks.are_all_traffic {
            return self.route_by_pushing(sequence, parameters.work);
        }
        let score: Option<Score> = self.router.route_afresh(sequence.events(), parameters);
        self.conclude(sequence, score)
    }

    pub(super) fn route_by_pushing(&mut self, sequence: &Sequence, work: Work) -> Option<Routed> {
        let score: Option<Score> = self.router.route_by_pushing(sequence.events(), sequence.starts(), work);
        self.conclude(sequence, score)
    }

    /// Keeps the routing just made if it has a score, and otherwise takes it back.
    pub(super) fn conclude(&mut self, sequence: &Sequence, score: Option<Score>) -> Option<Routed> {
        let Some(score) = score else {
            self.router.roll_back();
            return None;
        };
        self.router.keep();
        Some(Routed { sequence: sequence.clone(), plan: self.router.plan(), score })
    }
}
