//! A bound on the work of an import, and so on its memory.

use std::cell::Cell;

use crate::{
    limits,
    source::{Findings, Place},
};

/// What keeping one literal or one argument counts as, beside a step that only takes time.
const STEPS_PER_ITEM: usize = 10;

/// The steps taken so far. Work that runs out of them stops early with a useless result, so whoever starts it
/// has to [check](Self::check) afterwards.
#[derive(Default)]
pub(super) struct Allowance(Cell<usize>);

impl Allowance {
    /// Counts steps, and says whether they were within the limit.
    pub(super) fn spend(&self, steps: usize) -> bool {
        self.0.set(self.0.get().saturating_add(steps));
        self.0.get() <= limits::IMPORT_STEPS.most
    }

    /// The same for items that stay in memory.
    pub(super) fn keep(&self, items: usize) -> bool {
        self.spend(items.saturating_mul(STEPS_PER_ITEM))
    }

    /// If the steps have run out, blames `what`.
    pub(super) fn check(
        &self,
        findings: &mut Findings,
        place: Place,
        what: impl FnOnce() -> String,
    ) -> Option<()> {
        let within: Result<(), String> = limits::IMPORT_STEPS.check(self.0.get());
        findings.accept(place, within.map_err(|limit| format!("{} takes the task {limit}", what())))
    }
}
