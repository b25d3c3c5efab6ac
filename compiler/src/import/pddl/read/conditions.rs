//! Conditions, atoms and numeric expressions.

use std::cmp::Ordering;

use super::{Reader, each, unknown};
use crate::import::pddl::{
    lifted::{Atom, Condition, Expression, Moment, SymbolId, Term},
    number::{self, Number, Operation},
    tree::Node,
};

impl Reader<'_> {
    /// The condition if `holds`, and otherwise its negation.
    pub(super) fn condition(&mut self, node: &Node, holds: bool) -> Option<Condition> {
        let joined = |conjunction: bool, parts: Vec<Condition>| {
            if conjunction == holds { Condition::All(parts) } else { Condition::Any(parts) }
        };
        if node.is_empty_list() {
            return Some(joined(true, Vec::new()));
        }
        let Some((head, items)) = node.form() else {
            return self.expected(node, "a condition in parentheses");
        };
        match (head, items) {
            ("and" | "or", _) => {
                Some(joined(head == "and", each(items, |item| self.condition(item, holds))?))
            }
            ("not", [inner]) => self.condition(inner, !holds),
            ("imply", [premise, conclusion]) => {
                let parts: [Option<Condition>; 2] =
                    [self.condition(premise, !holds), self.condition(conclusion, holds)];
                Some(joined(false, parts.into_iter().collect::<Option<_>>()?))
            }
            ("forall" | "exists", [variables, body]) if variables.list().is_some() => {
                self.with_variables(variables.list()?, |this, variables| {
                    let body: Box<Condition> = this.condition(body, holds)?.into();
                    let is_universal: bool = (head == "forall") == holds;
                    this.task.has_axioms |= is_universal;
                    Some(if is_universal {
                        Condition::Forall(variables, body)
                    } else {
                        Condition::Exists(variables, body)
                    })
                })
            }
            ("=", [left, right]) if self.is_term(left) && self.is_term(right) => {
                Some(Condition::Equal(holds, [self.term(left)?, self.term(right)?]))
            }
            ("=" | "<" | ">" | "<=" | ">=", [left, right]) => {
                let (sign, order): (bool, Ordering) = match head {
                    "=" => (true, Ordering::Equal),
                    "<" | ">=" => (head == "<", Ordering::Less),
                    _ => (head == ">", Ordering::Greater),
                };
                Some(Condition::Compare(
                    sign == holds,
                    order,
                    [self.expression(left)?, self.expression(right)?],
                ))
            }
            _ if self.predicates.contains_key(head) && timed(node).is_none() => {
                Some(Condition::Atom(holds, self.atom(node)?))
            }
            ("not", _) => self.fail(node.place, "`not` takes one condition"),
            ("imply" | "=" | "<" | ">" | "<=" | ">=", _) => {
                self.fail(node.place, format!("`{head}` takes two arguments"))
            }
            ("forall" | "exists", _) => {
                self.fail(node.place, format!("expected `({head} (?VARIABLE ...) CONDITION)`"))
            }
            ("preference", _) => self.fail(node.place, "preferences are not supported"),
            _ if timed(node).is_some() => self.fail(
                node.place,
                "a time can stand only in a `:durative-action`, and outside `or`, `not` and `exists`",
            ),
            _ => Some(Condition::Atom(holds, self.atom(node)?)),
        }
    }

    pub(super) fn atom(&mut self, node: &Node) -> Option<Atom> {
        let Some((name, items)) = node.form() else {
            return self.expected(node, "`(PREDICATE ARGUMENT ...)`");
        };
        let Some(&symbol) = self.predicates.get(name) else {
            return unknown(
                self.findings,
                (node.place, "predicate", name),
                self.predicates.keys().map(String::as_str),
            );
        };
        self.applied(symbol, node, items)
    }

    /// One without arguments needs no parentheses.
    pub(super) fn function(&mut self, node: &Node) -> Option<Atom> {
        let Some((name, items)) = node.form().or(node.word().map(|word| (word, &[][..]))) else {
            return self.expected(node, "a number or `(FUNCTION ARGUMENT ...)`");
        };
        let Some(&symbol) = self.functions.get(name) else {
            return unknown(
                self.findings,
                (node.place, "function", name),
                self.functions.keys().map(String::as_str),
            );
        };
        self.applied(symbol, node, items)
    }

    fn applied(&mut self, symbol: SymbolId, node: &Node, items: &[Node]) -> Option<Atom> {
        let (name, arity): (&str, usize) = (&self.task.symbol(symbol).name, self.task.symbol(symbol).arity);
        if items.len() != arity {
            let noun: &str = if arity == 1 { "argument" } else { "arguments" };
            return self
                .fail(node.place, format!("`{name}` takes {arity} {noun}, but has {} here", items.len()));
        }
        Some(Atom { symbol, terms: each(items, |item| self.term(item))? })
    }

    fn is_term(&self, node: &Node) -> bool {
        let is_numeric = |word: &str| self.functions.contains_key(word) || number::parse(word).is_some();
        node.word().is_some_and(|word| self.objects.contains_key(word) || !is_numeric(word))
    }

    fn term(&mut self, node: &Node) -> Option<Term> {
        let Some(name) = node.word() else { return self.expected(node, "an object or a variable") };
        if name.starts_with('?') {
            let slot: Option<usize> = self.scope.iter().rfind(|it| *it.name == *name).map(|it| it.slot);
            return slot.map(Term::Variable).or_else(|| {
                unknown(self.findings, (node.place, "variable", name), self.scope.iter().map(|it| &*it.name))
            });
        }
        self.objects.get(name).map(|&object| Term::Object(object)).or_else(|| {
            unknown(self.findings, (node.place, "object", name), self.objects.keys().map(String::as_str))
        })
    }

    pub(super) fn expression(&mut self, node: &Node) -> Option<Expression> {
        let is_digits =
            |word: &str| word.trim_start_matches(['-', '+', '.']).starts_with(|it: char| it.is_ascii_digit());
        match node.word() {
            Some("#t") => return self.fail(node.place, "continuous change (`#t`) is not supported"),
            Some("?duration") => {
                return self.fail(node.place, "`?duration` can be used only in `(= ?duration ...)`");
            }
            Some(word) if is_digits(word) => {
                return number::parse(word).map(Expression::Number).or_else(|| {
                    self.expected(node, "a number of at most 36 digits, with a decimal point and no unit")
                });
            }
            _ => {}
        }
        let (operation, items): (Operation, &[Node]) = match node.form() {
            Some(("-", [only])) => {
                let operands: [Expression; 2] = [Expression::Number(Number::ZERO), self.expression(only)?];
                return Some(Expression::Arithmetic(Operation::Subtract, operands.into()));
            }
            Some(("+", items @ [_, ..])) => (Operation::Add, items),
            Some(("*", items @ [_, ..])) => (Operation::Multiply, items),
            Some(("-", items @ [_, _])) => (Operation::Subtract, items),
            Some(("/", items @ [_, _])) => (Operation::Divide, items),
            Some((sign @ ("+" | "*" | "-" | "/"), _)) => {
                return self.fail(node.place, format!("`{sign}` takes two arguments"));
            }
            _ => {
                let function: Atom = self.function(node)?;
                self.reads.entry(function.symbol).or_insert(node.place);
                return Some(Expression::Function(function));
            }
        };
        Some(Expression::Arithmetic(operation, each(items, |item| self.expression(item))?.into()))
    }
}

/// The two parts of `(at start X)`, `(over all X)` or `(at end X)`.
pub(super) fn timed(node: &Node) -> Option<(Moment, &Node)> {
    let (head, [when, inner]) = node.form()? else { return None };
    inner.list()?;
    match (head, when.word()?) {
        ("at", "start") => Some((Moment::Start, inner)),
        ("over", "all") => Some((Moment::Throughout, inner)),
        ("at", "end") => Some((Moment::End, inner)),
        _ => None,
    }
}
