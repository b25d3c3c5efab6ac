//! Reachability in the delete relaxation, where an agent keeps every state that it has reached.

use sgraph_format::{Event, EventId, Model, StateId};

use super::{Bits, Facts, Groups, Overlay};

pub(super) struct RelaxedReachability {
    pub(super) facts: Bits,
    /// The live events that could not fire even then.
    pub(super) unreachable: Vec<EventId>,
}

/// An event that needs one fact and brings about one. Most are such, and following them from a list spares
/// visits to the events in random order.
#[derive(Clone, Copy)]
struct UnaryOperator {
    from: u32,
    to: u32,
    event: EventId,
}

impl RelaxedReachability {
    pub(super) fn new(overlay: &Overlay<'_>, facts: &Facts, start: &[StateId]) -> Self {
        let model: &Model = overlay.model();
        let mut unary: Vec<UnaryOperator> = Vec::with_capacity(model.events.len());
        // The other events, each with its number of unmet conditions.
        let mut others: Vec<(EventId, usize)> = Vec::new();
        // Each of their conditions gets a number, so that a list counts once.
        let (mut owners, mut watchers): (Vec<u32>, Vec<(usize, u32)>) = (Vec::new(), Vec::new());
        let mut pending: Vec<usize> = model.agent_ids().map(|it| facts.of(it, start[it.index()])).collect();
        let fire = |event: &Event, pending: &mut Vec<usize>| {
            pending.extend(event.effects.iter().map(|it| facts.of(it.agent, it.to)));
        };
        for (id, event) in overlay.live_events().map(|id| (id, model.event(id))) {
            match (event.guard.conditions(), &event.effects[..]) {
                ([], _) => fire(event, &mut pending),
                ([only], [effect]) if let Some(from) = only.states.single() => unary.push(UnaryOperator {
                    from: facts.of(only.agent, from) as u32,
                    to: facts.of(effect.agent, effect.to) as u32,
                    event: id,
                }),
                (conditions, _) => {
                    for it in conditions {
                        watchers.extend(
                            it.states.iter().map(|own| (facts.of(it.agent, own), owners.len() as u32)),
                        );
                        owners.push(others.len() as u32);
                    }
                    others.push((id, conditions.len()));
                }
            }
        }
        let onward =
            Groups::of(facts.count(), || unary.iter().map(|operator| (operator.from as usize, operator.to)));
        let watchers = Groups::new(facts.count(), &watchers);
        let (mut reached, mut met) = (Bits::new(facts.count()), Bits::new(owners.len()));
        while let Some(fact) = pending.pop() {
            if !reached.insert(fact) {
                continue;
            }
            pending.extend(onward.get(fact).iter().map(|&to| to as usize).filter(|&to| !reached.get(to)));
            for &condition in watchers.get(fact).iter().filter(|&&it| met.insert(it as usize)) {
                let (id, unmet) = &mut others[owners[condition as usize] as usize];
                *unmet -= 1;
                if *unmet == 0 {
                    fire(model.event(*id), &mut pending);
                }
            }
        }
        let unary = unary
            .iter()
            .filter(|operator| !reached.get(operator.from as usize))
            .map(|operator| operator.event);
        let unreachable =
            unary.chain(others.iter().filter(|(_, unmet)| *unmet > 0).map(|&(id, _)| id)).collect();
        Self { facts: reached, unreachable }
    }
}
