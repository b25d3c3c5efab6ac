//! Loads come and go by no event of the plant's. This says when that is safe.

use sgraph_format::{AgentId, Capacity, Cut, Event, EventId, Pattern, StateId};

use crate::{
    ask::Request,
    replay::{Floor, Rules},
};

/// A load slot that has been filled or emptied.
pub(super) struct Turnover {
    pub(super) slot: AgentId,
    /// Its state before.
    pub(super) from: StateId,
    /// Whether that opens no new way to any other agent, and closes none.
    pub(super) is_inert: bool,
}

pub(super) fn involves(event: &Event, agent: AgentId) -> bool {
    event.target(agent).is_some() || event.guard.get(agent).is_some() || event.by.contains(&agent)
}

/// Puts the slot in state `to` at the request's start, unless that would exceed a capacity or upset a step
/// that has started.
pub(super) fn turn_over(request: &mut Request<'_>, slot: AgentId, to: StateId) -> Option<Turnover> {
    let (model, from) = (request.model, request.start[slot.index()]);
    let started: Vec<EventId> = [&request.under_way[..], &request.stalled].concat();
    if started.iter().any(|&event| involves(model.event(event), slot)) {
        return None;
    }
    let tells_apart = |pattern: &Pattern| pattern.allows(slot, from) != pattern.allows(slot, to);
    let reads = |cuts: &[Cut]| cuts.iter().any(|cut| tells_apart(&cut.when));
    let counts = |it: &Capacity| tells_apart(&it.members) || it.scope.as_deref().is_some_and(reads);
    let is_watched: bool =
        request.removals().iter().any(|it| reads(&it.cuts) || it.capacities.iter().any(counts))
            || request.slowdowns.iter().any(|slowdown| reads(&slowdown.cuts));
    if is_watched {
        let overfills = |it: &Capacity| {
            let arriving = started.iter().map(|&event| it.change(model.event(event), &request.start).max(0));
            let peak: usize = it.count(&request.start) + arriving.sum::<isize>() as usize;
            it.scope.is_none() && it.counts(slot, to) && !it.counts(slot, from) && peak >= it.at_most as usize
        };
        let mut changed: Request<'_> = request.clone();
        changed.start[slot.index()] = to;
        if request.removals().iter().any(|it| it.capacities.iter().any(overfills))
            || (is_safe(request) && !is_safe(&changed))
        {
            return None;
        }
    }
    request.start[slot.index()] = to;
    let enables = |event: &Event| {
        event.guard.allows(slot, to) && (tells_apart(&event.guard) || event.target(slot).is_some())
    };
    Some(Turnover { slot, from, is_inert: !is_watched && !model.events.iter().any(enables) })
}

fn is_safe(request: &Request<'_>) -> bool {
    Floor::new(&Rules::new(request, &request.under_way)).resume()
}
