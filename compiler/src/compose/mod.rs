//! Composes the environment as the paper does (its Figure 1), but in factored form:
//!
//! ```text
//! agent       = ∪ its capabilities
//! environment = (⨿ agents ∪ inter-agent capabilities) \ constraints
//! ```
//!
//! An agent's own constraints and the inter-agent ones are subtracted together at the end, which gives
//! the same transitions. Failure modes are selected in the same way, but left for the runtime to subtract.

mod automaton;
mod select;

use sgraph_format::{FailureMode, Model, Removal};

use self::{automaton::Automaton, select::Selection};
use crate::{
    ground::{Ground, Rule},
    source::{Findings, Place},
};

/// Where each part of a model was declared.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places {
    pub(crate) agents: Vec<Place>,
    pub(crate) events: Vec<Place>,
    pub(crate) tasks: Vec<Place>,
}

pub(crate) fn compose(ground: Ground, findings: &mut Findings) -> (Model, Places) {
    let mut places = Places::default();
    let mut capabilities = Automaton::default();
    for (agent, moves) in ground.agents.into_iter().zip(ground.moves) {
        places.agents.push(agent.place);
        capabilities = capabilities.concatenate(Automaton::idle(agent.item).union(moves));
    }
    let mut environment: Model = capabilities.union(ground.capabilities).into_model(&mut places, findings);
    (environment.name, environment.unit, environment.slots) = (ground.name, ground.unit, ground.slots);
    (environment.tasks, places.tasks) = ground.tasks.into_iter().map(|task| (task.item, task.place)).unzip();
    // With parts missing, selectors would seem to match nothing.
    if !findings.has_errors() {
        subtract(&mut environment, &ground.constraints, &ground.failure_modes, findings);
    }
    (environment, places)
}

/// Definition 7. States stay; the selected transitions go. They are recorded beside the events and not
/// cut out of them, so that the runtime can name the rule that blocks a plan.
fn subtract(environment: &mut Model, constraints: &[Rule], failure_modes: &[Rule], findings: &mut Findings) {
    if constraints.is_empty() && failure_modes.is_empty() {
        return;
    }
    let mut selection = Selection::new(environment);
    let constraints: Vec<Removal> =
        constraints.iter().map_while(|rule| selection.removal(rule, findings)).collect();
    let mode = |rule: &Rule| {
        Some(FailureMode {
            removal: selection.removal(rule, findings)?,
            active: rule.active.unwrap_or(false),
        })
    };
    let failure_modes: Vec<FailureMode> = failure_modes.iter().map_while(mode).collect();
    (environment.constraints, environment.failure_modes) = (constraints, failure_modes);
}
