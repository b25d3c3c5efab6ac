//! From a request to a finding: the one place that calls the engine, and that checks what it returns.

use std::time::Instant;

use sgraph_format::{Condition, Cost, EventId, FormatError, Pattern, Removal, StateId};
use specter_engine::{Engine, Outcome, Profile, Query, SearchOptions, Statistics, Technique};

use crate::{
    Artifact, Canceller, Decimal, Error, Mode, Objective, Progress,
    ask::Request,
    finding::{Checked, Finding},
    omission::Omission,
    replay::Walk,
    schedule::Draft,
};

/// An artifact, with the engine that searches it and what that has cached.
pub(crate) struct Searcher {
    artifact: Artifact,
    engine: Engine,
    technique: Technique,
    canceller: Canceller,
}

/// What one answer has taken so far.
pub(crate) struct Meter {
    pub(crate) began: Instant,
    pub(crate) tally: Statistics,
}

impl Meter {
    pub(crate) fn start() -> Self {
        Self { began: Instant::now(), tally: Statistics::default() }
    }
}

impl Searcher {
    pub(crate) fn new(artifact: &Artifact, technique: Technique) -> Self {
        Self {
            artifact: artifact.clone(),
            engine: Engine::default(),
            technique,
            canceller: Canceller::default(),
        }
    }

    pub(crate) fn artifact(&self) -> &Artifact {
        &self.artifact
    }

    pub(crate) fn canceller(&self) -> &Canceller {
        &self.canceller
    }

    pub(crate) fn start_profile(&mut self) {
        self.engine.start_profile();
    }

    /// `None` if none was started, or nothing has searched since.
    pub(crate) fn take_profile(&mut self) -> Option<Profile> {
        self.engine.take_profile().filter(|it| it.searches > 0)
    }

    pub(crate) fn switch_to(&mut self, artifact: Artifact) {
        (self.artifact, self.engine) = (artifact, Engine::default());
    }

    pub(crate) fn cached_bytes(&self) -> usize {
        self.engine.cached_bytes()
    }

    /// Searches from a draft, if there is one. If that is a plan, the result is no worse.
    pub(crate) fn find_from(
        &mut self,
        request: &Request<'_>,
        draft: Option<&Draft>,
        tally: &mut Statistics,
    ) -> Result<Finding, Error> {
        let given: Option<Checked> = draft.and_then(|draft| Checked::from_draft(request, draft));
        let found: Finding = self.find(request, draft.map_or(&[], |draft| &draft.events), tally)?;
        let rank = |plan: &Checked| plan.rank(request.objective);
        Ok(match given.filter(|given| found.plan.as_ref().is_none_or(|plan| rank(given) < rank(plan))) {
            Some(given) => found.with_plan(given, request.objective),
            None => found,
        })
    }

    /// Searches in the request's mode. No plan leaves here without having been replayed.
    pub(crate) fn find(
        &mut self,
        request: &Request<'_>,
        warm_start: &[EventId],
        tally: &mut Statistics,
    ) -> Result<Finding, Error> {
        let complete: bool = request.mode == Mode::Complete;
        let goal: Pattern = if complete { request.marked_goal() } else { heuristic_aim(request) };
        let outcome = self.search(request, goal, warm_start, tally);
        let damage = |error: FormatError| self.artifact.locate(error.into());
        let omission: Option<Omission> = Omission::of(request.model, request.objective);
        let has_bounds: bool = complete && omission.is_none();
        Ok(match outcome.map_err(damage)? {
            Outcome::Plan { events, starts, lower_bound, limit } => {
                let walk = Walk::replay(request, &events).ok().filter(|walk| walk.cost() >= lower_bound);
                let mut walk: Walk =
                    walk.ok_or_else(|| damage(FormatError::damaged("its arrays contradict its model")))?;
                if !complete || starts.is_none() || request.waypoints.is_empty() {
                    walk.stop_at_first_goal(request);
                }
                let plan = Checked::new(request, walk, starts.as_deref()).map_err(|flaw| {
                    Error::input(format!("a bug: the plan's schedule is not safe ({})", flaw.reason))
                })?;
                let lower_bound = has_bounds.then_some(lower_bound);
                Finding { lower_bound, limit, ..Finding::default() }.with_plan(plan, request.objective)
            }
            Outcome::Infeasible => {
                Finding { infeasible: complete && omission != Some(Omission::Plans), ..Finding::default() }
            }
            Outcome::GaveUp { lower_bound, limit } => Finding {
                lower_bound: has_bounds.then_some(lower_bound),
                limit: Some(limit),
                ..Finding::default()
            },
        })
    }

    fn search(
        &mut self,
        request: &Request<'_>,
        goal: Pattern,
        warm_start: &[EventId],
        tally: &mut Statistics,
    ) -> Result<Outcome, FormatError> {
        let failures: Vec<&Removal> = request.failures.iter().map(|failure| &*failure.removal).collect();
        let mut warm_start: Vec<EventId> = warm_start.to_vec();
        for started in &request.under_way {
            if let Some(at) = warm_start.iter().position(|event| event == started) {
                warm_start.remove(at);
            }
        }
        let has_bounds: bool = Omission::of(request.model, request.objective).is_none();
        let query = Query {
            reader: self.artifact.reader(),
            start: &request.start,
            under_way: &request.under_way,
            waypoints: &request.marked_waypoints(),
            goal,
            constraints: &request.constraints,
            failures: &failures,
            slowdowns: &request.slowdowns,
            options: SearchOptions {
                objective: match request.objective {
                    Objective::Cost => sgraph_format::Objective::Cost,
                    Objective::Makespan => sgraph_format::Objective::Makespan,
                },
                shorten: request.shorten && request.scheduled,
                warm_start: &warm_start,
                technique: if request.guided { self.technique } else { Technique::Blind },
                observer: &|standing| {
                    (request.observer)(Progress {
                        objective: request.objective,
                        best: standing.best.map(Decimal::new),
                        lower_bound: Decimal::new(if has_bounds { standing.lower_bound } else { Cost::ZERO }),
                    });
                },
            },
            limits: &request.limits,
        };
        self.engine.solve(query, tally)
    }
}

/// The paper's Algorithm 3 aims at the goal state in which every other agent is where it started.
fn heuristic_aim(request: &Request<'_>) -> Pattern {
    let (goal, start): (Pattern, Vec<StateId>) = (request.marked_goal(), request.state_after_under_way());
    if goal.matches(&start) && request.marked_waypoints().iter().all(|it| it.matches(&start)) {
        return goal;
    }
    let others = request.model.agent_ids().filter(|&agent| request.goal.get(agent).is_none());
    goal.and(&others.map(|agent| Condition::is(agent, start[agent.index()])).collect())
}
