//! Packs states into words, with a bit field for each agent, and hashes them.

use sgraph_format::{AgentId, Effect, Model, StateId};

/// The hash's multiplier, 2⁶⁴ over the golden ratio, which spreads neighbouring keys far apart.
const GOLDEN_RATIO: u128 = 0x9e37_79b9_7f4a_7c15;
/// The hash's starting value. Any mix of bits will do; these are π's.
const HASH_SEED: u64 = 0x243f_6a88_85a3_08d3;

/// Packs a state into as many 64-bit words as it needs.
pub(crate) struct StatePacker {
    fields: Vec<Field>,
    pub(crate) words: usize,
}

#[derive(Clone, Copy)]
struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

impl StatePacker {
    pub(crate) fn new(model: &Model) -> Self {
        let (mut word, mut used) = (0, 0);
        let mut fields = Vec::with_capacity(model.agents.len());
        for agent in &model.agents {
            let bits = agent.states.len().next_power_of_two().trailing_zeros().max(1);
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            fields.push(Field { word, shift: used, mask: (1 << bits) - 1 });
            used += bits;
        }
        Self { fields, words: word as usize + 1 }
    }

    pub(crate) fn pack(&self, state: &[StateId]) -> Vec<u64> {
        let mut key = vec![0; self.words];
        self.pack_into(state, &mut key);
        key
    }

    #[inline]
    pub(crate) fn pack_into(&self, state: &[StateId], key: &mut [u64]) {
        key.fill(0);
        for (field, value) in self.fields.iter().zip(state) {
            key[field.word as usize] |= u64::from(value.0) << field.shift;
        }
    }

    #[inline]
    pub(crate) fn get(&self, key: &[u64], agent: AgentId) -> StateId {
        let Field { word, shift, mask } = self.fields[agent.index()];
        StateId((key[word as usize] >> shift & mask) as u32)
    }

    #[inline]
    pub(crate) fn hash(key: &[u64]) -> u32 {
        let mix = |hash: u64, word: &u64| {
            let product = u128::from(hash ^ word) * GOLDEN_RATIO;
            (product >> 64) as u64 ^ product as u64
        };
        (mix(key.iter().fold(HASH_SEED, mix), &0) >> 32) as u32
    }

    #[inline]
    pub(crate) fn unpack(&self, key: &[u64], state: &mut [StateId]) {
        for (field, value) in self.fields.iter().zip(state) {
            *value = StateId((key[field.word as usize] >> field.shift & field.mask) as u32);
        }
    }

    #[inline]
    pub(crate) fn apply(&self, effects: &[Effect], key: &mut [u64]) {
        for effect in effects {
            let Field { word, shift, mask } = self.fields[effect.agent.index()];
            let word = &mut key[word as usize];
            *word = *word & !(mask << shift) | u64::from(effect.to.0) << shift;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{agents, random_state};

    #[test]
    fn a_packed_state_changes_as_the_plain_one_does() {
        let (mut rng, mut most_words) = (fastrand::Rng::with_seed(1), 0);
        for count in 1..50 {
            let sizes: Vec<usize> =
                (0..count).map(|_| [1, 2, 3, 8, 9, 255, 256, 257][rng.usize(..8)]).collect();
            let model = agents(&sizes);
            let (packer, mut state) = (StatePacker::new(&model), random_state(&mut rng, &model));
            let (mut key, mut unpacked) = (packer.pack(&state), vec![StateId(0); count]);
            for _ in 0..50 {
                let agent = AgentId::at(rng.usize(..count));
                let to = StateId::at(rng.usize(..sizes[agent.index()]));
                state[agent.index()] = to;
                packer.apply(&[Effect { agent, to }], &mut key);
                packer.unpack(&key, &mut unpacked);
                assert_eq!((&unpacked, &key, packer.get(&key, agent)), (&state, &packer.pack(&state), to));
            }
            most_words = most_words.max(packer.words);
        }
        assert!(most_words > 2);
    }
}
