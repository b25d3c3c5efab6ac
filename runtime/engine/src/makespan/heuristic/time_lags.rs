//! The time that lies between two steps of one agent because whoever helps with both has to get from the
//! first to the second: the travel of a load's carrier, or of the worker who loads and unloads it.

use sgraph_format::{AgentId, Event, EventId, StateId};

use super::{
    ANALYSIS_WORK,
    dtg::{Dtg, Edge, sums},
    landmarks::Landmarks,
};
use crate::{
    budget::{Budget, Scale, Ticks, Work},
    system::{Groups, Problem},
};

const WORK_PER_PAIR: Work = 60;
/// What a pair takes here and in the critical path's network.
const BYTES_PER_PAIR: usize = 96;

/// If `first` is what puts `agent` where `second` needs it, `second` starts this long after it ends, or later.
#[derive(Clone, Copy)]
pub(super) struct Lag {
    pub(super) second: EventId,
    pub(super) agent: AgentId,
    pub(super) first: EventId,
    pub(super) time: Ticks,
}

/// Helpers' distances, found when first needed and shared among those with the same moves.
struct Distances<'d> {
    problem: &'d Problem<'d>,
    scale: &'d Scale,
    writers: &'d Groups<EventId>,
    /// By agent, a position in `dtgs`.
    kinds: Vec<Option<usize>>,
    /// Each with its fingerprint and, by target, the times to it.
    dtgs: Vec<(u128, Dtg, Vec<Vec<Ticks>>)>,
    bytes: usize,
}

impl Distances<'_> {
    fn between(&mut self, agent: AgentId, from: StateId, to: StateId, budget: &mut Budget<'_>) -> Ticks {
        let kind: usize = *self.kinds[agent.index()].get_or_insert_with(|| {
            let dtg = Dtg::new(self.problem, agent, self.writers.get(agent.index()), budget);
            let print: u128 = dtg.fingerprint(self.scale);
            self.dtgs.iter().position(|(known, ..)| *known == print).unwrap_or_else(|| {
                self.dtgs.push((print, dtg, vec![Vec::new(); self.problem.model().state_count(agent)]));
                self.dtgs.len() - 1
            })
        });
        let (_, dtg, times) = &mut self.dtgs[kind];
        let times: &mut Vec<Ticks> = &mut times[to.index()];
        if times.is_empty() {
            *times = sums(&dtg.paths(&[to], &|event| Some(self.scale.least(event)), budget));
            self.bytes += size_of_val(&**times);
        }
        times[from.index()]
    }

    fn lag(&mut self, first: &Event, second: &Event, budget: &mut Budget<'_>) -> Ticks {
        let mut longest: Ticks = Ticks::ZERO;
        for need in second.guard.conditions() {
            let left_at = first.target(need.agent).or_else(|| first.guard.get(need.agent)?.single());
            if let Some((from, to)) = left_at.zip(need.states.single()).filter(|(from, to)| from != to) {
                longest = longest.max(self.between(need.agent, from, to, budget));
            }
        }
        longest
    }
}

/// The lags between the steps of the agents with landmarks. Those of one `second` and `agent` come together, and
/// name every event that can come first.
pub(super) fn lags(
    problem: &Problem<'_>,
    scale: &Scale,
    writers: &Groups<EventId>,
    landmarks: &Landmarks<'_>,
    budget: &mut Budget<'_>,
) -> Vec<Lag> {
    let (model, until): (_, Work) = (problem.model(), budget.spent() + ANALYSIS_WORK);
    let mut distances = Distances {
        problem,
        scale,
        writers,
        kinds: vec![None; model.agents.len()],
        dtgs: Vec::new(),
        bytes: 0,
    };
    let mut lags: Vec<Lag> = Vec::new();
    for landmark in &landmarks.all {
        let agent: AgentId = landmark.target.agent;
        for &Edge { from, event: second, .. } in landmark.dtg.edges() {
            if budget.spent() >= until
                || lags.len() * BYTES_PER_PAIR + distances.bytes > budget.limits.scratch_memory()
            {
                return lags;
            }
            let (guard, known) = (&model.event(second).guard, lags.len());
            if guard.conditions().len() < 2 || guard.get(agent).is_none_or(|states| states.len() > 1) {
                continue;
            }
            for same in landmark.dtg.edges_into(from).chunk_by(|a, b| a.event == b.event) {
                let time: Ticks = distances.lag(model.event(same[0].event), model.event(second), budget);
                lags.push(Lag { second, agent, first: same[0].event, time });
                budget.charge(WORK_PER_PAIR);
            }
            if lags[known..].iter().all(|lag| lag.time == Ticks::ZERO) {
                lags.truncate(known);
            }
        }
    }
    lags
}
