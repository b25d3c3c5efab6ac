//! What must not be true when an action happens, and the orderings that see to it.
//!
//! A hazard is averted by a fence: holding its action inside a stretch of one agent's chain where that
//! agent's literal is false. Where no one literal stays false for long enough, the action is pinned instead:
//! it and the changes to all the literals keep their order from the timeline.

use std::borrow::Cow;

use sgraph_format::{AgentId, Capacity, Condition, EventId, Pattern, StateSet};
use specter_engine::{CapacityCheck, Overlay};

use super::{
    literal::{Hazard, Literal},
    network::{Need, Network},
    timeline::{Chain, Kind, Timeline},
};

/// A capacity is written out as its groups only if at most this many of its members are ever inside, which
/// makes 70 groups at most.
const MAX_VISITORS: usize = 8;

/// The change that an action must follow, and the one that it must precede.
type Fence = [Option<usize>; 2];

pub(super) struct Hazards<'a> {
    timeline: &'a Timeline<'a>,
    overlay: &'a Overlay<'a>,
    /// Those, with their actions, that a doubtful ordering may be there to avert.
    pub(super) joint: Vec<(usize, Hazard<'a>)>,
}

impl<'a> Hazards<'a> {
    pub(super) fn new(timeline: &'a Timeline<'a>, overlay: &'a Overlay<'a>) -> Self {
        Self { timeline, overlay, joint: Vec::new() }
    }

    /// Averts all but the capacities that are kept as counts.
    pub(super) fn avert(&mut self, waypoints: &'a [Pattern], network: &mut Network<'_>) {
        for (at, action) in self.timeline.actions.iter().enumerate() {
            match action.kind {
                Kind::Waypoint(number) => {
                    required(&waypoints[number]).for_each(|it| self.avert_one(at, it, network))
                }
                Kind::Step { event, .. } => self.protect_step(at, event, network),
            }
        }
    }

    fn protect_step(&mut self, at: usize, id: EventId, network: &mut Network<'_>) {
        let (timeline, overlay) = (self.timeline, self.overlay);
        let event = overlay.model().event(id);
        // An effect that changes nothing here must change nothing in any order.
        let idle = event.effects.iter().filter(|effect| !self.changes(at, effect.agent));
        let idle = idle.map(|it| {
            vec![Literal { agent: it.agent, states: Cow::Owned(StateSet::only(it.to)), inside: false }]
        });
        let read = event.guard.conditions().iter().filter(|condition| !self.changes(at, condition.agent));
        let mut hazards: Vec<Hazard<'a>> = read.map(|it| vec![Literal::new(it, false)]).chain(idle).collect();
        hazards.extend(overlay.vetoes(id).iter().map(|veto| avoided(veto)));
        for crowding in
            overlay.capacity_checks(id).filter(|it| it.capacity.scope.is_some() || is_one_state(it.capacity))
        {
            if self.has_few_groups(&crowding.capacity.members, crowding.capacity.at_most) {
                hazards.extend(crowding.vetoes(event, |it| timeline.ever_holds(it)).map(|it| owned(&it)));
            } else {
                self.protect_from_crowd(at, crowding, network);
            }
        }

        // The step must keep its duration.
        let mut spots: Vec<Hazard<'a>> = Vec::new();
        for spot in overlay.slow_spots(id) {
            let applies: bool =
                spot.conditions().iter().all(|it| it.states.contains(timeline.state(it.agent, at)));
            if applies { spots.extend(required(spot)) } else { spots.push(avoided(spot)) }
        }
        spots = spots.into_iter().filter_map(|spot| self.unsettled(at, spot)).collect();
        if spots.iter().all(|spot| self.best_fence(at, spot).is_some()) {
            hazards.extend(spots);
        } else {
            self.pin(
                at,
                &overlay.slow_spots(id).flat_map(avoided).collect::<Vec<_>>(),
                Need::Certain,
                network,
            );
        }
        hazards.into_iter().for_each(|hazard| self.avert_one(at, hazard, network));
    }

    fn protect_from_crowd(&self, at: usize, crowding: CapacityCheck<'a>, network: &mut Network<'_>) {
        let Some(mut literals) = self.unsettled(at, avoided(crowding.when)) else { return };
        match self.best_fence(at, &literals) {
            Some(fence) => erect(fence, at, Need::Certain, network),
            None => {
                literals.extend(avoided(&crowding.capacity.members));
                self.pin(at, &literals, Need::Certain, network);
            }
        }
    }

    fn avert_one(&mut self, at: usize, hazard: Hazard<'a>, network: &mut Network<'_>) {
        let Some(hazard) = self.unsettled(at, hazard) else { return };
        let need: Need = if hazard.len() == 1 { Need::Certain } else { Need::Doubtful };
        match self.best_fence(at, &hazard) {
            Some([None, None]) => return,
            Some(fence) => erect(fence, at, need, network),
            None => self.pin(at, &hazard, need, network),
        }
        if need == Need::Doubtful {
            self.joint.push((at, hazard));
        }
    }

