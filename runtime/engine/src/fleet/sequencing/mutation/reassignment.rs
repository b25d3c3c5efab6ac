//! The relocate and exchange moves of vehicle routing, which hand work from one server to another.
//!
//! A **stint** is a stretch of one job that one server does, such as a pickup with its drop.

use sgraph_format::{AgentId, Event, StateId};

use super::{GAP, MAX_RUN, Mutator, NEARBY, WORK_PER_OPERATION, key};
use crate::{
    budget::{Ticks, Work},
    fleet::random::Random,
};

/// A relocation follows the nearest of up to this many random operations.
const MAX_TOURNAMENT: usize = 12;
/// One transfer in this many goes to the front of a server's work.
const RELOCATIONS_PER_FRONT: usize = 4;
/// Of this many changes,
const LENGTH_DRAWS: usize = 8;
/// this many hand over one stint,
const SINGLE_DRAWS: usize = 5;
/// and this many at most [`MAX_RUN`]. The others hand over all that the server has left.
const SHORT_DRAWS: usize = 7;

impl Mutator<'_> {
    /// The first operation of `at`'s stint, or the last.
    fn end_of_stint(&self, at: usize, direction: usize) -> usize {
        self.along(at, direction).take_while(|&it| self.servers[it] == self.servers[at]).last().unwrap_or(at)
    }

    /// The last operations of up to `count` stints of `at`'s server, starting with `at`'s.
    fn stints(&self, at: usize, count: usize) -> Vec<usize> {
        let is_served = |it: usize| self.servers[it] == self.servers[at];
        let ends =
            (at..self.base.len()).filter(|&it| is_served(it) && !self.links[it][1].is_some_and(is_served));
        ends.take(count).collect()
    }

    /// Hands stints to `server`, to be done in turn from `key` on.
    fn hand_over(
        &mut self,
        stints: &[usize],
        server: Option<AgentId>,
        key: i64,
        random: &mut Random,
    ) -> Option<()> {
        for (number, &last) in (0..).zip(stints) {
            let key: i64 = key + number * NEARBY as i64;
            if self.servers[last] == server {
                self.put(self.end_of_stint(last, 0), key - 1);
            } else {
                self.replace(last, server, random)?;
            }
            self.put(last, key);
        }
        Some(())
    }

    /// How many stints are handed over.
    fn run_length(&self, random: &mut Random) -> usize {
        match random.below(LENGTH_DRAWS) {
            0..SINGLE_DRAWS => 1,
            SINGLE_DRAWS..SHORT_DRAWS => 2 + random.below(MAX_RUN - 1),
            _ => self.base.len(),
        }
    }

    /// Moves some stints to just after another operation, and to that one's server.
    pub(super) fn relocate(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let stints: Vec<usize> = self.stints(at, self.run_length(random));
        let first: usize = self.end_of_stint(*stints.first()?, 0);
        if random.one_in(RELOCATIONS_PER_FRONT) {
            // To the front of any server's work, which is how an idle one gets some.
            let last: &Event = self.operations.site.event(self.base[stints[0]]);
            let result = last.effects.iter().find(|it| self.operations.jobs.owner(it.agent).is_some())?;
            let server =
                self.operations.server(random.pick(self.operations.achievers(result.agent, result.to))?);
            return self.hand_over(&stints, server, -GAP / 2, random);
        }
        let leader: usize = self.leader_for(first, random);
        self.hand_over(&stints, self.servers[leader], key(leader) + GAP / 4, random)
    }

    /// Lets two servers exchange some stints.
    pub(super) fn exchange(&mut self, at: usize, random: &mut Random) -> Option<()> {
        let count: usize = self.run_length(random);
        let own: Vec<usize> = self.stints(at, count);
        let first: usize = self.end_of_stint(*own.first()?, 0);
        let leader: usize = self.leader_for(first, random);
        let follower: usize = (leader + 1..self.base.len())
            .find(|&it| self.servers[it] == self.servers[leader])
            .unwrap_or(leader);
        let theirs: Vec<usize> = self.stints(follower, count);
        if theirs.iter().any(|stint| own.contains(stint)) {
            return None;
        }
        self.hand_over(&own, self.servers[follower], key(follower) - GAP / 4, random)?;
        self.hand_over(&theirs, self.servers[at], key(first) - GAP / 4, random)
    }

    /// The end of a stint after which its server would be near where `first` begins.
    fn leader_for(&mut self, first: usize, random: &mut Random) -> usize {
        let site = self.operations.site;
        let place = |at: usize| -> Option<StateId> {
            site.event(self.base[at]).guard.get(self.servers[at]?)?.iter().next()
        };
        let distance = |&at: &usize| {
            let (server, from, to): (AgentId, StateId, StateId) =
                (self.servers[at]?, place(at)?, place(first)?);
            (to.index() < site.model.state_count(server)).then(|| site.roadmaps.distance(server, from, to))
        };
        let entrants =
            (0..=random.below(MAX_TOURNAMENT)).map(|_| self.end_of_stint(random.below(self.base.len()), 1));
        let leader: Option<usize> = entrants.min_by_key(|at| distance(at).unwrap_or(Ticks::TOO_MANY));
        self.work += MAX_TOURNAMENT as Work * WORK_PER_OPERATION;
        leader.unwrap_or(first)
    }
}
