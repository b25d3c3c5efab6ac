//! The task without variables: its actions and its goal as formulas over atoms that can change.

mod atoms;
mod explore;
mod instantiate;
mod join;
mod reach;

use std::collections::HashSet;

use sgraph_format::Cost;

use self::instantiate::{Choices, Instantiator};
pub(super) use self::{
    atoms::{AtomId, Atoms},
    reach::Reach,
};
use super::lifted::{Goal, Lifted, Moment, ObjectId};
use crate::{
    import::{
        allowance::Allowance,
        formula::{Formula, Literal},
    },
    source::{Findings, Place},
};

pub(super) struct Ground<'a> {
    pub(super) task: &'a Lifted,
    pub(super) atoms: Atoms<'a>,
    pub(super) actions: Vec<GroundAction>,
    pub(super) goal: Vec<GroundGoal>,
}

pub(super) struct GroundAction {
    /// Which of the task's actions it is an instance of.
    pub(super) schema: usize,
    pub(super) arguments: Vec<ObjectId>,
    /// Whether it denies something that always holds. It never applies, but its atoms still count when
    /// variables are chosen, as they do in Fast Downward's translator; so both give agents the same names.
    pub(super) ruled_out: bool,
    /// By [`Moment`].
    pub(super) conditions: [Formula<AtomId>; 3],
    pub(super) effects: Vec<GroundEffect>,
    pub(super) costs: Vec<(Formula<AtomId>, Cost)>,
}

/// At one moment, an effect that adds an atom overrides one that deletes it.
pub(super) struct GroundEffect {
    /// Its conditions at the action's start and at its end.
    pub(super) before: Formula<AtomId>,
    pub(super) at_end: Formula<AtomId>,
    pub(super) moment: Moment,
    pub(super) literal: Literal<AtomId>,
}

pub(super) struct GroundGoal {
    pub(super) text: String,
    pub(super) place: Place,
    pub(super) formula: Formula<AtomId>,
}

/// An action taken as a whole, with nothing else happening meanwhile.
pub(super) struct Step {
    /// Which of the ground actions it is.
    pub(super) action: usize,
    pub(super) precondition: Formula<AtomId>,
    /// Adding overrides deleting.
    pub(super) effects: Vec<(Formula<AtomId>, Literal<AtomId>)>,
}

pub(super) fn ground<'a>(task: &'a Lifted, findings: &mut Findings) -> Option<Ground<'a>> {
    let mut instantiator = Instantiator {
        task,
        atoms: Atoms::initial(task),
        allowance: Allowance::default(),
        binding: Vec::new(),
        overflowed: false,
    };
    let actions: Vec<GroundAction> = explore::explore(&mut instantiator, findings)?;
    let mut goal: Vec<GroundGoal> = Vec::new();
    for part in &task.goal {
        instantiator.bind(&[], part.slots);
        let mut choices: Choices<'_> = Choices::new(&part.variables);
        while choices.advance(&mut instantiator) {
            let formula: Formula<AtomId> = instantiator.formula(&part.condition);
            if !formula.is_true() && instantiator.allowance.spend(part.text.len()) {
                goal.push(GroundGoal { text: goal_text(part, &instantiator), place: part.place, formula });
            }
        }
        if instantiator.overflowed {
            return findings.error(part.place, "a number in the goal has too many digits");
        }
        instantiator.allowance.check(findings, part.place, || "this part of the goal".into())?;
    }
    Some(Ground { task, atoms: instantiator.atoms, actions, goal })
}

/// As it was written, with the objects now bound in place of the variables.
fn goal_text(goal: &Goal, instantiator: &Instantiator<'_>) -> String {
    let filled = |piece: &str| {
        let word: &str = piece.trim_end_matches([' ', ')']);
        match goal.variables.iter().rfind(|variable| *variable.name == *word) {
            Some(it) => {
                instantiator.task.objects[instantiator.binding[it.slot].0].clone() + &piece[word.len()..]
            }
            None => piece.to_owned(),
        }
    };
    goal.text.split_inclusive(' ').map(filled).collect()
}

impl GroundAction {
    /// About how many literals would fill the memory that an empty one takes.
    const ITEMS: usize = 8;

    /// `drive r1 a b`.
    pub(super) fn name(&self, task: &Lifted) -> String {
        task.words(&task.actions[self.schema].name, &self.arguments)
    }

    fn drop_overridden_deletes(&mut self) {
        let certain = self.effects.iter().filter(|effect| effect.is_certain() && effect.literal.holds);
        let added: HashSet<(Moment, AtomId)> =
            certain.map(|effect| (effect.moment, effect.literal.subject)).collect();
        self.effects.retain(|it| it.literal.holds || !added.contains(&(it.moment, it.literal.subject)));
    }

    /// Drops the effects that bring about what has to hold already, as in a move from a place to itself.
    fn drop_idle_effects(&mut self) {
        let deletes = self.effects.iter().filter(|effect| !effect.literal.holds);
        let deleted: HashSet<(Moment, AtomId)> = deletes.map(|it| (it.moment, it.literal.subject)).collect();
        let needed: [HashSet<Literal<AtomId>>; 3] =
            self.conditions.each_ref().map(|it| it.necessary().collect());
        self.effects.retain(|it| {
            let overrides: bool = it.literal.holds && deleted.contains(&(it.moment, it.literal.subject));
            overrides || !needed[it.moment as usize].contains(&it.literal)
        });
    }
}

impl GroundEffect {
    pub(super) fn is_certain(&self) -> bool {
        self.before.is_true() && self.at_end.is_true()
    }
}

impl Ground<'_> {
    /// The action with this number as one step. What it asks for after its start becomes a condition on the
    /// state before it.
    pub(super) fn step(&self, number: usize) -> Step {
        let action: &GroundAction = &self.actions[number];
        let mut sorted: Vec<&GroundEffect> = action.effects.iter().collect();
        sorted.sort_by_key(|effect| (effect.literal, effect.moment));
        let making = |moment: Moment, literal: Literal<AtomId>| {
            let first: usize = sorted.partition_point(|it| (it.literal, it.moment) < (literal, moment));
            sorted[first..].iter().take_while(move |it| (it.literal, it.moment) == (literal, moment))
        };
        let regressed = |formula: &Formula<AtomId>| {
            formula.substitute(&mut |subject: AtomId| {
                let [added, deleted]: [Formula<AtomId>; 2] = [true, false].map(|holds| {
                    Formula::any(
                        making(Moment::Start, Literal { subject, holds }).map(|it| it.before.clone()),
                    )
                });
                Formula::any([added, Formula::all([Formula::literal(subject, true), !deleted])])
            })
        };
        let fires = |effect: &GroundEffect| Formula::all([effect.before.clone(), regressed(&effect.at_end)]);
        let net = action.effects.iter().map(|effect| {
            let undoing = making(Moment::End, !effect.literal).filter(|_| effect.moment == Moment::Start);
            (Formula::all([fires(effect), !Formula::any(undoing.map(|it| fires(it)))]), effect.literal)
        });
        let [start, throughout, end]: &[Formula<AtomId>; 3] = &action.conditions;
        Step {
            action: number,
            precondition: Formula::all([start.clone(), regressed(throughout), regressed(end)]),
            effects: net.filter(|(condition, _)| !condition.is_false()).collect(),
        }
    }
}
