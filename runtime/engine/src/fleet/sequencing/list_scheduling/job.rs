//! One job, and the search for its next stage.

use sgraph_format::{AgentId, Condition, EventId};

use super::REMAINDER_WORK;
use crate::{
    budget::Work,
    fleet::{
        random::mix,
        sequencing::{
            jobs::Role,
            means_ends::{MeansEnds, OperationFilter},
            operations::Operations,
            partial_plan::Mark,
        },
    },
    sorting::sort_by_key,
};

/// One search for a stage gives up after this much.
const STAGE_WORK: Work = 200_000;

/// What means-ends analysis notes while it looks for one stage.
#[derive(Default)]
pub(in crate::fleet::sequencing) struct StageSearch {
    pub(in crate::fleet::sequencing) is_on: bool,
    /// Processing has fired, so every walk in progress stops where it is.
    pub(in crate::fleet::sequencing) has_ended: bool,
    /// The processing that has been tried, each by its first variant. Earlier searches tried the first `excluded`.
    pub(super) tried: Vec<EventId>,
    pub(super) excluded: usize,
}

impl StageSearch {
    pub(in crate::fleet::sequencing) fn excludes(&self, processing: EventId) -> bool {
        self.tried[..self.excluded].contains(&processing)
    }

    pub(in crate::fleet::sequencing) fn note(&mut self, processing: EventId) {
        self.tried.extend((!self.tried.contains(&processing)).then_some(processing));
    }
}

pub(super) struct Job<'a> {
    role: Role,
    /// In the order in which they are to be met.
    goals: Vec<&'a Condition>,
    pub(super) agents: Vec<AgentId>,
    /// A hash of its operations' costs and results, which alike jobs share.
    pub(super) kind: u64,
    pub(super) has_moved: bool,
}

impl<'a> Job<'a> {
    pub(super) fn all(operations: &'a Operations<'a>) -> Vec<Self> {
        let (site, jobs) = (operations.site, &operations.jobs);
        let mut all: Vec<Self> = Vec::new();
        let mut positions: Vec<Option<usize>> = vec![None; site.origin.len()];
        for (agent, owner) in site.model.agent_ids().filter_map(|it| Some((it, jobs.owner(it)?))) {
            let at: usize = *positions[owner.index()].get_or_insert(all.len());
            if at == all.len() {
                let role: Role = Role::Job(owner);
                all.push(Self { role, goals: Vec::new(), agents: Vec::new(), kind: 0, has_moved: false });
            }
            all[at].agents.push(agent);
        }
        for goal in site.problem.goal.conditions() {
            let job: Option<usize> = jobs.owner(goal.agent).and_then(|owner| positions[owner.index()]);
            job.into_iter().for_each(|job| all[job].goals.push(goal));
        }
        for &id in &operations.all {
            let Role::Job(owner) = jobs.role(id) else { continue };
            let results = site.event(id).effects.iter().map(|it| u64::from(it.to.0));
            let hash: u64 = results.fold(mix(site.scale.least(id).0), |hash, to| mix(hash ^ to));
            positions[owner.index()]
                .into_iter()
                .for_each(|at| all[at].kind = all[at].kind.wrapping_add(hash));
        }
        for job in &mut all {
            sort_by_key(&mut job.goals, |it| u8::MAX - jobs.groups.urgency(it.agent));
            job.has_moved = job
                .agents
                .iter()
                .any(|&it| !site.overlay.capacities_counting(it, site.origin[it.index()]).is_empty());
        }
        all
    }

    pub(super) fn next_goal(&self, planner: &MeansEnds<'a>) -> Option<&'a Condition> {
        self.goals.iter().copied().find(|goal| !planner.partial.meets(goal))
    }

    /// Appends a stage whose processing has not been tried, or leaves the partial plan as it was.
    pub(super) fn take_another_stage(&self, planner: &mut MeansEnds<'a>) -> bool {
        let Some(goal) = self.next_goal(planner) else { return false };
        (planner.filter, planner.stage.excluded) =
            (OperationFilter::Own(self.role), planner.stage.tried.len());
        planner.allow(STAGE_WORK);
        planner.with_reserve(|planner| {
            planner.stage.is_on = true;
            let found: bool = planner.ensure(goal);
            (planner.stage.is_on, planner.stage.has_ended) = (false, false);
            found
        })
    }

    pub(super) fn take_any_stage(&self, planner: &mut MeansEnds<'a>) -> bool {
        planner.stage.tried.clear();
        self.take_another_stage(planner)
    }

    /// Meets its goals, or leaves the partial plan as it was.
    pub(super) fn finish(&self, planner: &mut MeansEnds<'a>) -> bool {
        let mark: Mark = planner.partial.mark();
        planner.filter = OperationFilter::Own(self.role);
        planner.allow(REMAINDER_WORK);
        let finished: bool = self.goals.iter().all(|goal| planner.with_reserve(|it| it.ensure(goal)));
        if !finished {
            planner.partial.undo(mark);
        }
        finished
    }
}
