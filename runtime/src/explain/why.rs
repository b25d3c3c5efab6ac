//! Shrinks an infeasible question to the parts that make it so.

use sgraph_format::{Condition, EventId, Pattern};
use specter_engine::{Limits, Statistics, Tolerance, Work};

use crate::{
    Answer, Error, Objective, Stats, Why,
    ask::{Request, assignment},
    finding::Finding,
    replay::Walk,
    searcher::{Meter, Searcher},
};

/// One probe may take this much, or a few times what proving the question infeasible took.
const PROBE_WORK: Work = 300_000_000;
/// A first round of probes gets only this much each, or a few times what the proof took. Proving a part
/// infeasible is mostly about as hard as the whole, whereas a plan for the rest can be far harder to find.
const QUICK_PROBE_WORK: Work = 5_000_000;
/// All probes together may take as much as this many full ones.
const FULL_PROBES: Work = 6;
/// How many of the latest plans are tried before a probe searches.
const WITNESSES: usize = 8;

/// A condition of the goal, or of the waypoint with this number.
type GoalPart = (Option<usize>, Condition);

/// Puts a finding into words, with the reason if there is no plan.
pub(crate) fn answer(
    searcher: &mut Searcher,
    request: &Request<'_>,
    finding: &Finding,
    meter: &Meter,
) -> Result<Answer, Error> {
    let stats = Stats::new(&meter.tally, meter.began.elapsed(), searcher.artifact().reader());
    let mut answer = Answer::new(searcher.artifact(), request, finding, stats);
    if finding.infeasible {
        answer.why = Some(why(searcher, request, meter.tally.work)?);
    }
    Ok(answer)
}

fn why(searcher: &mut Searcher, request: &Request<'_>, proof: Work) -> Result<Why, Error> {
    let each = PROBE_WORK.max(proof.saturating_mul(3));
    let mut prober = Prober {
        searcher,
        efforts: [QUICK_PROBE_WORK.max(proof.saturating_mul(3)), each],
        left: each.saturating_mul(FULL_PROBES).min(request.limits.work.saturating_sub(proof)),
        limits: &request.limits,
        witnesses: Vec::new(),
        conclusive: true,
    };
    let failures =
        prober.shrink(request.failures.clone(), |failures| Request { failures, ..request.clone() })?;
    let blamed = Request { failures, ..request.clone() };
    let constraints = prober
        .shrink(request.constraints.clone(), |constraints| Request { constraints, ..blamed.clone() })?;

    let numbered =
        request.waypoints.iter().enumerate().map(|(at, it)| (Some(at), it)).chain([(None, &request.goal)]);
    let parts: Vec<GoalPart> =
        numbered.flat_map(|(at, goal)| goal.conditions().iter().map(move |it| (at, it.clone()))).collect();
    // Under the blamed failures first, so that the two lists tell one story wherever they can.
    let mut parts = prober.shrink(parts, |parts| with_goal(&blamed, &parts))?;
    if blamed.failures.len() < request.failures.len() {
        parts = prober.shrink(parts, |parts| with_goal(request, &parts))?;
    }

    let unmet = with_goal(request, &parts);
    let marked = prober.shrink(request.marked.conditions().to_vec(), |marked| Request {
        marked: marked.into_iter().collect(),
        ..unmet.clone()
    })?;

    let text = |condition: &Condition| assignment(request.model, condition);
    Ok(Why {
        failures: blamed.failures.iter().map(|failure| failure.what.clone()).collect(),
        goals: parts.iter().map(|(_, part)| text(part)).collect(),
        marked: marked.iter().map(text).collect(),
        constraints: constraints.iter().map(|constraint| constraint.name.clone()).collect(),
        minimal: prober.conclusive,
    })
}

fn with_goal<'a>(request: &Request<'a>, parts: &[GoalPart]) -> Request<'a> {
    let goal = |which: Option<usize>| {
        parts.iter().filter(|part| part.0 == which).map(|part| part.1.clone()).collect::<Pattern>()
    };
    Request {
        goal: goal(None),
        waypoints: (0..request.waypoints.len()).map(Some).map(goal).collect(),
        ..request.clone()
    }
}

struct Prober<'p> {
    searcher: &'p mut Searcher,
    /// What one probe may take, in the first round and in the second.
    efforts: [Work; 2],
    left: Work,
    limits: &'p Limits,
    /// The plans that probes have found, the latest last. One that still holds saves a search.
    witnesses: Vec<Vec<EventId>>,
    /// Whether every single item that was kept is known to be needed.
    conclusive: bool,
}

impl Prober<'_> {
    /// As few of the items as keep the request that is made from them infeasible.
    fn shrink<'a, T: Clone>(
        &mut self,
        mut items: Vec<T>,
        request: impl Fn(Vec<T>) -> Request<'a>,
    ) -> Result<Vec<T>, Error> {
        for effort in self.efforts {
            if self.drop_runs(&mut items, &request, effort)? {
                return Ok(items);
            }
        }
        self.conclusive = false;
        Ok(items)
    }

    /// Drops runs of items, ever shorter, and says whether each that is left is known to be needed.
    fn drop_runs<'a, T: Clone>(
        &mut self,
        items: &mut Vec<T>,
        request: &dyn Fn(Vec<T>) -> Request<'a>,
        effort: Work,
    ) -> Result<bool, Error> {
        let (mut run, mut conclusive): (usize, bool) = (items.len(), true);
        while run > 0 {
            let mut at = 0;
            while at < items.len() {
                if self.left == 0 || self.limits.check_clock().is_err() {
                    return Ok(false);
                }
                let rest = [&items[..at], &items[items.len().min(at + run)..]].concat();
                match self.is_infeasible(request(rest.clone()), effort)? {
                    Some(true) => *items = rest,
                    verdict => {
                        conclusive &= run > 1 || verdict.is_some();
                        at += run;
                    }
                }
            }
            run = if run > 1 { (run.min(items.len()) / 2).max(1) } else { 0 };
        }
        Ok(conclusive)
    }

    /// `None` if that cannot be told within the effort allowed.
    fn is_infeasible(&mut self, mut request: Request<'_>, effort: Work) -> Result<Option<bool>, Error> {
        (request.guided, request.objective, request.scheduled) = (true, Objective::Cost, false);
        request.observer = &|_| {};
        if self.witnesses.iter().rev().take(WITNESSES).any(|plan| Walk::replay(&request, plan).is_ok()) {
            return Ok(Some(false));
        }
        request.limits.tolerance = Tolerance::Any;
        request.limits.work = effort.min(self.left);
        let mut tally = Statistics::default();
        let Finding { plan, infeasible, .. } = self.searcher.find(&request, &[], &mut tally)?;
        let set_up = 20_000 + 200 * (request.model.events.len() + request.constraints.len()) as Work;
        self.left = self.left.saturating_sub(tally.work + set_up);
        let is_decided: bool = infeasible || plan.is_some();
        self.witnesses.extend(plan.map(|plan| plan.walk.events));
        Ok(is_decided.then_some(infeasible))
    }
}
