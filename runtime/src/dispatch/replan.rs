//! What to do when the plan in hand will not simply do: keep it, repair it, or replace it.

use sgraph_format::{Condition, Cost, Pattern};
use specter_engine::{Limit, Statistics, Tolerance, Work};

use super::{
    Orders,
    course::{Basis, Course},
    reach::Reach,
};
use crate::{
    Error,
    ask::Request,
    finding::{Checked, Finding},
    replay::Rules,
    schedule::Draft,
    searcher::Searcher,
};

/// Unless a better plan was asked for, one that is not proved must gain this many percent over the plan in
/// hand. Less does not pay for sending agents on new routes.
const WORTHWHILE_GAIN: u128 = 5;
/// Looking for needless steps takes time in the square of a plan's length, so it stops at this length.
const MAX_TRIMMED_STEPS: usize = 100;

pub(super) struct Replanner<'a> {
    pub(super) searcher: &'a mut Searcher,
    pub(super) tally: &'a mut Statistics,
    /// Whether any gain is worth a new plan.
    pub(super) improve: bool,
}

pub(super) struct Verdict {
    pub(super) finding: Finding,
    /// Whether the plan is another than the one in hand.
    pub(super) is_new: bool,
    /// What it is a plan for.
    pub(super) basis: Basis,
}

