//! The successors of one state, in buffers that are used again for the next.

use sgraph_format::{Effect, EventId};

use crate::budget::Ticks;

#[derive(Default)]
pub(super) struct Successors {
    /// Each step's event, its cost, and where its effects end.
    steps: Vec<(EventId, Ticks, usize)>,
    effects: Vec<Effect>,
}

impl Successors {
    pub(super) fn clear(&mut self) {
        self.steps.clear();
        self.effects.clear();
    }

    pub(super) fn len(&self) -> usize {
        self.steps.len()
    }

    /// Adds to the step being made.
    #[inline]
    pub(super) fn add_effects(&mut self, effects: &[Effect]) {
        effects.iter().for_each(|&effect| self.effects.push(effect));
    }

    #[inline]
    pub(super) fn finish(&mut self, event: EventId, cost: Ticks) {
        self.steps.push((event, cost, self.effects.len()));
    }

    pub(super) fn abandon(&mut self) {
        self.effects.truncate(self.steps.last().map_or(0, |&(.., end)| end));
    }

    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = (EventId, Ticks, &[Effect])> {
        let mut start = 0;
        self.steps.iter().map(move |&(event, cost, end)| {
            (event, cost, &self.effects[std::mem::replace(&mut start, end)..end])
        })
    }
}
