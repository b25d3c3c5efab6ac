//! Answers: as values, as JSON and as text.

mod plan;
mod profile;
mod state;
mod text;
mod why;

use std::time::Duration;

use serde::{Serialize, Serializer};
use sgraph_format::Reader;
use specter_engine::Statistics;

pub use plan::{Busy, Change, Plan, Step, Timing};
pub use profile::profile_text;
pub use state::State;
pub(crate) use text::{module_chain, tables, with_unit};
pub use why::Why;

use crate::{Artifact, Decimal, Limit, Mode, Objective, Status, ask::Request, finding::Finding};

/// The answer to a question. It serialises to the JSON of `--format json`, and displays as the text.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// How the search ended.
    pub status: Status,
    /// The mode asked for.
    pub mode: Mode,
    /// What was minimised.
    pub objective: Objective,
    /// Whether the plan is proved to be a best one for that objective.
    pub optimal: bool,
    /// No plan does better on the objective. Given when complete mode stops short of a proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<Decimal>,
    /// The limit that stopped the search, if one did.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "limit_by_name")]
    pub limit: Option<Limit>,
    /// The label for costs; may be empty.
    pub unit: String,
    /// The plan, if the status is [`Status::Ok`].
    #[serde(flatten)]
    pub plan: Option<Plan>,
    /// The steps under way that a failure rules out. The plan is safe whether or not they ever end.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stalled: Vec<String>,
    /// The reason, if the status is [`Status::Infeasible`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub why: Option<Why>,
    /// What the search took.
    pub stats: Stats,
}

fn limit_by_name<S: Serializer>(limit: &Option<Limit>, serializer: S) -> Result<S::Ok, S::Error> {
    limit.map(Limit::name).serialize(serializer)
}

/// What a search took. Unlike the rest of an answer, these may differ from run to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// States expanded.
    pub expanded: u64,
    /// The counted work, which a work limit is measured in.
    pub work: u64,
    /// Microseconds from the resolved question to the replayed plan, making tables included.
    pub search_us: u64,
    /// Tables that were neither stored nor cached.
    pub tables_computed: u64,
    /// Bytes of the artifact checked against their checksums since it was opened.
    pub checked_bytes: u64,
}

impl Stats {
    pub(crate) fn new(tally: &Statistics, time: Duration, reader: &Reader) -> Self {
        Self {
            expanded: tally.expanded,
            work: tally.work,
            search_us: u64::try_from(time.as_micros()).unwrap_or(u64::MAX),
            tables_computed: tally.tables_computed,
            checked_bytes: reader.checked_bytes(),
        }
    }
}

impl Answer {
    pub(crate) fn new(artifact: &Artifact, request: &Request<'_>, finding: &Finding, stats: Stats) -> Self {
        let optimal: bool = finding.is_optimal(request.objective);
        Self {
            status: finding.status(),
            mode: request.mode,
            objective: request.objective,
            optimal,
            lower_bound: finding.lower_bound.filter(|_| !optimal).map(Decimal::new),
            limit: finding.limit,
            unit: request.model.unit.clone(),
            plan: finding.plan.as_ref().map(|plan| Plan::new(artifact, request, plan)),
            stalled: request.stalled.iter().map(|&event| request.model.event(event).name.clone()).collect(),
            why: None,
            stats,
        }
    }
}
