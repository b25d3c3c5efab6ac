//! The critical path heuristic h^max with times for costs, and with time lags for travel: the earliest time of
//! the goal in the delete relaxation, where any number of steps may run at once.
//!
//! - Bonet and Geffner, "Planning as Heuristic Search", Artificial Intelligence 129, 2001.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{AgentId, Condition, Event, EventId};

use super::time_lags::Lag;
use crate::{
    budget::{Budget, Scale, Ticks, Work},
    makespan::timed_state::{Clocks, TimedState},
    sorting::{packed, sort_by_key},
    system::{Groups, Problem},
};

const WORK_PER_NODE: Work = 25;
const WORK_PER_EVENT: Work = 10;

/// Something that events wait for: first the facts, then lists of them, and then facts as one event needs
/// them, with a lag from each event that brings them about.
type Node = u32;

/// What an event needs of an agent before it can start, besides a state.
#[derive(Clone, Copy)]
enum Claim {
    Work(AgentId),
    Change(AgentId),
}

pub(super) struct CriticalPath {
    /// By node, the events that wait for it. The goal counts as one more event.
    waiting: Groups<u32>,
    /// By event, the nodes that it brings about, and how long after its start.
    outputs: Groups<(Node, Ticks)>,
    claims: Groups<Claim>,
    /// By fact, the lists that name it, and its copies with lags.
    lists: Groups<Node>,
    copies: Groups<Node>,
    /// By event, how many nodes it waits for.
    needs: Vec<u32>,
    unconditional: Vec<u32>,
    unmet: Vec<u32>,
    starts: Vec<Ticks>,
    times: Vec<Option<Ticks>>,
    queue: BinaryHeap<Reverse<(Ticks, Node)>>,
}

impl CriticalPath {
    pub(super) fn new(problem: &Problem<'_>, scale: &Scale, lags: &[Lag]) -> Self {
        let (model, facts) = (problem.model(), problem.facts());
        let (events, mut nodes): (usize, Node) = (model.events.len(), facts.count() as Node);
        let mut outputs: Vec<(u32, Node, Ticks)> = Vec::with_capacity(events + lags.len());
        let mut lagged: Vec<((EventId, AgentId), Node)> = Vec::new();
        for group in lags.chunk_by(|a, b| (a.second, a.agent) == (b.second, b.agent)) {
            outputs.extend(group.iter().map(|lag| (lag.first.0, nodes, scale.least(lag.first) + lag.time)));
            lagged.push(((group[0].second, group[0].agent), nodes));
            nodes += 1;
        }
        sort_by_key(&mut lagged, |((event, agent), _)| packed([event.0, agent.0]));
        let mut lagged = lagged.into_iter().peekable();

        let mut lists: Vec<(usize, Node)> = Vec::new();
        let mut copies: Vec<(usize, Node)> = Vec::new();
        let mut waiting: Vec<(Node, u32)> = Vec::with_capacity(events);
        let (mut needs, mut unconditional): (Vec<u32>, Vec<u32>) = (vec![0; events + 1], Vec::new());
        let mut wait = |id: EventId, conditions: &[Condition]| {
            needs[id.index()] = conditions.len() as u32;
            unconditional.extend(conditions.is_empty().then_some(id.0));
            for Condition { agent, states } in conditions {
                let copy: Option<Node> =
                    lagged.next_if(|(key, _)| *key == (id, *agent)).map(|(_, node)| node);
                let node: Node = match states.single().map(|state| facts.of(*agent, state)) {
                    Some(fact) => copy.inspect(|&copy| copies.push((fact, copy))).unwrap_or(fact as Node),
                    None => {
                        lists.extend(states.iter().map(|state| (facts.of(*agent, state), nodes)));
                        nodes += 1;
                        nodes - 1
                    }
                };
                waiting.push((node, id.0));
            }
        };
        let mut claims: Vec<(u32, Claim)> = Vec::with_capacity(events);
        for (id, event) in problem.overlay.live_events().map(|id| (id, model.event(id))) {
            wait(id, event.guard.conditions());
            outputs.extend(
                event.effects.iter().map(|it| (id.0, facts.of(it.agent, it.to) as Node, scale.least(id))),
            );
            claims.extend(event.by.iter().map(|&agent| (id.0, Claim::Work(agent))));
            claims.extend(surely_changed(event).map(|agent| (id.0, Claim::Change(agent))));
        }
        wait(EventId::at(events), problem.goal.conditions());
        Self {
            waiting: Groups::of(nodes as usize, || {
                waiting.iter().map(|&(node, event)| (node as usize, event))
            }),
            outputs: Groups::of(events, || {
                outputs.iter().map(|&(event, node, time)| (event as usize, (node, time)))
            }),
            claims: Groups::of(events, || claims.iter().map(|&(event, claim)| (event as usize, claim))),
            lists: Groups::new(facts.count(), &lists),
            copies: Groups::new(facts.count(), &copies),
            unmet: needs.clone(),
            needs,
            unconditional,
            starts: vec![Ticks::TOO_MANY; events + 1],
            times: vec![None; nodes as usize],
            queue: BinaryHeap::new(),
        }
    }

