//! Proves that no schedule is shorter than the best, or finds one: conflict-driven search with lazy clause
//! generation and Luby restarts. Its decisions copy the best schedule (solution-guided phases), so it looks
//! around that one first.
//!
//! - Ohrimenko, Stuckey and Codish, "Propagation via Lazy Clause Generation", Constraints 14(3), 2009.
//! - Luby, Sinclair and Zuckerman, "Optimal Speedup of Las Vegas Algorithms", Information Processing Letters
//!   47(4), 1993.

mod conflict_analysis;
mod encoding;
mod network;
mod trail;
mod vsids;

use self::{
    conflict_analysis::ConflictAnalyser,
    encoding::Encoding,
    network::Conflict,
    trail::{Literal, Reason, VIEW_BITS},
};
use super::{
    bounds::HeadsAndTails,
    graph::DisjunctiveGraph,
    instance::{Shop, Solution, Time},
};
use crate::budget::Work;

/// A larger encoding is not tried: it would not get anywhere. Each pair has at most two Booleans, of two views each.
const MAX_PAIRS: u64 = 1 << (VIEW_BITS - 3);
/// The most memory for one pair of modes, and for one literal of a learnt clause, with the slack of growing lists.
const PAIR_BYTES: usize = 1000;
const LITERAL_BYTES: usize = 32;
/// The learnt clauses are halved when they have this many literals.
const LEARNT_LITERALS: usize = 100_000;
/// The conflicts between two restarts, times Luby's sequence.
const RESTART_CONFLICTS: u32 = 50;
/// One run in this many tries to refute the lowest part of the makespans that are still possible.
const PROBE_PERIOD: u32 = 6;
/// The work of choosing and taking back one Boolean.
const DECISION_WORK: Work = 90;
/// A probe covers the gap between the bound and the best makespan, divided by this.
const PROBE_DIVISOR: Time = 4;

pub(super) struct Prover {
    encoding: Encoding,
    analyser: ConflictAnalyser,
    /// The best schedule, from which decisions take their values.
    incumbent: DisjunctiveGraph,
    /// The network's literals at which to forget clauses.
    literal_limit: Option<usize>,
    restarts: u32,
    conflicts_left: u32,
    /// A tighter makespan to refute first, which raises the bound.
    probe: Option<Literal>,
    /// No schedule is shorter.
    bound: Time,
}

impl Prover {
    /// The pairs of modes that it would have to keep apart; `None` if they are too many, or need more memory.
    pub(super) fn size_within(shop: &Shop, memory: usize) -> Option<u64> {
        let fits = |pairs: u64| pairs as usize * PAIR_BYTES + LEARNT_LITERALS * LITERAL_BYTES <= memory;
        Some(Encoding::size(shop)).filter(|&pairs| pairs <= MAX_PAIRS && fits(pairs))
    }

    pub(super) fn new(shop: &Shop, best: &Solution, bound: Time) -> Self {
        Self {
            encoding: Encoding::new(shop, best.score.makespan.min(shop.infinity)),
            analyser: ConflictAnalyser::default(),
            incumbent: DisjunctiveGraph::new(shop),
            literal_limit: None,
            restarts: 0,
            conflicts_left: 0,
            probe: None,
            bound,
        }
    }

    pub(super) fn bound(&self) -> Time {
        self.bound
    }

    /// Searches for about `allowance`, and returns the work done. The bound must be below the best makespan.
    pub(super) fn run(
        &mut self,
        shop: &Shop,
        heads_tails: &HeadsAndTails,
        best: &mut Solution,
        allowance: Work,
    ) -> Work {
        if self.search(shop, heads_tails, best, allowance).is_err() {
            self.bound = best.score.makespan.min(shop.infinity);
        }
        std::mem::take(&mut self.encoding.network.work) + std::mem::take(&mut self.incumbent.work)
    }

    /// Fails if nothing beats `best`.
    fn search(
        &mut self,
        shop: &Shop,
        heads_tails: &HeadsAndTails,
        best: &mut Solution,
        allowance: Work,
    ) -> Result<(), Conflict> {
        while self.encoding.network.work < allowance {
            if !self.encoding.is_complete(shop) {
                self.encoding.add_next_operation(shop, heads_tails)?;
            } else if best.score < self.incumbent.score() {
                self.aim_below(shop, best)?;
            } else {
                match self.encoding.network.propagate(allowance) {
                    Err(Conflict) => self.learn()?,
                    Ok(false) => {}
                    Ok(true) if self.encoding.check_loads(shop).is_err() => self.learn()?,
                    Ok(true) if self.conflicts_left == 0 || self.is_full() => self.restart(shop),
                    Ok(true) if self.decide(shop) => {}
                    Ok(true) => self.examine(shop, best)?,
                }
            }
        }
        Ok(())
    }

