//! Where agents have to get to: those that the goal names, and those that they cannot do without.

use sgraph_format::{AgentId, Condition, Event, EventId, StateId};

use super::{
    ANALYSIS_WORK,
    course::{Course, Edge, Ways},
};
use crate::{
    budget::{Budget, Scale, Ticks, Work},
    system::{Groups, Problem},
};

/// An agent has to reach one of some states.
pub(super) struct Duty<'a> {
    pub(super) target: &'a Condition,
    pub(super) course: Course,
    /// The least times to the target.
    pub(super) ways: Ways,
    /// The least time from reaching it to the end of the schedule.
    pub(super) tail: Ticks,
    pub(super) cause: Option<Cause>,
}

/// A duty holds while an earlier one does, and that one's agent is in a state from which it cannot do without.
pub(super) struct Cause {
    pub(super) duty: usize,
    pub(super) agent: AgentId,
    pub(super) states: Vec<bool>,
}

/// At most one for each agent, and none for an agent whose steps concern no other.
pub(super) struct Duties<'a> {
    pub(super) all: Vec<Duty<'a>>,
    /// By agent.
    pub(super) has_one: Vec<bool>,
}

impl<'a> Duties<'a> {
    pub(super) fn new(
        problem: &'a Problem<'a>,
        scale: &Scale,
        writers: &Groups<EventId>,
        budget: &mut Budget<'_>,
    ) -> Self {
        let (model, until): (_, Work) = (problem.model(), budget.spent() + ANALYSIS_WORK);
        let mut duties = Self { all: Vec::new(), has_one: vec![false; model.agents.len()] };
        let add = |duties: &mut Self,
                   target: &'a Condition,
                   tail: Ticks,
                   cause: Option<Cause>,
                   budget: &mut Budget<'_>| {
            let course = Course::new(problem, target.agent, writers.get(target.agent.index()), budget);
            let ways: Ways = course.ways(target.states.as_slice(), &|event| Some(scale.least(event)), budget);
            duties.has_one[target.agent.index()] = true;
            duties.all.push(Duty { target, course, ways, tail, cause });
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
                add(&mut duties, target, Ticks::ZERO, None, budget);
            }
        }
        let mut next: usize = 0;
        while let Some(duty) = duties.all.get(next) {
            let (agent, start): (AgentId, StateId) =
                (duty.target.agent, problem.start[duty.target.agent.index()]);
            // What no way can do without is needed on the quickest one too. Later needs ask for more.
            let first = |state: StateId| duty.ways[state.index()].and_then(|(_, edge)| edge);
            let way: Vec<Edge> = std::iter::successors(first(start), |edge| first(edge.to)).collect();
            for need in way.iter().rev().flat_map(|edge| model.event(edge.event).guard.conditions()) {
                if duties.has_one[need.agent.index()] || need.holds(&problem.start) || budget.spent() >= until
                {
                    continue;
                }
                let duty: &Duty<'_> = &duties.all[next];
                let needs = |event: EventId| {
                    model.event(event).guard.get(need.agent).is_some_and(|it| it.is_subset(&need.states))
                };
                let without: Ways = duty.course.ways(
                    duty.target.states.as_slice(),
                    &|event| (!needs(event)).then_some(Ticks::ZERO),
                    budget,
                );
                if without[start.index()].is_none() {
                    let rest = |edge: &Edge| Some(scale.least(edge.event) + duty.ways[edge.to.index()]?.0);
                    let tail: Option<Ticks> =
                        duty.course.edges().iter().filter(|it| needs(it.event)).filter_map(rest).min();
                    let cause =
                        Cause { duty: next, agent, states: without.iter().map(Option::is_none).collect() };
                    let tail: Ticks = duty.tail + tail.unwrap_or_default();
                    add(&mut duties, need, tail, Some(cause), budget);
                }
            }
            next += 1;
        }
        duties
    }
}
