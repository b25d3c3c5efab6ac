//! The order book. An order waits for a load slot, which then holds its load until that has arrived. All is
//! kept by name, so it outlives a reload.

mod serving;

use std::collections::{BTreeMap, VecDeque};

use serde::Serialize;
use sgraph_format::{Condition, Model, Slot, StateId};

use crate::{
    Error,
    ask::{normalize, position},
};

/// So that memory stays bounded: the most orders that may wait, and how many ended ones are remembered.
const MAX_WAITING: usize = 10_000;
const REMEMBERED: usize = 1_000;
const MAX_NAME_BYTES: usize = 256;

/// What `order` asks.
pub(crate) struct NewOrder {
    pub(crate) name: Option<String>,
    pub(crate) from: String,
    pub(crate) to: String,
    /// The only slot that may take it.
    pub(crate) slot: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Stage {
    Waiting,
    Open,
    /// It has a slot, but the plan leaves it out.
    Blocked,
    Done,
    Cancelled,
}

#[derive(Clone, Serialize)]
pub(crate) struct Order {
    #[serde(rename = "order")]
    name: String,
    from: String,
    to: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    slot: Option<String>,
    stage: Stage,
    /// Whether it was cancelled when it had a slot, so that its load goes back to where it came from.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    returning: bool,
}

/// What has become of the orders since the last `next`.
#[derive(Default, Serialize)]
pub(super) struct News {
    /// Those that got a slot, with that slot.
    begun: BTreeMap<String, String>,
    done: Vec<String>,
    cancelled: Vec<String>,
    /// These three say how things stand.
    blocked: Vec<String>,
    open: usize,
    waiting: usize,
}

pub(crate) struct Orders {
    waiting: VecDeque<Order>,
    /// Those that have a slot.
    open: Vec<Order>,
    ended: VecDeque<Order>,
    /// By slot, where its last load was when it left the plant, until the slot's next load has moved.
    last_seen: BTreeMap<String, String>,
    accepted: u64,
    news: News,
    /// How many new orders the next search may take on. It falls when one fails.
    pub(super) intake: usize,
}

impl Default for Orders {
    fn default() -> Self {
        Self {
            waiting: VecDeque::new(),
            open: Vec::new(),
            ended: VecDeque::new(),
            last_seen: BTreeMap::new(),
            accepted: 0,
            news: News::default(),
            intake: usize::MAX,
        }
    }
}

impl Order {
    /// The order's two ends as states of the slot, if that can take it.
    fn ends(&self, model: &Model, slot: &Slot) -> Option<[StateId; 2]> {
        let agent = model.agent(slot.agent);
        let state = |name: &String| agent.states.iter().position(|it| it == name).map(StateId::at);
        let ends: [StateId; 2] = (self.slot.as_ref().is_none_or(|it| *it == agent.name))
            .then(|| Some([state(&self.from)?, state(&self.to)?]))??;
        (!ends.contains(&slot.vacant)).then_some(ends)
    }

    /// A slot that can take it, which is its own if it has one, with its two ends.
    fn locate(&self, model: &Model) -> Result<(Slot, [StateId; 2]), Error> {
        let found = model.slots.iter().find_map(|slot| Some((*slot, self.ends(model, slot)?)));
        found.ok_or_else(|| {
            Error::input(format!("no load slot can take a load from `{}` to `{}`", self.from, self.to))
        })
    }

    fn destination(&self, model: &Model) -> Result<Condition, Error> {
        let (slot, [from, to]) = self.locate(model)?;
        Ok(Condition::is(slot.agent, if self.returning { from } else { to }))
    }
}

/// A bad request changes nothing.
impl Orders {
    pub(crate) fn add(
        &mut self,
        model: &Model,
        NewOrder { name, from, to, slot }: NewOrder,
    ) -> Result<&Order, Error> {
        if model.slots.is_empty() {
            return Err(Error::input("the plant has no load slots; give some agents a `vacant` state"));
        }
        let agents = model.slots.iter().map(|slot| model.agent(slot.agent));
        let known = |word: &str, names: Vec<&str>, kind: &str, field: &str| {
            let at: usize =
                position(word, names.iter().copied(), kind).map_err(|error| error.in_option(field))?;
            Ok::<String, Error>(names[at].to_owned())
        };
        let stations = || agents.clone().flat_map(|agent| &agent.states).map(String::as_str).collect();
        let slots = || agents.clone().map(|agent| agent.name.as_str()).collect();
        let unused =
            (self.accepted + 1..).map(|number| number.to_string()).find(|it| self.pending(it).is_none());
        let order = Order {
            name: name.map(|name| normalize(&name).into_owned()).or(unused).unwrap_or_default(),
            from: known(&from, stations(), "station", "from")?,
            to: known(&to, stations(), "station", "to")?,
            slot: slot.map(|slot| known(&slot, slots(), "load slot", "slot")).transpose()?,
            stage: Stage::Waiting,
            returning: false,
        };
        order.locate(model)?;
        if order.name.len() > MAX_NAME_BYTES {
            return Err(Error::input(format!("it is longer than {MAX_NAME_BYTES} bytes")).in_option("order"));
        } else if self.pending(&order.name).is_some() {
            return Err(Error::input(format!("there is an order `{}` already", order.name)));
        } else if self.waiting.len() >= MAX_WAITING {
            return Err(Error::input(format!("the limit of {MAX_WAITING} waiting orders is reached")));
        }
        self.accepted += 1;
        self.waiting.push_back(order);
        Ok(&self.waiting[self.waiting.len() - 1])
    }

    /// An order that has ended stays as it is.
    pub(crate) fn cancel(&mut self, name: &str) -> Result<&Order, Error> {
        let name: &str = &normalize(name);
        let waiting: Option<usize> = self.waiting.iter().position(|order| order.name == name);
        if let Some(order) = waiting.and_then(|at| self.waiting.remove(at)) {
            self.end(order, Stage::Cancelled);
        }
        self.open.iter_mut().filter(|order| order.name == name).for_each(|order| order.returning = true);
        let found = self.pending(name).or_else(|| self.ended.iter().rfind(|order| order.name == name));
        found.ok_or_else(|| Error::input(format!("there is no order `{name}`")))
    }

    /// Those that have ended lately, those that have a slot, and those that wait for one.
    pub(crate) fn list(&self) -> Vec<&Order> {
        self.ended.iter().chain(&self.open).chain(&self.waiting).collect()
    }

    fn pending(&self, name: &str) -> Option<&Order> {
        self.open.iter().chain(&self.waiting).find(|order| order.name == name)
    }

    fn end(&mut self, order: Order, stage: Stage) {
        let news: &mut Vec<String> =
            if stage == Stage::Done { &mut self.news.done } else { &mut self.news.cancelled };
        news.extend((news.len() < MAX_WAITING).then(|| order.name.clone()));
        self.ended.drain(..(self.ended.len() + 1).saturating_sub(REMEMBERED));
        self.ended.push_back(Order { stage, returning: false, ..order });
    }
}
