//! PDDL: `tree` and `read` check the two files, `ground` takes the variables out, `mutex` and `encode` make a task
//! over finite domains, and `durative` adds what keeps timed actions apart.

mod durative;
mod encode;
mod ground;
mod lifted;
mod mutex;
mod number;
mod read;
mod tree;

use std::collections::HashSet;

use self::{
    ground::{AtomId, Ground, Reach, Step},
    lifted::Lifted,
    mutex::Mutexes,
    tree::Node,
};
use super::{
    draft::Draft,
    formula::Literal,
    task::{Style, Task},
};
use crate::source::{FileId, Findings, Place};

/// A domain and a problem, in either order.
pub(super) fn read(files: [(FileId, &str); 2], findings: &mut Findings) -> Option<Draft> {
    let [first, second]: [Option<Node>; 2] = files.map(|(file, text)| tree::parse(file, text, findings));
    let (lifted, title): (Lifted, Place) = read::read(&[first?, second?], findings)?;
    let ground: Ground<'_> = ground::ground(&lifted, findings)?;
    let task: Task =
        if lifted.is_timed { durative::task(&ground, findings)? } else { classical_task(&ground) };
    let comments: Vec<String> = vec![
        "From PDDL: atoms that exclude each other are one agent's states, and each ground action is a capability.".into(),
        "An action with several cases has one for each, numbered from #2.".into(),
    ];
    Some(Draft { comments, ..task.into_draft(title, findings)? })
}

fn classical_task(ground: &Ground<'_>) -> Task {
    let mut steps: Vec<Step> = (0..ground.actions.len()).map(|action| ground.step(action)).collect();
    let reach: Reach = Reach::ignoring_negation(&ground.atoms).after_steps(&steps);
    steps.retain(|step| reach.allows(&step.precondition));
    let (mut task, _) = pruned_task(ground, &steps, &reach, HashSet::new());
    task.style = if ground.task.has_axioms { Style::Causal } else { Style::Strips };
    task
}

/// Each of the atoms `alone`, and each that the goal denies, gets a variable of its own.
fn pruned_task(
    ground: &Ground<'_>,
    steps: &[Step],
    reach: &Reach,
    mut alone: HashSet<AtomId>,
) -> (Task, Mutexes) {
    let can_change = |&subject: &AtomId| {
        ground.task.symbol(ground.atoms.predicate(subject)).is_fluent
            && reach.has(Literal { subject, holds: true })
    };
    let fluents: Vec<AtomId> = ground.atoms.ids().filter(can_change).collect();
    let mutexes: Mutexes = Mutexes::find(ground, steps, &fluents);
    alone.extend(
        ground.goal.iter().flat_map(|it| it.formula.necessary()).filter(|it| !it.holds).map(|it| it.subject),
    );
    let mut task: Task = encode::encode(ground, steps, &fluents, &mutexes, &alone);
    task.prune();
    (task, mutexes)
}
