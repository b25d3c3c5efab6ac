//! Ranks the operations that could be the next step towards a condition.

use sgraph_format::{Condition, Event, EventId, StateId};

use super::{Candidate, MeansEnds, OperationFilter, TRIES, WORK_PER_CANDIDATE, WORK_PER_LOOK};
use crate::{
    anytime::Priority,
    budget::{Ticks, Work},
    fleet::sequencing::{
        jobs::Role,
        operations::{Hops, UNREACHABLE},
    },
};

/// Of the operations that are a detour, only this many are priced. A load may have hundreds of places to be put down.
const DETOURS: usize = 12;
/// Listing an operation takes this many looks,
const LOOKS_PER_EXIT: Work = 2;
/// and one more for this many of the condition's states.
const STATES_PER_LOOK: Work = 8;
/// Clearing an obstacle is guessed to take this many operations,
const HOPS_PER_OBSTACLE: u64 = 2;
/// and each operation still needed this many typical costs, its travel included.
const TYPICAL_COSTS_PER_HOP: u64 = 2;

impl MeansEnds<'_> {
    /// The best operations that bring the condition nearer: by the operations that would remain, then by price.
    pub(super) fn candidates(&mut self, condition: &Condition, walk: usize) -> [Option<Candidate>; TRIES] {
        let (operations, agent) = (self.operations, condition.agent);
        let services_only: bool = self.filter != OperationFilter::Any && !self.is_own(agent);
        let filter: OperationFilter = self.filter;
        let is_allowed = |role: Role| {
            filter == OperationFilter::Any || role == Role::Service || filter == OperationFilter::Own(role)
        };
        let farthest: Hops = if self.is_direct { self.hops(condition) } else { UNREACHABLE };
        let mut options: Vec<(Hops, EventId)> = std::mem::take(&mut self.options);
        for &id in
            operations.exits(agent, self.partial.state[agent.index()], services_only).into_iter().flatten()
        {
            let to: Option<StateId> =
                operations.site.event(id).target(agent).filter(|to| !self.visited[walk..].contains(to));
            let hops: Option<Hops> =
                to.filter(|_| is_allowed(operations.jobs.role(id))).map(|to| operations.hops(condition, to));
            options
                .extend(hops.filter(|&hops| hops < farthest && !self.is_excluded(id)).map(|hops| (hops, id)));
            self.partial.work +=
                WORK_PER_LOOK * (LOOKS_PER_EXIT + condition.states.len() as Work / STATES_PER_LOOK);
        }
        let fewest: Option<Hops> = options.iter().map(|&(hops, _)| hops).min();
        let detours: usize = options.iter().filter(|&&(hops, _)| Some(hops) != fewest).count();
        let mut best: [Option<Candidate>; TRIES] = [None; TRIES];
        for (hops, id) in options.drain(..) {
            let is_passed_over: bool = Some(hops) != fewest && self.random.below(detours) >= DETOURS;
            if is_passed_over || best[TRIES - 1].is_some_and(|worst| worst.hops < hops) || self.is_spent() {
                continue;
            }
            let event: &Event = operations.site.event(id);
            let Some(lead) = self.lead(id, event) else { continue };
            let price: Ticks = lead + operations.site.scale.least(id);
            let price = price + Ticks((price.0 as f64 * self.noise * self.random.fraction()) as u64);
            let mut candidate: Option<Candidate> = Some(Candidate { hops, price, event: id, lead });
            for slot in &mut best {
                if candidate.is_some() && (slot.is_none() || candidate < *slot) {
                    std::mem::swap(slot, &mut candidate);
                }
            }
        }
        self.options = options;
        best
    }

    #[inline]
    fn is_excluded(&self, id: EventId) -> bool {
        self.stage.is_on && self.stage.excludes(self.operations.variants(id)[0])
    }

    /// What has to be spent, or to pass, before the operation can start. `None` if it is out of reach.
    fn lead(&mut self, id: EventId, event: &Event) -> Option<Ticks> {
        self.partial.work += WORK_PER_CANDIDATE;
        let (mut hops, mut own_unmet, mut barred): (u64, bool, bool) = (0, false, false);
        for condition in event.guard.conditions().iter().filter(|it| !self.partial.meets(it)) {
            hops += u64::from(Some(self.hops(condition)).filter(|&hops| hops < UNREACHABLE)?);
            own_unmet |= self.is_own(condition.agent);
            barred |= !self.may_change(condition.agent);
        }
        if let Some(obstacle) = self.partial.obstacle(id, 0) {
            (hops, barred) = (hops + HOPS_PER_OBSTACLE, barred || !self.may_change(obstacle.agent));
        }
        let (start, travel): (Ticks, Ticks) = self.partial.estimate(event);
        let mut lead: Ticks = if self.priority == Priority::Makespan { start + travel } else { travel };
        if self.zoning > Ticks::ZERO {
            lead = lead
                + Ticks(self.zoning.0.saturating_mul(self.operations.site.tracks.intrusion(event).into()));
        }
        (own_unmet || !barred).then(|| {
            lead + Ticks(self.operations.typical_cost.0.saturating_mul(TYPICAL_COSTS_PER_HOP * hops))
        })
    }
}
