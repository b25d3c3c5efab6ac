//! Finds what stands in the way of an operation whose guard is met: a veto, or a full capacity.

use sgraph_format::{AgentId, Condition, EventId, Pattern, StateId};

use super::PartialPlan;

impl<'a> PartialPlan<'a> {
    /// A condition that must be made false before the operation can fire, if a veto or a capacity is in its
    /// way. Of several that would do, `choice` picks. What depends on mobile agents is left to the router.
    #[inline]
    pub(in crate::fleet::sequencing) fn obstacle(&self, id: EventId, choice: usize) -> Option<&'a Condition> {
        let (site, event) = (self.site, self.site.event(id));
        let is_met = |it: &Condition| match event.guard.get(it.agent) {
            Some(places) if site.is_mobile(it.agent) => places.is_subset(&it.states),
            _ => !site.is_mobile(it.agent) && it.holds(&self.state),
        };
        let applies = |pattern: &Pattern| pattern.conditions().iter().all(is_met);
        if let Some(veto) = site.overlay.vetoes(id).iter().find(|veto| applies(veto)) {
            return veto.conditions().get(choice % veto.conditions().len());
        }
        if site.overlay.largest_capacity() == 0 {
            return None;
        }
        let is_inside = |it: &&Condition| !site.is_mobile(it.agent) && it.holds(&self.state);
        for place in event.guard.conditions().iter().filter(|it| site.is_mobile(it.agent)) {
            let counting: &[u32] =
                place.states.single().map_or(&[], |it| site.overlay.capacities_counting(place.agent, it));
            let capacities =
                counting.iter().map(|&at| (self.counts[at as usize], site.overlay.capacities()[at as usize]));
            if let Some((_, full)) =
                capacities.clone().find(|(count, capacity)| *count >= capacity.at_most.max(1))
            {
                return full
                    .members
                    .conditions()
                    .iter()
                    .filter(is_inside)
                    .nth(choice % full.at_most.max(1) as usize);
            }
        }
        let full = site.overlay.capacity_checks(id).find(|check| {
            let (capacity, mut count) =
                (check.capacity, self.counts.get(check.number as usize).map(|&it| it as isize));
            let count: &mut isize = count.get_or_insert_with(|| {
                capacity.members.conditions().iter().filter(is_inside).count() as isize
            });
            let counts = |agent: AgentId, state: StateId| match capacity.scope {
                None => site.overlay.capacities_counting(agent, state).contains(&check.number),
                Some(_) => capacity.counts(agent, state),
            };
            for effect in &event.effects {
                let before: bool =
                    !site.is_mobile(effect.agent) && counts(effect.agent, self.state[effect.agent.index()]);
                *count += isize::from(counts(effect.agent, effect.to)) - isize::from(before);
            }
            *count > capacity.at_most as isize && applies(check.when)
        })?;
        let members: &'a [Condition] = full.capacity.members.conditions();
        let occupants = members.iter().filter(is_inside).filter(|it| event.target(it.agent).is_none());
        let mut causes = occupants.chain(full.when.conditions());
        causes
            .clone()
            .nth(choice % (full.capacity.at_most as usize).max(1))
            .or_else(|| causes.next())
            .or(members.first())
    }
}
