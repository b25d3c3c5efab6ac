//! Constraints and failure modes.

use std::collections::HashMap;

use super::{Bindings, Grounder, Placed, Rule, Selector};
use crate::read::syntax::{RuleSyntax, Templated, Word};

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

    fn selector(&mut self, syntax: &RuleSyntax, bindings: &Bindings<'_>) -> Option<Selector> {
        let [from, to, state] =
            [&syntax.from, &syntax.to, &syntax.state].map(|pattern| self.pattern(pattern, bindings));
        let mut glob =
            |word: &Word| Some(Placed { item: self.fill(word, bindings)?.into_owned(), place: word.place });
        let events = match &syntax.events {
            Some(words) => Some(words.iter().map(&mut glob).collect::<Option<_>>()?),
            None => None,
        };
        Some(Selector { from: from?, to: to?, state: state?, events })
    }
}
