//! Most rows repeat an earlier one but for the time and the payment, and so have its step.

use super::known_keys::{KnownKeys, Value};
use modeoff_model::wire::{Cell, Field};
use modeoff_model::{Map, Step};

/// A log whose rows never repeat must not fill the memory.
const MOST_ROWS: usize = 4000;
const LONGEST_SIGNATURE: usize = 400;

/// A row that was read in full, and found good.
pub struct Earlier {
    pub step: Step,
    /// Which of its values gave the time, and which the payment.
    pub sources: [usize; 2],
    /// The optional fields that it lacked.
    pub lacked: Vec<Field>,
}

#[derive(Default)]
pub struct Repeats {
    rows: Map<Box<[u8]>, Earlier>,
    /// All that the step of the latest row depends on.
    signature: Vec<u8>,
}

impl Repeats {
    /// The row that one with these values repeats.
    #[inline]
    pub fn recall(&mut self, values: &[Value], keys: &KnownKeys) -> Option<&Earlier> {
        self.signature.clear();
        for (place, cell) in values {
            let (kind, number, text) = match cell {
                Cell::Text(text) => (0, text.len() as u64, text.as_bytes()),
                &Cell::Whole(number) => (1, number, &[][..]),
                &Cell::Negative(number) => (2, number as u64, &[][..]),
                &Cell::Number(number) => (3, number.to_bits(), &[][..]),
                &Cell::Flag(flag) => (4, flag.into(), &[][..]),
                Cell::Object => (5, 0, &[][..]),
                Cell::Array => (6, 0, &[][..]),
                Cell::Absent => continue,
            };
            self.signature.extend_from_slice(&((*place as u32) << 3 | kind).to_le_bytes());
            if !keys[*place].is_time_or_payment {
                self.signature.extend_from_slice(&number.to_le_bytes());
                self.signature.extend_from_slice(text);
            }
        }
        self.rows.get(&self.signature[..])
    }

    /// Keeps the row that was last asked about.
    pub fn remember(&mut self, row: Earlier) {
        if self.rows.len() == MOST_ROWS {
            self.rows.clear();
        }
        if self.signature.len() <= LONGEST_SIGNATURE {
            self.rows.insert(self.signature[..].into(), row);
        }
    }
}
