//! What a session has been told about the plant. It is kept by name, so it outlives a reload.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use sgraph_format::{AgentId, Cost, Model, StateId};

use crate::{
    Decimal, Error, PartialState, Question,
    ask::{Slowing, Terms, find_agent, find_state, normalize, select, slowdown},
    replay::violated,
};

/// Globs make endless spellings of one failure; memory must stay bounded all the same.
const MAX_ENTRIES: usize = 10_000;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Conditions {
    failed: BTreeSet<String>,
    /// Failure modes that the plant declares active.
    repaired: BTreeSet<String>,
    slowed: BTreeMap<String, Decimal>,
    observed: BTreeMap<String, String>,
}

/// The conditions in a reply.
#[derive(Serialize)]
pub(super) struct Report<'a> {
    failures: Vec<&'a str>,
    slow: &'a BTreeMap<String, Decimal>,
    state: BTreeMap<String, String>,
    /// The constraints that forbid that state.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    violates: Vec<&'a str>,
}

/// Each method that changes them says whether it did, and changes nothing on an error.
impl Conditions {
    pub(super) fn fail(&mut self, model: &Model, what: &str) -> Result<bool, Error> {
        select(model, what)?;
        self.check_room()?;
        let what = normalize(what).into_owned();
        let was_on = self.active_modes(model).any(|name| name == what);
        self.repaired.remove(&what);
        Ok(self.failed.insert(what) && !was_on)
    }

    /// Undoes the failure of exactly this name or, if there is none, its slowdown.
    pub(super) fn repair(&mut self, model: &Model, what: &str) -> Result<bool, Error> {
        select(model, what)?;
        let what = normalize(what).into_owned();
        let declared =
            self.active_modes(model).any(|name| name == what) && self.repaired.insert(what.clone());
        Ok((self.failed.remove(&what) | declared) || self.slowed.remove(&what).is_some())
    }

    /// It replaces an earlier factor for the same thing; 1 undoes that.
    pub(super) fn slow(&mut self, model: &Model, slowing: &Slowing) -> Result<bool, Error> {
        let factor: Cost = slowdown(model, slowing)?.factor;
        let what: String = normalize(&slowing.what).into_owned();
        if factor == Cost::ONE {
            return Ok(self.slowed.remove(&what).is_some());
        }
        self.check_room()?;
        Ok(self.slowed.insert(what, Decimal::new(factor)) != Some(Decimal::new(factor)))
    }

    /// Notes where the named agents are. The others stay as last observed, unless `reset`.
    pub(super) fn observe(
        &mut self,
        model: &Model,
        state: &PartialState,
        reset: bool,
    ) -> Result<bool, Error> {
        let states: Vec<(AgentId, StateId)> = state.resolve(model)?;
        let mut observed = if reset { BTreeMap::new() } else { self.observed.clone() };
        for (agent, state) in states {
            observed.insert(model.agent(agent).name.clone(), model.state_name(agent, state).to_owned());
        }
        Ok(std::mem::replace(&mut self.observed, observed) != self.observed)
    }

    /// Notes where agents have been put, in names that the model is known to have.
    pub(super) fn place(&mut self, states: Vec<(String, String)>) {
        for (agent, state) in states {
            self.observed.insert(agent, state);
        }
    }

    /// Every agent's state, if each has been observed or has a default start.
    pub(super) fn state(&self, model: &Model) -> Option<Vec<StateId>> {
        let state = |agent: AgentId| match self.observed.get(&model.agent(agent).name) {
            Some(state) => find_state(model, agent, state).ok(),
            None => model.agent(agent).start,
        };
        model.agent_ids().map(state).collect()
    }

    /// The question under these conditions. What the question itself says goes on top, for once.
    pub(super) fn apply(&self, model: &Model, mut question: Question) -> Result<Question, Error> {
        let mut now = self.clone();
        let mut terms: Terms = question.terms(model)?;
        now.observe(model, &terms.from, false).map_err(|error| error.in_option("from"))?;
        for what in std::mem::take(&mut question.repair) {
            now.repair(model, &what).map_err(|error| error.in_option("repair"))?;
        }
        question.fail.splice(..0, now.failed);
        question.repair.extend(now.repaired);
        let slowed = now.slowed.into_iter().map(|(what, factor)| Slowing { what, factor: factor.to_f64() });
        terms.slow = slowed.chain(terms.slow).collect();
        terms.from = now.observed.into_iter().collect();
        Ok(question.with_terms(terms))
    }

    /// The same conditions in another model. To forget a failure or a state silently could move a broken
    /// machine, so one that the model does not know is an error.
    pub(super) fn carried_over(&self, model: &Model) -> Result<Self, Error> {
        for what in self.failed.iter().chain(self.slowed.keys()) {
            select(model, what).map_err(|error| error.at(format_args!("repair `{what}` first")))?;
        }
        let mut carried = self.clone();
        carried.repaired.retain(|name| model.failure_modes.iter().any(|mode| mode.removal.name == *name));
        for (agent, state) in &carried.observed {
            find_agent(model, agent)
                .and_then(|agent| find_state(model, agent, state))
                .map_err(|error| error.at("reset the observed state first"))?;
        }
        Ok(carried)
    }

    pub(super) fn report<'a>(&'a self, model: &'a Model) -> Report<'a> {
        let mut state = self.observed.clone();
        for (agent, start) in model.agents.iter().filter_map(|agent| Some((agent, agent.start?))) {
            state.entry(agent.name.clone()).or_insert_with(|| agent.states[start.index()].clone());
        }
        let declared = self.active_modes(model).filter(|&name| !self.failed.contains(name));
        let failures = declared.chain(self.failed.iter().map(String::as_str)).collect();
        let violates: Vec<&str> = self.state(model).map(|state| violated(model, &state)).unwrap_or_default();
        Report { failures, slow: &self.slowed, state, violates }
    }

    /// The modes that the plant declares active and nobody has repaired.
    fn active_modes<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = &'a str> {
        let declared =
            model.failure_modes.iter().filter(|mode| mode.active).map(|mode| mode.removal.name.as_str());
        declared.filter(|&name| !self.repaired.contains(name))
    }

    fn check_room(&self) -> Result<(), Error> {
        match self.failed.len() + self.slowed.len() {
            ..MAX_ENTRIES => Ok(()),
            _ => Err(Error::input(format!("the limit of {MAX_ENTRIES} failures and slowdowns is reached"))),
        }
    }
}
