//! The plan in hand, and how far the plant has got with it.

use sgraph_format::{AgentId, Cost, EventId, Model, Pattern, StateId};
use specter_engine::Limit;

use super::{
    slots::{Turnover, involves},
    task::Task,
};
use crate::{
    Mode, Objective, Question,
    ask::{Request, Slowing, event_finder, find_agent, find_state},
    finding::{Checked, Finding},
    replay::Walk,
    schedule::{Draft, Schedule},
};

/// What a plan was made for. While it stays the same, so does the plan.
#[derive(Clone, PartialEq)]
pub(super) struct Basis {
    failures: Vec<String>,
    slow: Vec<Slowing>,
    stalled: Vec<EventId>,
    goals: Vec<Pattern>,
    /// Where the orders' loads have to go, leaving out the orders that are put off.
    pub(super) orders: Pattern,
    objective: Objective,
    mode: Mode,
    /// Whether loads have come or gone that the plan does not allow for.
    is_outdated: bool,
}

impl Basis {
    pub(super) fn new(question: &Question, request: &Request<'_>, task: &Task, orders: Pattern) -> Self {
        let failures = request.failures.iter().filter(|failure| failure.endings.is_empty());
        let mut stalled: Vec<EventId> = request.stalled.clone();
        specter_engine::sort_by_key(&mut stalled, |event| event.0);
        Self {
            failures: failures.map(|failure| failure.what.clone()).collect(),
            slow: question.terms.slow.clone(),
            stalled,
            goals: task.goals.clone(),
            orders,
            objective: request.objective,
            mode: request.mode,
            is_outdated: false,
        }
    }

    /// Whether it is `earlier` with more failures, which can only take plans away.
    pub(super) fn only_narrows(&self, earlier: &Self) -> bool {
        earlier.failures.iter().all(|what| self.failures.contains(what))
            && Self { failures: earlier.failures.clone(), ..self.clone() } == *earlier
    }
}

pub(super) struct Course {
    /// Scheduled.
    pub(super) plan: Checked,
    lower_bound: Option<Cost>,
    limit: Option<Limit>,
    /// `None` if the plan may not hold even for what it was made for.
    pub(super) basis: Option<Basis>,
    /// The slots that have been filled or emptied since its start, each with its state before that.
    turned_over: Vec<(AgentId, StateId)>,
}

impl Course {
    pub(super) fn new(finding: &Finding, basis: Basis) -> Option<Self> {
        let Finding { plan, lower_bound, limit, .. } = finding.clone();
        Some(Self { plan: plan?, lower_bound, limit, basis: Some(basis), turned_over: Vec::new() })
    }

    pub(super) fn doubted(self) -> Self {
        Self { basis: None, ..self }
    }

    pub(super) fn finding(&self, objective: Objective) -> Finding {
        let bounds = Finding { lower_bound: self.lower_bound, limit: self.limit, ..Finding::default() };
        bounds.with_plan(self.plan.clone(), objective)
    }

    /// Takes note of a slot that was filled or emptied. If the load has gone where the plan leaves it, and
    /// its going makes no difference to anything else, that is no change.
    pub(super) fn note(&mut self, &Turnover { slot, from, is_inert }: &Turnover) {
        self.turned_over.extend(self.turned_over.iter().all(|it| it.0 != slot).then_some((slot, from)));
        match &mut self.basis {
            Some(basis) if is_inert && basis.orders.get(slot).is_some_and(|it| it.contains(from)) => {
                basis.orders = basis.orders.project(|agent| agent != slot);
            }
            Some(basis) => basis.is_outdated = true,
            None => {}
        }
    }

    /// What remains, with its orderings as they were, if the request starts where some execution of the plan
    /// gets to, with none but ready steps under way.
    pub(super) fn resumed(&self, request: &Request<'_>) -> Option<Self> {
        let done: Vec<bool> = self.progress(request.model, &request.start)?;
        let (walk, schedule) = (&self.plan.walk, self.plan.schedule.as_ref()?);
        let mut order: Vec<usize> = (0..done.len()).filter(|&step| !done[step]).collect();
        for (count, &event) in request.under_way.iter().enumerate() {
            let at: usize = count + order[count..].iter().position(|&step| walk.events[step] == event)?;
            schedule.after[order[at]].iter().all(|&earlier| done[earlier]).then_some(())?;
            order[count..=at].rotate_right(1);
        }
        let plan: Checked = self.only(&order, &request.start)?;
        // A client that runs ahead may have gone past a goal unseen, or be there sooner than planned.
        let has_arrived: bool = order.len() > request.under_way.len()
            && request.waypoints.is_empty()
            && self
                .basis
                .as_ref()?
                .orders
                .and(&request.marked_goal())
                .matches(&request.state_after_under_way());
        let needs_gone_load =
            |event: &EventId| self.turned_over.iter().any(|it| involves(request.model.event(*event), it.0));
        if has_arrived
            || plan.walk.events.iter().any(needs_gone_load)
            || (!request.waypoints.is_empty() && Walk::replay(request, &plan.walk.events).is_err())
        {
            return None;
        }
        // A better way on from here would make a better whole.
        let finished = (0..done.len()).filter(|&step| done[step]);
        let spent: Cost = match request.objective {
            Objective::Cost => finished.map(|step| walk.costs[step]).sum(),
            Objective::Makespan => finished.map(|step| schedule.ends[step]).max().unwrap_or_default(),
        };
        let committed = plan.walk.costs[..request.under_way.len()].iter().copied().max().unwrap_or_default();
        let lower_bound = self.lower_bound.map(|bound| Cost(bound.0.saturating_sub(spent.0)).max(committed));
        Some(Self {
            plan,
            lower_bound,
            limit: self.limit,
            basis: self.basis.clone(),
            turned_over: Vec::new(),
        })
    }

