//! Deadlock avoidance: whether the jobs under way can all be finished, with no new one let in.
//!
//! The banker's algorithm finishes them one after another. That refuses too much where jobs come back to a machine,
//! so where it is stuck a depth-first search moves one job on by a stage. Alike jobs make states recur, and verdicts
//! are kept. A wrong one only costs a run.

use std::collections::HashMap;

use sgraph_format::AgentId;

use super::job::Job;
use crate::{
    budget::Work,
    fleet::{
        random::mix,
        sequencing::{means_ends::MeansEnds, partial_plan::Mark},
    },
};

/// One question may look at this many new states. Beyond that, the answer is no.
const MOST_STATES: usize = 96;
/// With this many verdicts, of 16 bytes each, all are forgotten.
const MOST_VERDICTS: usize = 1 << 14;
const WORK_PER_AGENT: Work = 10;

#[derive(Default)]
pub(super) struct SafetyCheck {
    /// By a hash of the state.
    verdicts: HashMap<u64, bool>,
    states_left: usize,
}

impl SafetyCheck {
    /// `equipment` are the agents that belong to no job and do not travel.
    pub(super) fn is_safe<'a>(
        &mut self,
        jobs: Vec<&Job<'a>>,
        equipment: &[AgentId],
        planner: &mut MeansEnds<'a>,
    ) -> bool {
        if self.verdicts.len() >= MOST_VERDICTS {
            self.verdicts.clear();
        }
        self.states_left = MOST_STATES;
        self.search(jobs, equipment, planner)
    }

    fn search<'a>(
        &mut self,
        mut jobs: Vec<&Job<'a>>,
        equipment: &[AgentId],
        planner: &mut MeansEnds<'a>,
    ) -> bool {
        let hash = |seed: u64, agents: &[AgentId]| {
            agents
                .iter()
                .fold(seed, |hash, agent| mix(hash ^ u64::from(planner.partial.state[agent.index()].0)))
        };
        // A sum, so that it does not matter which of two alike jobs is where.
        let key: u64 =
            jobs.iter().fold(hash(0, equipment), |sum, job| sum.wrapping_add(hash(job.kind, &job.agents)));
        planner.partial.work += WORK_PER_AGENT * (equipment.len() + jobs.len()) as Work;
        if let Some(&verdict) = self.verdicts.get(&key) {
            return verdict;
        }
        let Some(left) = self.states_left.checked_sub(1) else { return false };
        self.states_left = left;
        let (mark, count): (Mark, usize) = (planner.partial.mark(), jobs.len());
        jobs.retain(|job| !job.finish(planner));
        let is_safe: bool = match jobs.len() {
            0 => true,
            left if left < count => self.search(jobs, equipment, planner),
            _ => jobs.iter().any(|job| {
                planner.partial.undo(mark);
                job.take_any_stage(planner) && self.search(jobs.clone(), equipment, planner)
            }),
        };
        planner.partial.undo(mark);
        if is_safe || self.states_left > 0 {
            self.verdicts.insert(key, is_safe);
        }
        is_safe
    }
}
