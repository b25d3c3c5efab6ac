//! The constraints and their propagation: clauses over bounds, and conditional differences between variables.

use super::trail::{Literal, Moment, Reason, Trail, View};
use crate::{budget::Work, shop::instance::Time};

/// The work of handling one entry of the trail, looking at one edge or watch, and opening one clause.
const ENTRY_WORK: Work = 45;
const GLANCE_WORK: Work = 6;
const CLAUSE_WORK: Work = 45;

/// If `condition` holds, `to` is at least `from` plus `lag`. Edge `id ^ 1` says the same of the negated views.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) from: View,
    pub(super) to: View,
    pub(super) lag: Time,
    pub(super) condition: Literal,
}

/// An edge, as seen from its `from`.
#[derive(Clone, Copy)]
struct Arc {
    to: View,
    id: u32,
    lag: Time,
    condition: Literal,
}

#[derive(Clone, Copy)]
struct Watch {
    /// The bound of the watched view at which the clause's literal fails.
    threshold: Time,
    /// Another of its literals: if that holds, the clause need not be opened.
    blocker: Literal,
    clause: u32,
}

/// A stretch of the literals. The first two are watched, and the first is the one that it implied, if any.
#[derive(Clone, Copy)]
struct Clause {
    start: u32,
    len: u32,
    /// How many decision levels it spanned when it was learnt; 0 if it may never be forgotten.
    glue: u32,
}

/// What depends on one view.
#[derive(Clone, Default)]
struct Dependants {
    watches: Vec<Watch>,
    arcs: Vec<Arc>,
    /// The edges of which it is the condition.
    switches: Vec<u32>,
}

/// The constraints cannot all hold: [`Network::conflict`] has literals that hold and must not.
pub(super) struct Conflict;

pub(super) struct Network {
    pub(super) trail: Trail,
    dependants: Vec<Dependants>,
    edges: Vec<Edge>,
    clauses: Vec<Clause>,
    literals: Vec<Literal>,
    /// Every entry before this has been propagated.
    head: Moment,
    /// More edges in a row than there are integers have gone round a cycle.
    integers: u32,
    pub(super) conflict: Vec<Literal>,
    pub(super) work: Work,
}

impl Network {
    pub(super) fn new() -> Self {
        let trail = Trail::new();
        Self {
            head: trail.now(),
            trail,
            dependants: vec![Dependants::default(); 2],
            edges: Vec::new(),
            clauses: Vec::new(),
            literals: Vec::new(),
            integers: 0,
            conflict: Vec::new(),
            work: 0,
        }
    }

    pub(super) fn variables(&self) -> usize {
        self.dependants.len() / 2
    }

    pub(super) fn literal_count(&self) -> usize {
        self.literals.len()
    }

    fn add_variable(&mut self, least: Time, most: Time) -> View {
        self.dependants.resize(self.dependants.len() + 2, Dependants::default());
        self.trail.add_variable(least, most)
    }

    pub(super) fn add_integer(&mut self, least: Time, most: Time) -> View {
        self.integers += 1;
        // Only a rise sets propagation going.
        let view = self.add_variable(least.min(most) - 1, most);
        self.trail.push(view.at_least(least.min(most)), Reason::Given, 0);
        view
    }

    pub(super) fn add_boolean(&mut self) -> Literal {
        self.add_variable(0, 1).at_least(1)
    }

    /// The condition is [`Literal::TRUE`], a Boolean or its negation. Nothing may have been propagated yet.
    pub(super) fn add_edge(&mut self, edge: Edge) {
        if edge.condition != Literal::TRUE {
            self.dependants[edge.condition.view().index()].switches.push(self.edges.len() as u32);
        }
        for edge in [edge, Edge { from: edge.to.negated(), to: edge.from.negated(), ..edge }] {
            let arc =
                Arc { to: edge.to, id: self.edges.len() as u32, lag: edge.lag, condition: edge.condition };
            self.dependants[edge.from.index()].arcs.push(arc);
            self.edges.push(edge);
        }
    }

    /// Adds a clause before any decision.
    pub(super) fn require(&mut self, literals: &[Literal]) -> Result<(), Conflict> {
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
    pub(super) fn add_clause(&mut self, literals: &[Literal], glue: u32) -> Reason {
        let id = self.clauses.len() as u32;
        self.clauses.push(Clause { start: self.literals.len() as u32, len: literals.len() as u32, glue });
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

    fn clause(&self, id: u32) -> &[Literal] {
        let Clause { start, len, .. } = self.clauses[id as usize];
        &self.literals[start as usize..][..len as usize]
    }

    pub(super) fn backtrack(&mut self, level: u32, undone: impl FnMut(View)) {
        self.trail.backtrack(level, undone);
        self.head = self.head.min(self.trail.now());
    }

    /// Before any decision, once all is propagated, makes the bounds facts.
    pub(super) fn settle(&mut self) {
        self.trail.settle();
        self.head = self.trail.now();
    }

    /// After [`settle`](Self::settle), forgets the learnt clauses that hold, and the half with the most glue.
    pub(super) fn forget(&mut self) {
        const GLUES: usize = 64;
        let Some(first) = self.clauses.iter().position(|it| it.glue > 0) else { return };
        let learnt = self.clauses.split_off(first);
        let literals = self.literals.split_off(learnt[0].start as usize);
        self.dependants.iter_mut().for_each(|it| it.watches.retain(|watch| (watch.clause as usize) < first));
        let class = |clause: &Clause| (clause.glue as usize).min(GLUES - 1);
        // How many to drop in each class, the oldest first.
        let (mut quotas, mut left) = ([0_usize; GLUES], learnt.len() / 2);
        learnt.iter().filter(|it| it.glue > 0).for_each(|it| quotas[class(it)] += 1);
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
                self.add_clause(&open, clause.glue);
            }
        }
        self.work += GLANCE_WORK * (literals.len() + self.dependants.len()) as Work;
    }

