//! A limit on how many agents may be in some states at once.

use std::collections::HashMap;

use crate::{AgentId, Condition, Cut, Event, Pattern, StateId};

/// Takes away the transitions that end with more than `at_most` of the `members` inside their states.
///
/// A forbidden state is the case in which all members but one may be inside.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Capacity {
    /// How many may be inside.
    pub at_most: u32,
    /// The agents that count, each with the states in which it is inside.
    pub members: Pattern,
    /// The only transitions that it applies to; `None` for all.
    pub scope: Option<Vec<Cut>>,
}

impl Capacity {
    /// No transition may end in a state that matches `pattern`, which must name an agent.
    pub fn forbidding(pattern: Pattern) -> Self {
        Self { at_most: pattern.conditions().len().saturating_sub(1) as u32, members: pattern, scope: None }
    }

    /// Whether it has enough members ever to be exceeded.
    pub fn binds(&self) -> bool {
        self.members.conditions().len() > self.at_most as usize
    }

    /// Whether `agent` counts when it is in `state`.
    #[inline]
    pub fn counts(&self, agent: AgentId, state: StateId) -> bool {
        self.members.get(agent).is_some_and(|states| states.contains(state))
    }

    /// How many are inside in `state`.
    #[inline]
    pub fn count(&self, state: &[StateId]) -> usize {
        self.members.conditions().iter().filter(|member| member.holds(state)).count()
    }

    /// Whether too many are inside in `state`.
    #[inline]
    pub fn is_exceeded(&self, state: &[StateId]) -> bool {
        // Most capacities are forbidden states, which the first member outside settles.
        let members: &[Condition] = self.members.conditions();
        let mut outside = members.iter().filter(|member| !member.holds(state));
        self.binds() && outside.nth(members.len() - self.at_most as usize - 1).is_none()
    }

    /// By how much firing `event` in `state` changes the count.
    #[inline]
    pub fn change(&self, event: &Event, state: &[StateId]) -> isize {
        let mut change: isize = 0;
        for effect in &event.effects {
            if let Some(states) = self.members.get(effect.agent) {
                change += isize::from(states.contains(effect.to));
                change -= isize::from(states.contains(state[effect.agent.index()]));
            }
        }
        change
    }

    /// Whether too many are inside once `event` has fired in `state`.
    #[inline]
    pub fn is_exceeded_after(&self, event: &Event, state: &[StateId]) -> bool {
        let count: usize = self.count(state);
        count + event.effects.len() > self.at_most as usize
            && count.saturating_add_signed(self.change(event, state)) > self.at_most as usize
    }

    /// The source states from which `event` ends with too many inside, as one pattern for each group of
    /// members that is enough for that. Only members that `sees` accepts are used. There can be very
    /// many groups, so take only as many as are affordable.
    pub fn groups<'a>(
        &'a self,
        event: &Event,
        sees: impl Fn(&Condition) -> bool,
    ) -> impl Iterator<Item = Pattern> + 'a {
        let brought: usize =
            event.effects.iter().filter(|effect| self.counts(effect.agent, effect.to)).count();
        let size: usize = (self.at_most as usize + 1).saturating_sub(brought);
        let others: Vec<&Condition> = self
            .members
            .conditions()
            .iter()
            .filter(|it| event.target(it.agent).is_none() && sees(it))
            .collect();
        let available: usize = others.len();
        let next = move |chosen: &Vec<usize>| {
            let turning: usize = (0..size).rfind(|&at| chosen[at] + size - at < available)?;
            Some(chosen[..turning].iter().copied().chain(chosen[turning] + 1..).take(size).collect())
        };
        std::iter::successors((size <= available).then(|| (0..size).collect()), next)
            .map(move |chosen: Vec<usize>| chosen.iter().map(|&at| others[at].clone()).collect())
    }

    /// Replaces forbidden states by a count wherever they name every group of the same size out of some
    /// members, as "no two vehicles here" written pair by pair does. It removes the same transitions.
    pub fn merge_groups(capacities: Vec<Self>) -> Vec<Self> {
        let is_group = |it: &Self| {
            it.scope.is_none() && it.at_most > 0 && it.members.conditions().len() == it.at_most as usize + 1
        };
        let (mut groups, mut merged): (Vec<Self>, Vec<Self>) = capacities.into_iter().partition(is_group);
        groups.sort_unstable();
        groups.dedup();
        for family in families(&groups) {
            let at_most: u32 = family[0].at_most;
            let members: Pattern = family.iter().flat_map(|it| it.members.conditions()).cloned().collect();
            // Two different conditions on one agent have been intersected, and are then no member.
            let faithful = family
                .iter()
                .flat_map(|it| it.members.conditions())
                .all(|it| members.get(it.agent) == Some(&it.states));
            if faithful && binomial(members.conditions().len(), at_most as usize + 1) == Some(family.len()) {
                merged.push(Self { at_most, members, scope: None });
            } else {
                merged.extend(family.into_iter().cloned());
            }
        }
        merged
    }
}

/// Splits groups into families: those of one size that are connected by sharing members.
fn families(groups: &[Capacity]) -> Vec<Vec<&Capacity>> {
    let mut sharers: HashMap<(u32, &Condition), Vec<usize>> = HashMap::new();
    for (at, group) in groups.iter().enumerate() {
        for member in group.members.conditions() {
            sharers.entry((group.at_most, member)).or_default().push(at);
        }
    }
    let mut seen: Vec<bool> = vec![false; groups.len()];
    let mut families: Vec<Vec<&Capacity>> = Vec::new();
    for first in 0..groups.len() {
        let (mut family, mut pending): (Vec<&Capacity>, Vec<usize>) = (Vec::new(), vec![first]);
        while let Some(at) = pending.pop() {
            if !std::mem::replace(&mut seen[at], true) {
                family.push(&groups[at]);
                for member in groups[at].members.conditions() {
                    pending.extend(
                        sharers
                            .get_mut(&(groups[at].at_most, member))
                            .map(std::mem::take)
                            .into_iter()
                            .flatten(),
                    );
                }
            }
        }
        families.extend((!family.is_empty()).then_some(family));
    }
    families
}

/// `None` on overflow.
fn binomial(from: usize, chosen: usize) -> Option<usize> {
    (0..chosen.min(from - chosen))
        .try_fold(1, |ways: usize, done| Some(ways.checked_mul(from - done)? / (done + 1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn group(members: &[(u32, u32)]) -> Capacity {
        Capacity::forbidding(
            members.iter().map(|&(agent, state)| Condition::is(AgentId(agent), StateId(state))).collect(),
        )
    }

    fn shapes(groups: &[&[(u32, u32)]]) -> Vec<(u32, usize)> {
        let merged = Capacity::merge_groups(groups.iter().map(|members| group(members)).collect());
        merged.iter().map(|it| (it.at_most, it.members.conditions().len())).collect()
    }

    #[test]
    fn only_complete_families_become_counts() {
        let (a, b, c, d) = ((0, 0), (1, 0), (2, 0), (3, 0));
        assert_eq!(shapes(&[&[a, b], &[b, a], &[a, c], &[b, c], &[(0, 1), (1, 1)]]), [(1, 3), (1, 2)]);
        assert_eq!(shapes(&[&[a, b], &[a, c]]), [(1, 2), (1, 2)]);
        assert_eq!(shapes(&[&[a, b, c], &[a, b, d], &[a, c, d], &[b, c, d]]), [(2, 4)]);
        assert_eq!(shapes(&[&[a, b], &[b, c], &[(0, 1), c]]), [(1, 2); 3]);
    }
}
