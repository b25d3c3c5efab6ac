//! The construction heuristic: completes a partial plan by meeting the remaining goals one at a time, the nearest
//! first.

use sgraph_format::{AgentId, Condition, EventId, Pattern};

use super::{
    goal_groups::GoalGroups,
    jobs::Role,
    means_ends::{MeansEnds, OperationFilter},
};
use crate::{
    budget::{Ticks, Work},
    sorting::{packed, sort_by_key},
};

/// The nearest goal is looked for among this many, so that a very long list does not take quadratic time.
const GOALS_COMPARED: usize = 128;
/// Meeting one goal may undo another; each gets this many turns.
const TURNS_PER_GOAL: usize = 4;
/// How many random operations are tried for one that can fire.
const KICK_TRIES: usize = 64;
const WORK_PER_GOAL: Work = 6;
/// An unmet goal takes this many times the work of checking one.
const UNMET_GOAL_WEIGHT: usize = 8;

/// How far a construction may go to get out of a dead end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recovery {
    /// It leaves other jobs alone.
    Fail,
    /// It moves other jobs out of the way and, failing that, fires up to this many random operations.
    Perturb(usize),
}

impl MeansEnds<'_> {
    /// Passes the remaining waypoints, and meets the goal.
    pub(super) fn complete(&mut self, recovery: Recovery) -> bool {
        let site = self.operations.site;
        if let Some(progress) = site.problem.progress {
            while let [&[pass], _] =
                self.operations.exits(progress, self.partial.state[progress.index()], false)
            {
                if !(self.meet_all(&site.event(pass).guard, recovery) && self.achieve(pass, false)) {
                    return false;
                }
            }
        }
        let mut homes =
            site.problem.goal.conditions().iter().filter(|it| site.roadmaps.tanks.of(it.agent).is_some());
        self.meet_all(&site.problem.goal, recovery)
            && homes.all(|home| self.with_reserve(|planner| planner.drive(home)))
    }

    fn meet_all(&mut self, goal: &Pattern, mut recovery: Recovery) -> bool {
        let mut turns: usize = TURNS_PER_GOAL * goal.conditions().len();
        loop {
            let unmet: Vec<&Condition> =
                goal.conditions().iter().filter(|it| !self.partial.meets(it)).collect();
            self.partial.work +=
                WORK_PER_GOAL * (goal.conditions().len() + UNMET_GOAL_WEIGHT * unmet.len()) as Work;
            if unmet.is_empty() {
                return true;
            }
            if self.is_spent() {
                return false;
            }
            let (due, premature): (Vec<&Condition>, Vec<&Condition>) = self.by_goal_order(&unmet);
            if turns > 0 && (self.meet_one(&due, recovery) || self.meet_one(&premature, recovery)) {
                turns -= 1;
                continue;
            }
            match recovery {
                Recovery::Perturb(kicks @ 1..) if self.kick() => {
                    (recovery, turns) = (Recovery::Perturb(kicks - 1), turns + 1)
                }
                _ => return false,
            }
        }
    }

    /// Parts the goals that are due from those that would only be undone, or shut another out.
    fn by_goal_order<'g>(&self, unmet: &[&'g Condition]) -> (Vec<&'g Condition>, Vec<&'g Condition>) {
        let groups: &GoalGroups = &self.operations.jobs.groups;
        let mut foremost: Vec<(AgentId, u8)> = (unmet.iter())
            .map(|it| (groups.leader(it.agent), groups.urgency(it.agent)))
            .filter(|&(_, urgency)| urgency > 0)
            .collect();
        sort_by_key(&mut foremost, |&(leader, count)| packed([leader.0, u32::from(u8::MAX - count)]));
        unmet.iter().partition(|it| {
            let leader: AgentId = groups.leader(it.agent);
            let first = foremost.get(foremost.partition_point(|&(other, _)| other < leader));
            first.is_none_or(|&(other, most)| other != leader || most == groups.urgency(it.agent))
        })
    }

    fn meet_one(&mut self, unmet: &[&Condition], recovery: Recovery) -> bool {
        let mut goals: Vec<(&Condition, OperationFilter, Ticks)> = Vec::with_capacity(unmet.len());
        for (at, &condition) in unmet.iter().enumerate() {
            let job = self.operations.jobs.owner(condition.agent);
            self.filter = OperationFilter::Own(job.map_or(Role::Service, Role::Job));
            // Equipment is put in order last, since the jobs would undo that.
            let step =
                (at < GOALS_COMPARED && unmet.len() > 1 && job.is_some()).then(|| self.first_step(condition));
            let lead: Ticks = step.flatten().map_or(Ticks::TOO_MANY, |step| step.lead);
            let noise = Ticks((lead.0 as f64 * self.noise * self.random.fraction()) as u64);
            goals.push((condition, self.filter, lead + noise));
        }
        sort_by_key(&mut goals, |&(.., lead)| lead.0);
        let mut attempt = |condition: &Condition, filter: OperationFilter| {
            self.filter = filter;
            self.with_reserve(|planner| planner.ensure(condition))
        };
        goals.iter().any(|&(condition, filter, _)| attempt(condition, filter))
            || (recovery != Recovery::Fail
                && goals.iter().any(|&(condition, ..)| attempt(condition, OperationFilter::Any)))
    }

    fn kick(&mut self) -> bool {
        self.filter = OperationFilter::Any;
        (0..KICK_TRIES)
            .any(|_| self.random.pick(&self.operations.all).is_some_and(|id: EventId| self.achieve(id, true)))
    }
}
