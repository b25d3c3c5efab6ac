//! Names the actions that can run only while another does.

use std::collections::{HashMap, HashSet};

use crate::{
    import::{
        formula::{Formula, Literal},
        pddl::{
            ground::{AtomId, Ground, GroundAction, Reach, Step},
            lifted::Moment,
        },
    },
    source::Findings,
};

/// `usable` are the steps that may be possible one at a time, and `stuck` the others. If the goal `depends` on
/// those, that is an error, and otherwise a warning.
pub(super) fn report(
    ground: &Ground<'_>,
    (usable, stuck): (&[Step], &[Step]),
    in_turn: &Reach,
    depends: bool,
    findings: &mut Findings,
) -> Option<()> {
    let mut providers: HashMap<Literal<AtomId>, &GroundAction> = HashMap::new();
    for action in usable.iter().rev().map(|step| &ground.actions[step.action]) {
        providers.extend(
            action.effects.iter().filter(|it| it.moment == Moment::Start).map(|it| (it.literal, action)),
        );
    }
    let lacks = |formula: &Formula<AtomId>| -> Vec<Literal<AtomId>> {
        let blocked = formula.conjuncts().iter().filter(|part| !in_turn.allows(part));
        blocked.flat_map(Formula::leaves).filter(|&leaf| !in_turn.has(leaf)).collect()
    };
    let provided = |lacking: &[Literal<AtomId>]| -> Option<String> {
        let (&needed, other) = lacking.iter().find_map(|it| Some((it, providers.get(it)?)))?;
        Some(format!(
            "{}, which holds only while `{}` runs",
            ground.atoms.text(needed),
            other.name(ground.task)
        ))
    };
    let [mut inside, mut around]: [Vec<(&GroundAction, String)>; 2] = Default::default();
    for (step, action) in stuck.iter().map(|step| (step, &ground.actions[step.action])) {
        let [start, _, end]: &[Formula<AtomId>; 3] = &action.conditions;
        let lacking: Vec<Literal<AtomId>> = lacks(&step.precondition);
        let is_taken = |leaf: &Literal<AtomId>| {
            action.effects.iter().any(|it| it.moment == Moment::Start && it.literal == !*leaf)
        };
        if let Some(need) = provided(&lacking) {
            inside.push((action, format!("it needs {need}")));
        } else if let Some(needed) =
            lacking.first().copied().or(end.leaves().find(is_taken)).filter(|_| in_turn.allows(start))
        {
            around.push((
                action,
                format!(
                    "it needs {}, which another action has to bring about once it has started",
                    ground.atoms.text(needed)
                ),
            ));
        }
    }
    // An action that can run by itself may still have an effect that cannot.
    for action in usable.iter().filter(|_| depends).map(|step| &ground.actions[step.action]) {
        for effect in action.effects.iter().filter(|effect| !in_turn.has(effect.literal)) {
            let lacking: Vec<Literal<AtomId>> = [lacks(&effect.before), lacks(&effect.at_end)].concat();
            if let Some(need) = provided(&lacking) {
                inside
                    .push((action, format!("its effect {} needs {need}", ground.atoms.text(effect.literal))));
            }
        }
    }
    let mut named: HashSet<usize> = HashSet::new();
    let causes: Vec<(&GroundAction, String)> = if inside.is_empty() { around } else { inside };
    for (action, reason) in causes.into_iter().filter(|(action, _)| named.insert(action.schema)) {
        let place = ground.task.actions[action.schema].place;
        let name: String = action.name(ground.task);
        if depends {
            findings.error::<()>(
                place,
                format!("`{name}` needs actions to overlap, which is not supported: {reason}"),
            );
        } else {
            findings
                .warn(place, format!("`{name}` is left out, since it needs actions to overlap: {reason}"));
        }
    }
    (!findings.has_errors()).then_some(())
}
