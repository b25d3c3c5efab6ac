//! Constraints and failure modes.

use std::collections::HashMap;

use sgraph_format::{AgentId, Capacity, Condition, StateId, StateSet};
use specter_run::internal::did_you_mean;

use super::{Bindings, Grounder, Placed, Rule, Selector};
use crate::{
    limits,
    read::syntax::{CapacitySyntax, RuleSyntax, Templated, Word},
};

impl<'a> Grounder<'a> {
    /// Gathers the entries by name. One without a name is called by its position, as in `constraint 3`.
    pub(super) fn rules(&mut self, entries: &'a [Templated<RuleSyntax>]) -> Vec<Rule> {
        let mut rules: Vec<Rule> = Vec::new();
        let mut positions: HashMap<String, usize> = HashMap::new();
        for (number, entry) in (1..).zip(entries) {
            self.expand(entry, |this, syntax, bindings, place| {
                let selector = this.selector(syntax, bindings);
                let (name, named_at) = match &syntax.name {
                    Some(word) => (this.name(word, bindings)?, word.place),
                    None => (format!("constraint {number}"), place),
                };
                let position = *positions.entry(name.clone()).or_insert(rules.len());
                if position == rules.len() {
                    rules.push(Rule { name, place: named_at, active: None, selectors: Vec::new() });
                }
                let rule = &mut rules[position];
                if rule.active.zip(syntax.active).is_some_and(|(before, now)| before != now) {
                    let message = format!("failure mode `{}` is declared both active and not", rule.name);
                    this.findings.clash(
                        named_at,
                        message,
                        rule.place,
                        "entries that share a name form one mode",
                    );
                }
                rule.active = rule.active.or(syntax.active);
                rule.selectors.push(Placed { item: selector?, place });
                Some(())
            });
        }
        rules
    }

    fn selector(&mut self, syntax: &'a RuleSyntax, bindings: &Bindings<'_>) -> Option<Selector> {
        let [from, to, state] =
            [&syntax.from, &syntax.to, &syntax.state].map(|pattern| self.pattern(pattern, bindings));
        let mut glob =
            |word: &Word| Some(Placed { item: self.fill(word, bindings)?.into_owned(), place: word.place });
        let events = match &syntax.events {
            Some(words) => Some(words.iter().map(&mut glob).collect::<Option<_>>()?),
            None => None,
        };
        let capacity = match &syntax.capacity {
            Some(capacity) => Some(self.capacity(capacity, bindings)?),
            None => None,
        };
        Some(Selector { from: from?, to: to?, state: state?, events, capacity })
    }

    fn capacity(&mut self, syntax: &'a CapacitySyntax, bindings: &Bindings<'_>) -> Option<Capacity> {
        let (text, place) = (self.fill(&syntax.at_most, bindings)?, syntax.at_most.place);
        let at_most: Option<u32> = text.trim().parse().ok().or_else(|| {
            self.findings
                .error(place, format!("`at_most` is a whole number from 0 to {}, not `{text}`", u32::MAX))
        });
        let words: &[Word] = self.members(&syntax.agents, bindings)?;
        self.spent.members =
            self.spent.members.saturating_add(words.len().saturating_mul(syntax.states.len()));
        self.within(limits::MEMBERS, self.spent.members, place)?;
        let agents: Vec<AgentId> = self.agent_list(words, bindings)?;
        let mut inside: Vec<Vec<StateId>> = vec![Vec::new(); agents.len()];
        for word in &syntax.states {
            let name = self.fill(word, bindings)?;
            let found = agents.iter().map(|agent| self.state_ids[agent.index()].get(&*name));
            if found.clone().all(|state| state.is_none()) {
                let names = agents.iter().flat_map(|agent| &self.ground.agents[agent.index()].item.states);
                let help = || did_you_mean(&name, names.map(String::as_str));
                self.findings.warn_with(word.place, format!("no agent of `of` has a state `{name}`"), help);
            }
            inside.iter_mut().zip(found).for_each(|(states, state)| states.extend(state));
        }
        let members = agents.into_iter().zip(inside).filter(|(_, states)| !states.is_empty());
        let members = members.map(|(agent, states)| Condition { agent, states: StateSet::from_iter(states) });
        Some(Capacity { at_most: at_most?, members: members.collect(), scope: None })
    }
}
