//! One safe way of running a plan: at given times, or else one step after another. Every ordering that the
//! schedule keeps is one that holds here, which is why the schedule takes no longer.

use sgraph_format::{AgentId, Condition, Cost, EventId, Model, Pattern, StateId};

use crate::{
    ask::Request,
    replay::{Shift, Walk},
};

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Step {
        position: usize,
        event: EventId,
    },
    /// The passing of the waypoint with this number.
    Waypoint(usize),
}

pub(super) struct Action<'a> {
    pub(super) kind: Kind,
    /// Never empty. A waypoint changes one more agent than the plant has, which counts waypoints.
    pub(super) shifts: Vec<Shift>,
    pub(super) by: &'a [AgentId],
    pub(super) duration: Cost,
    /// The first action that starts after this one has ended.
    pub(super) follower: usize,
}

/// One agent's changes, in order.
pub(super) struct Chain {
    /// Its start, then its state after each change.
    pub(super) states: Vec<StateId>,
    /// The action that makes each change.
    pub(super) makers: Vec<usize>,
}

pub(super) struct Timeline<'a> {
    /// In the order in which they start.
    pub(super) actions: Vec<Action<'a>>,
    /// By agent.
    pub(super) chains: Vec<Chain>,
    pub(super) start: &'a [StateId],
    /// Whether the actions' order is that of real times.
    pub(super) is_timed: bool,
}

impl<'a> Timeline<'a> {
    /// `waypoints` are the request's, marked. `starts` must be safe.
    pub(super) fn new(
        request: &Request<'a>,
        waypoints: &[Pattern],
        walk: &'a Walk,
        starts: Option<&[Cost]>,
    ) -> Self {
        let count: usize = walk.events.len();
        let follower = |step: usize| {
            let next: usize = (step + 1).max(request.under_way.len());
            let overlapping = |starts: &[Cost]| {
                starts[next..count].partition_point(|&start| start < starts[step] + walk.costs[step])
            };
            next + starts.map_or(0, overlapping)
        };
        let followers: Vec<usize> = (0..count).map(follower).collect();
        match Self::lay_out(request.model, waypoints, walk, &followers) {
            (_, false) if starts.is_some() => Self::new(request, waypoints, walk, None),
            (timeline, _) => Self { is_timed: starts.is_some(), ..timeline },
        }
    }

    /// Puts each waypoint at the first moment when it holds whichever steps under way have ended, and says
    /// whether there is one for each. `followers` are positions among the steps.
    fn lay_out(model: &'a Model, waypoints: &[Pattern], walk: &'a Walk, followers: &[usize]) -> (Self, bool) {
        let counter = AgentId::at(walk.start.len());
        let chain = |&state: &StateId| Chain { states: vec![state], makers: Vec::new() };
        let chains: Vec<Chain> = walk.start.iter().chain([&StateId(0)]).map(chain).collect();
        let mut timeline = Self { actions: Vec::new(), chains, start: &walk.start, is_timed: false };
        let (mut state, mut passed): (Vec<StateId>, usize) = (walk.start.clone(), 0);
        // For each position among the steps, the first action there.
        let mut firsts: Vec<usize> = Vec::with_capacity(followers.len() + 1);
        for position in 0..=followers.len() {
            firsts.push(timeline.actions.len());
            while waypoints
                .get(passed)
                .is_some_and(|it| it.conditions().iter().all(|it| timeline.is_sure(it, position)))
            {
                let shifts =
                    vec![Shift { agent: counter, from: StateId::at(passed), to: StateId::at(passed + 1) }];
                let kind = Kind::Waypoint(passed);
                timeline.push(Action { kind, shifts, by: &[], duration: Cost::ZERO, follower: position });
                passed += 1;
            }
            if let Some((&id, &follower)) = walk.events.get(position).zip(followers.get(position)) {
                let event = model.event(id);
                timeline.push(Action {
                    kind: Kind::Step { position, event: id },
                    shifts: Shift::all(event, &state),
                    by: &event.by,
                    duration: walk.costs[position],
                    follower,
                });
                event.apply(&mut state);
            }
        }
        for (at, action) in timeline.actions.iter_mut().enumerate() {
            action.follower = firsts[action.follower].max(at + 1);
        }
        (timeline, passed == waypoints.len())
    }

    /// While laying out: whether the condition holds before the step at `position`, however those stand
    /// that have not ended.
    fn is_sure(&self, Condition { agent, states: wanted }: &Condition, position: usize) -> bool {
        let Chain { states, makers } = &self.chains[agent.index()];
        let unsure: bool = makers.last().is_some_and(|&last| self.actions[last].follower > position);
        states.iter().rev().take(1 + usize::from(unsure)).all(|&state| wanted.contains(state))
    }

    fn push(&mut self, action: Action<'a>) {
        for shift in &action.shifts {
            self.chains[shift.agent.index()].states.push(shift.to);
            self.chains[shift.agent.index()].makers.push(self.actions.len());
        }
        self.actions.push(action);
    }

    /// Whether `earlier` has ended when `later` starts.
    pub(super) fn precedes(&self, earlier: usize, later: usize) -> bool {
        self.actions[earlier].follower <= later
    }

    /// How many of the agent's changes are listed before the action.
    pub(super) fn version(&self, agent: AgentId, action: usize) -> usize {
        self.chains[agent.index()].makers.partition_point(|&maker| maker < action)
    }

    /// The agent's state once the actions listed before this one are done.
    pub(super) fn state(&self, agent: AgentId, action: usize) -> StateId {
        self.chains[agent.index()].states[self.version(agent, action)]
    }

    pub(super) fn ever_holds(&self, condition: &Condition) -> bool {
        self.chains[condition.agent.index()].states.iter().any(|&state| condition.states.contains(state))
    }
}
