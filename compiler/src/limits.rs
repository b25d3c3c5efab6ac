//! The largest input accepted. Each is far above real use, and is checked before memory is spent on it.

use specter_support::grouped;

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
pub(crate) const PDDL_WORDS: Limit = Limit { most: 10_000_000, what: "words and parentheses in a file" };
pub(crate) const PDDL_NESTING: Limit = Limit { most: 200, what: "levels of nesting" };
pub(crate) const PDDL_VARIABLES: Limit = Limit { most: 100, what: "variables in one place" };
pub(crate) const CASES: Limit = Limit { most: 16_384, what: "cases" };
pub(crate) const IMPORT_STEPS: Limit = Limit { most: 400_000_000, what: "steps of work" };
pub(crate) const LAYOUT_VALUES: Limit =
    Limit { most: 4_000_000, what: "values in a layout, aliases expanded" };
pub(crate) const LAYOUT_NESTING: Limit = Limit { most: 80, what: "levels of nesting" };
pub(crate) const LANES: Limit = Limit { most: 500_000, what: "lanes, counted for each type of vehicle" };
pub(crate) const VEHICLE_TYPES: Limit = Limit { most: 100, what: "types of vehicle" };
pub(crate) const BLOCKS: Limit = Limit { most: 5_000, what: "blocks" };
pub(crate) const LINKS: Limit = Limit { most: 1_000_000, what: "links from stations and blocks to places" };
pub(crate) const FIXTURES: Limit =
    Limit { most: 1_000, what: "levels or lifts, or doors, measurements or fiducials on a level" };

impl Limit {
    /// The complaint, if `count` is too many.
    pub(crate) fn check(self, count: usize) -> Result<(), String> {
        if count <= self.most { Ok(()) } else { Err(self.complaint()) }
    }

    pub(crate) fn complaint(self) -> String {
        format!("past the limit of {} {}", grouped(self.most), self.what)
    }
}
