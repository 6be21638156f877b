//! Maps without hidden randomness.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};
use std::ops::{Index, IndexMut};

/// A fixed, fast hash: the standard one is seeded at random and dominates the judge's profile.
#[derive(Clone, Copy, Default)]
pub struct FixedHasher(u64);

impl Hasher for FixedHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        words.iter().for_each(|word| self.write_u64(u64::from_le_bytes(*word)));
        if !rest.is_empty() {
            self.write_u64(rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)));
        }
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        // Each step is a bijection, so inputs that differ in one word never collide.
        let mixed = (self.0 ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.0 = (mixed ^ (mixed >> 32)).wrapping_mul(0xD6E8_FEB8_6659_FD93).rotate_left(32);
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

/// Builds a `FixedHasher`.
pub type Fixed = BuildHasherDefault<FixedHasher>;
/// A map that hashes with it.
pub type Map<K, V> = HashMap<K, V, Fixed>;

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
    pub fn find(&self, key: &K) -> Option<Slot> {
        self.slots.get(key).copied()
    }

    pub fn find_or_insert(&mut self, key: &K, value: impl FnOnce() -> V) -> Slot {
        self.find(key).unwrap_or_else(|| self.push(key, value()))
    }

    /// Returns `None`, and changes nothing, if the key is taken.
    pub fn insert(&mut self, key: &K, value: V) -> Option<Slot> {
        self.find(key).is_none().then(|| self.push(key, value))
    }

    fn push(&mut self, key: &K, value: V) -> Slot {
        let slot = Slot(self.rows.len());
        self.slots.insert(key.clone(), slot);
        self.rows.push((key.clone(), value));
        slot
    }

    pub fn key(&self, slot: Slot) -> &K {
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
