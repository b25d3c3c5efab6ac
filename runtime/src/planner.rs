//! The path that every question takes: resolve, search, replay, explain.

use std::time::Instant;

use sgraph_format::{Condition, Cost, FormatError, Pattern, Removal};
use specter_engine::{Approach, Engine, Limit, Outcome, Query, Tally, Technique};

use crate::{
    Answer, Artifact, Contingency, Error, Mode, Objective, Question, Stats, Verdict, WrittenPlan,
    ask::Request,
    explain::{self, Walk},
    schedule::Schedule,
};

/// Answers questions about one artifact, and keeps the tables that it computes for later ones.
///
/// What it keeps makes later answers faster and never different. Use one for each thread.
pub struct Planner {
    artifact: Artifact,
    engine: Engine,
    technique: Technique,
}

/// A search's result, with its plan replayed against the model.
pub(crate) enum Finding {
    Plan {
        walk: Walk,
        schedule: Option<Schedule>,
        /// The cost or the makespan, whichever was asked for.
        value: Cost,
        lower_bound: Option<Cost>,
        limit: Option<Limit>,
    },
    Infeasible,
    /// `limit` is `None` when heuristic mode found no path.
    GaveUp {
        lower_bound: Option<Cost>,
        limit: Option<Limit>,
    },
}

impl Finding {
    /// `starts` are safe times for the steps, if any are known.
    pub(crate) fn plan(
        request: &Request<'_>,
        walk: Walk,
        starts: Option<&[Cost]>,
        lower_bound: Option<Cost>,
        limit: Option<Limit>,
    ) -> Self {
        let schedule: Option<Schedule> = request.scheduled.then(|| Schedule::new(request, &walk, starts));
        let value: Cost = match (&schedule, request.objective) {
            (Some(schedule), Objective::Makespan) => schedule.makespan(),
            _ => walk.cost(),
        };
        // A bound that a checked plan beats proves nothing.
        Self::Plan { walk, schedule, value, lower_bound: lower_bound.filter(|&bound| bound <= value), limit }
    }
}

/// What one answer has taken so far.
pub(crate) struct Meter {
    began: Instant,
    pub(crate) tally: Tally,
}

impl Meter {
    pub(crate) fn start() -> Self {
        Self { began: Instant::now(), tally: Tally::default() }
    }
}

impl Planner {
    /// A planner with nothing cached.
    pub fn new(artifact: &Artifact) -> Self {
        Self::with_technique(artifact, Technique::Guided)
    }

    pub(crate) fn with_technique(artifact: &Artifact, technique: Technique) -> Self {
        Self { artifact: artifact.clone(), engine: Engine::default(), technique }
    }

    /// Finds a plan. That there is none, or that a limit was reached, is an answer and not an error.
    pub fn query(&mut self, question: &Question) -> Result<Answer, Error> {
        let artifact = self.artifact.clone();
        let request = Request::new(artifact.model(), question)?;
        let mut meter = Meter::start();
        let finding = self.find(&request, &mut meter.tally)?;
        self.answer(&request, &finding, &meter)
    }

    /// Checks a plan, or the steps that remain of one, against the plant as the question has it.
    pub fn validate(&self, plan: &WrittenPlan, question: &Question) -> Result<Verdict, Error> {
        explain::validate(self.artifact.model(), plan, question)
    }

    /// Finds what each single further failure would do to the question's optimal cost.
    pub fn contingency(&mut self, question: &Question) -> Result<Contingency, Error> {
        let artifact = self.artifact.clone();
        explain::contingency(self, artifact.model(), question)
    }

    pub(crate) fn artifact(&self) -> &Artifact {
        &self.artifact
    }

    pub(crate) fn cached_bytes(&self) -> usize {
        self.engine.cached_bytes()
    }

    /// Puts a finding into words, with the reason if there is no plan.
    pub(crate) fn answer(
        &mut self,
        request: &Request<'_>,
        finding: &Finding,
        meter: &Meter,
    ) -> Result<Answer, Error> {
        let stats = Stats::new(&meter.tally, meter.began.elapsed(), self.artifact.reader());
        let mut answer = Answer::new(&self.artifact, request, finding, stats);
        if let Finding::Infeasible = finding {
            answer.why = Some(explain::why(self, request, meter.tally.work)?);
        }
        Ok(answer)
    }

    /// Searches in the request's mode. No plan leaves here without having been replayed.
    pub(crate) fn find(&mut self, request: &Request<'_>, tally: &mut Tally) -> Result<Finding, Error> {
        let complete = request.mode == Mode::Complete;
        let mut goal = request.marked_goal();
        let arrived = || {
            goal.matches(&request.start)
                && request.marked_waypoints().iter().all(|it| it.matches(&request.start))
        };
        if !complete && !arrived() {
            goal = heuristic_aim(request);
        }
        let outcome = self.search(request, goal, tally);
        let damage = |error: FormatError| self.artifact.locate(error.into());
        Ok(match outcome.map_err(damage)? {
            Outcome::Plan { events, starts, lower_bound, limit } => {
                let walk = Walk::replay(request, &events).ok().filter(|walk| walk.cost() >= lower_bound);
                let mut walk =
                    walk.ok_or_else(|| damage(FormatError::damaged("its arrays contradict its model")))?;
                walk.stop_at_first_goal(request);
                Finding::plan(request, walk, starts.as_deref(), complete.then_some(lower_bound), limit)
            }
            Outcome::Infeasible if complete => Finding::Infeasible,
            Outcome::Infeasible => Finding::GaveUp { lower_bound: None, limit: None },
            Outcome::GaveUp { lower_bound, limit } => {
                Finding::GaveUp { lower_bound: complete.then_some(lower_bound), limit: Some(limit) }
            }
        })
    }

    fn search(
        &mut self,
        request: &Request<'_>,
        goal: Pattern,
        tally: &mut Tally,
    ) -> Result<Outcome, FormatError> {
        let failures: Vec<&Removal> = request.failures.iter().map(|failure| &*failure.removal).collect();
        let query = Query {
            reader: self.artifact.reader(),
            start: &request.start,
            under_way: &[],
            waypoints: &request.marked_waypoints(),
            goal,
            constraints: &request.constraints,
            failures: &failures,
            slowdowns: &request.slowdowns,
            approach: Approach {
                objective: match request.objective {
                    Objective::Cost => sgraph_format::Objective::Cost,
                    Objective::Makespan => sgraph_format::Objective::Makespan,
                },
                shorten: request.scheduled,
                warm_start: &[],
                technique: if request.guided { self.technique } else { Technique::Unguided },
                observer: &|_| {},
            },
            limits: &request.limits,
        };
        self.engine.solve(query, tally)
    }
}

/// The paper's Algorithm 3 aims at the goal state in which every other agent is where it started.
fn heuristic_aim(request: &Request<'_>) -> Pattern {
    let others = request.model.agent_ids().filter(|&agent| request.goal.get(agent).is_none());
    request
        .marked_goal()
        .and(&others.map(|agent| Condition::is(agent, request.start[agent.index()])).collect())
}
