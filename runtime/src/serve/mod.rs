//! A resident planner that takes one JSON request at a time.

mod conditions;
mod lines;
mod protocol;
mod supervisor;

use std::io::{self, BufRead, Write};

use serde::Serialize;

use self::{
    conditions::Conditions,
    protocol::{Envelope, Operation},
    supervisor::Supervisor,
};
use crate::{Artifact, Error, Info, Planner, Status};

/// The reply to one request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// One line of JSON, without the line's end.
    pub json: String,
    /// The exit code that the command-line tools would give for it.
    pub exit_code: u8,
}

/// What `specter-run serve` is: a planner that remembers failures, slowdowns, the observed state and the
/// task under way.
pub struct Session {
    planner: Planner,
    conditions: Conditions,
    supervisor: Supervisor,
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
            supervisor: Supervisor::default(),
            requests: 0,
        }
    }

    /// Answers one request. A bad one gets an error reply and changes nothing.
    pub fn handle(&mut self, request: &[u8]) -> Reply {
        self.requests += 1;
        let (envelope, operation) = protocol::parse(request);
        operation
            .and_then(|operation| self.perform(&envelope, operation))
            .unwrap_or_else(|error| envelope.refuse(&error))
    }

    /// Answers each line of `input` with a line of `output`, until the input ends.
    pub fn serve(&mut self, mut input: impl BufRead, mut output: impl Write) -> io::Result<()> {
        let mut line = Vec::new();
        while let Some(read) = lines::read(&mut input, &mut line)? {
            let reply = read.map_or_else(|error| Envelope::default().refuse(&error), |()| self.handle(&line));
            output.write_all((reply.json + "\n").as_bytes())?;
            output.flush()?;
        }
        Ok(())
    }

    fn perform(&mut self, envelope: &Envelope, operation: Operation) -> Result<Reply, Error> {
        let artifact = self.planner.artifact().clone();
        let (model, conditions) = (artifact.model(), &mut self.conditions);
        let changed = match operation {
            Operation::Query(question) => {
                let answer = self.planner.query(&conditions.apply(model, question)?)?;
                return Ok(envelope.reply(answer.status, &answer));
            }
            Operation::Validate(plan, question) => {
                let verdict = self.planner.validate(&plan, &conditions.apply(model, question)?)?;
                return Ok(envelope.reply(verdict.status, &verdict));
            }
            Operation::Contingency(question) => {
                let table = self.planner.contingency(&conditions.apply(model, question)?)?;
                return Ok(envelope.reply(table.status, &table));
            }
            Operation::Next { question, restart } => {
                let mut observed = conditions.clone();
                observed.observe(model, question.from.as_deref(), false)?;
                let progress =
                    self.supervisor.next(&mut self.planner, observed.apply(model, question)?, restart)?;
                *conditions = observed;
                return Ok(envelope.reply(progress.answer.status, &progress));
            }
            Operation::Status => return Ok(self.status(envelope)),
            Operation::Reload => return self.reload().map(|()| self.status(envelope)),
            Operation::Fail(what) => conditions.fail(model, &what)?,
            Operation::Repair(what) => conditions.repair(model, &what)?,
            Operation::Slow(text) => conditions.slow(model, &text)?,
            Operation::Observe { state, reset } => conditions.observe(model, state.as_deref(), reset)?,
        };
        let acknowledgement =
            Acknowledgement { status: Status::Ok, changed, conditions: conditions.report(model) };
        Ok(envelope.reply(Status::Ok, &acknowledgement))
    }

    fn reload(&mut self) -> Result<(), Error> {
        let keeping = |error: Error| error.at("keeping the old model");
        let artifact = self.planner.artifact().reopen().map_err(keeping)?;
        self.conditions = self.conditions.carried_over(artifact.model()).map_err(keeping)?;
        self.planner = Planner::new(&artifact);
        self.supervisor.doubt_plan();
        Ok(())
    }

    fn status(&self, envelope: &Envelope) -> Reply {
        let artifact = self.planner.artifact();
        let report = StatusReport {
            status: Status::Ok,
            conditions: self.conditions.report(artifact.model()),
            requests: self.requests,
            cache_bytes: self.planner.cached_bytes(),
            preloaded: !artifact.is_mapped(),
            artifact: artifact.info(),
        };
        envelope.reply(Status::Ok, &report)
    }
}
