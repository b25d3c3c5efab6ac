//! The successor generator: finds the events that are applicable in a state, by a decision tree over their
//! guards.
//!
//! - Helmert, "The Fast Downward Planning System", JAIR 26, 2006.

use std::ops::Range;

use sgraph_format::{AgentId, Condition, Event, EventId, StateId};

use super::{Bits, Overlay};
use crate::budget::Work;

/// The tree tests at most this many conditions of an event; the leaf tests the rest.
const DEPTH: usize = 4;

/// What it takes to test a guard that the tree has not proved, and one condition of a veto or a capacity.
const WORK_PER_GUARD: Work = 8;
const WORK_PER_CONDITION: Work = 2;
/// A switch has a slot for each state in its range, and may have this many for each event below it.
const MAX_SLOTS_PER_ENTRY: u32 = 16;

type Test = (AgentId, StateId);

/// Generates the transitions out of a state on demand.
pub struct SuccessorGenerator<'a> {
    overlay: &'a Overlay<'a>,
    /// Agents whose conditions are taken to hold, and whose own events are left out.
    ignored: Bits,
    root: Node,
    leaves: Vec<Leaf>,
    switches: Vec<Switch>,
    children: Vec<Node>,
}

#[derive(Clone, Default)]
struct Node {
    leaves: Range<u32>,
    switches: Range<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Leaf {
    event: EventId,
    /// Whether the path to the leaf already proves that the guard holds and that something changes.
    certain: bool,
    has_vetoes: bool,
}

/// Branches on an agent's states from `lowest` up.
#[derive(Clone)]
struct Switch {
    agent: AgentId,
    lowest: StateId,
    children: Range<u32>,
}

/// An event on its way down the tree, with its test at the present depth.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    test: Option<Test>,
    leaf: Leaf,
}

impl<'a> SuccessorGenerator<'a> {
    /// Indexes the events that `overlay` leaves on.
    pub fn new(overlay: &'a Overlay<'a>) -> Self {
        Self::ignoring(overlay, Bits::new(overlay.model().agents.len()))
    }

    pub(crate) fn ignoring(overlay: &'a Overlay<'a>, ignored: Bits) -> Self {
        let mut entries: Vec<Entry> = Vec::with_capacity(overlay.model().events.len());
        for (id, event) in overlay.live_events().map(|id| (id, overlay.model().event(id))) {
            if !ignored.get(event.effects[0].agent.index()) {
                push_entries(&mut entries, id, event, overlay.can_be_vetoed(id), &ignored);
            }
        }
        let mut tree = Self {
            overlay,
            ignored,
            root: Node::default(),
            leaves: Vec::new(),
            switches: Vec::new(),
            children: Vec::new(),
        };
        tree.root = tree.grow(&mut entries, 0);
        tree
    }

    /// Lists the events that fire in `state`, which may be any state.
    pub fn applicable(&self, state: &[StateId], events: &mut Vec<EventId>) {
        self.applicable_after_step(state, events);
        for capacity in self.overlay.exceeded_capacities(state) {
            events.retain(|&event| !capacity.is_exceeded_after(self.overlay.model().event(event), state));
        }
    }

