//! Derived predicates. Each use is later replaced by the definition, so none may depend on itself.

use super::{Reader, unknown};
use crate::{
    import::pddl::{
        lifted::{Condition, Rule, SymbolId},
        tree::Node,
    },
    limits,
    source::Place,
};

/// How deep a predicate's conditions nest once every derived predicate in them is replaced.
#[derive(Clone, Copy)]
enum Depth {
    Unknown,
    BeingMeasured,
    Known(usize),
}

impl Reader<'_> {
    pub(super) fn rule(&mut self, place: Place, items: &[Node]) -> Option<()> {
        let (Some((name, parameters)), [head, body]) = (items.first().and_then(Node::form), items) else {
            return self.fail(place, "expected `(:derived (PREDICATE ?PARAMETER ...) CONDITION)`");
        };
        let Some(&symbol) = self.predicates.get(name) else {
            return unknown(
                self.findings,
                (head.place, "predicate", name),
                self.predicates.keys().map(String::as_str),
            );
        };
        self.slots = 0;
        let rule: Rule = self.with_variables(parameters, |this, parameters| {
            let body: Condition = this.condition(body, true)?;
            Some(Rule { place: head.place, parameters, slots: this.slots, body })
        })?;
        let arity: usize = self.task.symbol(symbol).arity;
        if rule.parameters.len() != arity {
            return self.fail(head.place, format!("`{name}` is declared with {arity} parameters"));
        }
        self.task.symbols[symbol.0].rules.push(rule);
        self.task.has_axioms = true;
        Some(())
    }

    pub(super) fn check_rules(&mut self) -> Option<()> {
        let mut depths: Vec<Depth> = vec![Depth::Unknown; self.task.symbols.len()];
        (0..depths.len()).try_for_each(|symbol| self.depth(SymbolId(symbol), 0, &mut depths).map(drop))
    }

    /// `above` is how deep the use stands.
    fn depth(&mut self, id: SymbolId, above: usize, depths: &mut [Depth]) -> Option<usize> {
        let symbol = self.task.symbol(id);
        let Some(place) = symbol.rules.first().map(|rule| rule.place) else { return Some(0) };
        let name: String = symbol.name.clone();
        let known: usize = match depths[id.0] {
            Depth::BeingMeasured => {
                return self.fail(
                    place,
                    format!(
                        "`{name}` is derived from itself; recursive derived predicates are not supported"
                    ),
                );
            }
            Depth::Known(depth) => depth,
            Depth::Unknown => 0,
        };
        let fits: Result<(), String> = limits::PDDL_NESTING.check(above + known);
        self.findings.accept(place, fits.map_err(|limit| format!("deriving `{name}` is {limit}")))?;
        if known > 0 {
            return Some(known);
        }
        depths[id.0] = Depth::BeingMeasured;
        let mut uses: Vec<(SymbolId, usize)> = Vec::new();
        symbol.rules.iter().for_each(|rule| rule.body.predicates(1, &mut uses));
        let mut deepest: usize = 1;
        for (used, depth) in uses {
            deepest = deepest.max(depth + self.depth(used, above + depth, depths)?);
        }
        depths[id.0] = Depth::Known(deepest);
        Some(deepest)
    }
}
