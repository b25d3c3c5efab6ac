//! Where two agents can be at the same time, as a bit matrix.

use sgraph_format::StateId;

use crate::roadmap::Roadmap;

/// A set of one agent's places.
type Places = u128;
pub(super) const MOST_PLACES: usize = Places::BITS as usize;

/// By the first agent's place, the second's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Relation(Vec<Places>);

fn only(place: StateId) -> Places {
    1 << place.index()
}

fn members(places: Places) -> impl Iterator<Item = StateId> {
    std::iter::successors(Some(places), |&left| Some(left & left.wrapping_sub(1)))
        .take_while(|&left| left != 0)
        .map(|left| StateId::at(left.trailing_zeros() as usize))
}

/// The places that lanes lead to from `known` and `fresh` without leaving `within`. Those of `known` are done.
fn flood(map: &Roadmap, mut known: Places, mut fresh: Places, within: Places) -> Places {
    while fresh != 0 {
        known |= fresh;
        let next = members(fresh).flat_map(|place| map.leaving(place)).map(|(_, lane)| only(lane.to));
        fresh = next.fold(0, |all, place| all | place) & within & !known;
    }
    known
}

impl Relation {
    /// Neither may have more than [`MOST_PLACES`], or none.
    pub(super) fn full(rows: usize, columns: usize) -> Self {
        Self(vec![Places::MAX >> (MOST_PLACES - columns); rows])
    }

    pub(super) fn forbid(&mut self, first: StateId, second: StateId) {
        self.0[first.index()] &= !only(second);
    }

    pub(super) fn holds(&self, first: StateId, second: StateId) -> bool {
        self.0[first.index()] & only(second) != 0
    }

    pub(super) fn partners(&self, first: StateId) -> impl Iterator<Item = StateId> {
        members(self.0[first.index()])
    }

    pub(super) fn transposed(&self, columns: usize) -> Self {
        let mut rows: Vec<Places> = vec![0; columns];
        for first in StateId::range(self.0.len()) {
            self.partners(first).for_each(|second| rows[second.index()] |= only(first));
        }
        Self(rows)
    }

    /// The composition with the second agent's relation to a third.
    pub(super) fn then(&self, next: &Self) -> Self {
        Self(self.0.iter().map(|&row| members(row).fold(0, |all, it| all | next.0[it.index()])).collect())
    }

    /// Keeps what `other` has too, and says whether that is less.
    pub(super) fn restrict(&mut self, other: &Self) -> bool {
        let mut has_changed: bool = false;
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            has_changed |= *own & !other != 0;
            *own &= other;
        }
        has_changed
    }

    /// The part that the two can get to from `starts`, a move at a time.
    pub(super) fn reachable(&self, maps: [&Roadmap; 2], starts: [StateId; 2]) -> Self {
        let mut reached: Vec<Places> = vec![0; self.0.len()];
        let mut offers: Vec<(StateId, Places)> = vec![(starts[0], only(starts[1]))];
        while let Some((place, offered)) = offers.pop() {
            let (allowed, known): (Places, Places) = (self.0[place.index()], reached[place.index()]);
            let grown: Places = flood(maps[1], known, offered & allowed & !known, allowed);
            reached[place.index()] = grown;
            offers
                .extend(maps[0].leaving(place).filter(|_| grown != known).map(|(_, lane)| (lane.to, grown)));
        }
        Self(reached)
    }

    /// Whether the first agent's places line up so that each leaves the second less room than the one before,
    /// and it never has to go further in order to come back.
    pub(super) fn is_an_order(&self, map: &Roadmap) -> bool {
        let mut rows: Vec<Places> = self.0.iter().copied().filter(|&row| row != 0).collect();
        let are_nested = |&a: &Places| rows.iter().all(|&b| a & b == a || a & b == b);
        if rows.is_empty() || !rows.iter().all(are_nested) {
            return false;
        }
        rows.dedup();
        rows.iter().all(|&room| {
            let leaves_room = |place: &StateId| self.0[place.index()] & room == room;
            let behind: Places = StateId::range(self.0.len()).filter(leaves_room).map(only).sum();
            flood(map, 0, behind & behind.wrapping_neg(), behind) == behind
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{budget::Ticks, roadmap::Lane};

    fn map(places: usize, links: impl Iterator<Item = (usize, usize)>) -> Roadmap {
        let lane = |(from, to)| Lane { from: StateId::at(from), to: StateId::at(to), cost: Ticks(1) };
        Roadmap::new(places, links.flat_map(|(a, b)| [(a, b), (b, a)]).map(lane).collect())
    }

    fn one_to_a_place(map: &Roadmap, starts: [usize; 2]) -> Relation {
        let mut apart = Relation::full(map.places(), map.places());
        StateId::range(map.places()).for_each(|place| apart.forbid(place, place));
        apart.reachable([map, map], starts.map(StateId::at))
    }

    #[test]
    fn two_on_a_line_keep_their_order() {
        let line = map(MOST_PLACES, (1..MOST_PLACES).map(|at| (at - 1, at)));
        let reached = one_to_a_place(&line, [5, 90]);
        for (a, b) in
            StateId::range(MOST_PLACES).flat_map(|a| StateId::range(MOST_PLACES).map(move |b| (a, b)))
        {
            assert_eq!(reached.holds(a, b), a < b);
        }
        assert!(reached.is_an_order(&line) && reached.transposed(MOST_PLACES).is_an_order(&line));
        assert_eq!(reached.then(&reached).partners(StateId(3)).next(), Some(StateId(5)));
    }

    #[test]
    fn a_siding_or_a_loop_is_no_track() {
        for extra in [(2, 6), (5, 0)] {
            let floor = map(7, (1..6).map(|at| (at - 1, at)).chain([extra]));
            assert!(!one_to_a_place(&floor, [0, 4]).is_an_order(&floor));
        }
    }

    #[test]
    fn nor_are_two_lines_that_cross() {
        let line = map(5, (1..5).map(|at| (at - 1, at)));
        let mut apart = Relation::full(5, 5);
        apart.forbid(StateId(2), StateId(2));
        assert!(!apart.reachable([&line, &line], [StateId(0); 2]).is_an_order(&line));
    }
}
