//! The shortest ways between a resource's states, by its own moves.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{AgentId, EventId, StateId};

use super::{jobs::Roles, steps::Step};
use crate::{
    budget::Work,
    shop::instance::Time,
    system::{Groups, Problem},
};

/// The work of following one move.
const MOVE_WORK: Work = 25;

#[derive(Clone, Copy)]
struct SetupMove {
    from: StateId,
    event: EventId,
    duration: Time,
}

/// How far a state is from a destination, and the first move on the way with where it leads.
#[derive(Clone, Copy)]
struct NextHop {
    distance: Time,
    next: Option<(EventId, StateId)>,
}

pub(in crate::shop) struct SetupPaths {
    /// By state, the moves into it.
    into: Groups<SetupMove>,
    /// By destination, once asked for, a next hop at each state. The last destination is the goal.
    next_hops: Vec<Vec<NextHop>>,
    goals: Vec<StateId>,
    pub(super) work: Work,
    pub(super) bytes: usize,
}

/// A state, or `None` for the nearest in which the resource may end.
pub(in crate::shop) type Destination = Option<StateId>;

impl SetupPaths {
    pub(super) fn new(problem: &Problem<'_>, steps: &[Step<'_>], roles: &Roles, agent: AgentId) -> Self {
        let mut setup_paths: Vec<(usize, SetupMove)> = Vec::new();
        for step in roles.own_moves(agent).map(|index| &steps[index]) {
            let (sources, to) = (step.sources(problem, agent), step.event.target(agent));
            let setup_move = |from: StateId| {
                Some((to?.index(), SetupMove { from, event: step.id, duration: step.duration }))
            };
            setup_paths.extend(sources.iter().filter_map(setup_move));
        }
        let count = problem.model().state_count(agent);
        Self {
            into: Groups::new(count, &setup_paths),
            next_hops: vec![Vec::new(); count + 1],
            goals: problem
                .possible_states(agent)
                .filter(|&state| problem.goal.allows(agent, state))
                .collect(),
            work: MOVE_WORK * (setup_paths.len() + count) as Work,
            bytes: 0,
        }
    }

    /// [`Time::MAX`] if there is no way.
    pub(super) fn distance(&mut self, from: StateId, to: Destination) -> Time {
        self.towards(to)[from.index()].distance
    }

    /// Adds the moves from one state to the destination, and returns where they end.
    pub(in crate::shop) fn drive(
        &mut self,
        mut from: StateId,
        to: Destination,
        events: &mut Vec<EventId>,
    ) -> StateId {
        let next_hops = self.towards(to);
        while let Some((event, next)) = next_hops[from.index()].next {
            events.push(event);
            from = next;
        }
        from
    }

    /// Dijkstra's algorithm, backwards. Of equally long ways it takes the one with the fewest moves.
    fn towards(&mut self, to: Destination) -> &[NextHop] {
        let count = self.next_hops.len() - 1;
        let next_hops = &mut self.next_hops[to.map_or(count, StateId::index)];
        if next_hops.is_empty() {
            next_hops.resize(count, NextHop { distance: Time::MAX, next: None });
            let mut moves: Vec<u32> = vec![0; count];
            let ends = if to.is_some() { to.as_slice() } else { &self.goals };
            let mut queue: BinaryHeap<Reverse<(Time, u32, StateId)>> = BinaryHeap::new();
            for &end in ends {
                next_hops[end.index()].distance = 0;
                queue.push(Reverse((0, 0, end)));
            }
            while let Some(Reverse((distance, taken, state))) = queue.pop() {
                if (distance, taken) > (next_hops[state.index()].distance, moves[state.index()]) {
                    continue;
                }
                for &SetupMove { from, event, duration } in self.into.get(state.index()) {
                    let through = (distance.saturating_add(duration), taken + 1);
                    if through < (next_hops[from.index()].distance, moves[from.index()]) {
                        next_hops[from.index()] = NextHop { distance: through.0, next: Some((event, state)) };
                        moves[from.index()] = through.1;
                        queue.push(Reverse((through.0, through.1, from)));
                    }
                    self.work += MOVE_WORK;
                }
            }
            self.work += count as Work;
            self.bytes += count * size_of::<NextHop>();
        }
        next_hops
    }
}
