//! Finds the mobile agents that carry only so many items at a time, whether a capacity says so or an agent
//! that counts them, such as a deck that is empty or full.

use sgraph_format::{AgentId, Event, EventId, StateId};

use crate::{
    budget::Work,
    roadmap::RoadmapContext,
    sorting::{packed, sort_by_key},
    system::Groups,
};

/// An agent with more states is not tried as a counter.
const MAX_COUNTER_STATES: usize = 16;
const WORK_PER_EVENT: Work = 20;
/// Passing over this many events takes as long as indexing one operation.
const SCANNED_EVENTS_PER_OPERATION: usize = 8;

type Fact = (AgentId, StateId);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Carrier {
    pub(super) agent: AgentId,
    /// The most items on it at once; at least 1.
    pub(super) room: u64,
}

pub(super) struct Carriers<'a> {
    context: &'a RoadmapContext<'a>,
    /// By agent, the operations that change it.
    pub(super) changers: Groups<EventId>,
    /// By fact, the operations that lead into it or out of it; then, by agent, those that change it from any state.
    passages: Groups<EventId>,
    pub(super) all: Vec<Carrier>,
    /// By fact: the carrier that an agent in that state is on. Every event that puts it there or takes it
    /// away says where the carrier must be, and only its moves take a carrier anywhere.
    on: Vec<Option<Carrier>>,
    pub(super) work: Work,
}

impl<'a> Carriers<'a> {
    /// Stops looking after about `work`.
    pub(super) fn find(context: &'a RoadmapContext<'a>, work: Work) -> Self {
        let (problem, model) = (context.problem, context.problem.model());
        let operations = problem.overlay.live_events().filter(|&id| !context.relaxed_roadmaps().is_move(id));
        let pairs: Vec<(usize, EventId)> = operations
            .flat_map(|id| model.event(id).effects.iter().map(move |it| (it.agent.index(), id)))
            .collect();
        let (facts, mut passages): (_, Vec<(usize, EventId)>) = (problem.facts(), Vec::new());
        for &(agent, id) in &pairs {
            let (event, agent) = (model.event(id), AgentId::at(agent));
            let ends = event.guard.get(agent).into_iter().flat_map(|it| it.iter()).chain(event.target(agent));
            passages.extend(ends.map(|state| (facts.of(agent, state), id)));
            passages.extend(event.guard.get(agent).is_none().then_some((facts.count() + agent.index(), id)));
        }
        let mut carriers = Self {
            passages: Groups::new(facts.count() + model.agents.len(), &passages),
            context,
            changers: Groups::new(model.agents.len(), &pairs),
            all: Vec::new(),
            on: vec![None; problem.facts().count()],
            work: (pairs.len() + model.events.len() / SCANNED_EVENTS_PER_OPERATION) as Work * WORK_PER_EVENT,
        };
        let is_item = |agent: AgentId| context.relaxed_roadmaps().is_passive(agent);
        for capacity in problem.overlay.capacities().iter().filter(|it| it.members.agents().all(is_item)) {
            let facts = capacity
                .members
                .conditions()
                .iter()
                .flat_map(|it| it.states.iter().map(move |state| (it.agent, state)));
            if carriers.work < work {
                carriers.add(
                    &facts.collect::<Vec<Fact>>(),
                    u64::from(capacity.at_most).max(capacity.count(&problem.start) as u64),
                );
            }
        }
        for counter in
            model.agent_ids().filter(|&it| is_item(it) && model.state_count(it) <= MAX_COUNTER_STATES)
        {
            for state in problem.possible_states(counter) {
                let facts: Vec<Fact> =
                    if carriers.work < work { carriers.loaded_from(counter, state) } else { Vec::new() };
                if let Some(room) = carriers.most_at_once(counter, &facts) {
                    carriers.add(&facts, room);
                }
            }
        }
        carriers
    }

    pub(super) fn on(&self, agent: AgentId, state: StateId) -> Option<Carrier> {
        self.on[self.context.problem.facts().of(agent, state)]
    }

