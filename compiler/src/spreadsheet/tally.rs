//! One warning for all the cells of a kind.

use specter_support::grouped;

use crate::source::{Findings, Place};

#[derive(Default)]
pub(super) struct Tally {
    first: Option<Place>,
    count: usize,
}

impl Tally {
    pub(super) fn add_if(&mut self, counts: bool, place: Place) {
        if counts {
            self.first.get_or_insert(place);
            self.count += 1;
        }
    }

    /// Warns at the first, as in `3 costs are rounded`: `subject` has the singular and the plural.
    pub(super) fn warn(&self, subject: [&str; 2], predicate: &str, help: &str, findings: &mut Findings) {
        if let Some(place) = self.first {
            let subject: &str = subject[usize::from(self.count > 1)];
            findings
                .warn_with(place, format!("{} {subject} {predicate}", grouped(self.count)), || help.into());
        }
    }
}
