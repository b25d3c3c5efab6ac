//! The JSON of requests and replies.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value, value::RawValue};
use specter_support::parse_json;

use super::Reply;
use crate::{
    Error, PartialState, Question, Status, WrittenPlan,
    ask::{Slowing, Terms, json, position},
    console::ErrorReport,
    dispatch::{NewOrder, Next},
};

const OPERATIONS: [&str; 13] = [
    "query",
    "next",
    "validate",
    "contingency",
    "fail",
    "repair",
    "slow",
    "observe",
    "order",
    "cancel",
    "orders",
    "status",
    "reload",
];

pub(super) enum Operation {
    Query(Question),
    /// With what is observed.
    Next(PartialState, Next),
    Validate(WrittenPlan, Question),
    Contingency(Question),
    Fail(String),
    Repair(String),
    Slow(Slowing),
    Observe {
        state: PartialState,
        reset: bool,
    },
    Order(NewOrder),
    Cancel(String),
    Orders,
    Status,
    Reload,
}

/// What a reply repeats of its request.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Envelope {
    /// Kept as written, so that any JSON value comes back unchanged.
    id: Option<Box<RawValue>>,
}

#[derive(Serialize)]
struct Enclosed<'a, T> {
    #[serde(flatten)]
    envelope: &'a Envelope,
    #[serde(flatten)]
    body: &'a T,
}

impl Envelope {
    pub(super) fn reply(&self, status: Status, body: &impl Serialize) -> Reply {
        Reply { json: self.enclose(body), exit_code: status.exit_code() }
    }

    pub(super) fn refuse(&self, error: &Error) -> Reply {
        Reply {
            json: self.enclose(&ErrorReport::new(error.in_json(), error.exit_code())),
            exit_code: error.exit_code(),
        }
    }

    fn enclose(&self, body: &impl Serialize) -> String {
        let json = serde_json::to_string(&Enclosed { envelope: self, body });
        json.unwrap_or_else(|_| {
            r#"{"id":null,"status":"error","error":"the reply cannot be written"}"#.into()
        })
    }
}

/// Reads a request. The envelope is there even when the rest is wrong.
pub(super) fn parse(line: &[u8]) -> (Envelope, Result<Operation, Error>) {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    let operation = match parse_json(line) {
        Ok(Value::Object(fields)) => Fields(fields).operation(),
        Ok(_) => return (Envelope::default(), Err(Error::input("a request is one JSON object"))),
        Err(error) => {
            return (
                Envelope::default(),
                Err(Error::input(format!("a request is one JSON object: {error}"))),
            );
        }
    };
    (serde_json::from_slice(line).unwrap_or_default(), operation)
}

/// Reads a question as a request's is read.
pub fn question_from_json(json: &[u8]) -> Result<Question, Error> {
    match parse_json(json).map_err(|error| Error::input(format!("the question: {error}")))? {
        Value::Object(fields) => Fields(fields).question(),
        _ => Err(Error::input("a question is one JSON object")),
    }
}

/// The fields not yet read.
struct Fields(Map<String, Value>);

