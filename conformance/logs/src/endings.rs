//! How the latest payments ended, so that a contrary word from the provider can be noticed.

use modeoff_model::{Ending, Map, PaymentId, Time};

/// At least this many of the latest are kept. Each figure just fills a table's power of two.
const UNPAID: usize = 450_000;
const APPROVED: usize = 1_800_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Unpaid {
    pub at: Time,
    pub ending: Ending,
    pub has_timed_out: bool,
}

/// Two generations, so that the oldest can be forgotten all at once. Ids are kept as fingerprints.
#[derive(Debug)]
pub(super) struct Latest<T, const MOST: usize>([Map<u64, T>; 2]);

#[derive(Debug, Default)]
pub(super) struct Endings {
    pub unpaid: Latest<Unpaid, UNPAID>,
    pub approved: Latest<(), APPROVED>,
}

impl<T, const MOST: usize> Default for Latest<T, MOST> {
    fn default() -> Self {
        Latest(Default::default())
    }
}

impl<T, const MOST: usize> Latest<T, MOST> {
    pub(crate) fn insert(&mut self, id: &PaymentId, value: T) {
        if self.0[0].len() == MOST {
            self.0.swap(0, 1);
            self.0[0].clear();
        }
        self.0[0].insert(id.fingerprint(), value);
    }

    pub(crate) fn get(&self, id: &PaymentId) -> Option<&T> {
        self.0.iter().find_map(|generation| generation.get(&id.fingerprint()))
    }

    pub(crate) fn remove(&mut self, id: &PaymentId) -> Option<T> {
        self.0.iter_mut().find_map(|generation| generation.remove(&id.fingerprint()))
    }
}
