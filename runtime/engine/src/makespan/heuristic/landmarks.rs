//! Landmarks: conditions that every plan makes true. They are the goal's own, and those found by backchaining
//! from them through domain transition graphs.

use sgraph_format::{AgentId, Condition, Event, EventId, StateId};

use super::{
    ANALYSIS_WORK,
    dtg::{Dtg, Edge, ShortestPaths},
};
use crate::{
    budget::{Budget, Scale, Ticks, Work},
    system::{Groups, Problem},
};

/// A disjunctive fact landmark: an agent has to reach one of some states.
pub(super) struct Landmark<'a> {
    pub(super) target: &'a Condition,
    pub(super) dtg: Dtg,
    /// The least times to the target.
    pub(super) paths: ShortestPaths,
    /// The least time from reaching it to the end of the schedule.
    pub(super) tail: Ticks,
    pub(super) cause: Option<Cause>,
}

/// A landmark holds while an earlier one does, and that one's agent is in a state from which it cannot do without.
pub(super) struct Cause {
    pub(super) landmark: usize,
    pub(super) agent: AgentId,
    pub(super) states: Vec<bool>,
}

/// At most one for each agent, and none for an agent whose steps concern no other.
pub(super) struct Landmarks<'a> {
    pub(super) all: Vec<Landmark<'a>>,
    /// By agent.
    pub(super) has_one: Vec<bool>,
}

impl<'a> Landmarks<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        scale: &Scale,
        writers: &Groups<EventId>,
        budget: &mut Budget<'_>,
    ) -> Self {
        let (model, until): (_, Work) = (problem.model(), budget.spent() + ANALYSIS_WORK);
        let mut landmarks = Self { all: Vec::new(), has_one: vec![false; model.agents.len()] };
        let add = |landmarks: &mut Self,
                   target: &'a Condition,
                   tail: Ticks,
                   cause: Option<Cause>,
                   budget: &mut Budget<'_>| {
            let dtg = Dtg::new(problem, target.agent, writers.get(target.agent.index()), budget);
            let paths: ShortestPaths =
                dtg.paths(target.states.as_slice(), &|event| Some(scale.least(event)), budget);
            landmarks.has_one[target.agent.index()] = true;
            landmarks.all.push(Landmark { target, dtg, paths, tail, cause });
        };
        for target in problem.goal.conditions() {
            let concerns_others = |event: &Event| {
                event.effects.len() > 1
                    || !event.by.is_empty()
                    || event.guard.agents().any(|it| it != target.agent)
            };
            if budget.spent() < until
                && writers.get(target.agent.index()).iter().any(|&id| concerns_others(model.event(id)))
            {
                add(&mut landmarks, target, Ticks::ZERO, None, budget);
            }
        }
        let mut next: usize = 0;
        while let Some(landmark) = landmarks.all.get(next) {
            let (agent, start): (AgentId, StateId) =
                (landmark.target.agent, problem.start[landmark.target.agent.index()]);
            // What no way can do without is needed on the quickest one too. Later needs ask for more.
            let first = |state: StateId| landmark.paths[state.index()].and_then(|(_, edge)| edge);
            let path: Vec<Edge> = std::iter::successors(first(start), |edge| first(edge.to)).collect();
            for need in path.iter().rev().flat_map(|edge| model.event(edge.event).guard.conditions()) {
                if landmarks.has_one[need.agent.index()]
                    || need.holds(&problem.start)
                    || budget.spent() >= until
                {
                    continue;
                }
                let landmark: &Landmark<'_> = &landmarks.all[next];
                let needs = |event: EventId| {
                    model.event(event).guard.get(need.agent).is_some_and(|it| it.is_subset(&need.states))
                };
                let without: ShortestPaths = landmark.dtg.paths(
                    landmark.target.states.as_slice(),
                    &|event| (!needs(event)).then_some(Ticks::ZERO),
                    budget,
                );
                if without[start.index()].is_none() {
                    let rest =
                        |edge: &Edge| Some(scale.least(edge.event) + landmark.paths[edge.to.index()]?.0);
                    let tail: Option<Ticks> =
                        landmark.dtg.edges().iter().filter(|it| needs(it.event)).filter_map(rest).min();
                    let cause = Cause {
                        landmark: next,
                        agent,
                        states: without.iter().map(Option::is_none).collect(),
                    };
                    let tail: Ticks = landmark.tail + tail.unwrap_or_default();
                    add(&mut landmarks, need, tail, Some(cause), budget);
                }
            }
            next += 1;
        }
        landmarks
    }
}
