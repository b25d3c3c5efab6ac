//! How to go about one routing. No setting suits every site, so all but the first are drawn at random.

use crate::{budget::Work, fleet::random::Random};

/// What a push counts as, and what a stop made is worth, in typical lanes: about a step aside and back.
const PUSH_PENALTY: f64 = 2.0;
const STOP_BONUS: f64 = 2.0;
/// A search's tables grow with its stops, so a longer tour is routed in parts.
const MOST_STOPS: usize = 64;
/// The longest chain of pushes: at first, after a failure, and in a change, which may as well fail quickly.
const DEPTH: usize = 4;
const RETRY_DEPTH: usize = 8;
const CHANGE_DEPTH: usize = 2;
/// A retry routes from 1 up to 2 to this power of stops at once. Few make tight sites easier, and plans longer.
const RETRY_STOPS_EXPONENT: usize = 5;
/// A retry's penalty is up to this many times the usual, and a change's penalty and bonus up to this many.
const RETRY_SPREAD: f64 = 4.0;
const CHANGE_SPREAD: f64 = 1.5;
/// One change in this many may wait for others to make way.
const WAITING_CHANGES: usize = 8;

#[derive(Clone, Copy)]
pub(in crate::fleet) struct RoutingParameters {
    /// The most stops in one search.
    pub(super) stops_at_once: usize,
    /// What asking another agent to make way counts as, in typical lanes.
    pub(super) push_penalty: f64,
    /// What each stop made counts in a route's favour, in typical lanes.
    pub(super) stop_bonus: f64,
    /// How long a chain of pushes may be.
    pub(super) depth: usize,
    /// Whether a route may wait for others to make way.
    pub(super) may_wait: bool,
    pub(in crate::fleet) work: Work,
}

impl RoutingParameters {
    pub(in crate::fleet) fn usual(work: Work) -> Self {
        Self {
            stops_at_once: MOST_STOPS,
            push_penalty: PUSH_PENALTY,
            stop_bonus: STOP_BONUS,
            depth: DEPTH,
            may_wait: true,
            work,
        }
    }

    pub(in crate::fleet) fn for_a_retry(random: &mut Random, work: Work) -> Self {
        Self {
            stops_at_once: 1 << random.below(RETRY_STOPS_EXPONENT + 1),
            push_penalty: PUSH_PENALTY * RETRY_SPREAD * random.fraction(),
            depth: CHANGE_DEPTH + random.below(RETRY_DEPTH - CHANGE_DEPTH + 1),
            ..Self::usual(work)
        }
    }

    pub(in crate::fleet) fn for_a_change(random: &mut Random, work: Work) -> Self {
        Self {
            push_penalty: PUSH_PENALTY * CHANGE_SPREAD * random.fraction(),
            stop_bonus: STOP_BONUS * CHANGE_SPREAD * random.fraction(),
            depth: CHANGE_DEPTH,
            may_wait: random.one_in(WAITING_CHANGES),
            ..Self::usual(work)
        }
    }
}
