//! Checks names and costs, and looks names up.

use std::collections::HashMap;

use sgraph_format::{AgentId, Cost, StateId};
use specter_support::did_you_mean;
use specter_support::step_name;

use super::{Bindings, Grounder, sets::Member};
use crate::{limits, read::syntax::Word, source::Place};

/// What is wrong with a name, if anything.
pub(crate) fn name_fault(name: &str) -> Option<String> {
    match name.chars().find(|&letter| letter.is_control() || ":=,|*{}".contains(letter)) {
        Some(letter) => Some(format!("a name cannot hold `{}`", letter.escape_debug())),
        None if name.is_empty() => Some("a name cannot be empty".into()),
        None => limits::NAME_BYTES.check(name.len()).err(),
    }
}

fn ascending(mut agents: Vec<AgentId>) -> Vec<AgentId> {
    agents.sort_unstable();
    agents.dedup();
    agents
}

impl Grounder<'_> {
    /// A new name.
    pub(super) fn name(&mut self, word: &Word, bindings: &Bindings<'_>) -> Option<String> {
        let name = self.fill(word, bindings)?;
        match name_fault(&name) {
            Some(fault) => self.findings.error_with(bindings.blame(word), fault, || {
                "a name is any text without control characters or : = , | * { }".into()
            }),
            None => Some(name.into_owned()),
        }
    }

    /// Free text that is only ever shown.
    pub(super) fn label(&mut self, word: Option<&Word>) -> String {
        if let Some(word) = word.filter(|word| word.text.contains(char::is_control)) {
            self.findings.error::<()>(word.place, "a label cannot hold control characters");
        }
        word.map(|word| word.text.clone()).unwrap_or_default()
    }

    /// A cost or a scale, as `what` calls it.
    pub(super) fn decimal(&mut self, word: &Word, bindings: &Bindings<'_>, what: &str) -> Option<Cost> {
        let text = self.fill(word, bindings)?;
        match Cost::parse(text.trim()) {
            Ok(parsed) => {
                if parsed.rounded {
                    self.findings.warn(
                        word.place,
                        format!("the {what} {text} is rounded to six places: {}", parsed.cost),
                    );
                }
                Some(parsed.cost)
            }
            Err(error) => {
                self.findings.error_with(bindings.blame(word), format!("the {what} `{text}` {error}"), || {
                    "write a number from 0 to 1000000000, with a decimal point and no separators or unit"
                        .into()
                })
            }
        }
    }

    pub(super) fn agent_id(&mut self, word: &Word, bindings: &Bindings<'_>) -> Option<AgentId> {
        let name = self.fill(word, bindings)?;
        self.agent_ids.get(&*name).copied().or_else(|| {
            let help =
                || did_you_mean(&name, self.ground.agents.iter().map(|agent| agent.item.name.as_str()));
            self.findings.error_with(bindings.blame(word), format!("unknown agent `{name}`"), help)
        })
    }

    /// Ascending and without repeats. Looks up every word, so that each unknown one is reported.
    pub(super) fn agent_list(&mut self, members: &[Member], bindings: &Bindings<'_>) -> Option<Vec<AgentId>> {
        let agents: Vec<Option<AgentId>> =
            members.iter().map(|it| self.agent_id(&it.word, bindings)).collect();
        agents.into_iter().collect::<Option<_>>().map(ascending)
    }

    /// The agents of a `by`. A file's empty cell names nobody, so that only some rows need have one.
    pub(super) fn by(&mut self, words: &[Word], bindings: &Bindings<'_>) -> Option<Vec<AgentId>> {
        let (mut agents, mut sound): (Vec<AgentId>, bool) = (Vec::with_capacity(words.len()), true);
        for word in words {
            if bindings.whole(word).is_none() || !self.fill(word, bindings)?.is_empty() {
                sound &= self.agent_id(word, bindings).map(|agent| agents.push(agent)).is_some();
            }
        }
        sound.then(|| ascending(agents))
    }

    pub(super) fn state_id(
        &mut self,
        agent: AgentId,
        word: &Word,
        bindings: &Bindings<'_>,
    ) -> Option<StateId> {
        let name = self.fill(word, bindings)?;
        let advice = if self.sets.contains_key(&*name) {
            "a set's name cannot stand here: give one state"
        } else {
            ""
        };
        self.state_named(agent, &name, bindings.blame(word), advice)
    }

    /// `advice` is added to the help if there is no such state.
    pub(super) fn state_named(
        &mut self,
        id: AgentId,
        name: &str,
        place: Place,
        advice: &str,
    ) -> Option<StateId> {
        let (ids, agent) = (&self.state_ids[id.index()], &self.ground.agents[id.index()].item);
        if ids.is_empty() || ids.contains_key(name) {
            return ids.get(name).copied();
        }
        let help = || {
            format!("{}\n{advice}", did_you_mean(name, agent.states.iter().map(String::as_str)))
                .trim_end()
                .into()
        };
        self.findings.error_with(place, format!("agent `{}` has no state `{name}`", agent.name), help)
    }

    /// Agents, failure modes and events share one namespace, since `--fail` takes any of them.
    pub(super) fn check_namespace(&mut self) {
        let ground = &self.ground;
        let agents = ground.agents.iter().map(|agent| (agent.item.name.as_str(), "an agent", agent.place));
        let modes =
            ground.failure_modes.iter().map(|mode| (mode.name.as_str(), "a failure mode", mode.place));
        // The copies of a step that changes a counter answer to the name that they share.
        let events =
            ground.capabilities.iter().map(|it| (step_name(&it.item.name), "a capability", it.place));
        let mut taken: HashMap<&str, (&str, Place)> = HashMap::new();
        for (name, kind, place) in agents.chain(modes).chain(events) {
            let first: Option<(&str, Place)> = match kind {
                "a capability" => taken.get(name).copied(),
                _ => Some(*taken.entry(name).or_insert((kind, place))),
            };
            if let Some((first_kind, first_place)) = first.filter(|&(first_kind, _)| first_kind != kind) {
                let message = format!("`{name}` names both {first_kind} and {kind}");
                self.findings.clash(
                    place,
                    message,
                    first_place,
                    "agents, failure modes and events share one namespace",
                );
            }
        }
    }
}
