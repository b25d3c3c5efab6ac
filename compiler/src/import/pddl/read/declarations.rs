//! Types, objects, predicates, functions and variables.

use std::{collections::HashSet, rc::Rc};

use super::{Reader, unknown};
use crate::{
    import::pddl::{
        lifted::{ObjectId, Symbol, SymbolId, Variable},
        tree::Node,
    },
    limits,
    source::Place,
};

/// A type as written: the names that it is one of, each with its place.
type Choice<'n> = Vec<(&'n str, Place)>;

impl Reader<'_> {
    /// Reads `a b - t c - (either u v) d`: each run of items, with its type if it has one.
    fn typed_runs<'n>(&mut self, mut items: &'n [Node]) -> Vec<(&'n [Node], Choice<'n>)> {
        let mut runs: Vec<(&[Node], Choice<'_>)> = Vec::new();
        while let Some(at) =
            items.iter().position(|item| item.word().is_some_and(|word| word.starts_with('-')))
        {
            let (dash, mut rest): (&Node, &[Node]) = (&items[at], &items[at + 1..]);
            let choice: Option<Choice<'_>> = match dash.word().map(|word| &word[1..]) {
                Some("") | None => rest.split_off_first().and_then(|kind| match kind.form() {
                    Some(("either", names @ [_, ..])) => {
                        names.iter().map(|it| Some((it.word()?, it.place))).collect()
                    }
                    _ => Some(vec![(kind.word()?, kind.place)]),
                }),
                Some(attached) => Some(vec![(attached, dash.place)]),
            };
            let choice =
                choice.or_else(|| self.fail(dash.place, "expected a type or `(either TYPE ...)` after `-`"));
            runs.push((&items[..at], choice.unwrap_or_default()));
            items = rest;
        }
        runs.push((items, Vec::new()));
        runs
    }

    fn name<'n>(&mut self, node: &'n Node, what: &str) -> Option<&'n str> {
        node.word().filter(|word| !word.starts_with(['?', ':'])).or_else(|| self.expected(node, what))
    }

    pub(super) fn declare_types(&mut self, items: &[Node]) {
        for (names, parents) in self.typed_runs(items) {
            for node in names {
                let Some(name) = self.name(node, "a type's name") else { continue };
                self.types.entry(name.into()).or_default();
                for &(parent, _) in &parents {
                    self.types.entry(parent.into()).or_default().0.push(name.into());
                }
            }
        }
    }

    /// An object that is declared twice has both types.
    pub(super) fn declare_objects(&mut self, items: &[Node]) {
        for (names, kinds) in self.typed_runs(items) {
            if self.check_types(&kinds).is_none() {
                continue;
            }
            for node in names {
                let Some(name) = self.name(node, "an object's name") else { continue };
                let id: ObjectId = *self.objects.entry(name.into()).or_insert_with(|| {
                    self.task.objects.push(name.into());
                    ObjectId(self.task.objects.len() - 1)
                });
                kinds.iter().for_each(|&(kind, _)| self.types.entry(kind.into()).or_default().1.push(id));
            }
        }
    }

    pub(super) fn declare_predicates(&mut self, items: &[Node]) {
        for item in items {
            self.declare_symbol(item, false);
        }
    }

    pub(super) fn declare_functions(&mut self, items: &[Node]) {
        for (functions, kinds) in self.typed_runs(items) {
            if let Some(&(kind, place)) =
                kinds.iter().find(|kind| !["number", "int", "integer", "real", "float"].contains(&kind.0))
            {
                self.fail::<()>(place, format!("a function's value has to be a `number`; object fluents, such as this `{kind}`, are not supported"));
            }
            for function in functions {
                self.declare_symbol(function, true);
            }
        }
    }

    /// Domains often use it without declaring it.
    pub(super) fn declare_total_cost(&mut self) {
        if !self.functions.contains_key("total-cost") {
            let id: SymbolId = self.add_symbol("total-cost", 0);
            self.functions.insert("total-cost".into(), id);
        }
    }

    fn declare_symbol(&mut self, node: &Node, is_function: bool) -> Option<()> {
        let Some((name, parameters)) = node.form() else {
            return self.expected(node, "`(NAME ?PARAMETER ...)`");
        };
        let arity: usize = self.typed_runs(parameters).iter().map(|run| run.0.len()).sum();
        let fits: Result<(), String> = limits::PDDL_VARIABLES.check(arity);
        self.findings.accept(node.place, fits.map_err(|limit| format!("this is {limit}")))?;
        let fresh: SymbolId = self.add_symbol(name, arity);
        let table = if is_function { &mut self.functions } else { &mut self.predicates };
        let id: SymbolId = *table.entry(name.into()).or_insert(fresh);
        match self.task.symbol(id).arity {
            earlier if earlier == arity => Some(()),
            earlier => {
                self.fail(node.place, format!("`{name}` is already declared, with {earlier} parameters"))
            }
        }
    }

    fn add_symbol(&mut self, name: &str, arity: usize) -> SymbolId {
        self.task.symbols.push(Symbol { name: name.into(), arity, is_fluent: false, rules: Vec::new() });
        SymbolId(self.task.symbols.len() - 1)
    }

    fn check_types(&mut self, choice: &Choice<'_>) -> Option<()> {
        match choice.iter().find(|(name, _)| !self.types.contains_key(*name)) {
            Some(&(name, place)) => {
                unknown(self.findings, (place, "type", name), self.types.keys().map(String::as_str))
            }
            None => Some(()),
        }
    }

    /// The objects of any of these types, or of a type below one.
    fn members(&mut self, choice: &Choice<'_>) -> Rc<[ObjectId]> {
        let names: Vec<String> = choice.iter().map(|&(name, _)| name.into()).collect();
        let members = self.members.entry(names).or_insert_with_key(|names| {
            let mut pending: Vec<&str> = names.iter().map(String::as_str).collect();
            let (mut seen, mut objects): (HashSet<&str>, Vec<ObjectId>) = (HashSet::new(), Vec::new());
            while let Some(name) = pending.pop() {
                if let Some((below, own)) = self.types.get(name).filter(|_| seen.insert(name)) {
                    pending.extend(below.iter().map(String::as_str));
                    objects.extend(own);
                }
            }
            if names.is_empty() || seen.contains("object") {
                return (0..self.task.objects.len()).map(ObjectId).collect();
            }
            objects.sort_unstable();
            objects.dedup();
            objects.into()
        });
        Rc::clone(members)
    }

    /// Reads something with a list of variables in scope.
    pub(super) fn with_variables<T>(
        &mut self,
        items: &[Node],
        read: impl FnOnce(&mut Self, Vec<Variable>) -> Option<T>,
    ) -> Option<T> {
        let outer: usize = self.scope.len();
        let value: Option<T> = self.bring_into_scope(items).and_then(|()| {
            let variables: Vec<Variable> = self.scope[outer..].to_vec();
            read(self, variables)
        });
        self.scope.truncate(outer);
        value
    }

    fn bring_into_scope(&mut self, items: &[Node]) -> Option<()> {
        let outer: usize = self.scope.len();
        for (names, choice) in self.typed_runs(items) {
            self.check_types(&choice)?;
            for node in names {
                let name: &str = (node.word().filter(|word| word.starts_with('?')))
                    .or_else(|| self.expected(node, "a variable, which starts with `?`"))?;
                if self.scope[outer..].iter().any(|other| *other.name == *name) {
                    return self.fail(node.place, format!("`{name}` is in this list twice"));
                }
                let objects: Rc<[ObjectId]> = self.members(&choice);
                self.scope.push(Variable { name: name.into(), slot: self.slots, objects });
                self.slots += 1;
                let fits: Result<(), String> = limits::PDDL_VARIABLES.check(self.scope.len());
                self.findings.accept(node.place, fits.map_err(|limit| format!("this is {limit}")))?;
            }
        }
        Some(())
    }
}
