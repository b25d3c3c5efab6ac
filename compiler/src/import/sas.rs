//! Fast Downward's SAS format, version 3. A variable becomes an agent and an operator a capability.

use std::collections::BTreeMap;

use sgraph_format::Cost;

use super::{
    draft::{Assignments, Draft, DraftAgent, DraftCapability, Namer},
    sas_names,
};
use crate::{
    limits::{self, Limit},
    source::{FileId, Findings, Place},
};

/// Variable numbers with value numbers.
type Facts = BTreeMap<usize, usize>;

pub(super) fn read(file: FileId, text: &str, findings: &mut Findings) -> Option<Draft> {
    Parser {
        file,
        text,
        offset: 0,
        place: file.at(0..0),
        findings,
        agents: Vec::new(),
        names: Namer::default(),
    }
    .task()
}

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    offset: usize,
    /// Of the last word or line read.
    place: Place,
    findings: &'a mut Findings,
    agents: Vec<DraftAgent>,
    names: Namer,
}

impl<'a> Parser<'a> {
    fn task(mut self) -> Option<Draft> {
        if let version @ (..=2 | 4..) = self.section("version", |this| this.number("the version"))? {
            return self.fail(format!("this is SAS version {version}; only version 3 is supported"));
        }
        let uses_costs = self.section("metric", |this| this.below(2, "the metric flag"))? == 1;
        self.variables()?;
        for _ in 0..self.count(limits::EVENTS)? {
            self.section("mutex_group", |this| {
                (0..this.count(limits::STATES)?).try_for_each(|_| this.fact().map(drop))
            })?;
        }
        self.section("state", |this| {
            (0..this.agents.len()).try_for_each(|variable| {
                let value = this.value(variable)?;
                this.agents[variable].start = Some(this.agents[variable].states[value].clone());
                Some(())
            })
        })?;
        let goal = self.section("goal", |this| {
            this.facts()?.or_else(|| this.fail("the goal wants two values of one variable"))
        })?;
        let mut capabilities = Vec::new();
        for _ in 0..self.count(limits::EVENTS)? {
            capabilities.extend(self.section("operator", |this| this.operator(uses_costs))?);
        }
        if self.number("the number of axioms")? != 0 {
            return self.fail("axioms are not supported");
        }
        if !self.text[self.offset..].trim().is_empty() {
            self.word("")?;
            return self.fail("there is text after the end of the task");
        }
        let comments =
            vec!["From a SAS task: each variable is an agent, and each operator a capability.".into()];
        Some(Draft { comments, unit: None, goal: self.assignments(&goal), agents: self.agents, capabilities })
    }

    fn variables(&mut self) -> Option<()> {
        let mut variables: Vec<(&str, Vec<&str>)> = Vec::new();
        let mut states = 0;
        for _ in 0..self.count(limits::AGENTS)? {
            variables.push(self.section("variable", |this| {
                let name = this.line("a variable's name")?;
                if this.number("an axiom layer")? != -1 {
                    return this
                        .fail(format!("axioms are not supported, and variable `{name}` is derived by them"));
                }
                let size = this.count(limits::STATES)?;
                states += size;
                this.findings.accept(this.place, limits::STATES.check(states))?;
                Some((name, (0..size).map(|_| this.line("a value's name")).collect::<Option<_>>()?))
            })?);
        }
        for ((_, values), name) in variables.iter().zip(sas_names::agents(&variables)) {
            let mut namer = Namer::default();
            let states = values.iter().map(|value| namer.fresh(&sas_names::state(value))).collect();
            self.agents.push(DraftAgent {
                name: self.names.fresh(&name),
                states,
                start: None,
                moves: Vec::new(),
            });
        }
        Some(())
    }

    /// The inner `None` is an operator that can do nothing.
    fn operator(&mut self, uses_costs: bool) -> Option<Option<DraftCapability>> {
        let name = self.line("an operator's name")?;
        let (mut conditions, mut effects) = (self.facts()?, Facts::new());
        for _ in 0..self.count(limits::STATES)? {
            if self.number("the number of effect conditions")? != 0 {
                return self
                    .fail(format!("conditional effects are not supported, and operator `{name}` has one"));
            }
            let variable = self.below(self.agents.len(), "a variable")?;
            if self.text[self.offset..].trim_start().starts_with("-1") {
                self.word("")?;
            } else {
                let before = self.value(variable)?;
                conditions = conditions.and_then(|facts| with_fact(facts, variable, before));
            }
            let after = self.value(variable)?;
            effects = with_fact(effects, variable, after)
                .or_else(|| self.fail(format!("operator `{name}` sets one variable to two values")))?;
        }
        let text = self.word("a cost")?;
        let stated = self
            .findings
            .accept(self.place, Cost::parse(text).map_err(|error| format!("the cost `{text}` {error}")))?;
        Some(conditions.filter(|_| !effects.is_empty()).map(|conditions| DraftCapability {
            name: self.names.fresh(name),
            by: None,
            from: self.assignments(&conditions),
            to: self.assignments(&effects),
            cost: if uses_costs { stated.cost } else { Cost::ONE },
        }))
    }

    fn assignments(&self, facts: &Facts) -> Assignments {
        let named = |(&variable, &value): (&usize, &usize)| {
            (self.agents[variable].name.clone(), vec![self.agents[variable].states[value].clone()])
        };
        facts.iter().map(named).collect()
    }

    /// A counted list. The inner `None` is one that contradicts itself.
    fn facts(&mut self) -> Option<Option<Facts>> {
        let mut facts = Some(Facts::new());
        for _ in 0..self.count(limits::STATES)? {
            let (variable, value) = self.fact()?;
            facts = facts.and_then(|facts| with_fact(facts, variable, value));
        }
        Some(facts)
    }

    fn fact(&mut self) -> Option<(usize, usize)> {
        let variable = self.below(self.agents.len(), "a variable")?;
        Some((variable, self.value(variable)?))
    }

    fn value(&mut self, variable: usize) -> Option<usize> {
        self.below(self.agents[variable].states.len(), "a value")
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

fn with_fact(mut facts: Facts, variable: usize, value: usize) -> Option<Facts> {
    (*facts.entry(variable).or_insert(value) == value).then_some(facts)
}
