//! Fast Downward's SAS format, version 3. A variable becomes an agent and an operator a capability.

use std::collections::HashMap;

use sgraph_format::{AgentId, Condition, Cost, Pattern, StateId};

use super::{
    draft::Draft,
    formula::Formula,
    sas_axioms::{self, Derived},
    task::{Fact, GoalPart, Operator, Task, Variable},
};
use crate::{
    limits::{self, Limit},
    source::{FileId, Findings, Place},
};

pub(super) fn read(file: FileId, text: &str, findings: &mut Findings) -> Option<Draft> {
    let place: Place = file.at(0..0);
    let mut parser =
        Parser { file, text, offset: 0, place, findings, task: Task::default(), derived: HashMap::new() };
    parser.task()?;
    let Parser { mut task, derived, .. } = parser;
    sas_axioms::inline(&mut task, &derived, findings)?;
    let comments: Vec<String> =
        vec!["From a SAS task: each variable is an agent, and each operator a capability.".into()];
    Some(Draft { comments, ..task.into_draft(place, findings)? })
}

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    offset: usize,
    /// Of the last word or line read.
    place: Place,
    findings: &'a mut Findings,
    task: Task,
    derived: HashMap<AgentId, Derived>,
}

impl<'a> Parser<'a> {
    fn task(&mut self) -> Option<()> {
        if let version @ (..=2 | 4..) = self.section("version", |this| this.number("the version"))? {
            return self.fail(format!("this is SAS version {version}; only version 3 is supported"));
        }
        let uses_costs: bool = self.section("metric", |this| this.below(2, "the metric flag"))? == 1;
        let mut states: usize = 0;
        for _ in 0..self.count(limits::AGENTS)? {
            self.section("variable", |this| this.variable(&mut states))?;
        }
        for _ in 0..self.count(limits::EVENTS)? {
            self.section("mutex_group", Self::facts)?;
        }
        self.section("state", |this| {
            AgentId::range(this.task.variables.len()).try_for_each(|variable| {
                this.task.variables[variable.index()].start = this.value(variable)?;
                Some(())
            })
        })?;
        self.section("goal", Self::goal)?;
        for _ in 0..self.count(limits::EVENTS)? {
            self.section("operator", |this| this.operator(uses_costs))?;
        }
        for _ in 0..self.count(limits::EVENTS)? {
            self.section("rule", Self::rule)?;
        }
        if !self.text[self.offset..].trim().is_empty() {
            self.word("")?;
            return self.fail("there is text after the end of the task");
        }
        Some(())
    }

    /// `states` counts the values of all variables so far.
    fn variable(&mut self, states: &mut usize) -> Option<()> {
        let (name, place): (&str, Place) = (self.line("a variable's name")?, self.place);
        let is_derived: bool = self.number("an axiom layer")? != -1;
        let size: usize = self.count(limits::STATES)?;
        *states += size;
        self.findings.accept(self.place, limits::STATES.check(*states))?;
        if is_derived {
            if size != 2 {
                return self
                    .fail(format!("variable `{name}` is derived by axioms, so it must have two values"));
            }
            self.derived.insert(AgentId::at(self.task.variables.len()), Derived { place, rules: Vec::new() });
        }
        let values: Vec<String> =
            (0..size).map(|_| self.line("a value's name").map(String::from)).collect::<Option<_>>()?;
        self.task.variables.push(Variable::new(name.into(), values, StateId(0)));
        Some(())
    }

    fn goal(&mut self) -> Option<()> {
        let facts: Vec<Fact> = self.facts()?;
        if contradict(&facts) {
            return self.fail("the goal wants two values of one variable");
        }
        for (variable, value) in facts {
            let text: String = self.task.variables[variable.index()].values[value.index()].clone();
            self.task.goal.push(GoalPart {
                text,
                place: self.place,
                formula: Formula::literal((variable, value), true),
            });
        }
        Some(())
    }

    fn operator(&mut self, uses_costs: bool) -> Option<()> {
        let (name, place): (&str, Place) = (self.line("an operator's name")?, self.place);
        let (mut conditions, mut effects): (Vec<Fact>, Vec<(Formula<Fact>, Fact)>) =
            (self.facts()?, Vec::new());
        for _ in 0..self.count(limits::STATES)? {
            let condition: Formula<Fact> = conjunction(self.facts()?);
            let (before, after @ (variable, _)): (Option<StateId>, Fact) = self.change()?;
            if self.derived.contains_key(&variable) {
                return self.fail(format!("operator `{name}` changes a variable that is derived by axioms"));
            }
            conditions.extend(before.map(|value| (variable, value)));
            effects.push((condition, after));
        }
        if contradict(&Vec::from_iter(effects.iter().filter(|it| it.0.is_true()).map(|it| it.1))) {
            return self.fail(format!("operator `{name}` sets one variable to two values"));
        }
        let text: &str = self.word("a cost")?;
        let stated = self
            .findings
            .accept(self.place, Cost::parse(text).map_err(|error| format!("the cost `{text}` {error}")))?;
        self.task.operators.push(Operator {
            name: name.into(),
            place,
            origin: self.task.operators.len(),
            precondition: conjunction(conditions),
            effects,
            costs: vec![(Formula::TRUE, if uses_costs { stated.cost } else { Cost::ONE })],
            by: Vec::new(),
        });
        Some(())
    }

