//! Durative actions. Each becomes one event, with its duration as its cost.
//!
//! A safe schedule lets two events overlap only if neither disturbs the other, judging by the states before and
//! after each. `locks` covers what holds only in between, so every safe schedule is a valid plan. The reverse need
//! not hold, and `overlap` finds out whether it does.

mod concurrency;
mod locks;
mod overlap;
mod tokens;
mod uses;

use std::collections::HashSet;

use specter_run::internal::Omission;

use self::{overlap::Overlaps, uses::Uses};
use super::{
    ground::{AtomId, Ground, GroundAction, Reach, Step},
    lifted::Moment,
    pruned_task,
};
use crate::{
    import::{
        formula::Formula,
        task::{Style, Task},
    },
    source::Findings,
};

pub(super) fn task(ground: &Ground<'_>, findings: &mut Findings) -> Option<Task> {
    let mut steps: Vec<Step> = (0..ground.actions.len()).map(|action| ground.step(action)).collect();
    let overlapping: Reach = reach_with_overlaps(ground);
    steps.retain(|step| {
        let action: &GroundAction = &ground.actions[step.action];
        !action.ruled_out
            && !defeats_itself(action)
            && action.conditions.iter().all(|it| overlapping.allows(it))
    });
    let possible: Vec<usize> = steps.iter().map(|step| step.action).collect();
    let in_turn: Reach = Reach::initial(&ground.atoms).after_steps(&steps);
    let (steps, stuck): (Vec<Step>, Vec<Step>) =
        steps.into_iter().partition(|it| in_turn.allows(&it.precondition));
    let reaches_goal = |reach: &Reach| ground.goal.iter().all(|part| reach.allows(&part.formula));
    let is_hopeless: bool = !reaches_goal(&overlapping);
    concurrency::report(
        ground,
        (&steps, &stuck),
        &in_turn,
        !is_hopeless && !reaches_goal(&in_turn),
        findings,
    )?;

    let (mut task, mutexes) = pruned_task(ground, &steps, &in_turn, atoms_in_disjunctions(ground));
    let uses: Uses = Uses::new(ground, &possible);
    let locks_are_exact: bool = locks::add(&mut task, ground, &uses);
    let omission: Option<Omission> = match is_hopeless {
        true => None,
        false => Overlaps::new(ground, &possible, &uses, &mutexes).omission(findings),
    };
    task.style = Style::Timed(omission.or((!locks_are_exact).then_some(Omission::ShorterPlans)));
    Some(task)
}

/// What could hold at any moment, if actions may start and end whenever their conditions allow.
fn reach_with_overlaps(ground: &Ground<'_>) -> Reach {
    let rules = ground.actions.iter().filter(|action| !action.ruled_out).flat_map(|action| {
        action.effects.iter().map(|effect| {
            let so_far: &[Formula<AtomId>] = &action.conditions[..=effect.moment as usize];
            (so_far.iter().chain([&effect.before, &effect.at_end]).collect(), effect.literal)
        })
    });
    Reach::initial(&ground.atoms).after(rules.collect())
}

/// Whether its own start undoes what it needs throughout.
fn defeats_itself(action: &GroundAction) -> bool {
    let at_start = || action.effects.iter().filter(|effect| effect.moment == Moment::Start);
    action.conditions[Moment::Throughout as usize].necessary().any(|needed| {
        at_start().any(|it| it.is_certain() && it.literal == !needed)
            && at_start().all(|it| it.literal != needed)
    })
}

/// As two states of one agent, such atoms would make a condition that seems to hold all the way from one to the
/// other, though neither is true in between.
fn atoms_in_disjunctions(ground: &Ground<'_>) -> HashSet<AtomId> {
    let formulas = ground.actions.iter().flat_map(|action| {
        action
            .conditions
            .iter()
            .chain(action.effects.iter().flat_map(|effect| [&effect.before, &effect.at_end]))
    });
    let compound = formulas.flat_map(Formula::conjuncts).filter(|part| part.as_leaf().is_none());
    compound.flat_map(Formula::leaves).map(|leaf| leaf.subject).collect()
}
