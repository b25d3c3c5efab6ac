//! Which operations of a sequence must wait for which, whatever the routes between them.

use sgraph_format::{AgentId, Event, EventId, StateId};

use super::timeline::Signature;
use crate::{
    budget::Work,
    fleet::{
        random::mix,
        site::{Site, mentioned},
    },
};

pub(super) const WORK_PER_OPERATION: Work = 200;

/// Who last changed an agent or a capacity, who has relied on it since, and who last did its work.
#[derive(Clone, Default)]
struct Usage {
    writer: Option<usize>,
    readers: Vec<usize>,
    worker: Option<usize>,
}

#[derive(Clone, Default)]
pub(super) struct Precedence {
    pub(super) events: Vec<EventId>,
    pub(super) signatures: Vec<Signature>,
    /// Where each operation's predecessors end in `awaited`.
    ends: Vec<usize>,
    awaited: Vec<usize>,
}

impl Precedence {
    pub(super) fn new(site: &Site<'_>, events: Vec<EventId>) -> Self {
        let agents: usize = site.origin.len();
        let mut usages: Vec<Usage> = vec![Usage::default(); agents + site.overlay.capacities().len()];
        let mut state: Vec<StateId> = site.origin.clone();
        let mut order = Self::default();
        let (mut written, mut awaited): (Vec<usize>, Vec<usize>) = (Vec::new(), Vec::new());
        for (at, &id) in events.iter().enumerate() {
            let event: &Event = site.event(id);
            // A mobile agent does one thing at a time, even if that is only to be somewhere.
            written.clear();
            written.extend(
                mentioned(event)
                    .filter(|&it| site.is_mobile(it) || event.target(it).is_some())
                    .map(AgentId::index),
            );
            for effect in event.effects.iter().filter(|effect| !site.is_mobile(effect.agent)) {
                let capacities = [state[effect.agent.index()], effect.to]
                    .map(|it| site.overlay.capacities_counting(effect.agent, it));
                written.extend(capacities.into_iter().flatten().map(|&number| agents + number as usize));
            }
            event.apply(&mut state);
            for &slot in &written {
                let Usage { writer, readers, worker } = &mut usages[slot];
                awaited.extend(readers.drain(..).chain(writer.replace(at)).chain(worker.replace(at)));
            }
            let scoped = site.overlay.scoped_checks(id).iter().flat_map(|it| [it.when, &it.capacity.members]);
            let side_conditions =
                site.overlay.vetoes(id).iter().copied().chain(scoped).flat_map(|it| it.agents());
            for agent in event
                .guard
                .agents()
                .chain(side_conditions)
                .filter(|&it| !site.is_mobile(it) && !written.contains(&it.index()))
            {
                awaited.extend(usages[agent.index()].writer);
                usages[agent.index()].readers.push(at);
            }
            awaited.extend(event.by.iter().filter_map(|agent| usages[agent.index()].worker.replace(at)));
            order.push(id, &mut awaited);
        }
        Self { events, ..order }
    }

    fn push(&mut self, event: EventId, awaited: &mut Vec<usize>) {
        let (at, first): (usize, usize) = (self.ends.len(), self.awaited.len());
        // A sum, so that the order in which independent operations were listed makes no difference.
        let mut sum: u64 = mix(u64::from(event.0) + 1);
        for earlier in awaited.drain(..) {
            if earlier != at && !self.awaited[first..].contains(&earlier) {
                self.awaited.push(earlier);
                sum = sum.wrapping_add(self.signatures[earlier].0);
            }
        }
        self.signatures.push(Signature(mix(sum)));
        self.ends.push(self.awaited.len());
    }

    /// The earlier operations that this one waits for directly.
    pub(super) fn awaited(&self, operation: usize) -> &[usize] {
        &self.awaited[operation.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[operation]]
    }
}
