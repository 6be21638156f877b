//! Maps without hidden randomness.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::ops::{Index, IndexMut};

/// A fixed, fast hash: the standard one is seeded at random and dominates the judge's profile.
pub type Fixed = foldhash::quality::FixedState;
/// A map that hashes with it.
pub type Map<K, V> = HashMap<K, V, Fixed>;
/// A map whose newest entries lie together. Most open payments end within a second, and so never
/// leave the processor's cache.
pub type DenseMap<K, V> = indexmap::IndexMap<K, V, Fixed>;

/// A position in a [`Table`]. Slots follow the order of insertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot(usize);

/// A map that only grows, and that a model checker can compare and hash.
#[derive(Clone, Debug)]
pub(crate) struct Table<K, V> {
    rows: Vec<(K, V)>,
    slots: Map<K, Slot>,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Table { rows: Vec::new(), slots: Map::default() }
    }
}

impl<K: Clone + Eq + Hash, V> Table<K, V> {
    pub(crate) fn find(&self, key: &K) -> Option<Slot> {
        self.slots.get(key).copied()
    }

    pub(crate) fn find_or_insert(&mut self, key: &K, value: impl FnOnce() -> V) -> Slot {
        self.find(key).unwrap_or_else(|| self.push(key, value()))
    }

    /// Returns `None`, and changes nothing, if the key is taken.
    pub(crate) fn insert(&mut self, key: &K, value: V) -> Option<Slot> {
        self.find(key).is_none().then(|| self.push(key, value))
    }

    fn push(&mut self, key: &K, value: V) -> Slot {
        let slot = Slot(self.rows.len());
        self.slots.insert(key.clone(), slot);
        self.rows.push((key.clone(), value));
        slot
    }

    pub(crate) fn key(&self, slot: Slot) -> &K {
        &self.rows[slot.0].0
    }
}

impl<K, V> Index<Slot> for Table<K, V> {
    type Output = V;
    fn index(&self, slot: Slot) -> &V {
        &self.rows[slot.0].1
    }
}

impl<K, V> IndexMut<Slot> for Table<K, V> {
    fn index_mut(&mut self, slot: Slot) -> &mut V {
        &mut self.rows[slot.0].1
    }
}

impl<K: PartialEq, V: PartialEq> PartialEq for Table<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.rows == other.rows
    }
}

impl<K: Eq, V: Eq> Eq for Table<K, V> {}

impl<K: Hash, V: Hash> Hash for Table<K, V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.rows.hash(state);
    }
}
