//! From a [`Document`] to a [`Ground`] plant: templates expanded, and every name turned into an id.

mod agents;
mod coordinates;
mod counters;
mod moves;
mod names;
mod patterns;
mod rows;
mod rules;
mod sets;
mod sheet;
mod tasks;
mod template;

use std::{
    cell::OnceCell,
    collections::{HashMap, HashSet},
    path::Path,
};

use sgraph_format::{Agent, AgentId, Capacity, Event, Pattern, Slot, StateId, Task};

use self::{
    counters::Counter,
    sets::Set,
    template::{Bindings, Spent},
};
use crate::{
    read::{
        List,
        syntax::{AgentSyntax, Document, Entries},
    },
    source::{Findings, Place},
};

pub(crate) use coordinates::{Spot, SpotKind};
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
    pub(crate) spots: Vec<Spot>,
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
    /// `None` for one that was in error.
    sets: HashMap<String, Option<Set>>,
    /// The sets that are further down the file than the one being defined.
    later_sets: HashSet<String>,
    /// The members of all sets, once needed.
    listed: OnceCell<HashSet<String>>,
    agent_ids: HashMap<String, AgentId>,
    /// For each agent; empty if its states were in error.
    state_ids: Vec<HashMap<String, StateId>>,
    /// For each agent; `None` unless its states are whole numbers.
    counters: Vec<Option<Counter>>,
    files: sheet::Files,
    spent: Spent,
    ground: Ground,
}

/// Whatever is in error is reported and left out, so the result is complete only if there are none.
pub(crate) fn ground(document: &Document<'_>, directory: &Path, findings: &mut Findings) -> Ground {
    let mut grounder = Grounder {
        findings,
        directory,
        sets: HashMap::new(),
        later_sets: HashSet::new(),
        listed: OnceCell::new(),
        agent_ids: HashMap::new(),
        state_ids: Vec::new(),
        files: sheet::Files::default(),
        counters: Vec::new(),
        spent: Spent::default(),
        ground: Ground::default(),
    };
    grounder.ground.name = grounder.label(document.name.as_ref());
    grounder.ground.unit = grounder.label(document.unit.as_ref());
    grounder.define_sets(&document.sets);
    let mut agents: Vec<(AgentId, &AgentSyntax, Bindings<'_>)> = Vec::new();
    let mut is_complete: bool = true;
    for entry in &document.agents {
        let expanded: Option<()> = grounder.expand(entry, &Bindings::NONE, |this, syntax, bindings, _| {
            this.agent(syntax, bindings).map(|id| agents.push((id, syntax, bindings.clone())))
        });
        is_complete &= expanded.is_some();
    }
    // Where agents are missing, every use of one would be reported.
    if !is_complete || grounder.spent.exhausted {
        return grounder.ground;
    }
    if let Some(entry) =
        document.agents.first().filter(|_| agents.is_empty() && !grounder.findings.has_errors())
    {
        grounder.findings.error::<()>(entry.place, "the plant has no agents, since `for` gives no copy");
    }
    // A move may name an agent that is declared later.
    for (id, syntax, bindings) in &agents {
        syntax.moves.iter().for_each(|entry| grounder.moves(*id, entry, bindings));
    }
    grounder.each_batch(document, List::Capabilities, |this, entries| {
        for entry in &entries.capabilities {
            this.expand(entry, &Bindings::NONE, Grounder::capability);
        }
    });
    grounder.ground.constraints = grounder.rules(document, List::Constraints);
    grounder.ground.failure_modes = grounder.rules(document, List::Failures);
    grounder.tasks(&document.tasks);
    grounder.check_namespace();
    grounder.coordinates(document.coordinates.as_ref());
    grounder.ground
}

impl Grounder<'_> {
    /// Hands over all of one list's entries, of which only a batch is in memory at a time.
    fn each_batch(
        &mut self,
        document: &Document<'_>,
        list: List,
        mut ground: impl FnMut(&mut Self, &Entries),
    ) {
        ground(self, &document.entries);
        for read in document.unread.iter().flat_map(|unread| unread.batches(list)) {
            if let Some(entries) = (!self.spent.exhausted).then(|| read(self.findings)).flatten() {
                ground(self, &entries);
            }
        }
    }
}