    /// The facts that come about as the counter leaves this state; ascending. Empty unless the goal names one's
    /// agent.
    fn loaded_from(&mut self, counter: AgentId, state: StateId) -> Vec<Fact> {
        let (problem, mut facts): (_, Vec<Fact>) = (self.context.problem, Vec::new());
        let is_wanted = |agent: AgentId| problem.goal.get(agent).is_some();
        for event in self.changers.get(counter.index()).iter().map(|&id| problem.model().event(id)) {
            if event.guard.get(counter).and_then(|sources| sources.single()) == Some(state) {
                let others = event.effects.iter().filter(|effect| effect.agent != counter);
                let item =
                    others.max_by_key(|it| (is_wanted(it.agent), problem.model().state_count(it.agent)));
                facts.extend(item.map(|effect| (effect.agent, effect.to)));
            }
            self.work += WORK_PER_EVENT;
        }
        sort_by_key(&mut facts, |&(agent, state)| packed([agent.0, state.0]));
        facts.dedup();
        if facts.iter().any(|&(agent, _)| is_wanted(agent)) { facts } else { Vec::new() }
    }

    /// The operations that can bring one of the facts about or end it.
    fn touching(&mut self, facts: &[Fact]) -> Vec<&'a Event> {
        let (model, all) = (self.context.problem.model(), self.context.problem.facts());
        let keys =
            facts.iter().flat_map(|&(agent, state)| [all.of(agent, state), all.count() + agent.index()]);
        let events: Vec<&'a Event> =
            keys.flat_map(|key| self.passages.get(key)).map(|&id| model.event(id)).collect();
        self.work += (facts.len() + events.len()) as Work * WORK_PER_EVENT;
        events
    }

    /// The most of the facts that can hold at once, if the counter's state bounds that. The bound for each
    /// of its states is the longest path to it, where an event counts the facts that it may add.
    fn most_at_once(&mut self, counter: AgentId, facts: &[Fact]) -> Option<u64> {
        let (problem, model) = (self.context.problem, self.context.problem.model());
        let holds = |agent: AgentId, state: StateId| facts.binary_search(&(agent, state)).is_ok();
        let gain = |event: &Event| -> i64 {
            let surely_held = |agent: AgentId| {
                event.guard.get(agent).is_some_and(|it| it.iter().all(|state| holds(agent, state)))
            };
            event
                .effects
                .iter()
                .map(|it| i64::from(holds(it.agent, it.to)) - i64::from(surely_held(it.agent)))
                .sum()
        };
        let only_operations: bool =
            facts.iter().all(|&(agent, _)| self.context.relaxed_roadmaps().is_passive(agent));
        if facts.is_empty()
            || !only_operations
            || self.touching(facts).iter().any(|it| it.target(counter).is_none() && gain(it) > 0)
        {
            return None;
        }
        let mut edges: Vec<(StateId, StateId, i64)> = Vec::new();
        for event in self.changers.get(counter.index()).iter().map(|&id| model.event(id)) {
            let (to, gain): (StateId, i64) = (event.target(counter)?, gain(event));
            edges.extend(model.sources(event, counter).iter().map(|from| (from, to, gain)));
        }
        sort_by_key(&mut edges, |&(from, to, gain)| packed([from.0, to.0, gain as u32]));
        edges.dedup();
        let mut most: Vec<Option<i64>> = vec![None; model.state_count(counter)];
        most[problem.start[counter.index()].index()] = Some(
            facts.iter().filter(|&&(agent, state)| problem.start[agent.index()] == state).count() as i64,
        );
        for _ in 0..=most.len() {
            let before: Vec<Option<i64>> = most.clone();
            edges.iter().for_each(|&(from, to, gain)| {
                most[to.index()] = most[to.index()].max(most[from.index()].map(|it| it + gain))
            });
            if before == most {
                return most.into_iter().flatten().max().map(|most| most as u64);
            }
        }
        None
    }

    /// Notes the facts as being on a carrier, if there is one that takes them from place to place.
    fn add(&mut self, facts: &[Fact], room: u64) {
        let events: Vec<&Event> = self.touching(facts);
        let carries = |&agent: &AgentId| {
            self.context.relaxed_roadmaps().is_mobile(agent)
                && self.changers.get(agent.index()).is_empty()
                && self.all.iter().all(|known| known.agent != agent)
                && events.iter().all(|event| event.guard.get(agent).is_some())
                && events.iter().any(|event| event.guard.get(agent) != events[0].guard.get(agent))
        };
        let is_free: bool = room > 0 && facts.iter().all(|&(agent, state)| self.on(agent, state).is_none());
        if let Some(agent) =
            events.first().and_then(|event| event.guard.agents().find(carries)).filter(|_| is_free)
        {
            self.all.push(Carrier { agent, room });
            facts.iter().for_each(|&(item, state)| {
                self.on[self.context.problem.facts().of(item, state)] = Some(Carrier { agent, room })
            });
        }
    }
}
