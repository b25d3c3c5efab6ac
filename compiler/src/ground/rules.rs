//! Constraints and failure modes.

use std::collections::HashMap;

use sgraph_format::{AgentId, Capacity, Condition, StateId, StateSet};
use specter_support::did_you_mean;

use super::{
    Bindings, Grounder, Placed, Rule, Selector,
    sets::{Member, Set},
};
use crate::{
    limits,
    read::{
        List,
        syntax::{CapacitySyntax, Document, Names, RuleSyntax, Word},
    },
    source::Place,
};

#[derive(Default)]
struct Rules {
    all: Vec<Rule>,
    positions: HashMap<String, usize>,
}

impl Grounder<'_> {
    /// Gathers the entries by name. One without a name is called by its position, as in `constraint 3`.
    pub(super) fn rules(&mut self, document: &Document<'_>, list: List) -> Vec<Rule> {
        let (mut rules, mut number): (Rules, usize) = (Rules::default(), 0);
        self.each_batch(document, list, |this, entries| {
            for entry in if list == List::Failures { &entries.failures } else { &entries.constraints } {
                number += 1;
                this.expand(entry, &Bindings::NONE, |this, syntax, bindings, place| {
                    this.add_rule(&mut rules, number, syntax, bindings, place)
                });
            }
        });
        rules.all
    }

    fn add_rule(
        &mut self,
        rules: &mut Rules,
        number: usize,
        syntax: &RuleSyntax,
        bindings: &Bindings<'_>,
        place: Place,
    ) -> Option<()> {
        let selector: Option<Selector> = self.selector(syntax, bindings);
        let (name, named_at): (String, Place) = match &syntax.name {
            Some(word) => (self.name(word, bindings)?, word.place),
            None => (format!("constraint {number}"), place),
        };
        let position: usize = *rules.positions.entry(name.clone()).or_insert(rules.all.len());
        if position == rules.all.len() {
            rules.all.push(Rule { name, place: named_at, active: None, selectors: Vec::with_capacity(1) });
        }
        let rule: &mut Rule = &mut rules.all[position];
        if rule.active.zip(syntax.active).is_some_and(|(before, now)| before != now) {
            let message: String = format!("failure mode `{}` is declared both active and not", rule.name);
            self.findings.clash(named_at, message, rule.place, "entries that share a name form one mode");
        }
        rule.active = rule.active.or(syntax.active);
        rule.selectors.push(Placed { item: selector?, place });
        Some(())
    }

    fn selector(&mut self, syntax: &RuleSyntax, bindings: &Bindings<'_>) -> Option<Selector> {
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

    fn capacity(&mut self, syntax: &CapacitySyntax, bindings: &Bindings<'_>) -> Option<Capacity> {
        let (text, place) = (self.fill(&syntax.at_most, bindings)?, bindings.blame(&syntax.at_most));
        let at_most: Option<u32> = text.trim().parse().ok().or_else(|| {
            self.findings
                .error(place, format!("`at_most` is a whole number from 0 to {}, not `{text}`", u32::MAX))
        });
        let fleet: Set = self.members(&syntax.agents, bindings)?;
        let agents: Vec<AgentId> = self.agent_list(&fleet, bindings)?;
        // A fleet that is empty, such as the loads of no orders, exceeds nothing.
        let states: Set =
            self.counted_states(&syntax.states, &agents, bindings).filter(|_| !agents.is_empty())?;
        self.spent.members =
            self.spent.members.saturating_add(fleet.len().saturating_mul(states.len().max(1)));
        self.within(limits::MEMBERS, self.spent.members, place)?;
        if states.is_empty() {
            self.findings.warn_with(place, "`in` is empty here, so this `at_most` limits nothing", || {
                "does a `where` match no row?".into()
            });
        }
        let mut inside: Vec<Vec<StateId>> = vec![Vec::new(); agents.len()];
        for Member { word, .. } in states.iter() {
            let name = self.fill(word, bindings)?;
            let found = agents.iter().map(|agent| self.state_ids[agent.index()].get(&*name));
            if found.clone().all(|state| state.is_none()) {
                let names = agents.iter().flat_map(|agent| &self.ground.agents[agent.index()].item.states);
                let help = || did_you_mean(&name, names.map(String::as_str));
                self.findings.warn_with(
                    bindings.blame(word),
                    format!("no agent of `of` has a state `{name}`"),
                    help,
                );
            }
            inside.iter_mut().zip(found).for_each(|(states, state)| states.extend(state));
        }
        let members = agents.into_iter().zip(inside).filter(|(_, states)| !states.is_empty());
        let members = members.map(|(agent, states)| Condition { agent, states: StateSet::from_iter(states) });
        Some(Capacity { at_most: at_most?, members: members.collect(), scope: None })
    }

    /// The names of `in`. A lone word is a state if an agent has one of that name, and otherwise may be a set.
    fn counted_states(&mut self, names: &Names, agents: &[AgentId], bindings: &Bindings<'_>) -> Option<Set> {
        if let Some(word) = names.only_word() {
            let name = self.fill(word, bindings)?;
            if self.is_set(&name) && !agents.iter().any(|it| self.state_ids[it.index()].contains_key(&*name))
            {
                return self.named_set(word, bindings);
            }
        }
        self.members(names, bindings)
    }
}
