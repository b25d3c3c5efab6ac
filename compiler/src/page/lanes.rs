//! What each lane of the chart shows.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sgraph_format::{AgentId, Cost, Model};

use super::{
    labels::{few, label},
    roles::{Holder, Role, Roles},
    timeline::{Span, Stay, TimedStep, Timeline},
};
use crate::ground::Spot;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Activity {
    Travel,
    LoadedTravel,
    /// An item comes into a vehicle or a machine.
    Take,
    /// An item leaves one.
    Give,
    Work,
    /// It has an item, and does nothing.
    Hold,
    /// It is in a state, and does nothing.
    Rest,
}

impl Activity {
    pub(super) fn is_travel(self) -> bool {
        matches!(self, Self::Travel | Self::LoadedTravel)
    }
}

pub(super) struct Bar<'a> {
    pub(super) span: Span,
    pub(super) activity: Activity,
    pub(super) label: String,
    /// Several for a trip, and none for holding or resting.
    pub(super) steps: Vec<&'a TimedStep<'a>>,
}

/// An item in a vehicle or a machine.
#[derive(Clone, Copy)]
pub(super) struct Holding {
    pub(super) item: AgentId,
    /// While it lies still.
    pub(super) span: Span,
    /// Up to the end of the step that takes it away.
    pub(super) until_gone: Span,
}

pub(super) struct Lane<'a> {
    pub(super) owner: Holder<'a>,
    /// In the order in which they start.
    pub(super) bars: Vec<Bar<'a>>,
    pub(super) holdings: Vec<Holding>,
}

pub(super) struct Lanes<'a> {
    /// Movers and machines, then the places where work goes on unattended.
    pub(super) resources: Vec<Lane<'a>>,
    pub(super) items: Vec<Lane<'a>>,
    pub(super) bookkeeping: Vec<Lane<'a>>,
}

struct Builder<'r, 'a> {
    timeline: &'a Timeline<'a>,
    roles: &'r Roles<'a>,
    /// What the floor calls its places.
    labels: HashMap<&'r str, &'r str>,
    steps: BTreeMap<Holder<'a>, Vec<&'a TimedStep<'a>>>,
    holdings: BTreeMap<Holder<'a>, Vec<Holding>>,
}

impl<'a> Lanes<'a> {
    pub(super) fn new(timeline: &'a Timeline<'a>, roles: &Roles<'a>, spots: &[Spot]) -> Self {
        let labels: HashMap<&str, &str> =
            spots.iter().map(|it| (it.name.as_str(), it.label.as_str())).collect();
        let mut builder: Builder<'_, 'a> =
            Builder { timeline, roles, labels, steps: BTreeMap::new(), holdings: BTreeMap::new() };
        for step in &timeline.steps {
            for owner in builder.owners(step) {
                builder.steps.entry(owner).or_default().push(step);
            }
        }
        builder.steps.values_mut().for_each(|steps| steps.sort_by_key(|step| step.span));
        for item in roles.all(Role::Item) {
            for stay in timeline.stays(item) {
                if let Some(holder) = roles.holder(item, stay.state) {
                    let holding: Holding = Holding { item, span: stay.span, until_gone: stay.until_gone() };
                    builder.holdings.entry(holder).or_default().push(holding);
                }
            }
        }
        let takes_part =
            |agent: &AgentId| timeline.changes(*agent) || builder.steps.contains_key(&Holder::Agent(*agent));
        let lanes = |role: Role| roles.all(role).filter(takes_part).map(|it| builder.lane(Holder::Agent(it)));
        let agents = timeline.model.agent_ids().filter(|&agent| roles.is_resource(agent)).map(Holder::Agent);
        let places = builder.steps.keys().copied().filter(|owner| matches!(owner, Holder::Place(_)));
        Self {
            resources: agents.chain(places).map(|owner| builder.lane(owner)).collect(),
            items: lanes(Role::Item).collect(),
            bookkeeping: lanes(Role::Bookkeeping).collect(),
        }
    }
}

