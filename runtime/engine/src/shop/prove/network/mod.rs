//! The constraints and their propagation: clauses over bounds, and conditional differences between variables.

mod clauses;

use self::clauses::{Clause, Watch};
use super::trail::{Literal, Reason, Trail, TrailIndex, View};
use crate::{budget::Work, shop::instance::Time};

/// The work of handling one entry of the trail, looking at one edge or watch, and opening one clause.
const ENTRY_WORK: Work = 45;
const VISIT_WORK: Work = 6;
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
    head: TrailIndex,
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

    pub(super) fn backtrack(&mut self, level: u32, undone: impl FnMut(View)) {
        self.trail.backtrack(level, undone);
        self.head = self.head.min(self.trail.now());
    }

    /// Before any decision, once all is propagated, makes the bounds facts.
    pub(super) fn settle(&mut self) {
        self.trail.settle();
        self.head = self.trail.now();
    }

    /// Draws consequences until there are no more, which gives true, or until `work` reaches `until`.
    pub(super) fn propagate(&mut self, until: Work) -> Result<bool, Conflict> {
        while self.head < self.trail.now() {
            if self.work >= until {
                return Ok(false);
            }
            let (position, view) = (self.head, self.trail.entry(self.head).literal.view());
            self.head += 1;
            // A later rise of the same view will do all that this one would.
            if self.trail.latest(view) == position {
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
        self.work += VISIT_WORK * count as Work;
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
        if hops > self.integers { self.explain_cycle() } else { Ok(()) }
    }

    /// The last rise came round a cycle of positive length, which could go on for as long as the horizon is.
    #[cold]
    fn explain_cycle(&mut self) -> Result<(), Conflict> {
        self.conflict.clear();
        let mut position = self.trail.now() - 1;
        while let Reason::Edge(id) = self.trail.entry(position).reason {
            self.conflict.push(self.edges[id as usize].condition);
            position = self.trail.lower_before(self.edges[id as usize].from, position).1;
        }
        Err(Conflict)
    }

    /// The weakest bounds that left an edge no room before `position`. The later one gets all the slack.
    fn no_room(&self, id: u32, position: TrailIndex) -> [Literal; 2] {
        let Edge { from, to, lag, .. } = self.edges[id as usize];
        let (start, limit) =
            (self.trail.lower_before(from, position), self.trail.lower_before(to.negated(), position));
        let slack = start.0 + lag + limit.0 - 1;
        let (early, late) = if start.1 > limit.1 { (slack, 0) } else { (0, slack) };
        [from.at_least(start.0 - early), to.negated().at_least(limit.0 - late)]
    }

    /// Adds earlier literals that imply that the view which rose at `position` is at least `needed`.
    pub(super) fn explain(&self, position: TrailIndex, needed: Time, causes: &mut Vec<Literal>) {
        match self.trail.entry(position).reason {
            Reason::Given => {}
            Reason::Clause(id) => causes.extend(self.clause(id)[1..].iter().map(|&it| !it)),
            Reason::Edge(id) => {
                let edge = &self.edges[id as usize];
                causes.extend([edge.condition, edge.from.at_least(needed - edge.lag)]);
            }
            Reason::NoRoom(id) => causes.extend(self.no_room(id, position)),
        }
    }
}
