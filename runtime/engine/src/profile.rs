//! What each method took and gained, for `--verbose`. Nothing in the engine depends on it.

use std::time::{Duration, Instant};

use sgraph_format::Cost;

use crate::budget::Statistics;

/// Both a search and a build spend time on this.
pub(crate) const PDB_CONSTRUCTION: &str = "PDB construction";

/// What the methods did in one or more searches.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// How many searches it covers.
    pub searches: u64,
    /// The methods that ran, in the order in which each first did.
    pub methods: Vec<MethodProfile>,
}

/// The sum of one method's slices.
#[derive(Clone, Debug, Default)]
pub struct MethodProfile {
    /// The method, in the field's words.
    pub name: &'static str,
    /// The time that passed.
    pub time: Duration,
    /// Its part of the search's statistics.
    pub statistics: Statistics,
    /// How often it improved the incumbent.
    pub plans: u64,
    /// The objective's value for the last such plan.
    pub best: Option<Cost>,
    /// The last lower bound that it raised.
    pub lower_bound: Option<Cost>,
    /// How often it proved that there is no plan.
    pub refutations: u64,
}

/// What one slice achieved.
#[derive(Clone, Copy, Default)]
pub(crate) struct Gain {
    pub(crate) plans: u64,
    pub(crate) best: Option<Cost>,
    pub(crate) lower_bound: Option<Cost>,
    pub(crate) is_refutation: bool,
}

/// The clock and the statistics when a slice began.
pub(crate) struct Stopwatch {
    began: Instant,
    before: Statistics,
}

impl Stopwatch {
    pub(crate) fn has_seen_work(&self, now: &Statistics) -> bool {
        now.work > self.before.work
    }
}

/// Keeps a profile if one is wanted. Otherwise it never reads the clock, nor allocates.
#[derive(Default)]
pub(crate) struct Profiler {
    profile: Option<Profile>,
    /// The cost of the steps under way, which the methods' own values leave out.
    sunk: Cost,
}

impl Profiler {
    pub(crate) fn new(is_on: bool) -> Self {
        Self { profile: is_on.then(Profile::default), sunk: Cost::ZERO }
    }

    /// Hands the profile over, and keeps none from then on.
    pub(crate) fn take(&mut self) -> Option<Profile> {
        self.profile.take()
    }

    pub(crate) fn begin_search(&mut self, sunk: Cost) {
        self.sunk = sunk;
        self.profile.iter_mut().for_each(|profile| profile.searches += 1);
    }

    /// `None` if no profile is wanted.
    pub(crate) fn start(&self, statistics: &Statistics) -> Option<Stopwatch> {
        self.profile.as_ref().map(|_| Stopwatch { began: Instant::now(), before: *statistics })
    }

    /// Adds a slice to the method's row.
    #[inline(never)]
    pub(crate) fn record(
        &mut self,
        name: &'static str,
        watch: Option<Stopwatch>,
        now: &Statistics,
        gain: Gain,
    ) {
        let (Some(Profile { methods, .. }), Some(Stopwatch { began, before })) = (&mut self.profile, watch)
        else {
            return;
        };
        let at: usize = methods.iter().position(|method| method.name == name).unwrap_or(methods.len());
        if at == methods.len() {
            methods.push(MethodProfile { name, ..MethodProfile::default() });
        }
        let method: &mut MethodProfile = &mut methods[at];
        method.time += began.elapsed();
        method.statistics.work = method.statistics.work.saturating_add(now.work - before.work);
        method.statistics.expanded += now.expanded - before.expanded;
        method.statistics.tables_computed += now.tables_computed - before.tables_computed;
        method.plans += gain.plans;
        method.best = gain.best.map(|best| best + self.sunk).or(method.best);
        method.lower_bound = gain.lower_bound.map(|bound| bound + self.sunk).or(method.lower_bound);
        method.refutations += u64::from(gain.is_refutation);
    }
}