    /// The same for a state that a transition led to, which cannot be forbidden. Returns the work of the
    /// tests that the tree leaves open.
    pub(crate) fn applicable_after_step(&self, state: &[StateId], events: &mut Vec<EventId>) -> Work {
        events.clear();
        self.enter(&self.root, state, events)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.leaves) + size_of_val(&*self.switches) + size_of_val(&*self.children)
    }

    /// The most that making one for `overlay` takes at any moment, for events that name single states.
    pub(crate) fn peak_bytes(overlay: &Overlay<'_>) -> usize {
        overlay.model().events.len() * (size_of::<Entry>() + size_of::<Leaf>() + size_of::<Node>())
    }

    fn collect(&self, node: &Node, state: &[StateId], events: &mut Vec<EventId>) -> Work {
        let mut work: Work = 0;
        for switch in part(&self.switches, &node.switches) {
            let branch = state[switch.agent.index()].0.wrapping_sub(switch.lowest.0);
            if let Some(child) = part(&self.children, &switch.children).get(branch as usize) {
                work += self.enter(child, state, events);
            }
        }
        work
    }

    #[inline(always)]
    fn enter(&self, node: &Node, state: &[StateId], events: &mut Vec<EventId>) -> Work {
        let mut work: Work = 0;
        if !node.leaves.is_empty() {
            for leaf in part(&self.leaves, &node.leaves) {
                if !leaf.certain {
                    work += WORK_PER_GUARD;
                    if !self.passes_guard(leaf.event, state) {
                        continue;
                    }
                }
                if leaf.has_vetoes {
                    work += WORK_PER_CONDITION * self.overlay.veto_tests(leaf.event) as Work;
                    if self.overlay.vetoed(leaf.event, state) {
                        continue;
                    }
                }
                events.push(leaf.event);
            }
        }
        if !node.switches.is_empty() {
            work += self.collect(node, state, events);
        }
        work
    }

    #[inline(never)]
    fn passes_guard(&self, id: EventId, state: &[StateId]) -> bool {
        let event = self.overlay.model().event(id);
        event.guard.conditions().iter().all(|it| it.holds(state) || self.ignored.get(it.agent.index()))
            && event.changes(state)
    }

    /// Builds the node for `entries` that agree on their first `depth` tests.
    fn grow(&mut self, entries: &mut [Entry], depth: usize) -> Node {
        if depth > 0 {
            for entry in &mut *entries {
                let event: &Event = self.overlay.model().event(entry.leaf.event);
                entry.test = exact_tests(event, &self.ignored).nth(depth);
            }
        }
        let test = |entry: &Entry| entry.test;
        let agent = |entry: &Entry| test(entry).map(|(agent, _)| agent);
        let (first_leaf, first_switch) = (self.leaves.len() as u32, self.switches.len() as u32);
        entries.sort_unstable();
        let mut branches: Vec<(u32, &mut [Entry])> = Vec::new();
        for group in entries.chunk_by_mut(|a, b| agent(a) == agent(b)) {
            match (test(&group[0]), test(&group[group.len() - 1])) {
                // A switch over far-apart states would take more room than it saves time.
                (Some((agent, lowest)), Some((_, highest)))
                    if highest.0 - lowest.0 < MAX_SLOTS_PER_ENTRY * group.len() as u32 =>
                {
                    let first = self.children.len() as u32;
                    let end = first + highest.0 - lowest.0 + 1;
                    self.children.resize(end as usize, Node::default());
                    self.switches.push(Switch { agent, lowest, children: first..end });
                    let by_state = group.chunk_by_mut(|a, b| test(a) == test(b));
                    branches
                        .extend(by_state.filter_map(|it| Some((first + test(&it[0])?.1.0 - lowest.0, it))));
                }
                (untested, _) => {
                    let certain = |entry: &Entry| entry.leaf.certain && untested.is_none();
                    for entry in &mut *group {
                        *entry = Entry { test: None, leaf: Leaf { certain: certain(entry), ..entry.leaf } };
                    }
                    group.sort_unstable();
                    self.leaves.extend(group.chunk_by(|a, b| a == b).map(|same| same[0].leaf));
                }
            }
        }
        let node = Node {
            leaves: first_leaf..self.leaves.len() as u32,
            switches: first_switch..self.switches.len() as u32,
        };
        for (slot, entries) in branches {
            self.children[slot as usize] = self.grow(entries, depth + 1);
        }
        node
    }
}

/// The conditions that name one state, as far as the tree tests them.
fn exact_tests<'e>(event: &'e Event, ignored: &'e Bits) -> impl Iterator<Item = Test> + 'e {
    let conditions = event.guard.conditions().iter().filter(|it| !ignored.get(it.agent.index()));
    conditions.filter_map(|it| Some((it.agent, it.states.single()?))).take(DEPTH)
}

fn push_entries(entries: &mut Vec<Entry>, id: EventId, event: &Event, has_vetoes: bool, ignored: &Bits) {
    let conditions = event.guard.conditions().iter().filter(|it| !ignored.get(it.agent.index()));
    let always_changes = event.effects.iter().any(|effect| !event.guard.allows(effect.agent, effect.to));
    let certain = always_changes && exact_tests(event, ignored).count() == conditions.clone().count();
    let leaf = Leaf { event: id, certain, has_vetoes };
    match conditions.min_by_key(|condition| condition.states.len()) {
        // With lists alone, file it under each state of the shortest, so it is not tried everywhere.
        Some(Condition { agent, states }) if states.len() > 1 => {
            entries.extend(states.iter().map(|state| Entry { test: Some((*agent, state)), leaf }))
        }
        _ => entries.push(Entry { test: exact_tests(event, ignored).next(), leaf }),
    }
}

#[inline]
fn part<'s, T>(items: &'s [T], range: &Range<u32>) -> &'s [T] {
    &items[range.start as usize..range.end as usize]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{all_states, random_model, transitions};

    #[test]
    fn it_lists_what_testing_every_event_does() {
        for seed in 0..200 {
            let sizes: &[usize] = if seed % 4 == 0 { &[40, 2, 2] } else { &[3, 2, 4, 3] };
            let model = random_model(&mut fastrand::Rng::with_seed(seed), sizes);
            let overlay = Overlay::healthy(&model);
            let (generator, mut events) = (SuccessorGenerator::new(&overlay), Vec::new());
            for state in all_states(&model) {
                generator.applicable(&state, &mut events);
                events.sort_unstable();
                let expected: Vec<EventId> = transitions(&model, &state).into_iter().map(|it| it.0).collect();
                assert_eq!(events, expected, "seed {seed}, {state:?}");
            }
        }
    }
}
