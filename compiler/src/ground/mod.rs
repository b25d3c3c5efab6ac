//! From a [`Document`] to a [`Ground`] plant: templates expanded, and every name turned into an id.

mod agents;
mod moves;
mod names;
mod rules;
mod sheet;
mod tasks;
mod template;

use std::{collections::HashMap, path::Path};

use sgraph_format::{Agent, AgentId, Capacity, Event, Pattern, Slot, StateId, Task};

use self::template::{Bindings, Spent};
use crate::{
    read::syntax::{Document, Word},
    source::{Findings, Place},
};

pub(crate) use names::name_fault;

/// Something with the place that declared it.
#[derive(Clone, Debug)]
pub(crate) struct Placed<T> {
    pub(crate) item: T,
    pub(crate) place: Place,
}

/// The plant's parts, before they are composed.
#[derive(Default)]
pub(crate) struct Ground {
    pub(crate) name: String,
    pub(crate) unit: String,
    pub(crate) agents: Vec<Placed<Agent>>,
    /// For each agent, its own moves.
    pub(crate) moves: Vec<Vec<Placed<Event>>>,
    pub(crate) capabilities: Vec<Placed<Event>>,
    pub(crate) constraints: Vec<Rule>,
    pub(crate) failure_modes: Vec<Rule>,
    pub(crate) tasks: Vec<Placed<Task>>,
    pub(crate) slots: Vec<Slot>,
}

/// The selectors that share a name.
pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) place: Place,
    /// `None` unless an entry says.
    pub(crate) active: Option<bool>,
    pub(crate) selectors: Vec<Placed<Selector>>,
}

/// Picks the transitions x → y that satisfy all of its parts.
pub(crate) struct Selector {
    /// x matches.
    pub(crate) from: Pattern,
    /// y matches, and every agent named changes.
    pub(crate) to: Pattern,
    /// y matches.
    pub(crate) state: Pattern,
    /// The event's name matches one of these globs.
    pub(crate) events: Option<Vec<Placed<String>>>,
    /// y exceeds this, which has no scope yet.
    pub(crate) capacity: Option<Capacity>,
}

struct Grounder<'a> {
    findings: &'a mut Findings,
    /// Spreadsheets are named relative to this.
    directory: &'a Path,
    sets: HashMap<&'a str, &'a [Word]>,
    agent_ids: HashMap<String, AgentId>,
    /// For each agent; empty if its states were in error.
    state_ids: Vec<HashMap<String, StateId>>,
    files: sheet::Files,
    /// Resolved once all agents are known, since a move may name one that is declared later.
    pending_by: Vec<moves::PendingBy>,
    spent: Spent,
    ground: Ground,
}

/// Whatever is in error is reported and left out, so the result is complete only if there are none.
pub(crate) fn ground(document: &Document, directory: &Path, findings: &mut Findings) -> Ground {
    let mut grounder = Grounder {
        findings,
        directory,
        sets: document.sets.iter().map(|(name, members)| (name.text.as_str(), members.as_slice())).collect(),
        agent_ids: HashMap::new(),
        state_ids: Vec::new(),
        files: sheet::Files::default(),
        pending_by: Vec::new(),
        spent: Spent::default(),
        ground: Ground::default(),
    };
    grounder.ground.name = grounder.label(document.name.as_ref());
    grounder.ground.unit = grounder.label(document.unit.as_ref());
    document.agents.iter().for_each(|entry| grounder.expand(entry, Grounder::agent));
    // Past a limit the agents are incomplete, and every use of a missing one would be reported.
    if !grounder.spent.exhausted {
        grounder.resolve_by();
        document.capabilities.iter().for_each(|entry| grounder.expand(entry, Grounder::capability));
        grounder.ground.constraints = grounder.rules(&document.constraints);
        grounder.ground.failure_modes = grounder.rules(&document.failures);
        for task in &document.tasks {
            grounder.task(task);
        }
        grounder.check_namespace();
    }
    grounder.ground
}
