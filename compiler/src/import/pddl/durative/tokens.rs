//! Proves that two actions can never run at the same time.
//!
//! A token is a set of literals such that, at any moment, at most one of them holds or one action has taken it: a
//! robot's places, or that a machine is free. While an action has the token, none of its literals holds.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::import::{
    formula::Literal,
    pddl::{
        ground::{AtomId, Ground, GroundAction, GroundEffect},
        lifted::Moment,
        mutex::Mutexes,
    },
};

/// Each literal by itself may be one, and so may each group of atoms that exclude each other between actions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Token {
    Single(Literal<AtomId>),
    Group(usize),
}

/// What one action has to do with tokens.
#[derive(Default)]
pub(super) struct Claims {
    pub(super) is_instant: bool,
    /// Those that it has from its start to its end.
    pub(super) holds: BTreeSet<Token>,
    /// Those that nobody else can have while it runs, the ones that it holds included.
    pub(super) guards: BTreeSet<Token>,
    /// Those that nobody else can have when it starts, the ones that it guards included.
    pub(super) needs: BTreeSet<Token>,
}

impl Claims {
    /// Whether the two can never run at the same time. They may be two runs of one action.
    pub(super) fn is_apart_from(&self, other: &Self) -> bool {
        (self.is_instant && other.is_instant)
            || !self.holds.is_disjoint(&other.guards)
            || !other.holds.is_disjoint(&self.guards)
    }

    /// Whether `other` can never start while this one runs.
    pub(super) fn keeps_out(&self, other: &Self) -> bool {
        !self.holds.is_disjoint(&other.needs) || self.is_apart_from(other)
    }
}

/// For each of `actions`. `made` are the literals that any of them brings about.
pub(super) fn claims(
    ground: &Ground<'_>,
    actions: &[usize],
    mutexes: &Mutexes,
    made: &HashSet<Literal<AtomId>>,
) -> HashMap<usize, Claims> {
    let candidates = |literal: Literal<AtomId>| {
        let groups: &[usize] = if literal.holds { mutexes.groups_of(literal.subject) } else { &[] };
        groups.iter().map(|&group| Token::Group(group)).chain([Token::Single(literal)])
    };
    let taken = |action: &GroundAction, moment: Moment| -> BTreeSet<Token> {
        let undoes = |needed: Literal<AtomId>, it: &GroundEffect| {
            it.moment == moment && it.is_certain() && it.literal == !needed
        };
        let needed = action.conditions[moment as usize].necessary();
        needed
            .filter(|&needed| action.effects.iter().any(|it| undoes(needed, it)))
            .flat_map(candidates)
            .collect()
    };
    let mut refuted: HashSet<Token> = HashSet::new();
    let mut held: Vec<BTreeSet<Token>> = Vec::new();
    for action in actions.iter().map(|&number| &ground.actions[number]) {
        let (mut holds, at_end): (BTreeSet<Token>, BTreeSet<Token>) =
            (taken(action, Moment::Start), taken(action, Moment::End));
        let (at_start, mut given): (BTreeSet<Token>, HashSet<Token>) = (holds.clone(), HashSet::new());
        for effect in &action.effects {
            for token in candidates(effect.literal) {
                let had_it: bool =
                    at_start.contains(&token) || (effect.moment == Moment::End && at_end.contains(&token));
                if !(given.insert(token) && had_it) {
                    refuted.insert(token);
                } else if effect.moment == Moment::Start {
                    holds.remove(&token);
                }
            }
        }
        held.push(holds);
    }
    let proved = |tokens: &mut dyn Iterator<Item = Token>| -> BTreeSet<Token> {
        tokens.filter(|it| !refuted.contains(it)).collect()
    };
    let claims = |(&number, holds): (&usize, BTreeSet<Token>)| {
        let [start, throughout, _] = &ground.actions[number].conditions;
        let is_instant: bool = ground.task.actions[ground.actions[number].schema].duration.is_none();
        let lasting = start.necessary().filter(|&literal| is_instant || !made.contains(&!literal));
        let holds: BTreeSet<Token> = proved(&mut holds.into_iter());
        let guards: BTreeSet<Token> =
            &holds | &proved(&mut throughout.necessary().chain(lasting).flat_map(candidates));
        let needs: BTreeSet<Token> = &guards | &proved(&mut start.necessary().flat_map(candidates));
        (number, Claims { is_instant, holds, guards, needs })
    };
    actions.iter().zip(held).map(claims).collect()
}
