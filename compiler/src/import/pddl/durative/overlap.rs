//! Finds out whether the plant lacks plans that the task has.
//!
//! The plant keeps two actions apart only if one writes an atom that the other uses. If no such pair can gain by
//! overlapping, every plan is a safe schedule with the same times, and nothing is lost. Failing that, every plan
//! may still be valid with its actions run one at a time, in the order of their starts. Then only speed is lost.

use std::collections::{BTreeSet, HashMap, HashSet};

use specter_run::internal::Omission;

use super::{
    tokens::{self, Claims, Token},
    uses::{Use, Uses},
};
use crate::{
    import::{
        allowance::Allowance,
        formula::Literal,
        pddl::{
            ground::{AtomId, Ground, GroundAction, GroundEffect},
            lifted::Moment,
            mutex::Mutexes,
        },
    },
    source::Findings,
};

/// What comparing two actions counts as.
const STEPS_PER_PAIR: usize = 20;

pub(super) struct Overlaps<'a> {
    ground: &'a Ground<'a>,
    uses: &'a Uses,
    claims: HashMap<usize, Claims>,
    /// The literals that some action brings about. The opposite of any other holds for good once it does.
    made: HashSet<Literal<AtomId>>,
}

impl<'a> Overlaps<'a> {
    pub(super) fn new(ground: &'a Ground<'a>, actions: &[usize], uses: &'a Uses, mutexes: &Mutexes) -> Self {
        let made: HashSet<Literal<AtomId>> = actions
            .iter()
            .flat_map(|&number| &ground.actions[number].effects)
            .map(|effect| effect.literal)
            .collect();
        Self { ground, uses, claims: tokens::claims(ground, actions, mutexes, &made), made }
    }

    /// What the plant may lack, with a warning that names the cause.
    pub(super) fn omission(&self, findings: &mut Findings) -> Option<Omission> {
        let slower: (AtomId, Use, Use) = self.find_pair(Self::keeps_times)?;
        let (omission, (subject, writer, other), claims) = match self.find_pair(Self::can_take_turns) {
            Some(pair) => {
                (Omission::Plans, pair, "no plan is called optimal, and finding none proves nothing")
            }
            None => (Omission::ShorterPlans, slower, "no plan is called optimal"),
        };
        let [one, two]: [&GroundAction; 2] = [writer, other].map(|it| &self.ground.actions[it.action]);
        let pair: String = match writer.action == other.action {
            true => format!("two runs of `{}`", one.name(self.ground.task)),
            false => format!("`{}` and `{}`", two.name(self.ground.task), one.name(self.ground.task)),
        };
        let atom: String = self.ground.atoms.text(Literal { subject, holds: true });
        let message: String = format!(
            "{claims}: the plant keeps {pair} apart because of {atom}, but the task may let them overlap"
        );
        findings.warn_with(self.ground.task.actions[two.schema].place, message, || {
            "if they must not overlap, let one take the fact at its start and the other need it `over all`, \
             or let both take one lock"
                .into()
        });
        Some(omission)
    }

    /// An atom, a writer of it and a user of it that fail the test, or that there was no time to test.
    fn find_pair(&self, test: fn(&Self, AtomId, &Use, &Use) -> bool) -> Option<(AtomId, Use, Use)> {
        let allowance: Allowance = Allowance::default();
        for (&atom, uses) in self.uses.0.iter().filter(|(_, uses)| !self.share_a_token(uses)) {
            for writer in uses.iter().filter(|it| it.is_writer()) {
                let passes = |other: &&Use| {
                    allowance.spend(STEPS_PER_PAIR)
                        && (self.claims(writer).is_apart_from(self.claims(other))
                            || test(self, atom, writer, other)
                            || self.are_twins(writer, other))
                };
                // Two runs of one action make the least telling example, so they come last.
                let others = uses.iter().filter(|it| it.action != writer.action).chain([writer]);
                if let Some(other) = others.into_iter().find(|other| !passes(other)) {
                    return Some((atom, *writer, *other));
                }
            }
        }
        None
    }

