//! Keeps capacities as counts. Each has so many slots, and an action that enters waits for the one that
//! left the slot which it takes. This is the chaining of partial-order scheduling.

use sgraph_format::{Capacity, Cost};
use specter_engine::Overlay;

use super::{
    hazards::{Hazards, is_one_state},
    network::{Need, Network},
    timeline::{Action, Kind, Timeline},
};

/// Chains can be more cautious than a count needs. Only in plans up to this long is that looked into.
const MAX_EXAMINED_ACTIONS: usize = 200;

struct Slots {
    /// How many have never been taken. Below zero while the start's excess has yet to leave.
    unused: i64,
    /// For each other free one, the action that left it.
    returned: Vec<usize>,
    /// Whether the start exceeds it.
    is_exceeded: bool,
    need: Need,
}

/// Adds the orderings for the capacities that apply to every transition. All others must be there already.
pub(super) fn chain(
    timeline: &Timeline<'_>,
    overlay: &Overlay<'_>,
    hazards: &mut Hazards<'_>,
    network: &mut Network<'_>,
) {
    let (actions, capacities): (&[Action<'_>], &[&Capacity]) = (&timeline.actions, overlay.capacities());
    let mut inside: Vec<i64> = vec![0; capacities.len()];
    for (agent, &state) in overlay.model().agent_ids().zip(timeline.start) {
        overlay.capacities_counting(agent, state).iter().for_each(|&it| inside[it as usize] += 1);
    }
    let slots_of = |(capacity, inside): (&&Capacity, i64)| {
        let unused: i64 = i64::from(capacity.at_most) - inside;
        // With one slot there is no choice, and so no needless ordering.
        let examined: bool = (capacity.at_most > 1 || unused < 0)
            && actions.len() <= MAX_EXAMINED_ACTIONS
            && hazards.has_few_groups(&capacity.members, capacity.at_most);
        let need: Need = if examined { Need::Doubtful } else { Need::Certain };
        Slots { unused, returned: Vec::new(), is_exceeded: unused < 0, need }
    };
    let mut pools: Vec<Slots> = capacities.iter().zip(inside).map(slots_of).collect();

    // From a start that exceeds a capacity, every step that could end first mends it. The others wait for one.
    let exceeded: Vec<usize> = (0..pools.len()).filter(|&it| pools[it].is_exceeded).collect();
    let steps = (0..actions.len()).filter(|&at| matches!(actions[at].kind, Kind::Step { .. }));
    let mender: Option<usize> = steps.min_by_key(|&at| actions[at].follower).filter(|_| !exceeded.is_empty());
    let mending_need: Need = exceeded.iter().map(|&it| pools[it].need).max().unwrap_or(Need::Certain);

    let mut ends: Vec<Cost> = Vec::with_capacity(actions.len());
    let mut changes: Vec<(usize, i64)> = Vec::new();
    for (at, action) in actions.iter().enumerate() {
        changes.clear();
        if let Kind::Step { event, .. } = action.kind {
            count_changes(action, overlay, &mut changes);
            changes.retain(|&(it, _)| pools[it].is_exceeded || !is_one_state(capacities[it]));
            if let Some(mender) = mender.filter(|&mender| timeline.precedes(mender, at)) {
                network.order(mender, at, mending_need);
            }
            let entered = changes.iter().filter(|it| it.1 > 0 && !pools[it.0].is_exceeded).map(|it| it.0);
            for examined in
                entered.chain(exceeded.iter().copied()).filter(|&it| pools[it].need == Need::Doubtful)
            {
                let groups =
                    capacities[examined].groups(overlay.model().event(event), |it| timeline.ever_holds(it));
                groups.for_each(|group| hazards.note(at, &group));
            }
        }
        let mut start: Cost = network.awaited(at).map(|earlier| ends[earlier]).max().unwrap_or_default();
        for &(capacity, change) in &changes {
            let slots: &mut Slots = &mut pools[capacity];
            for _ in 0..change {
                if let Some(exit) = slots.take(timeline, &ends, at, start) {
                    network.order(exit, at, slots.need);
                    start = start.max(ends[exit]);
                }
            }
            for _ in change..0 {
                if slots.unused < 0 && mender == Some(at) {
                    slots.unused += 1
                } else {
                    slots.returned.push(at)
                }
            }
        }
        ends.push(start + action.duration);
    }
}

/// Lists the capacities whose counts the step changes, and by how much.
fn count_changes(step: &Action<'_>, overlay: &Overlay<'_>, changes: &mut Vec<(usize, i64)>) {
    for shift in &step.shifts {
        for (state, change) in [(shift.from, -1), (shift.to, 1)] {
            for &capacity in overlay.capacities_counting(shift.agent, state) {
                match changes.iter_mut().find(|known| known.0 == capacity as usize) {
                    Some(known) => known.1 += change,
                    None => changes.push((capacity as usize, change)),
                }
            }
        }
    }
}

impl Slots {
    /// Takes a slot for `entry`, which could otherwise start at `start`, and returns the action that left it.
    /// Any that is free in the timeline will do, since it stays free for every later entry as well.
    fn take(&mut self, timeline: &Timeline<'_>, ends: &[Cost], entry: usize, start: Cost) -> Option<usize> {
        let free = (0..self.returned.len()).filter(|&slot| timeline.precedes(self.returned[slot], entry));
        let end = |&slot: &usize| ends[self.returned[slot]];
        let is_awaited_anyway = |&slot: &usize| {
            let (left, entering) =
                (&timeline.actions[self.returned[slot]].shifts, &timeline.actions[entry].shifts);
            left.iter().any(|left| entering.iter().any(|it| it.agent == left.agent))
        };
        // In a mere sequence, a later entry may start sooner than this one, and is left the earlier slots.
        let latest_in_time =
            || free.clone().filter(|slot| !timeline.is_timed && end(slot) <= start).max_by_key(end);
        let earliest = || free.clone().filter(|_| self.unused <= 0).min_by_key(end);
        let slot: Option<usize> =
            free.clone().find(is_awaited_anyway).or_else(latest_in_time).or_else(earliest);
        self.unused -= i64::from(slot.is_none());
        slot.map(|slot| self.returned.remove(slot))
    }
}
