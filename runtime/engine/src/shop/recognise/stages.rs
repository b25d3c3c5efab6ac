//! Lines a job's macro steps up as the modes of successive operations.

use sgraph_format::StateId;

use super::macro_steps::MacroStep;
use crate::shop::instance::Place;

/// A macro step, or nothing but a place to wait at while a longer route has more operations.
pub(super) struct Alternative {
    pub(super) macro_step: Option<MacroStep>,
    pub(super) entry: Place,
    pub(super) exit: Place,
}

/// Each operation's alternatives. `macro_steps` come after those that lead to them, `states` is the job's number of
/// states, and all routes end where `is_goal`. `None` if there would be more than `room`.
pub(super) fn stages(
    macro_steps: Vec<MacroStep>,
    states: usize,
    is_goal: impl Fn(StateId) -> bool,
    mut room: usize,
) -> Option<Vec<Vec<Alternative>>> {
    let place = |state: StateId| if is_goal(state) { states } else { state.index() };
    // For each place, the fewest and the most operations that are done on getting there.
    let (mut soonest, mut depth): (Vec<usize>, Vec<usize>) =
        (vec![usize::MAX; states + 1], vec![0; states + 1]);
    let mut stages: Vec<Vec<Alternative>> = Vec::new();
    for macro_step in macro_steps {
        let (from, to) = (place(macro_step.from), place(macro_step.to));
        let stage = depth[from];
        (soonest[to], depth[to]) = (soonest[to].min(stage + 1), depth[to].max(stage + 1));
        stages.resize_with(stages.len().max(stage + 1), Vec::new);
        stages[stage].push(Alternative {
            macro_step: Some(macro_step),
            entry: Place(from as u32),
            exit: Place(to as u32),
        });
    }
    for (at, (&soonest, &depth)) in soonest.iter().zip(&depth).enumerate() {
        for stage in stages.iter_mut().take(depth).skip(soonest) {
            room = room.checked_sub(1)?;
            stage.push(Alternative { macro_step: None, entry: Place(at as u32), exit: Place(at as u32) });
        }
    }
    Some(stages)
}
