//! Plain and durative actions.

use std::rc::Rc;

use super::{Reader, conditions::timed, each, unknown};
use crate::{
    import::pddl::{
        lifted::{Action, Atom, Change, Condition, Context, Effect, Expression, Moment, Variable},
        number::Number,
        tree::Node,
    },
    source::Place,
};

/// Where an effect stands.
#[derive(Clone)]
struct Setting {
    context: Context,
    /// `None` in a durative action, until a time is given.
    moment: Option<Moment>,
}

impl Reader<'_> {
    pub(super) fn action(&mut self, place: Place, items: &[Node], is_durative: bool) -> Option<()> {
        let Some((title, name)) =
            items.first().and_then(|it| Some((it, it.word().filter(|it| !it.starts_with(':'))?)))
        else {
            return self.fail(place, "the action has no name");
        };
        let keys: &[&str] = if is_durative {
            &[":parameters", ":condition", ":effect", ":duration"]
        } else {
            &[":parameters", ":precondition", ":effect"]
        };
        let [parameters, condition, effect, duration]: [Option<&Node>; 4] = self.fields(&items[1..], keys)?;
        let parameters: &[Node] = match parameters {
            Some(node) => node.list().or_else(|| self.expected(node, "a list of parameters"))?,
            None => &[],
        };
        self.slots = 0;
        let action: Action = self.with_variables(parameters, |this, parameters: Vec<Variable>| {
            let conditions: Option<[Vec<Condition>; 3]> = match condition {
                Some(node) if is_durative => this.timed_conditions(node),
                Some(node) => this.condition(node, true).map(|it| [vec![it], Vec::new(), Vec::new()]),
                None => Some(Default::default()),
            };
            let setting =
                Setting { context: Context::default(), moment: (!is_durative).then_some(Moment::Start) };
            let effects: Option<Vec<Effect>> =
                effect.map_or(Some(Vec::new()), |node| this.effects(node, &setting));
            let duration: Option<Expression> = match duration {
                Some(node) => Some(this.duration(node, name)?),
                None if is_durative => return this.fail(title.place, format!("`{name}` has no `:duration`")),
                None => None,
            };
            let (conditions, effects) = (conditions?.map(Condition::All), effects?);
            Some(Action {
                name: name.into(),
                place: title.place,
                parameters,
                slots: this.slots,
                duration,
                conditions,
                effects,
            })
        })?;
        self.task.actions.push(action);
        Some(())
    }

    /// The value of each key, in the order of `keys`.
    fn fields<'n>(&mut self, items: &'n [Node], keys: &[&str]) -> Option<[Option<&'n Node>; 4]> {
        let mut values: [Option<&Node>; 4] = [None; 4];
        for pair in items.chunks(2) {
            let place: Place = pair[0].place;
            let key: &str = pair[0].word().or_else(|| {
                self.expected(&pair[0], "a key, such as `:effect`; is an `(and ...)` missing?")
            })?;
            let at: usize = (keys.iter().position(|&known| known == key))
                .or_else(|| unknown(self.findings, (place, "key", key), keys.iter().copied()))?;
            let value: &Node = pair.get(1).or_else(|| self.fail(place, format!("`{key}` has no value")))?;
            if values[at].replace(value).is_some() {
                return self.fail(place, format!("this is a second `{key}`"));
            }
        }
        Some(values)
    }

    fn duration(&mut self, node: &Node, action: &str) -> Option<Expression> {
        let is_duration = |node: &Node| node.word() == Some("?duration");
        match (node.form(), timed(node)) {
            (Some(("and", [only])), _) | (_, Some((_, only))) => self.duration(only, action),
            (Some(("=", [left, value] | [value, left])), _) if is_duration(left) => self.expression(value),
            _ => self.findings.error_with(node.place, format!("`{action}` has no fixed duration"), || {
                "write `(= ?duration VALUE)`, with numbers and functions that no action changes".into()
            }),
        }
    }

    /// By [`Moment`].
    fn timed_conditions(&mut self, node: &Node) -> Option<[Vec<Condition>; 3]> {
        let mut conditions: [Vec<Condition>; 3] = Default::default();
        match (node.form(), timed(node)) {
            (_, Some((moment, inner))) => conditions[moment as usize].push(self.condition(inner, true)?),
            (Some(("and", items)), _) => {
                for parts in each(items, |item| self.timed_conditions(item))? {
                    conditions.iter_mut().zip(parts).for_each(|(all, more)| all.extend(more));
                }
            }
            (Some(("forall", [variables, body])), _) if variables.list().is_some() => {
                conditions = self.with_variables(variables.list()?, |this, variables| {
                    let quantified = |parts: Vec<Condition>| match parts.is_empty() {
                        true => parts,
                        false => vec![Condition::Forall(variables.clone(), Condition::All(parts).into())],
                    };
                    Some(this.timed_conditions(body)?.map(quantified))
                })?;
            }
            _ if node.is_empty_list() => {}
            _ => {
                return self.expected(
                    node,
                    "`(at start ...)`, `(over all ...)` or `(at end ...)` around this condition",
                );
            }
        }
        Some(conditions)
    }

    fn effects(&mut self, node: &Node, setting: &Setting) -> Option<Vec<Effect>> {
        match (node.form(), timed(node), setting.moment) {
            _ if node.is_empty_list() => Some(Vec::new()),
            (Some(("and", items)), ..) => {
                Some(each(items, |it| self.effects(it, setting))?.into_iter().flatten().collect())
            }
            (Some(("forall", [variables, body])), ..) if variables.list().is_some() => {
                self.with_variables(variables.list()?, |this, variables| {
                    let mut inner: Setting = setting.clone();
                    inner.context.variables.extend(variables);
                    this.effects(body, &inner)
                })
            }
            (Some(("when", [condition, body])), ..) => {
                let mut inner: Setting = setting.clone();
                inner.context.conditions.extend(self.effect_conditions(condition, setting.moment)?);
                self.effects(body, &inner)
            }
            (Some((head @ ("forall" | "when"), _)), ..) => {
                let first: &str = if head == "when" { "CONDITION" } else { "(?VARIABLE ...)" };
                self.fail(node.place, format!("expected `({head} {first} EFFECT)`"))
            }
            (_, Some((moment @ (Moment::Start | Moment::End), body)), None) => {
                self.effects(body, &Setting { moment: Some(moment), ..setting.clone() })
            }
            (_, Some(_), Some(_)) => {
                self.fail(node.place, "a time can stand only in a `:durative-action`, and not within another")
            }
            (Some(("increase" | "decrease", _)), _, None) => {
                self.fail(node.place, "continuous change is not supported")
            }
            (.., None) => self.expected(node, "`(at start ...)` or `(at end ...)` around this effect"),
            (.., Some(moment)) if setting.context.conditions.iter().any(|condition| condition.0 > moment) => {
                self.fail(node.place, "an effect at the start cannot depend on a condition at the end")
            }
            (.., Some(moment)) => {
                Some(vec![Effect { context: setting.context.clone(), moment, change: self.change(node)? }])
            }
        }
    }

    fn effect_conditions(
        &mut self,
        node: &Node,
        moment: Option<Moment>,
    ) -> Option<Vec<(Moment, Rc<Condition>)>> {
        if let Some(moment) = moment {
            return Some(vec![(moment, self.condition(node, true)?.into())]);
        }
        let conditions: [Vec<Condition>; 3] = self.timed_conditions(node)?;
        if !conditions[Moment::Throughout as usize].is_empty() {
            return self.fail(node.place, "`over all` is not supported in the condition of an effect");
        }
        let given = Moment::ALL.into_iter().zip(conditions).filter(|(_, parts)| !parts.is_empty());
        Some(given.map(|(moment, parts)| (moment, Condition::All(parts).into())).collect())
    }

    fn change(&mut self, node: &Node) -> Option<Change> {
        let (holds, target): (bool, &Node) = match node.form() {
            Some((head, _)) if self.predicates.contains_key(head) => (true, node),
            Some(("not", [inner])) => (false, inner),
            Some((verb @ ("increase" | "decrease" | "assign" | "scale-up" | "scale-down"), items)) => {
                let [function, amount] = items else {
                    return self.fail(node.place, format!("`{verb}` takes two arguments"));
                };
                return self.numeric_change(verb, function, amount);
            }
            Some(("oneof" | "probabilistic", _)) => {
                return self.fail(node.place, "uncertain effects are not supported");
            }
            Some((head @ ("not" | "or" | "exists" | "imply" | "="), _)) => {
                return self.fail(
                    node.place,
                    format!("this `{head}` is no effect: an effect is an atom or `(not ATOM)`"),
                );
            }
            _ => (true, node),
        };
        let atom: Atom = self.atom(target)?;
        let symbol = &mut self.task.symbols[atom.symbol.0];
        symbol.is_fluent = true;
        if !symbol.rules.is_empty() {
            let message: String = format!("`{}` is derived, so no effect can change it", symbol.name);
            return self.fail(target.place, message);
        }
        Some(Change::Atom(holds, atom))
    }

    fn numeric_change(&mut self, verb: &str, function: &Node, amount: &Node) -> Option<Change> {
        let target: Atom = self.function(function)?;
        self.changes.entry(target.symbol).or_insert(function.place);
        if self.metric != Some(target.symbol) {
            let is_timed: bool = amount.to_string().contains("?duration");
            return Some(Change::Tally(if is_timed {
                Expression::Number(Number::ZERO)
            } else {
                self.expression(amount)?
            }));
        }
        if verb != "increase" {
            return self.fail(
                function.place,
                format!("`{function}` is the metric, so an action can only `increase` it"),
            );
        }
        Some(Change::Cost(self.expression(amount)?))
    }
}
