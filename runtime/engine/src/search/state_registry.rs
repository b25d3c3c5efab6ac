//! The state registry: the states that a search has met, packed, hashed, and linked to their parents.

use sgraph_format::EventId;

use crate::{budget::Ticks, system::StatePacker};

/// The table grows once it is this many eighths full, since linear probing slows down from there.
const GROW_AT_EIGHTHS: usize = 5;
/// If it cannot grow, it goes on until it is this many eighths full.
const FULL_AT_EIGHTHS: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId(u32);

impl NodeId {
    /// The first node inserted.
    pub(super) const START: Self = Self(0);
}

/// How a node is best reached so far.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) cost: Ticks,
    pub(super) parent: NodeId,
    pub(super) event: EventId,
}

/// A record is the cost, a word of parent, event and this flag, and then the packed state.
const CLOSED: u64 = 1 << 63;
const HEADER_WORDS: usize = 2;
/// Small, so that an easy question touches few pages.
const FIRST_SLOTS: usize = 512;
/// A slot has 32 bits for a node's number.
const MAX_SLOTS: usize = 1 << 31;

/// An open-addressing table over one arena. It is not a library map because a slot keeps 32 bits of its
/// hash: a miss and a rehash then never touch the arena, and a batch of lookups can be started at once.
pub(super) struct StateRegistry {
    stride: usize,
    len: usize,
    records: Vec<u64>,
    /// Zero, or a hash in the upper half and a node's number plus one in the lower.
    slots: Vec<u64>,
}

impl StateRegistry {
    pub(super) fn new(words: usize) -> Self {
        Self {
            stride: HEADER_WORDS + words,
            len: 0,
            records: Vec::with_capacity(FIRST_SLOTS * 2),
            slots: vec![0; FIRST_SLOTS],
        }
    }

    pub(super) fn bytes(&self) -> usize {
        (self.records.len() + self.slots.len()) * size_of::<u64>()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        (0..self.len as u32).map(NodeId)
    }

    /// Makes room for `extra` nodes, unless that would take more than `bytes` at its peak.
    pub(super) fn reserve(&mut self, extra: usize, bytes: usize) -> bool {
        let wanted = self.len + extra;
        let fits = |slots: usize| {
            wanted.saturating_mul(self.stride).saturating_add(slots) <= bytes / size_of::<u64>()
        };
        if !fits(self.slots.len()) {
            return false;
        }
        if wanted > self.slots.len() / 8 * GROW_AT_EIGHTHS {
            let larger = (wanted * 2).next_power_of_two();
            let grown = larger <= MAX_SLOTS && fits(self.slots.len() + larger) && self.rehash(larger);
            // Near the limit, a crowded table beats stopping.
            if !grown && wanted > self.slots.len() / 8 * FULL_AT_EIGHTHS {
                return false;
            }
        }
        let (words, held) = (wanted * self.stride, self.records.capacity());
        // Doubles, but never past the limit.
        let target = |room: usize| (2 * held).min(room).max(words);
        words <= held
            || self
                .records
                .try_reserve_exact(
                    target((bytes / size_of::<u64>()).saturating_sub(self.slots.len())) - self.records.len(),
                )
                .is_ok()
    }

    fn rehash(&mut self, size: usize) -> bool {
        let mut slots: Vec<u64> = Vec::new();
        if slots.try_reserve_exact(size).is_err() {
            return false;
        }
        slots.resize(size, 0);
        for slot in std::mem::replace(&mut self.slots, slots).into_iter().filter(|&slot| slot != 0) {
            self.place(slot);
        }
        true
    }

    #[inline]
    pub(super) fn hash(key: &[u64]) -> u32 {
        StatePacker::hash(key)
    }

    /// Starts loading the slot where `hash` belongs.
    #[inline]
    pub(super) fn prefetch(&self, hash: u32) {
        super::prefetch::prefetch(&self.slots[self.home(hash)]);
    }

    #[inline]
    pub(super) fn find(&self, key: &[u64], hash: u32) -> Option<NodeId> {
        let mut at = self.home(hash);
        loop {
            let slot = self.slots[at];
            let node = NodeId((slot as u32).checked_sub(1)?);
            if (slot >> 32) as u32 == hash && self.key(node).iter().zip(key).all(|(a, b)| a == b) {
                return Some(node);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    /// Adds a state that [`Self::find`] missed, in room that [`Self::reserve`] made.
    #[inline]
    pub(super) fn insert(&mut self, key: &[u64], hash: u32, arrival: Arrival) -> NodeId {
        let node = NodeId(self.len as u32);
        self.len += 1;
        self.records.extend([0; HEADER_WORDS]);
        key.iter().for_each(|&word| self.records.push(word));
        self.arrive(node, arrival);
        self.place(u64::from(hash) << 32 | self.len as u64);
        node
    }

    #[inline]
    pub(super) fn arrive(&mut self, node: NodeId, arrival: Arrival) {
        let at = self.offset(node);
        self.records[at] = arrival.cost.0;
        self.records[at + 1] = u64::from(arrival.event.0) << 32 | u64::from(arrival.parent.0);
    }

    #[inline]
    pub(super) fn key(&self, node: NodeId) -> &[u64] {
        &self.records[self.offset(node) + HEADER_WORDS..][..self.stride - HEADER_WORDS]
    }

    #[inline]
    pub(super) fn cost(&self, node: NodeId) -> Ticks {
        Ticks(self.records[self.offset(node)])
    }

    #[inline]
    pub(super) fn is_closed(&self, node: NodeId) -> bool {
        self.records[self.offset(node) + 1] & CLOSED != 0
    }

    pub(super) fn close(&mut self, node: NodeId) {
        let at = self.offset(node);
        self.records[at + 1] |= CLOSED;
    }

    /// The steps from the start to `node`: each one's event, and the node that it leads to.
    pub(super) fn path(&self, mut node: NodeId) -> Vec<(EventId, NodeId)> {
        let mut steps = Vec::new();
        while node != NodeId::START {
            let link = self.records[self.offset(node) + 1] & !CLOSED;
            steps.push((EventId((link >> 32) as u32), node));
            node = NodeId(link as u32);
        }
        steps.reverse();
        steps
    }

    #[inline]
    fn offset(&self, node: NodeId) -> usize {
        node.0 as usize * self.stride
    }

    /// The hash's top bits, so that a rehash writes in order.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    #[inline]
    fn place(&mut self, slot: u64) {
        let mut at = self.home((slot >> 32) as u32);
        while self.slots[at] != 0 {
            at = (at + 1) & (self.slots.len() - 1);
        }
        self.slots[at] = slot;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn it_finds_what_a_map_does_as_it_grows_and_when_hashes_collide() {
        let mut rng = fastrand::Rng::with_seed(1);
        for mask in [u32::MAX, 0xff00_0000] {
            let (mut registry, mut map) = (StateRegistry::new(2), HashMap::new());
            for cost in (0..4_000).map(Ticks) {
                let key = [rng.u64(..60), rng.u64(..60) << 50];
                let hash = StateRegistry::hash(&key) & mask;
                let found = registry.find(&key, hash);
                assert_eq!(found.map(|node| (node, registry.cost(node))), map.get(&key).copied());
                if found.is_none() {
                    assert!(registry.reserve(1, usize::MAX));
                    let arrival = Arrival { cost, parent: NodeId::START, event: EventId(0) };
                    map.insert(key, (registry.insert(&key, hash, arrival), cost));
                }
            }
            assert!(map.len() > 4 * FIRST_SLOTS && !registry.reserve(1, registry.bytes()));
        }
    }
}
