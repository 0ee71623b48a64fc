//! Sets of objects. Handles are given out in blocks, so a word of bits for each 64 keeps a set small and quick.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::model::ObjectHandle;

#[derive(Default)]
pub(super) struct HandleSet {
    words: BTreeMap<u32, u64>,
    count: usize,
}

impl HandleSet {
    pub fn count(&self) -> usize {
        self.count
    }

    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = ObjectHandle> {
        self.words.iter().flat_map(|(&place, &word)| {
            std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)))
                .take_while(|&rest| rest != 0)
                .map(move |rest| ObjectHandle(place * 64 + rest.trailing_zeros()))
        })
    }

    fn insert(&mut self, handle: ObjectHandle) -> bool {
        let (word, bit) = (self.words.entry(handle.0 / 64).or_default(), 1 << (handle.0 % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        self.count += usize::from(is_new);
        is_new
    }

    fn remove(&mut self, handle: ObjectHandle) -> bool {
        let Entry::Occupied(mut word) = self.words.entry(handle.0 / 64) else { return false };
        let bit = *word.get() & 1 << (handle.0 % 64);
        *word.get_mut() ^= bit;
        if *word.get() == 0 {
            word.remove();
        }
        self.count -= usize::from(bit != 0);
        bit != 0
    }
}

/// A set for each key. None is empty.
pub(super) struct HandleSets<K> {
    sets: BTreeMap<K, HandleSet>,
    total: usize,
}

impl<K> Default for HandleSets<K> {
    fn default() -> Self {
        Self { sets: BTreeMap::new(), total: 0 }
    }
}

impl<K: Ord> HandleSets<K> {
    pub fn sets(&self) -> &BTreeMap<K, HandleSet> {
        &self.sets
    }

    /// The sum of the sets' sizes.
    pub fn total(&self) -> usize {
        self.total
    }

    pub fn insert(&mut self, key: K, handle: ObjectHandle) {
        self.total += usize::from(self.sets.entry(key).or_default().insert(handle));
    }

    pub fn remove(&mut self, key: K, handle: ObjectHandle) {
        let Entry::Occupied(mut set) = self.sets.entry(key) else { return };
        self.total -= usize::from(set.get_mut().remove(handle));
        if set.get().count == 0 {
            set.remove();
        }
    }

    pub fn remove_all(&mut self, key: &K) {
        self.total -= self.sets.remove(key).map_or(0, |set| set.count);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn behaves_as_a_set_of_pairs_and_keeps_nothing_that_is_empty() {
        let (mut random, mut sets, mut pairs) = (fastrand::Rng::with_seed(1), HandleSets::default(), BTreeSet::new());
        for _ in 0..5000 {
            let (key, handle) = (random.u8(..4), ObjectHandle(random.u32(..6).wrapping_mul(31).wrapping_sub(32)));
            match random.u8(..20) {
                0 => (sets.remove_all(&key), pairs.retain(|(other, _)| *other != key)),
                1..10 => (sets.remove(key, handle), _ = pairs.remove(&(key, handle))),
                _ => (sets.insert(key, handle), _ = pairs.insert((key, handle))),
            };
            let all = sets.sets().iter().flat_map(|(key, set)| set.iter().map(|handle| (*key, handle)));
            assert!(all.eq(pairs.iter().copied()));
            assert_eq!(sets.total(), pairs.len());
            assert!(sets.sets().values().all(|set| set.count() > 0 && set.words.values().all(|word| *word != 0)));
        }
    }
}
