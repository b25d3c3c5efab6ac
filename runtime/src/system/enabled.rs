//! Finds the events that can fire in a state, by a decision tree over their guards.

use std::ops::Range;

use sgraph_format::{AgentId, Condition, Event, EventId, StateId};

use super::Overlay;

/// The tree tests at most this many conditions of an event; the leaf tests the rest.
const DEPTH: usize = 4;
/// Node 0 is the root, which is nobody's child.
const NO_CHILD: u32 = 0;

type Test = (AgentId, StateId);

/// Generates the transitions out of a state on demand.
pub struct Enabled<'a> {
    overlay: &'a Overlay<'a>,
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
    switches: Vec<Switch>,
    children: Vec<u32>,
}

#[derive(Clone, Default)]
struct Node {
    leaves: Range<u32>,
    switches: Range<u32>,
}

#[derive(Clone, Copy)]
struct Leaf {
    event: EventId,
    /// Whether the path to the leaf already proves that the event fires.
    certain: bool,
}

/// Branches on an agent's states from `lowest` up.
#[derive(Clone)]
struct Switch {
    agent: AgentId,
    lowest: StateId,
    children: Range<u32>,
}

#[derive(Clone, Copy)]
struct Entry {
    tests: [Option<Test>; DEPTH],
    leaf: Leaf,
}

impl<'a> Enabled<'a> {
    /// Indexes the events that `overlay` leaves on.
    pub fn new(overlay: &'a Overlay<'a>) -> Self {
        let mut entries: Vec<Entry> = Vec::with_capacity(overlay.model().events.len());
        for id in overlay.live_events() {
            push_entries(&mut entries, id, overlay.model().event(id), overlay.vetoes(id).is_empty());
        }
        entries.sort_by_key(|entry| entry.tests);
        let mut tree = Self {
            overlay,
            nodes: Vec::new(),
            leaves: Vec::new(),
            switches: Vec::new(),
            children: Vec::new(),
        };
        tree.grow(&entries, 0);
        tree
    }

    /// Appends the events that fire in `state`, which may be any state.
    pub fn anywhere(&self, state: &[StateId], events: &mut Vec<EventId>) {
        events.clear();
        self.collect(0, state, events);
        for pattern in self.overlay.trespasses(state) {
            events.retain(|&event| !self.overlay.ends_in(event, state, pattern));
        }
    }

    /// The same for a state that a transition led to, which cannot be forbidden.
    pub(crate) fn after_a_step(&self, state: &[StateId], events: &mut Vec<EventId>) {
        events.clear();
        self.collect(0, state, events);
    }

    fn collect(&self, node: u32, state: &[StateId], events: &mut Vec<EventId>) {
        let node = &self.nodes[node as usize];
        for leaf in part(&self.leaves, &node.leaves) {
            if leaf.certain || self.fires(leaf.event, state) {
                events.push(leaf.event);
            }
        }
        for switch in part(&self.switches, &node.switches) {
            let branch = state[switch.agent.index()].0.wrapping_sub(switch.lowest.0);
            match part(&self.children, &switch.children).get(branch as usize) {
                None | Some(&NO_CHILD) => {}
                Some(&child) => self.collect(child, state, events),
            }
        }
    }

    fn fires(&self, id: EventId, state: &[StateId]) -> bool {
        let event = self.overlay.model().event(id);
        event.guard.matches(state) && event.changes(state) && !self.overlay.vetoed(id, state)
    }

    /// Builds the node for sorted `entries` that agree on their first `depth` tests.
    fn grow(&mut self, entries: &[Entry], depth: usize) -> u32 {
        let at = self.nodes.len();
        self.nodes.push(Node::default());
        let test = |entry: &Entry| entry.tests.get(depth).copied().flatten();
        let agent = |entry: &Entry| test(entry).map(|(agent, _)| agent);
        let (first_leaf, first_switch) = (self.leaves.len() as u32, self.switches.len() as u32);
        let mut branches: Vec<(u32, &[Entry])> = Vec::new();
        for group in entries.chunk_by(|a, b| agent(a) == agent(b)) {
            match (test(&group[0]), test(&group[group.len() - 1])) {
                // A switch over far-apart states would take more room than it saves time.
                (Some((agent, lowest)), Some((_, highest)))
                    if highest.0 - lowest.0 < 64 * group.len() as u32 =>
                {
                    let first = self.children.len() as u32;
                    let end = first + highest.0 - lowest.0 + 1;
                    self.children.resize(end as usize, NO_CHILD);
                    self.switches.push(Switch { agent, lowest, children: first..end });
                    let by_state = group.chunk_by(|a, b| test(a) == test(b));
                    branches
                        .extend(by_state.filter_map(|it| Some((first + test(&it[0])?.1.0 - lowest.0, it))));
                }
                (untested, _) => {
                    let certain = |entry: &Entry| entry.leaf.certain && untested.is_none();
                    let mut leaves: Vec<Leaf> =
                        group.iter().map(|entry| Leaf { certain: certain(entry), ..entry.leaf }).collect();
                    leaves.sort_unstable_by_key(|leaf| leaf.event);
                    leaves.dedup_by_key(|leaf| leaf.event);
                    self.leaves.append(&mut leaves);
                }
            }
        }
        self.nodes[at] = Node {
            leaves: first_leaf..self.leaves.len() as u32,
            switches: first_switch..self.switches.len() as u32,
        };
        for (slot, entries) in branches {
            self.children[slot as usize] = self.grow(entries, depth + 1);
        }
        at as u32
    }
}

fn push_entries(entries: &mut Vec<Entry>, id: EventId, event: &Event, unvetoed: bool) {
    let conditions = event.guard.conditions();
    let mut exact = conditions.iter().filter_map(|it| Some((it.agent, it.states.single()?)));
    let tests: [Option<Test>; DEPTH] = std::array::from_fn(|_| exact.next());
    let always_changes = event.effects.iter().any(|effect| !event.guard.allows(effect.agent, effect.to));
    let certain = unvetoed && always_changes && tests.iter().flatten().count() == conditions.len();
    let leaf = Leaf { event: id, certain };
    match conditions.iter().min_by_key(|condition| condition.states.len()) {
        // With lists alone, file it under each state of the shortest, so it is not tried everywhere.
        Some(Condition { agent, states }) if states.len() > 1 => entries.extend(states.iter().map(|state| {
            Entry { tests: std::array::from_fn(|at| (at == 0).then_some((*agent, state))), leaf }
        })),
        _ => entries.push(Entry { tests, leaf }),
    }
}

#[inline]
fn part<'s, T>(items: &'s [T], range: &Range<u32>) -> &'s [T] {
    &items[range.start as usize..range.end as usize]
}
