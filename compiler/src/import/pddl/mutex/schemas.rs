//! Actions as invariant synthesis sees them: lists of literals over variables.

use crate::import::pddl::{
    ground::Ground,
    lifted::{Action, Atom, Change, Condition, Effect, Moment, Term},
};

/// A precondition with more alternatives than this counts only for what they share.
const MAX_ALTERNATIVES: usize = 64;

/// Things known to hold, or not to.
#[derive(Clone, Default)]
pub(super) struct Known<'a> {
    pub(super) atoms: Vec<(bool, &'a Atom)>,
    pub(super) equalities: Vec<(bool, [Term; 2])>,
}

/// An action, under one alternative of its precondition.
pub(super) struct Schema<'a> {
    pub(super) known: Known<'a>,
    pub(super) effects: Vec<SchemaEffect<'a>>,
}

#[derive(Clone)]
pub(super) struct SchemaEffect<'a> {
    pub(super) adds: bool,
    pub(super) atom: &'a Atom,
    pub(super) known: Known<'a>,
    /// The variables of the `forall` around it.
    pub(super) own: Vec<Term>,
}

pub(super) fn schemas<'a>(ground: &Ground<'a>, applicable: impl Iterator<Item = usize>) -> Vec<Schema<'a>> {
    let pairs = |count: usize| (0..count).flat_map(|one| (0..one).map(move |other| [one, other])).collect();
    let mut never_equal: Vec<Vec<[usize; 2]>> =
        ground.task.actions.iter().map(|it| pairs(it.parameters.len())).collect();
    for instance in applicable.map(|number| &ground.actions[number]) {
        never_equal[instance.schema]
            .retain(|&[one, other]| instance.arguments[one] != instance.arguments[other]);
    }
    let mut schemas: Vec<Schema<'_>> = Vec::new();
    for (action, pairs) in ground.task.actions.iter().zip(never_equal) {
        let equalities: Vec<(bool, [Term; 2])> =
            pairs.into_iter().map(|it| (false, it.map(Term::Variable))).collect();
        let effects: Vec<SchemaEffect<'_>> = lasting_effects(action);
        let cases: Vec<Known<'_>> =
            action.conditions.iter().fold(vec![Known { atoms: Vec::new(), equalities }], extended);
        schemas.extend(cases.into_iter().map(|known| Schema { known, effects: effects.clone() }));
    }
    schemas
}

/// Leaves out what an action does at its start only to undo it at its end.
fn lasting_effects(action: &Action) -> Vec<SchemaEffect<'_>> {
    let is_undone = |moment: Moment, adds: bool, atom: &Atom| {
        let mut others =
            action.effects.iter().filter(|other| action.duration.is_some() && other.moment != moment);
        others.any(|other| matches!(&other.change, Change::Atom(other_adds, same) if *other_adds != adds && same == atom))
    };
    let mut effects: Vec<SchemaEffect<'_>> = Vec::new();
    for Effect { context, moment, change } in &action.effects {
        if let Change::Atom(adds, atom) = change
            && !is_undone(*moment, *adds, atom)
        {
            let own: Vec<Term> = context.variables.iter().map(|it| Term::Variable(it.slot)).collect();
            let cases: Vec<Known<'_>> =
                context.conditions.iter().map(|it| &*it.1).fold(vec![Known::default()], extended);
            effects.extend(cases.into_iter().map(|known| SchemaEffect {
                adds: *adds,
                atom,
                known,
                own: own.clone(),
            }));
        }
    }
    effects
}

/// Each case, with what each alternative of the condition tells.
fn extended<'a>(mut cases: Vec<Known<'a>>, condition: &'a Condition) -> Vec<Known<'a>> {
    match condition {
        Condition::Atom(holds, atom) => cases.iter_mut().for_each(|case| case.atoms.push((*holds, atom))),
        Condition::Equal(holds, terms) => {
            cases.iter_mut().for_each(|case| case.equalities.push((*holds, *terms)))
        }
        Condition::All(parts) => return parts.iter().fold(cases, extended),
        Condition::Exists(_, body) => return extended(cases, body),
        Condition::Any(parts) if cases.len() * parts.len() <= MAX_ALTERNATIVES => {
            let finer: Vec<Known<'_>> = parts.iter().flat_map(|part| extended(cases.clone(), part)).collect();
            return if finer.len() <= MAX_ALTERNATIVES { finer } else { cases };
        }
        Condition::Any(_) | Condition::Compare(..) | Condition::Forall(..) => {}
    }
    cases
}