    fn aim_below(&mut self, shop: &Shop, best: &Solution) -> Result<(), Conflict> {
        self.incumbent.load(shop, &best.sequencing);
        self.backtrack(0);
        let (network, makespan) = (&mut self.encoding.network, self.encoding.makespan);
        network.require(&[makespan.at_least(self.bound)])?;
        network.require(&[makespan.at_most(best.score.makespan.min(shop.infinity) - 1)])
    }

    fn backtrack(&mut self, level: u32) {
        let Encoding { network, activity, .. } = &mut self.encoding;
        network.backtrack(level, |view| activity.restore(view));
    }

    fn learn(&mut self) -> Result<(), Conflict> {
        let Encoding { network, activity, .. } = &mut self.encoding;
        let learnt = self.analyser.analyse(network, activity).ok_or(Conflict)?;
        activity.decay();
        self.conflicts_left = self.conflicts_left.saturating_sub(1);
        self.assert(&learnt.clause, learnt.level, learnt.lbd);
        Ok(())
    }

    /// Goes back to the level at which the clause implies its first literal.
    fn assert(&mut self, clause: &[Literal], level: u32, lbd: u32) {
        self.backtrack(level);
        let network = &mut self.encoding.network;
        let reason = if clause.len() == 1 { Reason::Given } else { network.add_clause(clause, lbd) };
        network.trail.push(clause[0], reason, 0);
    }

    fn is_full(&self) -> bool {
        self.literal_limit.is_some_and(|limit| self.encoding.network.literal_count() > limit)
    }

    fn restart(&mut self, shop: &Shop) {
        self.backtrack(0);
        self.encoding.network.settle();
        if self.is_full() {
            self.encoding.network.forget();
        }
        let (network, makespan) = (&self.encoding.network, self.encoding.makespan);
        self.literal_limit.get_or_insert(network.literal_count() + LEARNT_LITERALS);
        self.restarts += 1;
        self.conflicts_left = RESTART_CONFLICTS * luby(self.restarts);
        self.bound = network.trail.lower(makespan);
        let gap = self.incumbent.score().makespan.min(shop.infinity) - self.bound;
        self.probe = self
            .restarts
            .is_multiple_of(PROBE_PERIOD)
            .then(|| makespan.at_most(self.bound + gap / PROBE_DIVISOR));
    }

    /// False if every Boolean has a value.
    fn decide(&mut self, shop: &Shop) -> bool {
        let encoding = &mut self.encoding;
        let mut next = self.probe;
        loop {
            let trail = &mut encoding.network.trail;
            if let Some(open) = next.filter(|&it| !trail.holds(it) && !trail.fails(it)) {
                trail.decide(open);
                return true;
            }
            encoding.network.work += DECISION_WORK;
            let Some(boolean) = encoding.activity.pop() else { return false };
            next = Some(encoding.as_in(shop, &self.incumbent, boolean));
        }
    }

    /// Times the solution that the Booleans give. If it is not really shorter, learns why.
    fn examine(&mut self, shop: &Shop, best: &mut Solution) -> Result<(), Conflict> {
        let makespan = best.score.makespan.min(shop.infinity);
        self.encoding.network.work += DECISION_WORK * self.encoding.network.variables() as Work;
        self.encoding.network.conflict = match self.encoding.decode(shop) {
            Err(cycle) => cycle,
            Ok(sequencing) => {
                self.incumbent.load(shop, &sequencing);
                if self.incumbent.improve(best) && best.score.makespan < makespan {
                    return self.aim_below(shop, best);
                }
                let culprits = self.encoding.nogood(shop, &self.incumbent);
                self.incumbent.load(shop, &best.sequencing);
                culprits
            }
        };
        self.learn()
    }
}

/// Luby's sequence 1, 1, 2, 1, 1, 2, 4, …, from position 1.
fn luby(mut position: u32) -> u32 {
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}

#[cfg(test)]
mod tests {
    #[test]
    fn luby_repeats_itself_and_then_doubles() {
        let mut expected = vec![1];
        for power in 1..8 {
            expected = [&expected[..], &expected, &[1 << power]].concat();
        }
        assert_eq!((1..=expected.len() as u32).map(super::luby).collect::<Vec<_>>(), expected);
    }
}
