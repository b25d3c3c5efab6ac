//! The JSON of requests and replies.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value, value::RawValue};

use super::Reply;
use crate::{
    Error, Question, Status, WrittenPlan,
    ask::{Assignments, Word, position},
    console::ErrorReport,
    dispatch::{NewOrder, Next},
    files::parse_json,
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
    Next(Next),
    Validate(WrittenPlan, Question),
    Contingency(Question),
    Fail(String),
    Repair(String),
    /// `WHAT=FACTOR`.
    Slow(String),
    Observe {
        state: Option<String>,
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

/// The fields not yet read.
struct Fields(Map<String, Value>);

impl Fields {
    fn operation(mut self) -> Result<Operation, Error> {
        self.0.remove("id");
        let op = self.required::<Word>("op")?.0;
        let operation = match OPERATIONS[position(&op, OPERATIONS.into_iter(), "op")?] {
            "query" => Operation::Query(self.question()?),
            "contingency" => Operation::Contingency(self.question()?),
            "validate" => {
                let plan = WrittenPlan::from_value(&self.required("plan")?)?;
                Operation::Validate(
                    WrittenPlan { skip: self.optional("skip")?.unwrap_or(0), ..plan },
                    self.question()?,
                )
            }
            "next" => {
                let (from, restart, improve) = (self.state()?, self.flag("restart")?, self.flag("improve")?);
                let is_given = |field: &str| self.0.get(field).is_some_and(|value| !value.is_null());
                let lists_under_way: bool = is_given("under_way") || is_given("under-way");
                let question = Question { from, ..self.question()? };
                Operation::Next(Next { question, lists_under_way, restart, improve })
            }
            "fail" => Operation::Fail(self.required::<Word>("what")?.0),
            "repair" => Operation::Repair(self.required::<Word>("what")?.0),
            "slow" => {
                let factor = self.optional::<Word>("factor")?.map(|factor| format!("={}", factor.0));
                Operation::Slow(self.required::<Word>("what")?.0 + &factor.unwrap_or_default())
            }
            "observe" => match (self.state()?, self.flag("reset")?) {
                (None, false) => return Err(Error::input("the field `state` is missing")),
                (state, reset) => Operation::Observe { state, reset },
            },
            "order" => Operation::Order(NewOrder {
                name: self.optional::<Word>("order")?.map(|word| word.0),
                from: self.required::<Word>("from")?.0,
                to: self.required::<Word>("to")?.0,
                slot: self.optional::<Word>("slot")?.map(|word| word.0),
            }),
            "cancel" => Operation::Cancel(self.required::<Word>("order")?.0),
            "orders" => Operation::Orders,
            "status" => Operation::Status,
            _ => Operation::Reload,
        };
        match self.0.keys().next() {
            Some(field) => Err(Error::input(format!("`{op}` has no field `{field}`"))),
            None => Ok(operation),
        }
    }

    fn optional<T: DeserializeOwned>(&mut self, field: &str) -> Result<Option<T>, Error> {
        let value = self.0.remove(field).unwrap_or_default();
        serde_json::from_value(value).map_err(|error| Error::input(format!("the field `{field}`: {error}")))
    }

    fn required<T: DeserializeOwned>(&mut self, field: &str) -> Result<T, Error> {
        self.optional(field)?.ok_or_else(|| Error::input(format!("the field `{field}` is missing")))
    }

    fn flag(&mut self, field: &str) -> Result<bool, Error> {
        Ok(self.optional(field)?.unwrap_or(false))
    }

    /// `state`, or `from` as a question calls it.
    fn state(&mut self) -> Result<Option<String>, Error> {
        match (self.optional::<Assignments>("state")?, self.optional::<Assignments>("from")?) {
            (Some(_), Some(_)) => Err(Error::input("give `state` or `from`, not both")),
            (state, from) => Ok(state.or(from).map(|state| state.0)),
        }
    }

    /// All remaining fields.
    fn question(&mut self) -> Result<Question, Error> {
        let fields = Value::Object(std::mem::take(&mut self.0));
        Question::deserialize(&fields).map_err(|error| {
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