    /// Draws consequences until there are no more, which gives true, or until `work` reaches `until`.
    pub(super) fn propagate(&mut self, until: Work) -> Result<bool, Conflict> {
        while self.head < self.trail.now() {
            if self.work >= until {
                return Ok(false);
            }
            let (moment, view) = (self.head, self.trail.entry(self.head).literal.view());
            self.head += 1;
            // A later rise of the same view will do all that this one would.
            if self.trail.latest(view) == moment {
                self.work += ENTRY_WORK;
                self.visit_watches(view)?;
                self.visit_edges(view)?;
            }
        }
        Ok(true)
    }

    fn visit_edges(&mut self, view: View) -> Result<(), Conflict> {
        for at in 0..self.dependants[view.index()].switches.len() {
            let id = self.dependants[view.index()].switches[at];
            self.carry(id)?;
            self.carry(id ^ 1)?;
        }
        let (lower, count) = (self.trail.lower(view), self.dependants[view.index()].arcs.len());
        self.work += GLANCE_WORK * count as Work;
        for at in 0..count {
            let arc = self.dependants[view.index()].arcs[at];
            if lower + arc.lag <= self.trail.lower(arc.to) {
                continue;
            }
            if self.trail.holds(arc.condition) {
                self.carry(arc.id)?;
            } else if self.trail.fails(arc.to.at_least(lower + arc.lag)) && !self.trail.fails(arc.condition) {
                self.trail.push(!arc.condition, Reason::NoRoom(arc.id), 0);
            }
        }
        Ok(())
    }

    /// Carries a bound along an active edge.
    #[inline]
    fn carry(&mut self, id: u32) -> Result<(), Conflict> {
        let Edge { from, to, lag, condition } = self.edges[id as usize];
        let implied = to.at_least(self.trail.lower(from) + lag);
        if self.trail.holds(implied) {
            return Ok(());
        }
        if self.trail.fails(implied) {
            self.conflict = vec![condition];
            self.conflict.extend(self.no_room(id, self.trail.now()));
            return Err(Conflict);
        }
        let hops = self.trail.entry(self.trail.latest(from)).hops + 1;
        self.trail.push(implied, Reason::Edge(id), hops);
        if hops > self.integers { self.blame_cycle() } else { Ok(()) }
    }

    /// The last rise came round a cycle of positive length, which could go on for as long as the horizon is.
    #[cold]
    fn blame_cycle(&mut self) -> Result<(), Conflict> {
        self.conflict.clear();
        let mut moment = self.trail.now() - 1;
        while let Reason::Edge(id) = self.trail.entry(moment).reason {
            self.conflict.push(self.edges[id as usize].condition);
            moment = self.trail.lower_before(self.edges[id as usize].from, moment).1;
        }
        Err(Conflict)
    }

    fn visit_watches(&mut self, view: View) -> Result<(), Conflict> {
        let mut watches = std::mem::take(&mut self.dependants[view.index()].watches);
        let (lower, mut at, mut outcome) = (self.trail.lower(view), 0, Ok(()));
        self.work += GLANCE_WORK * watches.len() as Work;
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

    /// The weakest bounds that left an edge no room before `moment`. The later one gets all the slack.
    fn no_room(&self, id: u32, moment: Moment) -> [Literal; 2] {
        let Edge { from, to, lag, .. } = self.edges[id as usize];
        let (start, limit) =
            (self.trail.lower_before(from, moment), self.trail.lower_before(to.negated(), moment));
        let slack = start.0 + lag + limit.0 - 1;
        let (early, late) = if start.1 > limit.1 { (slack, 0) } else { (0, slack) };
        [from.at_least(start.0 - early), to.negated().at_least(limit.0 - late)]
    }

    /// Adds earlier literals that imply that the view which rose at `moment` is at least `needed`.
    pub(super) fn explain(&self, moment: Moment, needed: Time, causes: &mut Vec<Literal>) {
        match self.trail.entry(moment).reason {
            Reason::Given => {}
            Reason::Clause(id) => causes.extend(self.clause(id)[1..].iter().map(|&it| !it)),
            Reason::Edge(id) => {
                let edge = &self.edges[id as usize];
                causes.extend([edge.condition, edge.from.at_least(needed - edge.lag)]);
            }
            Reason::NoRoom(id) => causes.extend(self.no_room(id, moment)),
        }
    }
}