impl Replanner<'_> {
    /// Plans for the request and for as many of the orders as it can, which it adds to the request's goal.
    /// An order that cannot be served holds up no other.
    pub(super) fn run(
        mut self,
        request: &mut Request<'_>,
        course: Option<&Course>,
        offered: Option<Draft>,
        mut basis: Basis,
        orders: &mut Orders,
    ) -> Result<Verdict, Error> {
        let earlier: Option<&Basis> = course.and_then(|course| course.basis.as_ref());
        let (task_goal, wanted): (Pattern, Vec<Condition>) =
            (request.goal.clone(), orders.destinations(request.model)?);
        let reach: Option<Reach> =
            (!wanted.is_empty() && !request.failures.is_empty()).then(|| Reach::new(request));
        let (possible, blocked): (Vec<Condition>, Vec<Condition>) =
            wanted.into_iter().partition(|it| reach.as_ref().is_none_or(|reach| reach.allows(it)));
        let was_planned =
            |it: &Condition| earlier.is_some_and(|old| old.orders.get(it.agent) == Some(&it.states));
        let (planned, mut new): (Vec<Condition>, Vec<Condition>) =
            possible.into_iter().partition(was_planned);

        let is_offered: bool = offered.is_some();
        let draft: Option<Draft> = offered.or_else(|| course?.draft(request));
        let narrows: bool =
            !self.improve && !is_offered && earlier.is_some_and(|earlier| basis.only_narrows(earlier));
        let mut count: usize = new.len().min(orders.intake);
        orders.intake = usize::MAX;
        let mut hindrance: Option<Limit> = None;
        loop {
            let served: Pattern = planned.iter().chain(&new[..count]).cloned().collect();
            request.goal = task_goal.and(&served);
            let standing: Option<Finding> = course
                .filter(|_| narrows && blocked.is_empty())
                .and_then(|it| it.resumed(request))
                .map(|it| it.finding(request.objective));
            let (mut finding, is_new): (Finding, bool) = self.choose(request, draft.as_ref(), standing)?;
            if finding.plan.is_some() || count == 0 {
                // A limit that has left nothing to do is not to be passed off as a plan.
                let is_idle = |plan: &Checked| plan.walk.events.len() == request.under_way.len();
                if hindrance.is_some() && finding.plan.as_ref().is_some_and(is_idle) {
                    finding = Finding { limit: hindrance, ..Finding::default() };
                }
                orders.note_served(request.model, &served);
                basis.orders = served.and(&blocked.into_iter().collect());
                return Ok(Verdict { finding, is_new: is_new || is_offered, basis });
            }
            hindrance = hindrance.or(finding.limit);
            // Half as many new orders may do. One that fails alone goes to the back of the queue.
            if count == 1 {
                orders.put_off(request.model, new.remove(0).agent);
            }
            orders.intake = (count / 2).max(1);
            count = if self.limit_reached(request).is_none() { orders.intake.min(new.len()) } else { 0 };
        }
    }

    /// `standing` is what remains of the plan in hand, if nothing has happened that could make another better.
    fn choose(
        &mut self,
        request: &Request<'_>,
        draft: Option<&Draft>,
        standing: Option<Finding>,
    ) -> Result<(Finding, bool), Error> {
        let objective = request.objective;
        let value = |plan: &Checked| plan.rank(objective).0;
        let kept: Option<Checked> = draft.and_then(|draft| Checked::from_draft(request, draft));
        if let (Some(kept), Some(standing)) = (&kept, standing)
            && standing.plan.as_ref().is_some_and(|before| value(kept) <= value(before))
        {
            return Ok((standing.with_plan(kept.clone(), objective), false));
        }

        // Without a limit the search goes on to a proof, so a mere repair would be thrown away.
        let is_limited: bool = request.limits.deadline.is_some() || request.limits.work < Work::MAX;
        let has_steps: bool = draft.is_some_and(|draft| draft.events.len() > request.under_way.len());
        let (is_repaired, mut held): (bool, Option<Checked>) = (kept.is_none(), kept);
        let mut bound: Option<Cost> = None;
        if held.is_none() && has_steps && is_limited && !self.improve {
            let repaired: Finding = self.search(request, draft, Tolerance::Any)?;
            if repaired.plan.is_none() || repaired.is_optimal(objective) {
                return Ok((repaired, true));
            }
            (held, bound) = (repaired.plan, repaired.lower_bound);
        }
        // Even a search that stops at once takes time to set up.
        if let (Some(held), Some(limit)) = (&held, self.limit_reached(request)) {
            let stopped = Finding { lower_bound: bound, limit: Some(limit), ..Finding::default() };
            return Ok((stopped.with_plan(held.clone(), objective), is_repaired));
        }

        let redrafted: Option<Draft> = held.as_ref().map(|held| held.draft(request.under_way.len()));
        let mut found: Finding =
            self.search(request, redrafted.as_ref().or(draft), request.limits.tolerance)?;
        found.lower_bound = found.lower_bound.max(bound);
        let Some(held) = held else { return Ok((found, true)) };
        let is_worthwhile = |fresh: &Checked| match (self.improve, found.limit) {
            (true, _) => fresh.rank(objective) < held.rank(objective),
            (false, None) => value(fresh) < value(&held),
            (false, Some(_)) => {
                value(fresh).0.saturating_mul(100) < value(&held).0.saturating_mul(100 - WORTHWHILE_GAIN)
            }
        };
        Ok(match found.plan.as_ref().is_some_and(is_worthwhile) {
            true => (found, true),
            false => (found.with_plan(held, objective), is_repaired),
        })
    }

    fn limit_reached(&self, request: &Request<'_>) -> Option<Limit> {
        request.limits.check_clock().err().or((self.tally.work >= request.limits.work).then_some(Limit::Work))
    }

    /// All the searches for one reply share its limits.
    fn search(
        &mut self,
        request: &Request<'_>,
        draft: Option<&Draft>,
        tolerance: Tolerance,
    ) -> Result<Finding, Error> {
        let mut limited: Request<'_> = request.clone();
        limited.limits.tolerance = tolerance;
        if limited.limits.work < Work::MAX {
            limited.limits.work = limited.limits.work.saturating_sub(self.tally.work);
        }
        let mut found: Finding =
            self.searcher.find(&limited, draft.map_or(&[], |it| &it.events), self.tally)?;
        found.plan = found.plan.map(|plan| without_needless_steps(request, plan));
        Ok(found)
    }
}

/// Greedy action elimination. A step that costs nothing can be needless even in a cheapest plan, and once it
/// is released it cannot be called back.
fn without_needless_steps(request: &Request<'_>, mut plan: Checked) -> Checked {
    if plan.walk.events.len() > MAX_TRIMMED_STEPS || !plan.walk.costs.contains(&Cost::ZERO) {
        return plan;
    }
    let rules = Rules::new(request, &plan.walk.events);
    let mut step: usize = request.under_way.len();
    while step < plan.walk.events.len() {
        let kept = (plan.walk.costs[step] == Cost::ZERO).then(|| plan.walk.without(&rules, step)).flatten();
        let shorter: Option<Checked> = kept.and_then(|kept| {
            let starts = plan.schedule.as_ref().map(|it| kept.iter().map(|&step| it.starts[step]).collect());
            Checked::from_draft(
                request,
                &Draft { events: kept.iter().map(|&it| plan.walk.events[it]).collect(), starts },
            )
        });
        match shorter.filter(|it| it.rank(request.objective) <= plan.rank(request.objective)) {
            Some(shorter) => plan = shorter,
            None => step += 1,
        }
    }
    plan
}
