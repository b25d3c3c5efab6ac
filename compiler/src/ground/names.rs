//! Checks names and costs, and looks names up.

use std::collections::HashMap;

use sgraph_format::{AgentId, Condition, Cost, Pattern, StateId, StateSet};
use specter_run::internal::did_you_mean;

use super::{Bindings, Grounder};
use crate::{
    limits,
    read::syntax::{PatternSyntax, Word},
    source::Place,
};

/// What is wrong with a name, if anything.
pub(crate) fn name_fault(name: &str) -> Option<String> {
    match name.chars().find(|&letter| letter.is_control() || ":=,|*{}".contains(letter)) {
        Some(letter) => Some(format!("a name cannot hold `{}`", letter.escape_debug())),
        None if name.is_empty() => Some("a name cannot be empty".into()),
        None => limits::NAME_BYTES.check(name.len()).err(),
    }
}

impl Grounder<'_> {
    /// A new name.
    pub(super) fn name(&mut self, word: &Word, bindings: &Bindings<'_>) -> Option<String> {
        let name = self.fill(word, bindings)?;
        match name_fault(&name) {
            Some(fault) => self.findings.error_with(word.place, fault, || {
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
                self.findings.error_with(word.place, format!("the {what} `{text}` {error}"), || {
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
            self.findings.error_with(word.place, format!("unknown agent `{name}`"), help)
        })
    }

    /// Ascending and without repeats. Looks up every word, so that each unknown one is reported.
    pub(super) fn agent_list(&mut self, words: &[Word], bindings: &Bindings<'_>) -> Option<Vec<AgentId>> {
        let agents: Vec<Option<AgentId>> = words.iter().map(|word| self.agent_id(word, bindings)).collect();
        let mut agents: Vec<AgentId> = agents.into_iter().collect::<Option<_>>()?;
        agents.sort_unstable();
        agents.dedup();
        Some(agents)
    }

    pub(super) fn state_id(
        &mut self,
        agent: AgentId,
        word: &Word,
        bindings: &Bindings<'_>,
    ) -> Option<StateId> {
        let name = self.fill(word, bindings)?;
        let advice = if self.sets.contains_key(&*name) {
            "a set's name cannot stand here: list its states"
        } else {
            ""
        };
        self.state_named(agent, &name, word.place, advice)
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

    /// Looks up every word, so that each unknown one is reported.
    pub(super) fn state_set(
        &mut self,
        agent: AgentId,
        words: &[Word],
        bindings: &Bindings<'_>,
    ) -> Option<StateSet> {
        let states: Vec<Option<StateId>> =
            words.iter().map(|word| self.state_id(agent, word, bindings)).collect();
        states.into_iter().collect()
    }

    pub(super) fn pattern(&mut self, syntax: &PatternSyntax, bindings: &Bindings<'_>) -> Option<Pattern> {
        let (mut pattern, mut sound) = (Pattern::ANY, true);
        for (word, states) in syntax {
            let condition = self.agent_id(word, bindings).and_then(|agent| {
                if pattern.get(agent).is_some() {
                    let message =
                        format!("agent `{}` is named twice", self.ground.agents[agent.index()].item.name);
                    return self.findings.error_with(word.place, message, || {
                        "`distinct` skips the copies in which two variables are equal".into()
                    });
                }
                Some(Condition { agent, states: self.state_set(agent, states, bindings)? })
            });
            sound &= condition.map(|condition| pattern.require(condition)).is_some();
        }
        (sound && !pattern.is_impossible()).then_some(pattern)
    }

    /// Agents, failure modes and events share one namespace, since `--fail` takes any of them.
    pub(super) fn check_namespace(&mut self) {
        let ground = &self.ground;
        let agents = ground.agents.iter().map(|agent| (agent.item.name.as_str(), "an agent", agent.place));
        let modes =
            ground.failure_modes.iter().map(|mode| (mode.name.as_str(), "a failure mode", mode.place));
        let events =
            ground.capabilities.iter().map(|event| (event.item.name.as_str(), "a capability", event.place));
        let mut taken: HashMap<&str, (&str, Place)> = HashMap::new();
        for (name, kind, place) in agents.chain(modes).chain(events) {
            let (first_kind, first_place) = *taken.entry(name).or_insert((kind, place));
            if first_kind != kind {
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
