//! The orders' side of `next`: which begin, which end, and what the plan has to do for the rest.

use sgraph_format::{AgentId, Condition, Model, Pattern, Slot, StateId};

use super::{News, Order, Orders, Stage};
use crate::{
    Error, Step,
    ask::{Request, find_agent, find_state},
    dispatch::slots::{Turnover, turn_over},
};

impl Orders {
    pub(in crate::dispatch) fn is_in_use(&self) -> bool {
        self.accepted > 0
    }

    pub(in crate::dispatch) fn are_finished(&self) -> bool {
        self.open.is_empty() && self.waiting.is_empty()
    }

    /// A client that sends every agent's state may repeat where a slot's last load ended. That is no news of
    /// the next load. Returns the corrections, in names.
    pub(in crate::dispatch) fn discount_echoes(
        &self,
        request: &mut Request<'_>,
    ) -> Result<Vec<(String, String)>, Error> {
        let (model, mut corrections) = (request.model, Vec::new());
        for slot in &model.slots {
            let (name, state) = (&model.agent(slot.agent).name, &mut request.start[slot.agent.index()]);
            if self.last_seen.get(name).is_some_and(|last| last == model.state_name(slot.agent, *state)) {
                let order: Option<&Order> = self.open.iter().find(|order| order.slot.as_ref() == Some(name));
                *state = order.map_or(Ok(slot.vacant), |order| find_state(model, slot.agent, &order.from))?;
                corrections.push((name.clone(), model.state_name(slot.agent, *state).to_owned()));
            }
        }
        Ok(corrections)
    }

    /// Ends the orders whose loads have arrived, and gives vacant slots to those that wait. That changes the
    /// request's start, which `placed` is told of in names.
    pub(in crate::dispatch) fn turn_over(
        &mut self,
        request: &mut Request<'_>,
        placed: &mut Vec<(String, String)>,
    ) -> Result<Vec<Turnover>, Error> {
        let (model, mut turnover): (&Model, Vec<Turnover>) = (request.model, Vec::new());
        for order in std::mem::take(&mut self.open) {
            let (Slot { agent, vacant }, [from, to]) = order.locate(model)?;
            let (name, state): (&String, StateId) = (&model.agent(agent).name, request.start[agent.index()]);
            if state != from {
                self.last_seen.remove(name);
            }
            let has_arrived: bool = state == to || (order.returning && state == from);
            if let Some(emptied) = has_arrived.then(|| turn_over(request, agent, vacant)).flatten() {
                turnover.push(emptied);
                self.last_seen.insert(name.clone(), model.state_name(agent, state).to_owned());
                self.end(order, if state == to { Stage::Done } else { Stage::Cancelled });
            } else if state == vacant {
                // Somebody has taken the load away.
                self.end(order, Stage::Cancelled);
            } else {
                self.open.push(order);
            }
        }

        let is_free = |slot: &&Slot| {
            let mut goals = request.waypoints.iter().chain([&request.goal]);
            request.start[slot.agent.index()] == slot.vacant
                && goals.all(|goal| goal.get(slot.agent).is_none())
        };
        let (mut free, mut at): (Vec<&Slot>, usize) = (model.slots.iter().filter(is_free).collect(), 0);
        while let Some(order) = self.waiting.get(at).filter(|_| !free.is_empty()) {
            let fitting = free.iter().enumerate().find_map(|(at, slot)| Some((at, order.ends(model, slot)?)));
            let filled =
                fitting.and_then(|(at, [from, _])| Some((at, turn_over(request, free[at].agent, from)?)));
            let Some(((taken, filled), order)) =
                filled.and_then(|filled| Some((filled, self.waiting.remove(at)?)))
            else {
                at += 1;
                continue;
            };
            let slot: &String = &model.agent(free.remove(taken).agent).name;
            self.news.begun.insert(order.name.clone(), slot.clone());
            self.open.push(Order { slot: Some(slot.clone()), stage: Stage::Open, ..order });
            turnover.push(filled);
        }
        let state = |slot: AgentId| model.state_name(slot, request.start[slot.index()]).to_owned();
        placed.extend(turnover.iter().map(|it| (model.agent(it.slot).name.clone(), state(it.slot))));
        Ok(turnover)
    }

    /// Where each open order's load has to go, the most urgent first.
    pub(in crate::dispatch) fn destinations(&self, model: &Model) -> Result<Vec<Condition>, Error> {
        self.open.iter().map(|order| order.destination(model)).collect()
    }

    pub(in crate::dispatch) fn goal(&self, model: &Model) -> Result<Pattern, Error> {
        Ok(self.destinations(model)?.into_iter().collect())
    }

    /// The plan is for just the orders whose slots `served` names.
    pub(in crate::dispatch) fn note_served(&mut self, model: &Model, served: &Pattern) {
        for order in &mut self.open {
            let slot: Option<AgentId> = order.slot.as_ref().and_then(|slot| find_agent(model, slot).ok());
            order.stage = slot.and_then(|slot| served.get(slot)).map_or(Stage::Blocked, |_| Stage::Open);
        }
    }

    /// Makes the slot's order the least urgent.
    pub(in crate::dispatch) fn put_off(&mut self, model: &Model, slot: AgentId) {
        if let Some(at) =
            self.open.iter().position(|order| order.slot.as_ref() == Some(&model.agent(slot).name))
        {
            self.open[at..].rotate_left(1);
        }
    }

    pub(in crate::dispatch) fn served_by(&self, step: &Step) -> Option<String> {
        let is_moved = |order: &&Order| step.changes.iter().any(|it| order.slot.as_ref() == Some(&it.agent));
        self.open.iter().find(is_moved).map(|order| order.name.clone())
    }

    /// `None` until there has been an order.
    pub(in crate::dispatch) fn news(&mut self) -> Option<News> {
        let blocked = self.open.iter().filter(|order| order.stage == Stage::Blocked);
        let blocked: Vec<String> = blocked.map(|order| order.name.clone()).collect();
        let (open, waiting): (usize, usize) = (self.open.len(), self.waiting.len());
        self.is_in_use().then(|| News { blocked, open, waiting, ..std::mem::take(&mut self.news) })
    }

    /// Whether another model can serve every order that has not ended.
    pub(in crate::dispatch) fn check_known(&self, model: &Model) -> Result<(), Error> {
        self.open.iter().chain(&self.waiting).try_for_each(|order| {
            order
                .locate(model)
                .map(drop)
                .map_err(|error| error.at(format_args!("end the order `{}` first", order.name)))
        })
    }
}
