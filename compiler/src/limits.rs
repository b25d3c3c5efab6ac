//! The largest input accepted. Each is far above real use, and is checked before memory is spent on it.

use specter_run::internal::grouped;

/// A named bound.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) most: usize,
    what: &'static str,
}

pub(crate) const FILE_BYTES: u64 = 64 << 20;
pub(crate) const AGENTS: Limit = Limit { most: 10_000, what: "agents" };
pub(crate) const STATES: Limit = Limit { most: 1_000_000, what: "states of all agents together" };
pub(crate) const EVENTS: Limit = Limit { most: 2_000_000, what: "events" };
pub(crate) const NAME_BYTES: Limit = Limit { most: 1_000, what: "bytes in a name" };
pub(crate) const TEMPLATE_COPIES: Limit = Limit { most: 1_000_000, what: "copies from template expansion" };
pub(crate) const TEMPLATE_BYTES: Limit = Limit { most: 1 << 30, what: "bytes from template expansion" };
pub(crate) const CUTS: Limit = Limit { most: 5_000_000, what: "conditions that selectors put on events" };
pub(crate) const MEMBERS: Limit =
    Limit { most: 10_000_000, what: "agents that capacities and moves involve" };
pub(crate) const SET_MEMBERS: Limit = Limit { most: 10_000_000, what: "names that sets are built from" };
pub(crate) const SELECTOR_TESTS: Limit =
    Limit { most: 200_000_000, what: "tests of selectors against events" };
pub(crate) const OPERATORS: Limit = Limit { most: 2_000_000, what: "exported operators" };

impl Limit {
    /// The complaint, if `count` is too many.
    pub(crate) fn check(self, count: usize) -> Result<(), String> {
        match count <= self.most {
            true => Ok(()),
            false => Err(format!("past the limit of {} {}", grouped(self.most), self.what)),
        }
    }
}
