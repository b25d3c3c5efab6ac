//! How a run of list scheduling decides. The order in which jobs are let in matters most, so most runs try a small
//! change to the best run's order; the others choose as they go, with some luck.

use sgraph_format::AgentId;

use crate::fleet::random::Random;

/// Each stage seems later at random by up to this many typical steps. Most runs draw far less.
const MAX_JITTER: f64 = 3.0;
/// On a track, each place into another agent's zone counts as up to this many typical lanes.
const MAX_ZONING: f64 = 12.0;
/// One run in this many starts afresh, and all of the first few do.
const RUNS_PER_FRESH: usize = 4;
const FIRST_FRESH_RUNS: usize = 6;
/// A change moves up to this many jobs.
const MOST_MOVED: usize = 3;

pub(super) struct Policy {
    /// In typical steps.
    pub(super) jitter: f64,
    /// In typical lanes.
    pub(super) zoning: f64,
    pub(super) admission: Admission,
}

/// The order in which jobs are let in.
pub(super) enum Admission {
    /// Whichever can start soonest, with ties as declared
    Soonest,
    /// or at random.
    Shuffled,
    /// By each job's first agent.
    Fixed(Vec<AgentId>),
}

/// What earlier runs have shown.
#[derive(Default)]
pub(super) struct Experience {
    runs: usize,
    /// The lowest energy, with that run's zoning and order of admission.
    best: Option<(f64, f64, Vec<AgentId>)>,
}

impl Experience {
    pub(super) fn next_policy(&mut self, random: &mut Random) -> Policy {
        self.runs += 1;
        let jitter: f64 = MAX_JITTER * random.fraction().powi(2);
        match &self.best {
            _ if self.runs == 1 => Policy { jitter: 0.0, zoning: MAX_ZONING, admission: Admission::Soonest },
            Some((_, zoning, order)) if self.runs > FIRST_FRESH_RUNS && !random.one_in(RUNS_PER_FRESH) => {
                let mut order: Vec<AgentId> = order.clone();
                for _ in 0..order.len().min(1 + random.below(MOST_MOVED)) {
                    let job: AgentId = order.remove(random.below(order.len()));
                    order.insert(random.below(order.len() + 1), job);
                }
                Policy {
                    jitter: jitter * random.fraction().powi(4),
                    zoning: *zoning,
                    admission: Admission::Fixed(order),
                }
            }
            _ => Policy {
                jitter,
                zoning: MAX_ZONING * random.fraction().powi(2),
                admission: if random.one_in(2) { Admission::Shuffled } else { Admission::Soonest },
            },
        }
    }

    pub(super) fn note(&mut self, energy: f64, policy: &Policy, admitted: Vec<AgentId>) {
        if self.best.as_ref().is_none_or(|best| energy <= best.0) {
            self.best = Some((energy, policy.zoning, admitted));
        }
    }
}
