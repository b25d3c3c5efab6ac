//! Conditions on agents' states, and changes to them.

use sgraph_format::{AgentId, Condition, Effect, Pattern, StateId, StateSet};
use smallvec::SmallVec;

use super::{
    Bindings, Grounder,
    counters::{Increment, is_comparison, split_increment},
    sets::{Member, Set},
};
use crate::{
    read::syntax::{Item, Names, PatternSyntax, Word},
    source::Place,
};

/// What a step does.
#[derive(Clone, Default)]
pub(super) struct Changes {
    /// Ascending by agent.
    pub(super) effects: SmallVec<[Effect; 2]>,
    pub(super) increments: Vec<Increment>,
}

impl Changes {
    pub(super) fn agents(&self) -> impl Iterator<Item = AgentId> + '_ {
        self.effects.iter().map(|it| it.agent).chain(self.increments.iter().map(|it| it.agent))
    }
}

impl Grounder<'_> {
    /// A goal or a selector's pattern, in which a condition that no state meets is a mistake.
    pub(super) fn pattern(&mut self, syntax: &PatternSyntax, bindings: &Bindings<'_>) -> Option<Pattern> {
        self.conditions(syntax, bindings, |this, name, place| {
            this.findings.error::<()>(place, format!("no state of `{name}` meets this condition"));
        })
    }

    /// Where a step can fire. Some copies of a template may well fire nowhere, such as a load on a vehicle
    /// that is too weak for it.
    pub(super) fn guard(&mut self, syntax: &PatternSyntax, bindings: &Bindings<'_>) -> Option<Pattern> {
        let guard: Pattern = self.conditions(syntax, bindings, |this, _, place| {
            this.findings.warn(place, "no state meets this condition, so the step is left out");
        })?;
        // A comparison that always holds should not tie its counter to the step.
        let always_holds = |agent: AgentId| {
            let values: Option<usize> = self.counters[agent.index()].as_ref().map(|counter| counter.len());
            guard.get(agent).map(StateSet::len) == values
        };
        Some(if guard.agents().any(always_holds) {
            guard.project(|agent| !always_holds(agent))
        } else {
            guard
        })
    }

    fn conditions(
        &mut self,
        syntax: &PatternSyntax,
        bindings: &Bindings<'_>,
        report_impossible: impl Fn(&mut Self, &str, Place),
    ) -> Option<Pattern> {
        let (mut conditions, mut sound): (Vec<(Condition, Place)>, bool) = (Vec::new(), true);
        for (word, states) in syntax {
            let condition: Option<Condition> = self.agent_id(word, bindings).and_then(|agent| {
                let states: StateSet = self.state_set(agent, states, bindings)?;
                if states.is_empty() {
                    let name: String = self.ground.agents[agent.index()].item.name.clone();
                    report_impossible(self, &name, word.place);
                    return None;
                }
                Some(Condition { agent, states })
            });
            sound &= condition.is_some();
            conditions.extend(condition.map(|condition| (condition, word.place)));
        }
        conditions.sort_by_key(|(condition, _)| condition.agent);
        self.each_once(conditions.iter().map(|(condition, place)| (condition.agent, *place)))?;
        sound.then(|| conditions.into_iter().map(|(condition, _)| condition).collect())
    }

    /// Reports an agent that follows itself.
    fn each_once(&mut self, ascending: impl Iterator<Item = (AgentId, Place)> + Clone) -> Option<()> {
        let Some((_, (agent, place))) = ascending.clone().zip(ascending.skip(1)).find(|(a, b)| a.0 == b.0)
        else {
            return Some(());
        };
        let message: String =
            format!("agent `{}` is named twice", self.ground.agents[agent.index()].item.name);
        self.findings.error_with(place, message, || {
            "`distinct` skips the copies in which two variables are equal".into()
        })
    }

    /// Looks up every word, so that each unknown one is reported.
    pub(super) fn state_set(
        &mut self,
        agent: AgentId,
        names: &Names,
        bindings: &Bindings<'_>,
    ) -> Option<StateSet> {
        let Names::List(items) = names else {
            let set: Set = self.members(names, bindings)?;
            return self.states_of(agent, &set, bindings);
        };
        let (mut states, mut sound): (Vec<StateId>, bool) = (Vec::new(), true);
        for item in items {
            let more: Option<StateSet> = match item {
                Item::Name(word) => self.states_meant(agent, word, bindings),
                Item::Derived(derived) => {
                    self.derived(derived, bindings).and_then(|set| self.states_of(agent, &set, bindings))
                }
            };
            sound &= more.is_some();
            states.extend(more.iter().flat_map(StateSet::iter));
        }
        sound.then(|| states.into_iter().collect())
    }

    fn states_of(&mut self, agent: AgentId, set: &[Member], bindings: &Bindings<'_>) -> Option<StateSet> {
        if let Some(first) = set.first() {
            self.count_text(set.len() * size_of::<StateId>(), first.word.place)?;
        }
        let states: Vec<Option<StateId>> =
            set.iter().map(|member| self.state_id(agent, &member.word, bindings)).collect();
        states.into_iter().collect()
    }

    /// A word is a state if the agent has one of that name, or else a comparison or a set.
    fn states_meant(&mut self, agent: AgentId, word: &Word, bindings: &Bindings<'_>) -> Option<StateSet> {
        let (text, place) = (self.fill(word, bindings)?, bindings.blame(word));
        let ids = &self.state_ids[agent.index()];
        if ids.is_empty() || ids.contains_key(&*text) {
            ids.get(&*text).copied().map(StateSet::only)
        } else if self.sets.contains_key(&*text) {
            let set: Set = self.named_set(word, bindings)?;
            self.states_of(agent, &set, bindings)
        } else if is_comparison(&text) {
            self.compared(agent, &text, place)
        } else if split_increment(&text).is_some() {
            self.findings.error_with(place, format!("`{text}` is a change, not a condition"), || {
                "it belongs in a capability's `to` or a move's `effect`".into()
            })
        } else {
            self.state_named(agent, &text, place, self.counter_advice(agent)).map(StateSet::only)
        }
    }

    fn counter_advice(&self, agent: AgentId) -> &'static str {
        match self.counters[agent.index()] {
            Some(_) => "a counter also takes conditions such as \">= 2\", and changes such as \"-= 1\"",
            None => "",
        }
    }

    /// A capability's `to`, or a move's `effect`, as `what` calls it.
    pub(super) fn changes(
        &mut self,
        syntax: &PatternSyntax,
        bindings: &Bindings<'_>,
        what: &str,
    ) -> Option<Changes> {
        let (mut changes, mut sound): (Changes, bool) = (Changes::default(), true);
        let mut agents: Vec<(AgentId, Place)> = Vec::new();
        for (word, target) in syntax {
            let agent: Option<AgentId> = self.agent_id(word, bindings);
            agents.extend(agent.map(|agent| (agent, word.place)));
            let target: Option<&Word> = target.only_word().or_else(|| {
                let place: Place = target.second_place().unwrap_or(word.place);
                self.findings.error(place, format!("{what} gives each agent one state, not a list"))
            });
            sound &=
                agent.zip(target).and_then(|(it, to)| self.change(it, to, bindings, &mut changes)).is_some();
        }
        agents.sort_unstable();
        self.each_once(agents.into_iter())?;
        changes.effects.sort_unstable();
        sound.then_some(changes)
    }

    fn change(
        &mut self,
        agent: AgentId,
        word: &Word,
        bindings: &Bindings<'_>,
        into: &mut Changes,
    ) -> Option<()> {
        let (text, place) = (self.fill(word, bindings)?, bindings.blame(word));
        if split_increment(&text).is_some() && !self.state_ids[agent.index()].is_empty() {
            into.increments.push(self.increment(agent, &text, place)?);
        } else {
            let advice: &str = match self.sets.contains_key(&*text) {
                true => "a set's name cannot stand here: give one state",
                false => self.counter_advice(agent),
            };
            into.effects.push(Effect { agent, to: self.state_named(agent, &text, place, advice)? });
        }
        Some(())
    }
}