impl Lane<'_> {
    pub(super) fn name(&self, model: &Model) -> String {
        match self.owner {
            Holder::Agent(agent) => model.agent(agent).name.clone(),
            Holder::Place(place) => format!("at {place}"),
        }
    }
}

impl<'a> Builder<'_, 'a> {
    /// The lanes in which a step appears.
    fn owners(&self, step: &TimedStep<'_>) -> BTreeSet<Holder<'a>> {
        let (doers, items): (Vec<AgentId>, Vec<AgentId>) =
            (self.roles.doers(step), self.roles.subjects(step));
        let holders = items.iter().flat_map(|&item| self.roles.handover(step, item)).flatten();
        let (resources, places): (Vec<Holder<'a>>, Vec<Holder<'a>>) = holders
            .filter(|&holder| !matches!(holder, Holder::Agent(agent) if !self.roles.is_resource(agent)))
            .partition(|holder| matches!(holder, Holder::Agent(_)));
        let site = places.into_iter().take(usize::from(doers.is_empty() && resources.is_empty()));
        let agents = doers.iter().chain(&items).chain(&step.event.by).copied().map(Holder::Agent);
        agents.chain(resources).chain(site).collect()
    }

    fn lane(&self, owner: Holder<'a>) -> Lane<'a> {
        let holdings: Vec<Holding> = self.holdings.get(&owner).cloned().unwrap_or_default();
        let mut bars: Vec<Bar<'a>> = self.step_bars(owner, &holdings);
        let mut idle: Vec<Bar<'a>> = match owner {
            Holder::Agent(agent) if !self.roles.is_resource(agent) => self.state_bars(agent),
            // Where parts have no agents of their own, only the machine's state says that it is loaded.
            Holder::Agent(agent) if self.roles.of(agent) == Role::Machine && holdings.is_empty() => {
                self.state_bars(agent)
            }
            _ => self.holding_bars(&holdings),
        };
        idle = around(idle, &bars);
        bars.append(&mut idle);
        bars.sort_by_key(|bar| bar.span);
        Lane { owner, bars, holdings }
    }

    /// One for each step, but one for all the moves of a trip.
    fn step_bars(&self, owner: Holder<'a>, holdings: &[Holding]) -> Vec<Bar<'a>> {
        let agent: Option<AgentId> = if let Holder::Agent(agent) = owner { Some(agent) } else { None };
        let travels = |step: &TimedStep<'_>| agent.is_some() && self.roles.traveller(step.event) == agent;
        let steps: &[&TimedStep<'_>] = self.steps.get(&owner).map_or(&[], Vec::as_slice);
        let bar = |run: &[&'a TimedStep<'a>]| {
            let (first, last): (&TimedStep<'_>, &TimedStep<'_>) = (run[0], run[run.len() - 1]);
            let span: Span = Span { start: first.span.start, end: last.span.end };
            let (activity, label): (Activity, String) = match agent.and_then(|it| last.change(it)) {
                Some(arrival) if travels(last) => {
                    let is_loaded: bool =
                        holdings.iter().any(|it| it.span.start <= span.start && span.end <= it.span.end);
                    let activity: Activity =
                        if is_loaded { Activity::LoadedTravel } else { Activity::Travel };
                    let place: &str = self.timeline.model.state_name(arrival.agent, arrival.to);
                    (activity, format!("→ {}", self.labels.get(place).unwrap_or(&place)))
                }
                _ => (self.activity(first, owner), label(self.timeline.model, first, agent)),
            };
            Bar { span, activity, label, steps: run.to_vec() }
        };
        steps.chunk_by(|one, next| travels(one) && travels(next)).map(bar).collect()
    }

    /// Seen from the lane's owner if that takes or gives an item, and otherwise from whoever carries it.
    fn activity(&self, step: &TimedStep<'_>, owner: Holder<'a>) -> Activity {
        let is_resource = |holder: Option<Holder<'_>>| matches!(holder, Some(Holder::Agent(it)) if self.roles.is_resource(it));
        let is_mover = |holder: Option<Holder<'_>>| matches!(holder, Some(Holder::Agent(it)) if self.roles.of(it) == Role::Mover);
        let mut handovers = self.roles.subjects(step).into_iter().map(|item| self.roles.handover(step, item));
        match handovers.find(|&[from, to]| from != to && (is_resource(from) || is_resource(to))) {
            Some([_, to]) if to == Some(owner) => Activity::Take,
            Some([from, _]) if from == Some(owner) || is_mover(from) => Activity::Give,
            Some([_, to]) if is_resource(to) => Activity::Take,
            Some(_) => Activity::Give,
            None if self.roles.traveller(step.event).is_some() => Activity::Travel,
            None => Activity::Work,
        }
    }

    /// One for each stretch in which the same items are held.
    fn holding_bars(&self, holdings: &[Holding]) -> Vec<Bar<'a>> {
        let lasting = holdings.iter().filter(|it| !it.span.is_empty());
        let mut turns: Vec<(Cost, bool, AgentId)> = lasting
            .flat_map(|&Holding { span, item, .. }| [(span.start, true, item), (span.end, false, item)])
            .collect();
        turns.sort_unstable();
        let (mut held, mut bars): (BTreeSet<AgentId>, Vec<Bar<'a>>) = (BTreeSet::new(), Vec::new());
        for (&(start, comes, item), &(end, ..)) in turns.iter().zip(turns.iter().skip(1)) {
            if comes {
                held.insert(item);
            } else {
                held.remove(&item);
            }
            if !held.is_empty() && start < end {
                let names: Vec<&str> = held.iter().map(|&item| self.timeline.name(item)).collect();
                let label: String = format!("holds {}", few(&names));
                bars.push(Bar {
                    span: Span { start, end },
                    activity: Activity::Hold,
                    label,
                    steps: Vec::new(),
                });
            }
        }
        bars
    }

    fn state_bars(&self, agent: AgentId) -> Vec<Bar<'a>> {
        let is_news = |stay: &Stay<'_>| match self.roles.of(agent) {
            Role::Machine => stay.state != self.timeline.rest_state(agent),
            Role::Item => stay.entered_by.is_some() && stay.left_by.is_some(),
            _ => self.timeline.changes(agent),
        };
        let bar = |stay: Stay<'_>| {
            let (activity, label): (Activity, String) = match self.roles.holder(agent, stay.state) {
                Some(Holder::Agent(holder)) if self.roles.is_resource(holder) => {
                    (Activity::Hold, format!("on {}", self.timeline.name(holder)))
                }
                _ => (Activity::Rest, self.timeline.model.state_name(agent, stay.state).to_owned()),
            };
            (activity == Activity::Hold || is_news(&stay)).then(|| Bar {
                span: stay.span,
                activity,
                label,
                steps: Vec::new(),
            })
        };
        self.timeline.stays(agent).into_iter().filter_map(bar).collect()
    }
}

/// What remains of the `idle` bars between the `busy` ones. Both are in order.
fn around<'a>(idle: Vec<Bar<'a>>, busy: &[Bar<'a>]) -> Vec<Bar<'a>> {
    let mut pieces: Vec<Bar<'a>> = Vec::new();
    let (mut busy, mut free_from) = (busy.iter().peekable(), Cost::ZERO);
    for bar in idle {
        let mut keep = |from: Cost, end: Cost| {
            let span: Span = Span { start: from.max(bar.span.start), end };
            if !span.is_empty() {
                pieces.push(Bar {
                    span,
                    activity: bar.activity,
                    label: bar.label.clone(),
                    steps: Vec::new(),
                });
            }
        };
        while let Some(next) = busy.next_if(|next| next.span.start < bar.span.end) {
            keep(free_from, next.span.start);
            free_from = free_from.max(next.span.end);
        }
        keep(free_from, bar.span.end);
    }
    pieces
}
