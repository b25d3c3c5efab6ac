//! The live events, each with all its conditions in one guard and its duration in the shop's unit.

use sgraph_format::{AgentId, Condition, Cost, Event, EventId, Pattern, StateId, StateSet};

use crate::{
    budget::{Scale, Ticks},
    shop::instance::{MAX_HORIZON, Time},
    system::Problem,
};

pub(super) struct Step<'a> {
    pub(super) id: EventId,
    pub(super) event: &'a Event,
    /// With what vetoes rule out, and without the states and conditions that cannot matter.
    pub(super) guard: Pattern,
    /// The least, if it depends on the state.
    pub(super) duration: Time,
}

impl Step<'_> {
    /// The states that the agent can be in when the step starts.
    pub(super) fn sources(&self, problem: &Problem<'_>, agent: AgentId) -> StateSet {
        self.guard.get(agent).cloned().unwrap_or_else(|| problem.possible_states(agent).collect())
    }

    /// The agents that it reads, sets or keeps busy, with repeats.
    pub(super) fn agents(&self) -> impl Iterator<Item = AgentId> {
        self.guard
            .agents()
            .chain(self.event.effects.iter().map(|it| it.agent))
            .chain(self.event.by.iter().copied())
    }

    /// The agents that it can change.
    pub(super) fn changed(&self) -> impl Iterator<Item = AgentId> + Clone {
        let stays =
            |agent: AgentId, to: StateId| self.guard.get(agent).and_then(StateSet::single) == Some(to);
        self.event.effects.iter().filter(move |it| !stays(it.agent, it.to)).map(|it| it.agent)
    }
}

pub(super) struct Steps<'a> {
    pub(super) all: Vec<Step<'a>>,
    /// The steps under way, each with the time at which it ends.
    pub(super) under_way: Vec<(&'a Event, Time)>,
    /// The greatest common divisor of all those times.
    pub(super) unit: Ticks,
}

impl<'a> Steps<'a> {
    /// `None` if whether an event can fire depends on several agents together, or a duration is out of range.
    pub(super) fn read(problem: &Problem<'a>, scale: &Scale) -> Option<Self> {
        let (model, overlay) = (problem.model(), &problem.overlay);
        let end = |id: EventId| scale.of(overlay, id, &problem.observed);
        let times = overlay
            .live_events()
            .map(|id| scale.least(id))
            .chain(problem.under_way.iter().map(|&id| end(id)));
        let unit = times.fold(Cost::ZERO, |unit, ticks| unit.gcd(Cost(ticks.0.into()))).0.max(1) as u64;
        let time = |ticks: Ticks| {
            Time::try_from(ticks.0 / unit).ok().filter(|&time| time <= MAX_HORIZON && ticks < Ticks::TOO_MANY)
        };
        let possible: Vec<usize> =
            model.agent_ids().map(|agent| problem.possible_states(agent).count()).collect();
        let mut all: Vec<Step<'a>> = Vec::new();
        for id in overlay.live_events() {
            if overlay.capacity_checks(id).any(|it| it.capacity.scope.is_some()) {
                return None;
            }
            let guard = full_guard(problem, id, &possible)?;
            if !guard.is_impossible() {
                all.push(Step { id, event: model.event(id), guard, duration: time(scale.least(id))? });
            }
        }
        let under_way = problem.under_way.iter().map(|&id| Some((model.event(id), time(end(id))?)));
        Some(Self { all, under_way: under_way.collect::<Option<_>>()?, unit: Ticks(unit) })
    }
}

fn full_guard(problem: &Problem<'_>, id: EventId, possible: &[usize]) -> Option<Pattern> {
    let event = problem.model().event(id);
    let within = |it: &Condition| Condition {
        agent: it.agent,
        states: it.states.iter().filter(|&state| problem.is_possible(it.agent, state)).collect(),
    };
    let matters = |it: &Condition| it.states.len() < possible[it.agent.index()];
    let mut guard: Pattern = event.guard.conditions().iter().map(within).filter(matters).collect();
    for veto in problem.overlay.vetoes(id) {
        let veto: Pattern = veto.conditions().iter().map(within).filter(matters).collect();
        let agent = match veto.conditions() {
            _ if veto.is_impossible() => continue,
            [] => event.effects.first()?.agent,
            [only] => only.agent,
            _ => return None,
        };
        let states = problem.possible_states(agent).filter(|&state| !veto.allows(agent, state)).collect();
        guard.require(Condition { agent, states });
    }
    // An agent with one possible state is never changed, whatever the effect says.
    for effect in event.effects.iter().filter(|it| possible[it.agent.index()] == 1) {
        guard.require(Condition::is(effect.agent, effect.to));
    }
    Some(guard)
}
