//! Conflict analysis: learns a clause at the first unique implication point, with bounds as weak as will do, and
//! minimises it.
//!
//! - Zhang, Madigan, Moskewicz and Malik, "Efficient Conflict Driven Learning in a Boolean Satisfiability
//!   Solver", ICCAD 2001.

use super::{
    network::Network,
    trail::{Literal, ROOT, Reason, TrailIndex},
    vsids::Vsids,
};
use crate::{budget::Work, shop::instance::Time};

/// The work of tracing one literal to its trail position.
const TRACE_WORK: Work = 28;
/// How many reasons in a row are followed to show that a clause can do without a literal.
const MINIMISING_DEPTH: u32 = 6;
/// What a trail position that has no part in the conflict needs.
const UNSEEN: Time = Time::MIN;

/// A clause whose first literal is implied once the search is back at `level`.
pub(super) struct LearntClause {
    pub(super) clause: Vec<Literal>,
    pub(super) level: u32,
    pub(super) lbd: u32,
}

#[derive(Default)]
pub(super) struct ConflictAnalyser {
    /// For each trail position, the bound that the conflict needs of it.
    needs: Vec<Time>,
    /// The trail positions before the conflict's level that it needs.
    earlier: Vec<TrailIndex>,
    causes: Vec<Literal>,
    work: Work,
}

impl ConflictAnalyser {
    /// `None` if the conflict needs no decision.
    pub(super) fn analyse(&mut self, network: &mut Network, activity: &mut Vsids) -> Option<LearntClause> {
        let trail = &network.trail;
        self.needs.resize(self.needs.len().max(trail.now() as usize), UNSEEN);
        self.causes.clone_from(&network.conflict);
        let mut position = self.causes.iter().map(|&it| trail.position_of(it)).max()?;
        let level = Some(trail.entry(position).level).filter(|&level| level > 0)?;
        let mut open = 0;
        let point = loop {
            self.work += TRACE_WORK * self.causes.len() as Work;
            for cause in self.causes.drain(..) {
                let at = trail.position_of(cause);
                if trail.entry(at).level == 0 {
                    continue;
                }
                if self.needs[at as usize] == UNSEEN {
                    activity.bump(cause.view());
                    if trail.entry(at).level == level { open += 1 } else { self.earlier.push(at) }
                }
                self.needs[at as usize] = cause.bound().max(self.needs[at as usize]);
            }
            while self.needs[position as usize] == UNSEEN {
                position -= 1;
            }
            let needed = std::mem::replace(&mut self.needs[position as usize], UNSEEN);
            open -= 1;
            if open == 0 {
                break trail.entry(position).literal.view().at_least(needed);
            }
            network.explain(position, needed, &mut self.causes);
        };
        let learnt = self.minimise(network, point);
        self.earlier.drain(..).for_each(|at| self.needs[at as usize] = UNSEEN);
        network.work += std::mem::take(&mut self.work);
        Some(learnt)
    }

    /// The clause, without the literals that its others imply.
    fn minimise(&mut self, network: &Network, point: Literal) -> LearntClause {
        let trail = &network.trail;
        let mut learnt = LearntClause { clause: vec![!point], level: 0, lbd: 1 };
        let mut levels: Vec<bool> = vec![false; trail.level() as usize];
        for index in 0..self.earlier.len() {
            let at = self.earlier[index];
            let (view, level, needed) =
                (trail.entry(at).literal.view(), trail.entry(at).level, self.needs[at as usize]);
            let mut later =
                std::iter::successors(Some(trail.latest(view)), |&it| Some(trail.entry(it).previous));
            let outdone = later.find(|&it| self.needs[it as usize] != UNSEEN) != Some(at);
            if view == point.view() || outdone || self.is_implied(network, at, needed, MINIMISING_DEPTH) {
                continue;
            }
            learnt.clause.push(!view.at_least(needed));
            learnt.lbd += u32::from(!std::mem::replace(&mut levels[level as usize], true));
            if level > learnt.level {
                learnt.level = level;
                let last = learnt.clause.len() - 1;
                learnt.clause.swap(1, last);
            }
        }
        learnt
    }

    /// Whether the clause's earlier literals imply this bound, by at most `depth` reasons in a row.
    fn is_implied(&mut self, network: &Network, position: TrailIndex, needed: Time, depth: u32) -> bool {
        let trail = &network.trail;
        if depth == 0 || trail.entry(position).reason == Reason::Given {
            return false;
        }
        let from = self.causes.len();
        network.explain(position, needed, &mut self.causes);
        let implied = (from..self.causes.len()).all(|index| {
            let cause = self.causes[index];
            let since = trail.position_of(cause);
            self.work += TRACE_WORK;
            let rises =
                std::iter::successors(Some(trail.latest(cause.view())), |&it| Some(trail.entry(it).previous));
            let mut rises = rises.take_while(|&it| it >= since && it != ROOT);
            trail.entry(since).level == 0
                || rises.any(|it| it < position && self.needs[it as usize] >= cause.bound())
                || self.is_implied(network, since, cause.bound(), depth - 1)
        });
        self.causes.truncate(from);
        implied
    }
}