    /// The steps under way, and then those that are not known to be done, to be repaired if need be.
    pub(super) fn draft(&self, request: &Request<'_>) -> Option<Draft> {
        let (walk, schedule) = (&self.plan.walk, self.plan.schedule.as_ref()?);
        let mut done: Vec<bool> = self.progress(request.model, &request.start).unwrap_or_else(|| {
            let state: Vec<StateId> = self.as_planned(&request.start);
            let shows = |step: usize| !request.model.event(walk.events[step]).changes(&state);
            (0..walk.events.len()).map(|step| schedule.after[step].is_empty() && shows(step)).collect()
        });
        for event in &request.stalled {
            if let Some(step) = (0..done.len()).find(|&step| !done[step] && walk.events[step] == *event) {
                done[step] = true;
            }
        }
        let order: Vec<usize> = (0..done.len()).filter(|&step| !done[step]).collect();
        let Draft { mut events, starts } = self.only(&order, &request.start)?.draft(0);
        let mut starts: Vec<Cost> = starts?;
        for &event in request.under_way.iter().rev() {
            if let Some(at) = events.iter().position(|&it| it == event) {
                events.remove(at);
                starts.remove(at);
            }
            events.insert(0, event);
            starts.insert(0, Cost::ZERO);
        }
        Some(Draft { events, starts: Some(starts) })
    }

    /// The plan of just these steps, in this order, from `start`.
    fn only(&self, order: &[usize], start: &[StateId]) -> Option<Checked> {
        let (walk, schedule) = (&self.plan.walk, self.plan.schedule.as_ref()?);
        let mut positions: Vec<Option<usize>> = vec![None; walk.events.len()];
        order.iter().enumerate().for_each(|(position, &step)| positions[step] = Some(position));
        let awaited = |&step: &usize| {
            let mut after: Vec<usize> = schedule.after[step].iter().filter_map(|&it| positions[it]).collect();
            specter_engine::sort_by_key(&mut after, |&it| it as u64);
            after
        };
        let (events, costs): (Vec<EventId>, Vec<Cost>) =
            order.iter().map(|&it| (walk.events[it], walk.costs[it])).unzip();
        let schedule = Schedule::earliest(order.iter().map(awaited).collect(), &costs);
        Some(Checked { walk: Walk { start: start.to_vec(), events, costs }, schedule: Some(schedule) })
    }

    /// `state`, with the slots that were emptied or filled since the plan was made as they were before.
    fn as_planned(&self, state: &[StateId]) -> Vec<StateId> {
        let mut state: Vec<StateId> = state.to_vec();
        self.turned_over.iter().for_each(|&(slot, from)| state[slot.index()] = from);
        state
    }

    /// Which steps are done, if some execution of the plan gets to `state`. They may have ended in any
    /// order that the schedule allows.
    fn progress(&self, model: &Model, state: &[StateId]) -> Option<Vec<bool>> {
        let (walk, schedule, state) = (&self.plan.walk, self.plan.schedule.as_ref()?, self.as_planned(state));
        // For each agent, its state at the start and after each of its changes, with the step that makes it.
        let mut chains: Vec<Vec<(StateId, usize)>> = walk.start.iter().map(|&it| vec![(it, 0)]).collect();
        for (step, &event) in walk.events.iter().enumerate() {
            for effect in &model.event(event).effects {
                let chain: &mut Vec<(StateId, usize)> = &mut chains[effect.agent.index()];
                chain.extend((chain[chain.len() - 1].0 != effect.to).then_some((effect.to, step)));
            }
        }
        let (mut done, mut reached) = (vec![false; walk.events.len()], vec![0; chains.len()]);
        let mut unsure: Vec<usize> = (0..chains.len()).collect();
        // An agent that is not where the finished steps put it must have made its next change.
        while let Some(agent) = unsure.pop() {
            while chains[agent].get(reached[agent] + 1).is_some_and(|&(_, step)| done[step]) {
                reached[agent] += 1;
            }
            if chains[agent][reached[agent]].0 != state[agent] {
                let mut pending: Vec<usize> = vec![chains[agent].get(reached[agent] + 1)?.1];
                while let Some(step) = pending.pop() {
                    if !std::mem::replace(&mut done[step], true) {
                        pending.extend(&schedule.after[step]);
                        unsure
                            .extend(model.event(walk.events[step]).effects.iter().map(|it| it.agent.index()));
                    }
                }
            }
        }
        Some(done)
    }

    /// The same steps in another model, where they have yet to be checked; `None` if it lacks one.
    pub(super) fn carried_over(mut self, old: &Model, new: &Model) -> Option<Self> {
        let (walk, find_event) = (&mut self.plan.walk, event_finder(new));
        let start = |agent: AgentId| match find_agent(old, &new.agent(agent).name) {
            Ok(known) => find_state(new, agent, old.state_name(known, walk.start[known.index()])).ok(),
            Err(_) => new.agent(agent).start,
        };
        walk.start = new.agent_ids().map(start).collect::<Option<_>>()?;
        walk.events =
            walk.events.iter().map(|&event| find_event(&old.event(event).name)).collect::<Option<_>>()?;
        Some(Self { turned_over: Vec::new(), ..self.doubted() })
    }
}
