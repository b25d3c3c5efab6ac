//! The clause database: unit propagation with two watched literals, and deletion by literal block distance.
//!
//! - Moskewicz, Madigan, Zhao, Zhang and Malik, "Chaff: Engineering an Efficient SAT Solver", DAC 2001.
//! - Audemard and Simon, "Predicting Learnt Clauses Quality in Modern SAT Solvers", IJCAI 2009.

use super::{CLAUSE_WORK, Conflict, Network, VISIT_WORK};
use crate::{
    budget::Work,
    shop::{
        instance::Time,
        prove::trail::{Literal, Reason, View},
    },
};

#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// The bound of the watched view at which the clause's literal fails.
    threshold: Time,
    /// Another of its literals: if that holds, the clause need not be opened.
    blocker: Literal,
    clause: u32,
}

/// A stretch of the literals. The first two are watched, and the first is the one that it implied, if any.
#[derive(Clone, Copy)]
pub(super) struct Clause {
    start: u32,
    len: u32,
    /// Its literal block distance (LBD): how many decision levels it spanned when it was learnt; 0 if it may
    /// never be forgotten.
    lbd: u32,
}

impl Network {
    /// Adds a clause before any decision.
    pub(in crate::shop::prove) fn require(&mut self, literals: &[Literal]) -> Result<(), Conflict> {
        if !literals.iter().any(|&it| self.trail.holds(it)) {
            let open: Vec<Literal> = literals.iter().copied().filter(|&it| !self.trail.fails(it)).collect();
            match open[..] {
                [] => return Err(Conflict),
                [only] => self.trail.push(only, Reason::Given, 0),
                _ => drop(self.add_clause(&open, 0)),
            }
        }
        Ok(())
    }

    /// Adds a clause and watches its first two literals.
    pub(in crate::shop::prove) fn add_clause(&mut self, literals: &[Literal], lbd: u32) -> Reason {
        let id = self.clauses.len() as u32;
        self.clauses.push(Clause { start: self.literals.len() as u32, len: literals.len() as u32, lbd });
        self.literals.extend_from_slice(literals);
        self.watch(literals[0], literals[1], id);
        self.watch(literals[1], literals[0], id);
        Reason::Clause(id)
    }

    #[inline]
    fn watch(&mut self, literal: Literal, blocker: Literal, clause: u32) {
        let failure = !literal;
        self.dependants[failure.view().index()].watches.push(Watch {
            threshold: failure.bound(),
            blocker,
            clause,
        });
    }

    pub(super) fn clause(&self, id: u32) -> &[Literal] {
        let Clause { start, len, .. } = self.clauses[id as usize];
        &self.literals[start as usize..][..len as usize]
    }

    /// After [`settle`](Self::settle), forgets the learnt clauses that hold, and the half with the highest LBD.
    pub(in crate::shop::prove) fn forget(&mut self) {
        /// LBDs from here up count as equally bad.
        const LBD_CLASSES: usize = 64;
        let Some(first) = self.clauses.iter().position(|it| it.lbd > 0) else { return };
        let learnt = self.clauses.split_off(first);
        let literals = self.literals.split_off(learnt[0].start as usize);
        self.dependants.iter_mut().for_each(|it| it.watches.retain(|watch| (watch.clause as usize) < first));
        let class = |clause: &Clause| (clause.lbd as usize).min(LBD_CLASSES - 1);
        // How many to drop in each class, the oldest first.
        let (mut quotas, mut left) = ([0_usize; LBD_CLASSES], learnt.len() / 2);
        learnt.iter().filter(|it| it.lbd > 0).for_each(|it| quotas[class(it)] += 1);
        for quota in quotas.iter_mut().rev() {
            *quota = left.min(*quota);
            left -= *quota;
        }
        let mut open: Vec<Literal> = Vec::new();
        for clause in &learnt {
            let own = &literals[(clause.start - learnt[0].start) as usize..][..clause.len as usize];
            if quotas[class(clause)] > 0 {
                quotas[class(clause)] -= 1;
            } else if !own.iter().any(|&it| self.trail.holds(it)) {
                open.clear();
                open.extend(own.iter().filter(|&&it| !self.trail.fails(it)));
                self.add_clause(&open, clause.lbd);
            }
        }
        self.work += VISIT_WORK * (literals.len() + self.dependants.len()) as Work;
    }

    pub(super) fn visit_watches(&mut self, view: View) -> Result<(), Conflict> {
        let mut watches = std::mem::take(&mut self.dependants[view.index()].watches);
        let (lower, mut at, mut outcome) = (self.trail.lower(view), 0, Ok(()));
        self.work += VISIT_WORK * watches.len() as Work;
        while let Some(&Watch { threshold, blocker, clause }) = watches.get(at) {
            at += 1;
            if threshold > lower || self.trail.holds(blocker) {
                continue;
            }
            self.work += CLAUSE_WORK;
            let Clause { start, len, .. } = self.clauses[clause as usize];
            let literals = &mut self.literals[start as usize..][..len as usize];
            // No clause has two literals of one view.
            if literals[0].view() == view.negated() {
                literals.swap(0, 1);
            }
            let first = literals[0];
            if self.trail.holds(first) {
                watches[at - 1].blocker = first;
            } else if let Some(open) = literals[2..].iter().position(|&it| !self.trail.fails(it)) {
                literals.swap(1, open + 2);
                let second = literals[1];
                self.watch(second, first, clause);
                at -= 1;
                watches.swap_remove(at);
                self.work += open as Work;
            } else if self.trail.fails(first) {
                self.conflict = literals.iter().map(|&it| !it).collect();
                outcome = Err(Conflict);
                break;
            } else {
                self.trail.push(first, Reason::Clause(clause), 0);
            }
        }
        self.dependants[view.index()].watches = watches;
        outcome
    }
}
