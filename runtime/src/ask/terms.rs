//! A question's goals, start and slowdowns as values. Its text fields are a way of writing these.

use std::{fmt, str::FromStr};

use sgraph_format::{Cost, Model};

use super::{Goal, PartialState, Question};
use crate::Error;

/// Everything past [`Question::terms`] reads these, and none of the text.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Terms {
    pub(crate) goal: Option<Goal>,
    pub(crate) then: Vec<Target>,
    pub(crate) from: PartialState,
    pub(crate) slow: Vec<Slowing>,
}

/// One of a sequence of things to achieve.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Task(String),
    Goal(Goal),
}

/// A slowdown, by name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slowing {
    pub(crate) what: String,
    pub(crate) factor: f64,
}

/// The typed way to say what the fields `goal`, `then`, `from` and `slow` say in text. Each method adds to
/// what the question has, after anything in the field.
impl Question {
    /// Wants `goal` met.
    #[must_use]
    pub fn reaching(mut self, goal: Goal) -> Self {
        self.terms.goal = Some(self.terms.goal.unwrap_or_default().and(goal));
        self
    }

    /// Wants `goal` met after the goals so far.
    #[must_use]
    pub fn then_reaching(mut self, goal: Goal) -> Self {
        self.terms.then.push(Target::Goal(goal));
        self
    }

    /// Wants one of the plant's tasks done after the goals so far.
    #[must_use]
    pub fn then_doing(mut self, task: impl Into<String>) -> Self {
        self.terms.then.push(Target::Task(task.into()));
        self
    }

    /// Has these agents start here, and not at their default starts.
    #[must_use]
    pub fn starting_at(mut self, state: PartialState) -> Self {
        self.terms.from = self.terms.from.and(state);
        self
    }

    /// Has `what`, which is anything that can fail, cost `factor` times as much. The factor is at least 1.
    #[must_use]
    pub fn slowing(mut self, what: impl Into<String>, factor: f64) -> Self {
        self.terms.slow.push(Slowing { what: what.into(), factor });
        self
    }

    /// What the text fields say, and then what was given as values.
    pub(crate) fn terms(&self, model: &Model) -> Result<Terms, Error> {
        let Terms { goal, then, from, slow } = self.terms.clone();
        let written_goal: Option<Goal> = match &self.goal {
            Some(name) if model.tasks.iter().any(|task| task.name == *name) => {
                Err(Error::naming(|it| format!("`{name}` is a task; ask for it with {}", it("task"))))
            }
            text => text.as_deref().map(str::parse).transpose(),
        }
        .map_err(|error| error.in_option("goal"))?;
        let written_from: PartialState =
            self.from.as_deref().unwrap_or_default().parse().map_err(|it: Error| it.in_option("from"))?;
        Ok(Terms {
            goal: written_goal.into_iter().chain(goal).reduce(Goal::and),
            then: parse_before(&self.then, then).map_err(|error| error.in_option("then"))?,
            from: written_from.and(from),
            slow: parse_before(&self.slow, slow).map_err(|error| error.in_option("slow"))?,
        })
    }

    /// The same question with these terms, and no text.
    pub(crate) fn with_terms(self, terms: Terms) -> Self {
        Self { goal: None, then: Vec::new(), from: None, slow: Vec::new(), terms, ..self }
    }
}

fn parse_before<T: FromStr<Err = Error>>(texts: &[String], values: Vec<T>) -> Result<Vec<T>, Error> {
    let mut all: Vec<T> = Vec::new();
    for text in texts {
        all.push(text.parse()?);
    }
    all.extend(values);
    Ok(all)
}

impl Slowing {
    /// `factor` is a decimal in text.
    pub(crate) fn written(what: &str, factor: &str) -> Result<Self, Error> {
        let parsed = Cost::parse(factor.trim())
            .map_err(|error| Error::input(format!("the factor `{factor}` {error}")))?;
        Ok(Self { what: what.to_owned(), factor: parsed.cost.to_f64() })
    }

    /// The factor to six places, all of which an `f64` in its range holds.
    pub(crate) fn exact_factor(&self) -> Result<Cost, Error> {
        let factor: Cost = Cost((self.factor * Cost::ONE.0 as f64).round() as u128);
        let fault: &str = match factor {
            _ if self.factor.is_nan() => "is not a number",
            _ if factor < Cost::ONE => "is below 1; the lower bounds allow no speeding up",
            _ if factor > Cost::MAX_EVENT => "is above 1000000000",
            _ => return Ok(factor),
        };
        Err(Error::input(format!("the factor `{}` {fault}", self.factor)))
    }
}

impl FromStr for Slowing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (what, factor): (&str, &str) =
            text.rsplit_once('=').ok_or_else(|| Error::input(format!("`{text}` is not WHAT=FACTOR")))?;
        Self::written(what, factor)
    }
}

impl fmt::Display for Slowing {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}={}", self.what, self.factor)
    }
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        // No name holds an equals sign.
        if text.contains('=') { text.parse().map(Self::Goal) } else { Ok(Self::Task(text.to_owned())) }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Task(name) => formatter.write_str(name),
            Self::Goal(goal) => goal.fmt(formatter),
        }
    }
}
