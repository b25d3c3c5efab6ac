//! The planning task, and the preprocessing that shrinks it: relaxed reachability, and relevance analysis.

use sgraph_format::{AgentId, Condition, EventId, Model, Pattern, Reader, StateId};

use super::{Bits, Facts, Groups, Overlay, reachability::RelaxedReachability};

/// A start, a goal, and the plant as it is now.
pub(crate) struct Problem<'a> {
    pub(crate) overlay: Overlay<'a>,
    /// Where the steps under way lead. Plans start here.
    pub(crate) start: Vec<StateId>,
    /// The state before any of them has ended.
    pub(crate) observed: Vec<StateId>,
    /// Steps that started at time zero. They matter only to a plan's times.
    pub(crate) under_way: Vec<EventId>,
    /// Includes the marked states.
    pub(crate) goal: Pattern,
    /// The agents that the goal, or a goal on the way, names.
    pub(crate) goal_agents: Vec<AgentId>,
    /// The agent that counts goals passed, in a sequence of goals.
    pub(crate) progress: Option<AgentId>,
    /// The artifact, unless a constraint has been lifted: its graphs and tables assume them all.
    pub(crate) artifact: Option<&'a Reader>,
    /// Whether any failure or slowdown is in force.
    pub(crate) impaired: bool,
    /// Whether a failure removes an event in only some states.
    pub(crate) failures_veto: bool,
    /// Whether a plan's times matter, and not only its cost.
    pub(crate) timed: bool,
    facts: Facts,
    /// The facts that no plan can bring about.
    impossible: Bits,
    /// For each agent, how many states it may ever be in.
    possible_counts: Vec<u32>,
    /// The events that could fire, but cannot matter to the goal.
    irrelevant: Bits,
}

impl<'a> Problem<'a> {
    pub(crate) fn new(overlay: Overlay<'a>, start: Vec<StateId>, goal: Pattern) -> Self {
        let facts = Facts::new(overlay.model());
        Self {
            goal_agents: goal.agents().collect(),
            impossible: Bits::new(facts.count()),
            possible_counts: overlay.model().agents.iter().map(|it| it.states.len() as u32).collect(),
            irrelevant: Bits::new(overlay.model().events.len()),
            progress: None,
            artifact: None,
            impaired: false,
            failures_veto: false,
            timed: false,
            observed: start.clone(),
            under_way: Vec::new(),
            overlay,
            start,
            goal,
            facts,
        }
    }

    /// Moves the start on to where these steps lead.
    pub(crate) fn begin_with(&mut self, under_way: &[EventId]) {
        self.observed.clone_from(&self.start);
        self.under_way = under_way.to_vec();
        under_way.iter().for_each(|&event| self.overlay.model().event(event).apply(&mut self.start));
    }

    /// Whether the start exceeds a capacity, so that the first step has to mend that.
    pub(crate) fn starts_forbidden(&self) -> bool {
        self.overlay.exceeded_capacities(&self.start).next().is_some()
    }

    /// A plan of the plant as one of this problem: with each waypoint passed as soon as it can be, and
    /// without the steps that have no bearing on the goal.
    pub(crate) fn adapt(&self, events: &[EventId]) -> Vec<EventId> {
        let model = self.model();
        let waypoints: usize = self.progress.map_or(0, |agent| model.state_count(agent) - 1);
        let mut passes = EventId::range(model.events.len()).skip(model.events.len() - waypoints).peekable();
        let (mut state, mut adapted): (Vec<StateId>, Vec<EventId>) = (self.start.clone(), Vec::new());
        for at in 0..=events.len() {
            while let Some(pass) = passes.next_if(|&pass| model.event(pass).guard.matches(&state)) {
                model.event(pass).apply(&mut state);
                adapted.push(pass);
            }
            if let Some(&event) = events.get(at).filter(|event| !self.irrelevant.get(event.index())) {
                model.event(event).apply(&mut state);
                adapted.push(event);
            }
        }
        adapted
    }

