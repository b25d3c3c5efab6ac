//! A resident planner that takes one JSON request at a time.

mod conditions;
mod lines;
mod protocol;
mod subject;

use std::io::{self, BufRead, Write};

use serde::Serialize;

use self::{
    conditions::Conditions,
    protocol::{Envelope, Operation},
};
pub use self::{protocol::question_from_json, subject::Subject};
use crate::{
    Artifact, Canceller, Error, Info, Planner, Progress, Question, Status,
    dispatch::{Dispatcher, Next},
};

/// The reply to one request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// One line of JSON, without the line's end.
    pub json: String,
    /// The exit code that the command-line tools would give for it.
    pub exit_code: u8,
}

/// What `specter-run serve` is: a planner that remembers failures, slowdowns, the observed state, and the
/// task, the orders and the steps under way.
pub struct Session {
    planner: Planner,
    conditions: Conditions,
    dispatcher: Dispatcher,
    requests: u64,
}

/// The reply to a request that changes the session.
#[derive(Serialize)]
struct Acknowledgement<'a> {
    status: Status,
    changed: bool,
    #[serde(flatten)]
    conditions: conditions::Report<'a>,
}

/// Any other reply that only says what was asked for.
#[derive(Serialize)]
struct Success<T> {
    status: Status,
    #[serde(flatten)]
    body: T,
}

#[derive(Serialize)]
struct OrderList<T> {
    orders: T,
}

#[derive(Serialize)]
struct StatusReport<'a> {
    status: Status,
    #[serde(flatten)]
    conditions: conditions::Report<'a>,
    requests: u64,
    cache_bytes: usize,
    preloaded: bool,
    artifact: Info,
}

impl Session {
    /// A session with nothing broken but the plant's active failure modes.
    pub fn new(artifact: &Artifact) -> Self {
        Self {
            planner: Planner::new(artifact),
            conditions: Conditions::default(),
            dispatcher: Dispatcher::default(),
            requests: 0,
        }
    }

    /// Answers one request. A bad one gets an error reply and changes nothing.
    pub fn handle(&mut self, request: &[u8]) -> Reply {
        let (envelope, result) = self.respond(request, &|_| {});
        result.map_or_else(|error| envelope.refuse(&error), |(reply, _)| reply)
    }

    /// [`Self::handle`] for a binding to another language. It also gives what the reply is about, leaves an
    /// error as it is, and tells `observer` how a query goes.
    #[doc(hidden)]
    pub fn handle_for_binding(
        &mut self,
        request: &[u8],
        observer: &dyn Fn(Progress),
    ) -> Result<(Reply, Subject), Error> {
        self.respond(request, observer).1
    }

    /// The plant that it plans for, which `reload` changes.
    pub fn artifact(&self) -> &Artifact {
        self.planner.artifact()
    }

    /// A handle by which another thread can stop this session's searches.
    pub fn canceller(&self) -> Canceller {
        self.planner.canceller()
    }

    /// Answers each line of `input` that is not blank with a line of `output`, until the input ends.
    pub fn serve(&mut self, input: impl BufRead, output: impl Write) -> io::Result<()> {
        self.serve_with_log(input, output, None)
    }

    /// [`Self::serve`], which also tells `log` what each method did for each request that searched.
    #[doc(hidden)]
    pub fn serve_with_log(
        &mut self,
        mut input: impl BufRead,
        mut output: impl Write,
        mut log: Option<&mut dyn Write>,
    ) -> io::Result<()> {
        let mut line = Vec::new();
        while let Some(read) = lines::read(&mut input, &mut line)? {
            if read.is_ok() && line.trim_ascii().is_empty() {
                continue;
            }
            self.planner.start_profile(log.is_some());
            let reply = read.map_or_else(|error| Envelope::default().refuse(&error), |()| self.handle(&line));
            output.write_all((reply.json + "\n").as_bytes())?;
            output.flush()?;
            let profile: String = self.planner.take_profile();
            if let Some(log) = log.as_mut().filter(|_| !profile.is_empty()) {
                // A log that cannot be written must not stop a plant.
                let _ = log.write_all(format!("request {}:\n{profile}", self.requests).as_bytes());
            }
        }
        Ok(())
    }