    /// A rule for a variable's default value only restates the others.
    fn rule(&mut self) -> Option<()> {
        let condition: Formula<Fact> = conjunction(self.facts()?);
        let (_, (variable, value)): (Option<StateId>, Fact) = self.change()?;
        let Variable { name, start, .. } = &self.task.variables[variable.index()];
        match self.derived.get_mut(&variable) {
            Some(derived) => derived.rules.extend((value != *start).then_some(condition)),
            None => return self.fail(format!("an axiom sets variable `{name}`, which has no axiom layer")),
        }
        Some(())
    }

    /// A variable, its value before if that matters, and its value after.
    fn change(&mut self) -> Option<(Option<StateId>, Fact)> {
        let variable: AgentId = AgentId::at(self.below(self.task.variables.len(), "a variable")?);
        let before: Option<StateId> = match self.text[self.offset..].trim_start().starts_with("-1") {
            true => self.word("").map(|_| None)?,
            false => Some(self.value(variable)?),
        };
        Some((before, (variable, self.value(variable)?)))
    }

    /// A counted list.
    fn facts(&mut self) -> Option<Vec<Fact>> {
        let fact = |this: &mut Self| {
            let variable: AgentId = AgentId::at(this.below(this.task.variables.len(), "a variable")?);
            Some((variable, this.value(variable)?))
        };
        (0..self.count(limits::STATES)?).map(|_| fact(self)).collect()
    }

    fn value(&mut self, variable: AgentId) -> Option<StateId> {
        self.below(self.task.variables[variable.index()].values.len(), "a value").map(StateId::at)
    }

    fn section<T>(&mut self, name: &str, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.keyword(&format!("begin_{name}"))?;
        let value = read(self)?;
        let inside = self.place;
        self.keyword(&format!("end_{name}"))?;
        self.place = inside;
        Some(value)
    }

    fn keyword(&mut self, keyword: &str) -> Option<()> {
        let word = self.word(keyword)?;
        if word == keyword { Some(()) } else { self.fail(format!("expected {keyword}, found `{word}`")) }
    }

    fn count(&mut self, limit: Limit) -> Option<usize> {
        let count = self.below(usize::MAX, "a count")?;
        self.findings.accept(self.place, limit.check(count)).map(|()| count)
    }

    fn below(&mut self, end: usize, what: &str) -> Option<usize> {
        let number = self.number(what)?;
        usize::try_from(number)
            .ok()
            .filter(|&it| it < end)
            .or_else(|| self.fail(format!("{number} is out of range for {what}")))
    }

    fn number(&mut self, what: &str) -> Option<i64> {
        let word = self.word(what)?;
        word.parse().ok().or_else(|| self.fail(format!("expected {what}, found `{word}`")))
    }

    fn word(&mut self, what: &str) -> Option<&'a str> {
        self.take(what, char::is_whitespace)
    }

    fn line(&mut self, what: &str) -> Option<&'a str> {
        self.take(what, |letter| letter == '\n').map(str::trim_end)
    }

    fn take(&mut self, what: &str, ends: fn(char) -> bool) -> Option<&'a str> {
        let rest = self.text[self.offset..].trim_start();
        if rest.is_empty() {
            return self.fail(format!("the file is cut off: it ends here, before {what}"));
        }
        let (start, taken) = (self.text.len() - rest.len(), rest.split(ends).next()?);
        self.offset = start + taken.len();
        self.place = self.file.at(start..self.offset);
        Some(taken)
    }

    fn fail<T>(&mut self, message: impl Into<String>) -> Option<T> {
        self.findings.error(self.place, message)
    }
}

fn conjunction(facts: Vec<Fact>) -> Formula<Fact> {
    Formula::all(facts.into_iter().map(|fact| Formula::literal(fact, true)))
}

fn contradict(facts: &[Fact]) -> bool {
    Pattern::from_iter(facts.iter().map(|&(variable, value)| Condition::is(variable, value))).is_impossible()
}