    pub(super) fn has_few_groups(&self, members: &Pattern, at_most: u32) -> bool {
        let most: usize = MAX_VISITORS.max(at_most as usize + 1);
        members.conditions().iter().filter(|it| self.timeline.ever_holds(it)).nth(most).is_none()
    }

    /// Notes states that doubtful orderings keep the action from happening in.
    pub(super) fn note(&mut self, at: usize, states: &Pattern) {
        self.joint.extend(self.unsettled(at, owned(states)).map(|hazard| (at, hazard)));
    }

    fn changes(&self, action: usize, agent: AgentId) -> bool {
        self.timeline.actions[action].shifts.iter().any(|shift| shift.agent == agent)
    }

    /// An agent's changes keep their order, so what an action finds of the agents it changes is settled.
    /// `None` if that rules the hazard out.
    fn unsettled(&self, at: usize, mut hazard: Hazard<'a>) -> Option<Hazard<'a>> {
        for shift in &self.timeline.actions[at].shifts {
            if hazard.iter().any(|literal| literal.agent == shift.agent && !literal.holds(shift.from)) {
                return None;
            }
            hazard.retain(|literal| literal.agent != shift.agent);
        }
        Some(hazard)
    }

    /// The one with the fewest orderings.
    fn best_fence(&self, at: usize, hazard: &Hazard<'_>) -> Option<Fence> {
        let fences = hazard.iter().filter_map(|literal| self.fence(at, literal));
        fences.min_by_key(|fence| fence.iter().flatten().count())
    }

    /// `None` unless the literal is false for as long as the action runs in the timeline.
    fn fence(&self, at: usize, literal: &Literal<'_>) -> Option<Fence> {
        let (timeline, now) = (self.timeline, self.timeline.version(literal.agent, at));
        let Chain { states, makers } = &timeline.chains[literal.agent.index()];
        let holds = |&version: &usize| literal.holds(states[version]);
        if holds(&now) {
            return None;
        }
        let opener: Option<usize> = (0..now).rev().find(holds).map(|version| makers[version]);
        let closer: Option<usize> = (now + 1..states.len()).find(holds).map(|version| makers[version - 1]);
        let in_time: bool = opener.is_none_or(|it| timeline.precedes(it, at))
            && closer.is_none_or(|it| timeline.precedes(at, it));
        in_time.then_some([opener, closer])
    }

    /// Whatever the action then finds of the literals, it could also find at some moment of the timeline.
    fn pin(&self, at: usize, literals: &[Literal<'_>], need: Need, network: &mut Network<'_>) {
        let timeline: &Timeline<'_> = self.timeline;
        let mut meanwhile: Vec<usize> = Vec::new();
        for literal in literals.iter().filter(|literal| !self.changes(at, literal.agent)) {
            let Chain { states, makers } = &timeline.chains[literal.agent.index()];
            let changes = makers.iter().zip(states.windows(2));
            let flips =
                changes.filter(|(_, it)| literal.holds(it[0]) != literal.holds(it[1])).map(|it| *it.0);
            let mut fence: Fence = [None, None];
            for flip in flips {
                if timeline.precedes(flip, at) {
                    fence[0] = Some(flip);
                } else if timeline.precedes(at, flip) {
                    fence[1] = Some(flip);
                    break;
                } else {
                    meanwhile.push(flip);
                }
            }
            erect(fence, at, need, network);
        }
        for &earlier in &meanwhile {
            for &later in meanwhile.iter().filter(|&&later| timeline.precedes(earlier, later)) {
                network.order(earlier, later, need);
            }
        }
    }
}

/// Whether the capacity forbids just one state of three or more agents. That is one hazard, and any one of
/// them staying out averts it, which is looser than chaining them all.
pub(super) fn is_one_state(capacity: &Capacity) -> bool {
    capacity.at_most > 1 && capacity.members.conditions().len() == capacity.at_most as usize + 1
}

fn erect([opener, closer]: Fence, at: usize, need: Need, network: &mut Network<'_>) {
    opener.into_iter().for_each(|opener| network.order(opener, at, need));
    closer.into_iter().for_each(|closer| network.order(at, closer, need));
}

fn required(pattern: &Pattern) -> impl Iterator<Item = Hazard<'_>> {
    pattern.conditions().iter().map(|condition| vec![Literal::new(condition, false)])
}

fn avoided(pattern: &Pattern) -> Hazard<'_> {
    pattern.conditions().iter().map(|condition| Literal::new(condition, true)).collect()
}

fn owned(pattern: &Pattern) -> Hazard<'static> {
    let literal =
        |it: &Condition| Literal { agent: it.agent, states: Cow::Owned(it.states.clone()), inside: true };
    pattern.conditions().iter().map(literal).collect()
}