    fn respond(
        &mut self,
        request: &[u8],
        observer: &dyn Fn(Progress),
    ) -> (Envelope, Result<(Reply, Subject), Error>) {
        self.requests += 1;
        let (envelope, operation) = protocol::parse(request);
        let result = operation.and_then(|operation| self.perform(&envelope, operation, observer));
        (envelope, result)
    }

    fn perform(
        &mut self,
        envelope: &Envelope,
        operation: Operation,
        observer: &dyn Fn(Progress),
    ) -> Result<(Reply, Subject), Error> {
        let artifact = self.planner.artifact().clone();
        let (model, conditions) = (artifact.model(), &mut self.conditions);
        let changed = match operation {
            Operation::Query(question) => {
                let question: Question = conditions.apply(model, question)?;
                let answer = self.planner.query_with_progress(&question, observer)?;
                let reply: Reply = envelope.reply(answer.status, &answer);
                return Ok((reply, Subject::Answer(Box::new(answer), Some(Box::new(question)))));
            }
            Operation::Validate(plan, question) => {
                let verdict = self.planner.validate(&plan, &conditions.apply(model, question)?)?;
                return Ok((envelope.reply(verdict.status, &verdict), Subject::Verdict(Box::new(verdict))));
            }
            Operation::Contingency(question) => {
                let table = self.planner.contingency(&conditions.apply(model, question)?)?;
                return Ok((envelope.reply(table.status, &table), Subject::Contingency(Box::new(table))));
            }
            Operation::Next(state, next) => {
                let mut observed = conditions.clone();
                observed.observe(model, &state, false).map_err(|error| error.in_option("state"))?;
                let question: Question = observed.apply(model, next.question)?;
                let mut dispatch =
                    self.dispatcher.next(&mut self.planner.searcher, Next { question, ..next })?;
                observed.place(std::mem::take(&mut dispatch.placed));
                *conditions = observed;
                let reply: Reply = envelope.reply(dispatch.answer.status, &dispatch);
                return Ok((reply, Subject::Answer(Box::new(dispatch.answer), None)));
            }
            Operation::Status => return Ok((self.status(envelope), Subject::Session)),
            Operation::Reload => return self.reload().map(|()| (self.status(envelope), Subject::Session)),
            Operation::Fail(what) => conditions.fail(model, &what)?,
            Operation::Repair(what) => conditions.repair(model, &what)?,
            Operation::Slow(slowing) => conditions.slow(model, &slowing)?,
            Operation::Observe { state, reset } => {
                let changed = conditions.observe(model, &state, reset);
                let changed: bool = changed.map_err(|error| error.in_option("state"))?;
                conditions.state(model).into_iter().for_each(|state| self.dispatcher.observe(model, &state));
                changed
            }
            Operation::Order(order) => {
                return Ok(success(envelope, self.dispatcher.orders.add(model, order)?));
            }
            Operation::Cancel(name) => return Ok(success(envelope, self.dispatcher.orders.cancel(&name)?)),
            Operation::Orders => {
                return Ok(success(envelope, OrderList { orders: self.dispatcher.orders.list() }));
            }
        };
        let acknowledgement =
            Acknowledgement { status: Status::Ok, changed, conditions: conditions.report(model) };
        Ok((envelope.reply(Status::Ok, &acknowledgement), Subject::Session))
    }

    fn reload(&mut self) -> Result<(), Error> {
        let keeping = |error: Error| error.at("keeping the old model");
        let artifact = self.planner.artifact().reopen().map_err(keeping)?;
        let conditions: Conditions = self.conditions.carried_over(artifact.model()).map_err(keeping)?;
        self.dispatcher.carry_over(self.planner.artifact().model(), artifact.model()).map_err(keeping)?;
        self.conditions = conditions;
        self.planner.searcher.switch_to(artifact);
        Ok(())
    }

    fn status(&self, envelope: &Envelope) -> Reply {
        let artifact = self.planner.artifact();
        let report = StatusReport {
            status: Status::Ok,
            conditions: self.conditions.report(artifact.model()),
            requests: self.requests,
            cache_bytes: self.planner.searcher.cached_bytes(),
            preloaded: !artifact.is_mapped(),
            artifact: artifact.info(),
        };
        envelope.reply(Status::Ok, &report)
    }
}

fn success(envelope: &Envelope, body: impl Serialize) -> (Reply, Subject) {
    (envelope.reply(Status::Ok, &Success { status: Status::Ok, body }), Subject::Session)
}