    pub(crate) fn model(&self) -> &'a Model {
        self.overlay.model()
    }

    pub(crate) fn facts(&self) -> &Facts {
        &self.facts
    }

    pub(crate) fn is_possible(&self, agent: AgentId, state: StateId) -> bool {
        !self.impossible.get(self.facts.of(agent, state))
    }

    /// The states that the agent may ever be in.
    pub(crate) fn possible_states(&self, agent: AgentId) -> impl Iterator<Item = StateId> + '_ {
        StateId::range(self.model().state_count(agent)).filter(move |&state| self.is_possible(agent, state))
    }

    pub(crate) fn possible_count(&self, agent: AgentId) -> usize {
        self.possible_counts[agent.index()] as usize
    }

    /// Whether no plan can make the condition false.
    pub(crate) fn always_holds(&self, condition: &Condition) -> bool {
        condition.holds(&self.start)
            && match self.possible_count(condition.agent) {
                1 => true,
                count if count > condition.states.len() => false,
                count => {
                    condition.states.iter().filter(|&it| self.is_possible(condition.agent, it)).count()
                        == count
                }
            }
    }

    /// For each agent, the live events that set it.
    pub(crate) fn writers(&self) -> Groups<EventId> {
        let model = self.model();
        let mut pairs: Vec<(u32, EventId)> = Vec::with_capacity(model.events.len());
        for id in self.overlay.live_events() {
            pairs.extend(model.event(id).effects.iter().map(|effect| (effect.agent.0, id)));
        }
        Groups::of(model.agents.len(), || pairs.iter().map(|&(agent, id)| (agent as usize, id)))
    }

    /// Switches off the events that would move an agent which vetoes hold where it starts, as its failure does.
    fn drop_pinned(&mut self) {
        let model = self.model();
        let mut mobile = Bits::new(model.agents.len());
        let mut held: Vec<(AgentId, EventId)> = Vec::new();
        for id in self.overlay.live_events() {
            for effect in model.event(id).effects.iter().filter(|it| it.to != self.start[it.agent.index()]) {
                let pins = |veto: &&Pattern| veto.agents().eq([effect.agent]) && veto.matches(&self.start);
                match self.overlay.vetoes(id).iter().any(pins) {
                    true => held.push((effect.agent, id)),
                    false => drop(mobile.insert(effect.agent.index())),
                }
            }
        }
        for (_, id) in held.into_iter().filter(|(agent, _)| !mobile.get(agent.index())) {
            self.overlay.switch_off(id);
        }
    }

    /// Switches off the events that could not fire even if agents could be in all their reached states
    /// at once. Returns whether the goal survives that test.
    pub(crate) fn drop_unreachable(&mut self) -> bool {
        if self.failures_veto {
            self.drop_pinned();
        }
        let (model, facts) = (self.model(), &self.facts);
        let RelaxedReachability { facts: reached, unreachable } =
            RelaxedReachability::new(&self.overlay, facts, &self.start);
        for agent in model.agent_ids() {
            for fact in StateId::range(model.state_count(agent)).map(|state| facts.of(agent, state)) {
                if !reached.get(fact) && self.impossible.insert(fact) {
                    self.possible_counts[agent.index()] -= 1;
                }
            }
        }
        unreachable.into_iter().for_each(|id| self.overlay.switch_off(id));
        self.goal
            .conditions()
            .iter()
            .all(|it| it.states.iter().any(|state| self.is_possible(it.agent, state)))
    }

    /// Switches off the events that only change agents on which the goal does not depend.
    pub(crate) fn drop_irrelevant(&mut self) {
        let model = self.model();
        let (mut relevant, mut needed) = (Bits::new(model.agents.len()), Bits::new(model.events.len()));
        // A start inside a forbidden state holds everyone up until its agents move.
        let violators = self.overlay.exceeded_capacities(&self.start).flat_map(|it| it.members.agents());
        let mut seen = Bits::new(self.overlay.capacities().len());
        let mut pending: Vec<AgentId> =
            self.goal.agents().chain(violators).filter(|agent| relevant.insert(agent.index())).collect();
        let mut unseen: usize = model.agents.len() - pending.len();
        if unseen == 0 {
            return;
        }
        let writers = self.writers();
        while let Some(agent) = pending.pop() {
            let known: usize = pending.len();
            for &event in writers.get(agent.index()).iter().filter(|event| needed.insert(event.index())) {
                let side_conditions = self.overlay.new_side_conditions(event, &mut seen).map(|it| it.agent);
                // An agent that is already where an event puts it is not kept busy, so even its state bears on times.
                let changed = model.event(event).effects.iter().filter(|_| self.timed).map(|it| it.agent);
                pending.extend(
                    model
                        .event(event)
                        .guard
                        .agents()
                        .chain(side_conditions)
                        .chain(changed)
                        .filter(|read| relevant.insert(read.index())),
                );
            }
            unseen -= pending.len() - known;
            if unseen == 0 {
                return;
            }
        }
        for id in EventId::range(model.events.len()).filter(|id| !needed.get(id.index())) {
            if !self.overlay.is_off(id) {
                self.irrelevant.insert(id.index());
            }
            self.overlay.switch_off(id);
        }
    }
}
