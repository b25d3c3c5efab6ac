//! The transitions that a `--fail` or `--slow` word stands for.

use std::borrow::Cow;

use sgraph_format::{AgentId, Condition, Cut, Event, EventId, Model, Pattern, Removal, StateId, StateSet};

use super::{find_agent, find_state, normalize};
use crate::Error;
use specter_support::{Glob, did_you_mean};

/// Resolves a failure mode, an agent, `AGENT:FROM:TO`, or an event name or glob.
pub(crate) fn select<'a>(model: &'a Model, what: &str) -> Result<Cow<'a, Removal>, Error> {
    let word = normalize(what);
    if let Some(mode) = model.failure_modes.iter().find(|mode| mode.removal.name == word) {
        return Ok(Cow::Borrowed(&mode.removal));
    }
    let parts: Vec<&str> = word.split(':').collect();
    let cuts = match (model.agents.iter().position(|agent| agent.name == word), &parts[..]) {
        (Some(agent), _) => involving(model, AgentId::at(agent)),
        (None, &[agent, from, to]) if parts.iter().all(|&part| part == "*" || !part.contains(['*', '{'])) => {
            making_change(model, agent, from, to)?
        }
        (None, _) => named(model, &word)?,
    };
    Ok(Cow::Owned(Removal { name: what.to_owned(), cuts, capacities: Vec::new() }))
}

fn involving(model: &Model, agent: AgentId) -> Vec<Cut> {
    let (mut cuts, mut changes): (Vec<Cut>, Changes<'_>) = (Vec::new(), Changes::new(model));
    for (id, event) in model.each_event() {
        match event.by.contains(&agent) {
            true => cuts.push(Cut { event: id, when: Pattern::ANY }),
            false => changes.cut(id, agent, &mut cuts),
        }
    }
    cuts
}

/// Cuts the transitions in which an agent changes.
struct Changes<'a> {
    model: &'a Model,
    /// Each agent's states, once needed. A joint event that takes an agent from anywhere changes it in all
    /// its states but one, and a list of its own for each such event would take quadratic room.
    states: Vec<StateSet>,
}

impl<'a> Changes<'a> {
    fn new(model: &'a Model) -> Self {
        Self { model, states: vec![StateSet::default(); model.agents.len()] }
    }

    fn cut(&mut self, id: EventId, agent: AgentId, cuts: &mut Vec<Cut>) {
        let event: &Event = self.model.event(id);
        let Some(target) = event.target(agent) else { return };
        if event.effects.len() == 1 || event.guard.get(agent).is_some() {
            return cuts.extend(self.model.changing(event, agent).map(|when| Cut { event: id, when }));
        }
        let all: &mut StateSet = &mut self.states[agent.index()];
        if all.is_empty() {
            *all = StateSet::all(self.model.state_count(agent));
        }
        for states in all.around(target).into_iter().filter(|states| !states.is_empty()) {
            cuts.push(Cut { event: id, when: Pattern::from_iter([Condition { agent, states }]) });
        }
    }
}

fn making_change(model: &Model, agent: &str, from: &str, to: &str) -> Result<Vec<Cut>, Error> {
    let only = (agent != "*").then(|| find_agent(model, agent)).transpose()?;
    for state in [from, to].into_iter().filter(|&state| state != "*") {
        let all = model.agents.iter().flat_map(|agent| &agent.states).map(String::as_str);
        match only {
            Some(agent) => find_state(model, agent, state).map(drop)?,
            None => super::position(state, all, "state").map(drop)?,
        }
    }
    // For each agent, `None` if it lacks the state, and `Some(None)` if any state will do.
    let per_agent = |word: &str| -> Vec<Option<Option<StateId>>> {
        let find =
            |states: &[String]| states.iter().position(|it| it == word || it == word.trim()).map(StateId::at);
        model
            .agents
            .iter()
            .map(|agent| if word == "*" { Some(None) } else { find(&agent.states).map(Some) })
            .collect()
    };
    let (sources, targets) = (per_agent(from), per_agent(to));
    let (mut cuts, mut changes): (Vec<Cut>, Changes<'_>) = (Vec::new(), Changes::new(model));
    for (id, event) in model.each_event() {
        for &effect in event.effects.iter().filter(|effect| only.is_none_or(|only| only == effect.agent)) {
            if let (Some(source), Some(target)) =
                (sources[effect.agent.index()], targets[effect.agent.index()])
                && target.is_none_or(|target| target == effect.to)
            {
                let when = match source {
                    None => {
                        changes.cut(id, effect.agent, &mut cuts);
                        None
                    }
                    Some(source) if source == effect.to => None,
                    Some(source) => {
                        event.beyond_guard(&Pattern::from_iter([Condition::is(effect.agent, source)]))
                    }
                };
                cuts.extend(when.map(|when| Cut { event: id, when }));
            }
        }
    }
    if cuts.is_empty() {
        return Err(Error::input(format!("no event makes the change `{agent}:{from}:{to}`")));
    }
    Ok(cuts)
}

fn named(model: &Model, word: &str) -> Result<Vec<Cut>, Error> {
    let glob = Glob::new(word);
    let matching = model.each_event().filter(|(_, event)| glob.matches(&event.name));
    let cuts: Vec<Cut> = matching.map(|(event, _)| Cut { event, when: Pattern::ANY }).collect();
    if cuts.is_empty() {
        let modes = model.failure_modes.iter().map(|mode| &mode.removal.name);
        let agents = model.agents.iter().map(|agent| &agent.name);
        let names = modes.chain(agents).chain(model.events.iter().map(|event| &event.name));
        let help = if model.constraints.iter().any(|constraint| constraint.name == word) {
            "it is a constraint, which always holds".into()
        } else if word.contains(',') {
            "give each one separately".into()
        } else {
            did_you_mean(word, names.map(String::as_str))
        };
        return Err(Error::input(format!("`{word}` matches no failure mode, agent or event; {help}")));
    }
    Ok(cuts)
}
