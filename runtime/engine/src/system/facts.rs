//! Flat indexes from agents and their states to lists.

use sgraph_format::{AgentId, Model, StateId};

/// Numbers every (agent, state) pair.
#[derive(Clone)]
pub(crate) struct Facts {
    starts: Vec<usize>,
}

impl Facts {
    pub(crate) fn new(model: &Model) -> Self {
        let mut starts = Vec::with_capacity(model.agents.len() + 1);
        let mut next = 0;
        for agent in &model.agents {
            starts.push(next);
            next += agent.states.len();
        }
        starts.push(next);
        Self { starts }
    }

    pub(crate) fn count(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    #[inline]
    pub(crate) fn of(&self, agent: AgentId, state: StateId) -> usize {
        self.starts[agent.index()] + state.index()
    }
}

/// One list for each of the keys `0..n`, in two allocations, or in none if all are empty.
#[derive(Clone)]
pub(crate) struct Groups<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Groups<T> {
    /// Groups the items by key, keeping their order.
    pub(crate) fn new(keys: usize, pairs: &[(usize, T)]) -> Self {
        Self::of(keys, || pairs.iter().copied())
    }

    /// The same for pairs that are cheaper to list twice than to keep.
    pub(crate) fn of<I: Iterator<Item = (usize, T)>>(keys: usize, pairs: impl Fn() -> I) -> Self {
        let Some((_, filler)) = pairs().next() else { return Self { starts: Vec::new(), items: Vec::new() } };
        let mut starts: Vec<u32> = vec![0; keys + 2];
        pairs().for_each(|(key, _)| starts[key + 2] += 1);
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items: Vec<T> = vec![filler; starts[keys + 1] as usize];
        pairs().for_each(|(key, item)| {
            items[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        });
        Self { starts, items }
    }

    pub(crate) fn all(&self) -> &[T] {
        &self.items
    }

    #[inline]
    pub(crate) fn get(&self, key: usize) -> &[T] {
        match self.starts.get(key..key + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.items)
    }
}
