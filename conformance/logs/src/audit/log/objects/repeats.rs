//! Most rows repeat an earlier one but for the time and the payment, and so have its step.

use super::known_keys::{KnownKeys, Value};
use modeoff_model::wire::{Cell, Field};
use modeoff_model::{Fixed, Map, Step};
use std::hash::{BuildHasher, Hasher};

/// A log whose rows never repeat must not fill the memory.
const MOST_ROWS: usize = 4000;

/// A row that was read in full, and found good.
pub(crate) struct Earlier {
    pub step: Step,
    /// Which of its values gave the time, and which the payment.
    pub sources: [usize; 2],
    /// The optional fields that it lacked.
    pub lacked: Vec<Field>,
}

#[derive(Default)]
pub(crate) struct Repeats {
    rows: Map<u64, Earlier>,
    /// A 64-bit hash of all that the step of the latest row depends on.
    fingerprint: u64,
}

impl Repeats {
    /// The row that one with these values repeats.
    #[inline]
    pub(crate) fn recall(&mut self, values: &[Value], keys: &KnownKeys) -> Option<&Earlier> {
        let mut hasher = Fixed::default().build_hasher();
        for (place, cell) in values {
            let bears_on_step = !keys[*place].is_time_or_payment;
            let (kind, number) = match *cell {
                Cell::Text(ref text) if bears_on_step => {
                    hasher.write(text.as_bytes());
                    (0, text.len() as u64)
                }
                Cell::Text(_) => (0, 0),
                Cell::Whole(number) => (1, number),
                Cell::Negative(number) => (2, number as u64),
                Cell::Number(number) => (3, number.to_bits()),
                Cell::Flag(flag) => (4, flag.into()),
                Cell::Object => (5, 0),
                Cell::Array => (6, 0),
                Cell::Absent => continue,
            };
            hasher.write_usize(place << 3 | kind);
            hasher.write_u64(if bears_on_step { number } else { 0 });
        }
        self.fingerprint = hasher.finish();
        self.rows.get(&self.fingerprint)
    }

    /// Keeps the row that was last asked about.
    pub(crate) fn remember(&mut self, row: Earlier) {
        if self.rows.len() == MOST_ROWS {
            self.rows.clear();
        }
        self.rows.insert(self.fingerprint, row);
    }
}
