//! One agent's steps over time.

use sgraph_format::{AgentId, EventId, StateId};

use super::resources::{Load, ResourceId, Resources};
use crate::{budget::Ticks, fleet::site::Site};

/// The router's time runs this many times finer than ticks, so that it can give a free step a moment of its
/// own. Sorting steps by their starts then always gives an order that works.
pub(super) const SUBTICKS: u64 = 16;
pub(super) const FOREVER: Ticks = Ticks::TOO_MANY;

/// How long a step of this cost takes, in the router's time.
#[inline]
pub(super) fn pace(cost: Ticks) -> Ticks {
    Ticks(cost.0.saturating_mul(SUBTICKS).max(1))
}

/// A distance or a time in ticks, in the router's time.
#[inline]
pub(super) fn finer(ticks: Ticks) -> Ticks {
    Ticks(ticks.0.saturating_mul(SUBTICKS))
}

/// Identifies an operation together with everything that it waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Signature(pub(super) u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It was decided before planning began.
    Given,
    Operation(Signature),
    Move,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub(super) event: EventId,
    pub(super) purpose: Purpose,
    pub(super) start: Ticks,
    pub(super) end: Ticks,
    /// The agent's state afterwards.
    pub(super) to: StateId,
}

/// The moves after the last operation are its **tail**, which may be planned anew whenever it is in the way.
#[derive(Clone, Debug)]
pub(super) struct Timeline {
    pub(super) origin: StateId,
    pub(super) legs: Vec<Leg>,
    /// How long it holds its last place: for ever, unless it is about to be planned anew.
    pub(super) until: Ticks,
}

/// A resource, loaded from `start` up to `end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Claim {
    pub(super) resource: ResourceId,
    pub(super) load: Load,
    pub(super) start: Ticks,
    pub(super) end: Ticks,
}

impl Timeline {
    /// The legs before its tail.
    pub(super) fn committed(&self) -> &[Leg] {
        &self.legs
            [..self.legs.iter().rposition(|leg| leg.purpose != Purpose::Move).map_or(0, |last| last + 1)]
    }

    /// Where and when the first `count` legs end.
    pub(super) fn after(&self, count: usize) -> (StateId, Ticks) {
        self.legs[..count].last().map_or((self.origin, Ticks::ZERO), |leg| (leg.to, leg.end))
    }

    pub(super) fn last(&self) -> (StateId, Ticks) {
        self.after(self.legs.len())
    }

    /// Lists what it claims. A step holds the states at both of its ends.
    pub(super) fn claims(
        &self,
        agent: AgentId,
        site: &Site<'_>,
        resources: &Resources<'_>,
        claims: &mut Vec<Claim>,
    ) {
        let enter = |resource: ResourceId, start: Ticks| Claim {
            resource,
            load: Load::INSIDE,
            start,
            end: self.until,
        };
        claims.clear();
        let mut here: &[ResourceId] = resources.occupied(agent, self.origin);
        claims.extend(here.iter().map(|&resource| enter(resource, Ticks::ZERO)));
        for leg in &self.legs {
            let there: &[ResourceId] = resources.occupied(agent, leg.to);
            for resource in here.iter().filter(|resource| !there.contains(resource)) {
                let open = claims
                    .iter_mut()
                    .rev()
                    .find(|claim| claim.resource == *resource && claim.load == Load::INSIDE);
                open.into_iter().for_each(|claim| claim.end = leg.end);
            }
            claims.extend(
                there.iter().filter(|it| !here.contains(it)).map(|&resource| enter(resource, leg.start)),
            );
            let used: &[(ResourceId, Load)] = resources.used(leg.event);
            // A step of several agents loads its resources once.
            if !used.is_empty() && site.event(leg.event).effects[0].agent == agent {
                claims.extend(used.iter().map(|&(resource, load)| Claim {
                    resource,
                    load,
                    start: leg.start,
                    end: leg.end,
                }));
            }
            here = there;
        }
    }
}
