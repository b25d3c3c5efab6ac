//! Shares a track out evenly among its agents, so that they can work side by side.

use sgraph_format::StateId;

use super::relation::Relation;

/// By an agent's place: how many places short of an even share of the track it leaves those on either side.
/// `others` are its relations to the rest.
pub(super) fn intrusions(places: usize, others: &[Relation]) -> Vec<u32> {
    let count = |it: &Relation| StateId::range(places).map(|place| it.partners(place).count()).collect();
    let rooms: Vec<Vec<usize>> = others.iter().map(count).collect();
    let most = |room: &[usize]| room.iter().copied().max().unwrap_or_default();
    let neighbours = || rooms.iter().filter(|room| room.iter().any(|&it| it > 0 && it < most(room)));
    let mut intrusions: Vec<u32> = vec![0; places];
    for room in neighbours() {
        // Those on one side have the most room when the agent is at the other end.
        let far_end: usize = room.iter().position(|&it| it == most(room)).unwrap_or_default();
        let side: usize = neighbours().filter(|other| other[far_end] == most(other)).count();
        let even: usize = most(room) / (neighbours().count() + 1);
        for (intrusion, room) in intrusions.iter_mut().zip(room) {
            *intrusion = (*intrusion).max(even.saturating_sub(room / side.max(1)) as u32);
        }
    }
    intrusions
}
