//! Replays steps that overlap in time.

use std::{cmp::Reverse, collections::BinaryHeap};

use sgraph_format::{Cost, EventId};

use super::{
    Flaw, Floor, Rules,
    walk::{Goals, check_beginning},
};

#[derive(Clone, Copy)]
pub(crate) struct TimedStep {
    pub(crate) event: EventId,
    pub(crate) start: Cost,
    /// `None` for as soon as its cost allows. It may be later than that.
    pub(crate) end: Option<Cost>,
}

/// The cost and the makespan of a schedule that is safe at every moment and meets the goals. The steps
/// come in the order in which they start, those under way first.
pub(crate) fn check_times(rules: &Rules<'_>, steps: &[TimedStep]) -> Result<(Cost, Cost), Flaw> {
    let request = rules.request;
    let first: Vec<EventId> = steps.iter().take(request.under_way.len()).map(|step| step.event).collect();
    check_beginning(request, &first)?;
    let (mut floor, mut goals) = (Floor::new(rules), Goals::new(request));
    let mut running: BinaryHeap<Reverse<(Cost, usize)>> = BinaryHeap::new();
    let (mut cost, mut makespan, mut now) = (Cost::ZERO, Cost::ZERO, Cost::ZERO);
    floor.resume();
    for at in 0..=steps.len() {
        let (step, is_new): (Option<&TimedStep>, bool) = (steps.get(at), at >= first.len());
        while let Some(&Reverse((end, ended))) = running.peek()
            && is_new
            && step.is_none_or(|step| end <= step.start)
        {
            running.pop();
            floor.end(ended);
            goals.pass(floor.state());
        }
        let Some(&TimedStep { event, start, end }) = step else { break };
        let flaw = |reason: String| Flaw { step: Some(at), reason: format!("at {start}, {reason}") };
        if is_new {
            if std::mem::replace(&mut now, start) > start {
                return Err(flaw("it is out of order".into()));
            }
            floor.start(event).map_err(flaw)?;
        }
        let (duration, soonest): (Cost, Cost) = (floor.cost(at), start + floor.cost(at));
        let end: Cost = end.unwrap_or(soonest);
        if end < soonest {
            return Err(flaw(format!("it takes {duration}, and so cannot end at {end}")));
        }
        running.push(Reverse((end, at)));
        (cost, makespan) = (cost + duration, makespan.max(end));
    }
    goals.end(request.model, floor.state()).map(|()| (cost, makespan))
}