    /// The earliest time of the goal, or a time from `enough` up to that; and the sum of what its parts still
    /// take. `None` if it cannot be reached.
    pub(super) fn solve(
        &mut self,
        problem: &Problem<'_>,
        timed: &TimedState,
        clocks: &Clocks,
        enough: Ticks,
        budget: &mut Budget<'_>,
    ) -> Option<(Ticks, Ticks)> {
        self.unmet.copy_from_slice(&self.needs);
        self.starts.fill(Ticks::TOO_MANY);
        self.times.fill(None);
        self.queue.clear();
        let Self { waiting, outputs, claims, lists, copies, unmet, starts, times, queue, .. } = self;
        let mut agenda = Agenda { times, queue };
        let mut work: Work = (unmet.len() + agenda.times.len()) as Work;
        for agent in problem.model().agent_ids() {
            let (fact, time) =
                (problem.facts().of(agent, timed.after[agent.index()]), clocks.settled[agent.index()]);
            agenda.offer(fact as Node, time);
            copies.get(fact).iter().for_each(|&copy| agenda.offer(copy, time));
            // A list may hold before the agent's step ends as well as after.
            lists.get(fact).iter().for_each(|&list| agenda.offer(list, timed.now));
        }
        let goal: usize = unmet.len() - 1;
        let mut fire = |event: usize, ready: Ticks, agenda: &mut Agenda<'_>| {
            let free = |claim: &Claim| match claim {
                Claim::Work(agent) => clocks.idle[agent.index()],
                Claim::Change(agent) => clocks.released[agent.index()],
            };
            let start: Ticks = claims.get(event).iter().map(free).fold(ready, Ticks::max);
            starts[event] = start;
            outputs.get(event).iter().for_each(|&(node, time)| agenda.offer(node, start + time));
        };
        self.unconditional.iter().for_each(|&event| fire(event as usize, timed.now, &mut agenda));
        let (mut time, mut sum): (Ticks, Ticks) = (timed.now, Ticks::ZERO);
        while unmet[goal] > 0 && (time < enough || enough == Ticks::TOO_MANY) {
            let Some(Reverse((next, node))) = agenda.queue.pop() else { break };
            work += WORK_PER_NODE;
            if agenda.times[node as usize] != Some(next) {
                continue;
            }
            time = next;
            lists.get(node as usize).iter().for_each(|&list| agenda.offer(list, time));
            work += WORK_PER_EVENT * waiting.get(node as usize).len() as Work
                + lists.get(node as usize).len() as Work;
            for event in waiting.get(node as usize).iter().map(|&event| event as usize) {
                unmet[event] -= 1;
                if event == goal {
                    sum = sum + Ticks(time.0 - timed.now.0);
                } else if unmet[event] == 0 {
                    fire(event, time, &mut agenda);
                }
            }
        }
        budget.charge(work);
        (unmet[goal] == 0 || (time >= enough && enough < Ticks::TOO_MANY)).then_some((time, sum))
    }

    /// The event's earliest start in the last solution, if that is before the goal's time.
    pub(super) fn start(&self, event: EventId) -> Ticks {
        self.starts[event.index()]
    }
}

struct Agenda<'s> {
    times: &'s mut [Option<Ticks>],
    queue: &'s mut BinaryHeap<Reverse<(Ticks, Node)>>,
}

impl Agenda<'_> {
    #[inline]
    fn offer(&mut self, node: Node, time: Ticks) {
        if self.times[node as usize].is_none_or(|known| time < known) {
            self.times[node as usize] = Some(time);
            self.queue.push(Reverse((time, node)));
        }
    }
}

/// The agents that every firing of the event changes.
pub(super) fn surely_changed(event: &Event) -> impl Iterator<Item = AgentId> + Clone + '_ {
    let changes = |agent: AgentId, to| event.effects.len() == 1 || !event.guard.allows(agent, to);
    event.effects.iter().filter(move |it| changes(it.agent, it.to)).map(|it| it.agent)
}
