//! A question's failures and slowdowns, resolved.

use std::borrow::Cow;

use sgraph_format::{Cost, Cut, Effect, Model, Pattern, Removal};
use specter_engine::Slowdown;

use super::{Question, Request, Slowing, position, select};
use crate::Error;

/// A slowdown lists each group of agents that exceeds a capacity, for each event; this many at most.
const MAX_SLOW_SPOTS: usize = 5_000_000;

/// A failure in force.
#[derive(Clone)]
pub(crate) struct Failure<'a> {
    /// As the user wrote it.
    pub(crate) what: String,
    pub(crate) removal: Cow<'a, Removal>,
    /// If it stands for stalled steps: the changes that those may yet make.
    pub(crate) endings: Vec<Effect>,
}

impl<'a> Failure<'a> {
    pub(crate) fn new(what: &str, removal: Cow<'a, Removal>) -> Self {
        Self { what: what.to_owned(), removal, endings: Vec::new() }
    }
}

impl<'a> Request<'a> {
    pub(crate) fn failures(model: &'a Model, question: &Question) -> Result<Vec<Failure<'a>>, Error> {
        let modes = &model.failure_modes;
        let mut on: Vec<bool> = modes.iter().map(|mode| mode.active).collect();
        for name in &question.repair {
            let found = position(name, modes.iter().map(|mode| mode.removal.name.as_str()), "failure mode");
            on[found.map_err(|error| error.in_option("repair"))?] = false;
        }
        let declared = modes.iter().zip(on).filter(|&(_, on)| on).map(|(mode, _)| &mode.removal);
        let mut failures: Vec<Failure<'a>> =
            declared.map(|removal| Failure::new(&removal.name, Cow::Borrowed(removal))).collect();
        for what in &question.fail {
            if failures.iter().all(|failure| failure.what != *what) {
                failures
                    .push(Failure::new(what, select(model, what).map_err(|error| error.in_option("fail"))?));
            }
        }
        Ok(failures)
    }

    pub(crate) fn slowdowns(model: &Model, slow: &[Slowing]) -> Result<Vec<Slowdown>, Error> {
        slow.iter().map(|it| slowdown(model, it).map_err(|error| error.in_option("slow"))).collect()
    }
}

pub(crate) fn slowdown(model: &Model, slowing: &Slowing) -> Result<Slowdown, Error> {
    let (what, factor): (&str, Cost) = (&slowing.what, slowing.exact_factor()?);
    let Removal { mut cuts, capacities, .. } = select(model, what)?.into_owned();
    // A slow state can be entered, so steps taken while inside it count as well.
    let everywhere: Vec<Cut> =
        model.each_event().map(|(event, _)| Cut { event, when: Pattern::ANY }).collect();
    for capacity in &capacities {
        for Cut { event: id, when } in capacity.scope.as_ref().unwrap_or(&everywhere) {
            let event = model.event(*id);
            let spots =
                capacity.groups(event, |_| true).take(MAX_SLOW_SPOTS + 1).map(|group| group.and(when));
            cuts.extend(spots.filter_map(|it| Some(Cut { event: *id, when: event.beyond_guard(&it)? })));
            if cuts.len() > MAX_SLOW_SPOTS {
                return Err(Error::input(format!("`{what}` counts too many agents to serve as a slowdown")));
            }
        }
    }
    Ok(Slowdown { cuts, factor })
}
