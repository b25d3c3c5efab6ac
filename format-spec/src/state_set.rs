//! Sets of one agent's states.

use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    ops::Range,
    sync::Arc,
};

use smallvec::SmallVec;

use crate::StateId;

/// A set of at most this many states needs no allocation.
const FEW: usize = 4;

/// Some of one agent's states, ascending and without repeats.
#[derive(Clone)]
pub struct StateSet(Storage);

#[derive(Clone)]
enum Storage {
    /// How many there are, and the states.
    Few(u8, [StateId; FEW]),
    /// A part of a list that other sets may share.
    Many(Arc<Vec<StateId>>, Range<u32>),
}

impl StateSet {
    /// The set of one state.
    pub fn only(state: StateId) -> Self {
        Self(Storage::Few(1, [state; FEW]))
    }

    /// Every state of an agent that has `count`.
    pub fn all(count: usize) -> Self {
        Self::listing(StateId::range(count))
    }

    /// The states, ascending.
    #[inline]
    pub fn as_slice(&self) -> &[StateId] {
        match &self.0 {
            Storage::Few(len, states) => &states[..usize::from(*len).min(FEW)],
            Storage::Many(states, part) => &states[part.start as usize..part.end as usize],
        }
    }

    /// The states, ascending.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = StateId> + Clone + '_ {
        self.as_slice().iter().copied()
    }

    /// How many states it holds.
    #[inline]
    pub fn len(&self) -> usize {
        self.as_slice().len()
    }

    /// Whether it holds none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Its state, if it holds exactly one.
    #[inline]
    pub fn single(&self) -> Option<StateId> {
        if let Storage::Few(1, [state, ..]) = self.0 { Some(state) } else { None }
    }

    /// Whether it holds `state`.
    #[inline]
    pub fn contains(&self, state: StateId) -> bool {
        match self.0 {
            Storage::Few(1, [only, ..]) => only == state,
            _ => self.as_slice().binary_search(&state).is_ok(),
        }
    }

    /// Whether `other` holds every state of this set.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.iter().all(|state| other.contains(state))
    }

    /// The states in both sets.
    pub fn intersection(&self, other: &Self) -> Self {
        let (small, large) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        Self::listing(small.iter().filter(|&state| large.contains(state)))
    }

    /// The states that `other` lacks.
    pub fn difference(&self, other: &Self) -> Self {
        Self::listing(self.iter().filter(|&state| !other.contains(state)))
    }

    /// Its states below `state`, and those above. Both share this set's memory, however large they are.
    pub fn around(&self, state: StateId) -> [Self; 2] {
        let states: &[StateId] = self.as_slice();
        let (below, above) =
            (states.partition_point(|&it| it < state), states.partition_point(|&it| it <= state));
        [0..below, above..states.len()].map(|part| match &self.0 {
            Storage::Many(all, Range { start, .. }) if part.len() > FEW => {
                Self(Storage::Many(Arc::clone(all), start + part.start as u32..start + part.end as u32))
            }
            _ => Self::listing(states[part].iter().copied()),
        })
    }

    /// The states as they come, which the caller has put in order or will check.
    pub(crate) fn listing(states: impl Iterator<Item = StateId>) -> Self {
        Self::from_list(states.collect())
    }

    fn from_list(states: SmallVec<[StateId; FEW]>) -> Self {
        let len: usize = states.len();
        if len > FEW {
            return Self(Storage::Many(Arc::new(states.into_vec()), 0..len as u32));
        }
        Self(Storage::Few(len as u8, std::array::from_fn(|at| states.get(at).copied().unwrap_or(StateId(0)))))
    }
}

impl FromIterator<StateId> for StateSet {
    fn from_iter<I: IntoIterator<Item = StateId>>(states: I) -> Self {
        let mut states: SmallVec<[StateId; FEW]> = states.into_iter().collect();
        states.sort_unstable();
        states.dedup();
        Self::from_list(states)
    }
}

impl Default for StateSet {
    fn default() -> Self {
        Self(Storage::Few(0, [StateId(0); FEW]))
    }
}

impl PartialEq for StateSet {
    fn eq(&self, other: &Self) -> bool {
        self.as_slice() == other.as_slice()
    }
}

impl Eq for StateSet {}

impl Ord for StateSet {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_slice().cmp(other.as_slice())
    }
}

impl PartialOrd for StateSet {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for StateSet {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.as_slice().hash(hasher);
    }
}

impl fmt::Debug for StateSet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("StateSet").field(&self.as_slice()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_around_a_state_are_all_the_others() {
        for (count, state) in (0..12).flat_map(|count| StateId::range(count + 1).map(move |it| (count, it))) {
            let [below, above] = StateSet::all(count).around(state);
            assert_eq!(below, StateId::range(count).filter(|&it| it < state).collect());
            assert_eq!(above, StateId::range(count).filter(|&it| it > state).collect());
            assert_eq!(above.around(StateId(0))[1], above);
            assert_eq!(below.single().is_some(), below.len() == 1);
        }
    }
}
