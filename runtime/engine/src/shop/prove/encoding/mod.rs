//! A shop as clauses and differences: a start for each operation, a Boolean for each mode, and one for each
//! order of two operations that may share a resource.
//!
//! Set-ups are taken at their least, so every schedule of the shop satisfies the encoding, but a solution of
//! the encoding may turn out longer than it claims.

mod disjunctions;
mod overload;

use self::{disjunctions::Disjunction, overload::Backoff};
use super::{
    network::{Conflict, Edge, Network},
    trail::{Literal, View},
    vsids::Vsids,
};
use crate::{
    shop::{
        bounds::HeadsAndTails,
        graph::DisjunctiveGraph,
        instance::{ModeId, OperationId, Shop, Time, Use},
    },
    sorting::sort_by_key,
};

/// What a Boolean says.
#[derive(Clone, Copy)]
enum Meaning {
    /// Not a Boolean.
    Integer,
    Takes(ModeId),
    LastsAtLeast(OperationId, Time),
    /// The first ends, and a set-up passes, before the second starts.
    Precedes {
        first: OperationId,
        second: OperationId,
        setup: Time,
    },
}

/// An operation's variables: it ends `offset` after `end`, which is its start if all its modes last as long.
#[derive(Clone, Copy)]
struct Span {
    start: View,
    end: View,
    offset: Time,
}

pub(super) struct Encoding {
    pub(super) network: Network,
    pub(super) activity: Vsids,
    pub(super) makespan: View,
    horizon: Time,
    /// For each variable.
    meanings: Vec<Meaning>,
    /// For each operation encoded so far, and each of their modes.
    spans: Vec<Span>,
    takes: Vec<Literal>,
    users: Vec<Vec<(ModeId, Use)>>,
    disjunctions: Vec<Disjunction>,
    /// For each resource.
    backoffs: Vec<Backoff>,
}

impl Encoding {
    /// For the schedules that end by `horizon`. The operations are yet to be added.
    pub(super) fn new(shop: &Shop, horizon: Time) -> Self {
        let mut network = Network::new();
        let makespan = network.add_integer(0, horizon);
        let (activity, users) = (Vsids::new(), shop.users());
        Self {
            network,
            activity,
            makespan,
            horizon,
            meanings: Vec::new(),
            spans: Vec::new(),
            takes: Vec::new(),
            users,
            disjunctions: Vec::new(),
            backoffs: vec![Backoff::default(); shop.resources.len()],
        }
    }

    /// The pairs of modes that need a clause or a Boolean.
    pub(super) fn size(shop: &Shop) -> u64 {
        let pairs = |count: usize| count as u64 * (count as u64 + 1) / 2;
        let rivals = shop.operations.iter().map(|it| pairs(it.modes().len()));
        shop.users().iter().map(|users| pairs(users.len())).chain(rivals).sum()
    }

    pub(super) fn is_complete(&self, shop: &Shop) -> bool {
        self.spans.len() == shop.operations.len()
    }

    pub(super) fn add_next_operation(
        &mut self,
        shop: &Shop,
        heads_tails: &HeadsAndTails,
    ) -> Result<(), Conflict> {
        let operation = OperationId::at(self.spans.len());
        self.add_modes(shop, operation)?;
        let span = self.add_span(shop, operation)?;
        self.spans.push(span);
        if let Some(before) = shop.before(operation) {
            self.add_precedence(before, operation, 0, Literal::TRUE);
        }
        let (heads, tails) = (&heads_tails.heads, &heads_tails.tails);
        let least = |of: &[Time]| shop[operation].modes().map(|it| of[it.index()]).min().unwrap_or(0);
        let (head, tail) = (least(heads), least(tails));
        self.network.require(&[span.start.at_least(head)])?;
        let ending =
            Edge { from: span.end, to: self.makespan, lag: span.offset + tail, condition: Literal::TRUE };
        self.network.add_edge(ending);
        for mode in shop[operation].modes() {
            let condition = self.takes[mode.index()];
            self.network.require(&[!condition, span.start.at_least(heads[mode.index()])])?;
            if tails[mode.index()] > tail {
                self.network.add_edge(Edge { lag: span.offset + tails[mode.index()], condition, ..ending });
            }
        }
        self.add_disjunctions(shop, operation)
    }

