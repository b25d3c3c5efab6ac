//! Steps that somebody hands in, in the order in which they start.

use sgraph_format::{Cost, EventId, Model};

use super::sort_by_start;
use crate::{
    Decimal, Error, Question, WrittenPlan,
    ask::{Request, Times, event_finder, find_event, normalize},
};

/// Steps that may or may not be a plan for a request. Those under way come first, if they are there.
#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub(crate) events: Vec<EventId>,
    /// Ascending times at which they might start.
    pub(crate) starts: Option<Vec<Cost>>,
}

impl Draft {
    /// The question's plan to begin a search from, if it has one.
    pub(crate) fn warm_start(request: &Request<'_>, question: &Question) -> Result<Option<Self>, Error> {
        let draft = question.warm_start.as_ref().map(|plan| Self::new(plan, request)).transpose();
        draft.map_err(|error| error.in_option("warm_start"))
    }

    /// The steps that are not skipped.
    fn new(plan: &WrittenPlan, request: &Request<'_>) -> Result<Self, Error> {
        let (model, find): (&Model, _) = (request.model, event_finder(request.model));
        let known = |name: &String| find(&normalize(name)).map_or_else(|| find_event(model, name), Ok);
        let events: Vec<EventId> = plan.events.iter().skip(plan.skip).map(known).collect::<Result<_, _>>()?;
        let times = plan.remaining_times()?;
        let order: Vec<usize> = starting_order(request, &events, times);
        let start = |at: usize, time: Decimal| {
            if at < request.under_way.len() { Cost::ZERO } else { time.into_cost() }
        };
        Ok(Self {
            events: order.iter().map(|&step| events[step]).collect(),
            starts: times
                .map(|times| order.iter().enumerate().map(|(at, &it)| start(at, times[it].0)).collect()),
        })
    }
}

/// The positions of `events` with the steps under way first, and the others by their times if they have any.
pub(crate) fn starting_order(
    request: &Request<'_>,
    events: &[EventId],
    times: Option<&[Times]>,
) -> Vec<usize> {
    let mut rest: Vec<usize> = (0..events.len()).collect();
    if let Some(times) = times {
        let takes_time = |step: usize| {
            request.model.event(events[step]).cost > Cost::ZERO || times[step].1 > Some(times[step].0)
        };
        sort_by_start(&mut rest, |step| (times[step].0.into_cost(), takes_time(step)));
    }
    let mut order: Vec<usize> = Vec::with_capacity(events.len());
    for &event in &request.under_way {
        order.extend(rest.iter().position(|&step| events[step] == event).map(|at| rest.remove(at)));
    }
    order.extend(rest);
    order
}