    /// Whether one token keeps every writer apart from every user, as is usual.
    fn share_a_token(&self, uses: &[Use]) -> bool {
        let Some(first) = uses.iter().find(|it| it.is_writer()) else { return true };
        let serves = |token: &Token, usage: &Use| {
            let claims: &Claims = self.claims(usage);
            if usage.is_writer() { &claims.holds } else { &claims.guards }.contains(token)
        };
        self.claims(first).holds.iter().any(|token| uses.iter().all(|usage| serves(token, usage)))
    }

    /// Whether the plant lets the two overlap whenever the task does. That is so if the reader waits for a fact
    /// which stays once it holds, and which the writer gives only as it ends: the writer then changes nothing.
    fn keeps_times(&self, atom: AtomId, writer: &Use, other: &Use) -> bool {
        let gives_last: bool = !writer.writes(Moment::Start) || self.claims(writer).is_instant;
        gives_last && !other.is_writer() && self.only_waits_for(atom, other)
    }

    /// Whether a plan in which the two overlap stays valid if each happens all at once, at its start.
    fn can_take_turns(&self, atom: AtomId, writer: &Use, other: &Use) -> bool {
        // Two actions that start together can each give what the other needs throughout.
        let has_early_effects: bool =
            self.ground.actions[other.action].effects.iter().any(|it| it.moment == Moment::Start);
        let may_prop_up: bool = writer.writes(Moment::Start)
            && other.reads(Moment::Throughout)
            && [true, false].into_iter().any(|holds| writer.makes(holds) && other.asks[usize::from(holds)])
            && !self.ground.actions[writer.action].conditions[Moment::Throughout as usize].is_true()
            && has_early_effects;
        let ends_unseen: bool = !writer.writes(Moment::End)
            || self.only_waits_for(atom, other)
            || (!other.writes(Moment::End) && self.claims(writer).keeps_out(self.claims(other)));
        ends_unseen && !other.reads(Moment::End) && !may_prop_up
    }

    /// Whether the atom only ever changes one way, and the action asks for nothing but that it has, if for anything.
    fn only_waits_for(&self, subject: AtomId, usage: &Use) -> bool {
        let is_final = |holds: bool| {
            !self.made.contains(&Literal { subject, holds: !holds }) && !usage.asks[usize::from(!holds)]
        };
        !usage.reads(Moment::End) && (is_final(true) || is_final(false))
    }

    /// Whether both do the same for good, so that a plan can do without the one that ends later.
    fn are_twins(&self, one: &Use, other: &Use) -> bool {
        other.is_writer() && self.achievement(one).is_some_and(|own| self.achievement(other) == Some(own))
    }

    /// What the action leaves behind, if that is all final and comes at its end. A lock that it gives back is not.
    fn achievement(&self, usage: &Use) -> Option<BTreeSet<Literal<AtomId>>> {
        let action: &GroundAction = &self.ground.actions[usage.action];
        let effects =
            || action.effects.iter().filter(|effect| self.uses.0.contains_key(&effect.literal.subject));
        let has = |moment: Moment, literal: Literal<AtomId>| {
            effects().any(|it| it.moment == moment && it.literal == literal)
        };
        let is_lock = |effect: &&GroundEffect| {
            let free: Literal<AtomId> =
                if effect.moment == Moment::End { effect.literal } else { !effect.literal };
            self.claims(usage).holds.contains(&Token::Single(free)) && has(Moment::End, free)
        };
        let is_final = |it: &GroundEffect| it.moment == Moment::End && !self.made.contains(&!it.literal);
        effects().all(GroundEffect::is_certain).then_some(())?;
        effects()
            .filter(|effect| !is_lock(effect))
            .map(|effect| is_final(effect).then_some(effect.literal))
            .collect()
    }

    fn claims(&self, usage: &Use) -> &Claims {
        &self.claims[&usage.action]
    }
}
