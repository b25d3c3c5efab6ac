//! The transitions that a `--fail` or `--slow` word stands for.

use std::borrow::Cow;

use sgraph_format::{AgentId, Condition, Cut, Model, Pattern, Removal, StateId};

use super::{Glob, did_you_mean, find_agent, find_state, normalize};
use crate::Error;

/// Resolves a failure mode, an agent, `AGENT:FROM:TO`, or an event name or glob.
pub(crate) fn select<'a>(model: &'a Model, what: &str) -> Result<Cow<'a, Removal>, Error> {
    let word = normalize(what);
    if let Some(mode) = model.failure_modes.iter().find(|mode| mode.removal.name == word) {
        return Ok(Cow::Borrowed(&mode.removal));
    }
    let parts: Vec<&str> = word.split(':').collect();
    let cuts = match (model.agents.iter().position(|agent| agent.name == word), &parts[..]) {
        (Some(agent), _) => involving(model, AgentId::at(agent)),
        (None, &[agent, from, to]) if parts.iter().all(|&part| part == "*" || !part.contains('*')) => {
            making_change(model, agent, from, to)?
        }
        (None, _) => named(model, &word)?,
    };
    Ok(Cow::Owned(Removal { name: what.to_owned(), cuts, capacities: Vec::new() }))
}

fn involving(model: &Model, agent: AgentId) -> Vec<Cut> {
    let cuts = model.each_event().filter_map(|(id, event)| {
        let when = if event.by.contains(&agent) { Pattern::ANY } else { model.changing(event, agent)? };
        Some(Cut { event: id, when })
    });
    cuts.collect()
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
    let mut cuts = Vec::new();
    for (id, event) in model.each_event() {
        for &effect in event.effects.iter().filter(|effect| only.is_none_or(|only| only == effect.agent)) {
            if let (Some(source), Some(target)) =
                (sources[effect.agent.index()], targets[effect.agent.index()])
                && target.is_none_or(|target| target == effect.to)
            {
                let when = match source {
                    None => model.changing(event, effect.agent),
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