    fn add_boolean(&mut self, meaning: Meaning) -> Literal {
        let literal = self.network.add_boolean();
        self.meanings.resize(literal.view().variable(), Meaning::Integer);
        self.meanings.push(meaning);
        self.activity.enrol(literal.view());
        literal
    }

    /// Exactly one mode is taken, and it continues the route of the one before.
    fn add_modes(&mut self, shop: &Shop, operation: OperationId) -> Result<(), Conflict> {
        let (modes, first) = (shop[operation].modes(), self.takes.len());
        for mode in modes.clone() {
            let literal =
                if modes.len() == 1 { Literal::TRUE } else { self.add_boolean(Meaning::Takes(mode)) };
            self.takes[first..].iter().try_for_each(|&other| self.network.require(&[!literal, !other]))?;
            self.takes.push(literal);
        }
        self.network.require(&self.takes[first..])?;
        let Some(before) = shop.before(operation) else { return Ok(()) };
        let meet = |a: ModeId, b: ModeId| shop[a.min(b)].exit == shop[a.max(b)].entry;
        for (own, others) in [(operation, before), (before, operation)] {
            for mode in shop[own].modes().filter(|&mode| !shop[others].modes().all(|it| meet(mode, it))) {
                let partners =
                    shop[others].modes().filter(|&it| meet(mode, it)).map(|it| self.takes[it.index()]);
                self.network
                    .require(&partners.chain([!self.takes[mode.index()]]).collect::<Vec<Literal>>())?;
            }
        }
        Ok(())
    }

    /// Each longer duration gets a Boolean, so the end moves up as soon as the shorter modes are ruled out.
    fn add_span(&mut self, shop: &Shop, operation: OperationId) -> Result<Span, Conflict> {
        let mut modes: Vec<ModeId> = shop[operation].modes().collect();
        sort_by_key(&mut modes, |&it| shop[it].duration as u64);
        let (start, shortest) = (self.network.add_integer(0, self.horizon), shop[modes[0]].duration);
        if modes.iter().all(|&it| shop[it].duration == shortest) {
            return Ok(Span { start, end: start, offset: shortest });
        }
        let end = self.network.add_integer(0, self.horizon);
        let (mut shorter, mut reached): (Vec<Literal>, Literal) = (Vec::new(), Literal::TRUE);
        for equals in modes.chunk_by(|&a, &b| shop[a].duration == shop[b].duration) {
            let lag = shop[equals[0]].duration;
            if lag > shortest {
                let condition = self.add_boolean(Meaning::LastsAtLeast(operation, lag));
                self.network.require(&[!condition, reached])?;
                self.network.require(&[&shorter[..], &[condition]].concat())?;
                shorter.iter().try_for_each(|&it| self.network.require(&[!condition, !it]))?;
                reached = condition;
            }
            self.network.add_edge(Edge { from: start, to: end, lag, condition: reached });
            shorter.extend(equals.iter().map(|it| self.takes[it.index()]));
        }
        Ok(Span { start, end, offset: 0 })
    }

    fn add_precedence(&mut self, first: OperationId, second: OperationId, setup: Time, condition: Literal) {
        let (first, second) = (self.spans[first.index()], self.spans[second.index()]);
        self.network.add_edge(Edge {
            from: first.end,
            to: second.start,
            lag: first.offset + setup,
            condition,
        });
    }

    /// The value that a schedule gives a Boolean.
    pub(super) fn as_in(&self, shop: &Shop, incumbent: &DisjunctiveGraph, boolean: View) -> Literal {
        let value = match self.meanings[boolean.variable()] {
            Meaning::Integer => false,
            Meaning::Takes(mode) => incumbent.mode(shop[mode].operation) == mode,
            Meaning::LastsAtLeast(operation, time) => incumbent.node(operation.0).duration >= time,
            Meaning::Precedes { first, second, setup } => {
                incumbent.node(first.0).end + setup <= incumbent.start(second)
            }
        };
        if value { boolean.at_least(1) } else { boolean.at_most(0) }
    }
}