impl Fields {
    fn operation(mut self) -> Result<Operation, Error> {
        self.0.remove("id");
        let op = self.word("op")?;
        let operation = match OPERATIONS[position(&op, OPERATIONS.into_iter(), "op")?] {
            "query" => Operation::Query(self.question()?),
            "contingency" => Operation::Contingency(self.question()?),
            "validate" => {
                let plan = WrittenPlan::from_value(&self.required("plan", |plan| Ok(plan.clone()))?)?;
                let skip: usize = self.optional("skip", plain)?.unwrap_or(0);
                Operation::Validate(WrittenPlan { skip, ..plan }, self.question()?)
            }
            "next" => {
                let (state, restart, improve) = (self.state()?, self.flag("restart")?, self.flag("improve")?);
                let is_given = |field: &str| self.0.get(field).is_some_and(|value| !value.is_null());
                let lists_under_way: bool = is_given("under_way") || is_given("under-way");
                let next = Next { question: self.question()?, lists_under_way, restart, improve };
                Operation::Next(state.unwrap_or_default(), next)
            }
            "fail" => Operation::Fail(self.word("what")?),
            "repair" => Operation::Repair(self.word("what")?),
            "slow" => {
                let what: String = self.word("what")?;
                let given: Option<Slowing> =
                    self.optional("factor", |factor| json::slowing(&what, factor))?;
                Operation::Slow(given.map_or_else(|| what.parse(), Ok)?)
            }
            "observe" => match (self.state()?, self.flag("reset")?) {
                (None, false) => return Err(Error::input("the field `state` is missing")),
                (state, reset) => Operation::Observe { state: state.unwrap_or_default(), reset },
            },
            "order" => Operation::Order(NewOrder {
                name: self.optional("order", json::word)?,
                from: self.word("from")?,
                to: self.word("to")?,
                slot: self.optional("slot", json::word)?,
            }),
            "cancel" => Operation::Cancel(self.word("order")?),
            "orders" => Operation::Orders,
            "status" => Operation::Status,
            _ => Operation::Reload,
        };
        match self.0.keys().next() {
            Some(field) => Err(Error::input(format!("`{op}` has no field `{field}`"))),
            None => Ok(operation),
        }
    }

    /// A field that is `null` counts as absent.
    fn optional<T>(
        &mut self,
        field: &str,
        read: impl Fn(&Value) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let value: Option<Value> = self.0.remove(field).filter(|value| !value.is_null());
        value.as_ref().map(read).transpose().map_err(|error| error.in_option(field))
    }

    fn required<T>(&mut self, field: &str, read: impl Fn(&Value) -> Result<T, Error>) -> Result<T, Error> {
        self.optional(field, read)?.ok_or_else(|| Error::input(format!("the field `{field}` is missing")))
    }

    fn word(&mut self, field: &str) -> Result<String, Error> {
        self.required(field, json::word)
    }

    fn flag(&mut self, field: &str) -> Result<bool, Error> {
        Ok(self.optional(field, plain)?.unwrap_or(false))
    }

    /// `state`, or `from` as a question calls it.
    fn state(&mut self) -> Result<Option<PartialState>, Error> {
        match (self.optional("state", json::state)?, self.optional("from", json::state)?) {
            (Some(_), Some(_)) => Err(Error::input("give `state` or `from`, not both")),
            (state, from) => Ok(state.or(from)),
        }
    }

    /// All remaining fields.
    fn question(&mut self) -> Result<Question, Error> {
        // A goal in text may be a task's name by mistake, which only the plant can tell.
        let goal_is_text: bool = self.0.get("goal").is_some_and(Value::is_string);
        let terms = Terms {
            goal: if goal_is_text { None } else { self.optional("goal", json::goal)? },
            then: self.optional("then", json::targets)?.unwrap_or_default(),
            from: self.optional("from", json::state)?.unwrap_or_default(),
            slow: self.optional("slow", json::slowings)?.unwrap_or_default(),
        };
        let fields = Value::Object(std::mem::take(&mut self.0));
        Question::deserialize(&fields).map(|rest| Question { terms, ..rest }).map_err(|error| {
            // serde names no field, so find the one that fails alone.
            let alone = |(key, value): (&String, &Value)| {
                Question::deserialize(Value::from_iter([(key.clone(), value.clone())]))
            };
            let field =
                fields.as_object().and_then(|fields| fields.iter().find(|&field| alone(field).is_err()));
            Error::input(
                field.map_or_else(|| error.to_string(), |(key, _)| format!("the field `{key}`: {error}")),
            )
        })
    }
}

fn plain<T: DeserializeOwned>(value: &Value) -> Result<T, Error> {
    T::deserialize(value).map_err(|error| Error::input(error.to_string()))
}
