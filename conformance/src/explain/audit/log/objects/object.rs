//! Fills a row from the values of one JSON object.

use super::known_keys::{KnownKeys, Value};
use modeoff_model::wire::{Cell, Field, Row};

/// An object or an array holds a field only if nothing else does.
const LAST_RANK: u8 = u8::MAX;

#[derive(Default)]
pub struct Object<'a> {
    pub row: Row<'a>,
    /// Which of the values gave the time, and which the payment.
    pub sources: [Option<usize>; 2],
    /// The keys that are a slip away from a field's name.
    pub slips: Vec<usize>,
}

impl<'a> Object<'a> {
    /// Where several keys name a field, the surest name wins, and then the last.
    pub fn of(values: &[Value<'a>], keys: &KnownKeys) -> Object<'a> {
        let (mut object, mut ranks) = (Object::default(), [LAST_RANK; Field::ALL.len()]);
        for (index, (place, cell)) in values.iter().enumerate() {
            object.slips.extend(keys[*place].slip.map(|_| place));
            for &(field, rank) in &keys[*place].fields {
                let rank =
                    if matches!(cell, Cell::Object | Cell::Array) { LAST_RANK } else { rank };
                if rank <= ranks[field as usize] {
                    (ranks[field as usize], object.row[field]) = (rank, cell.clone());
                    if let Field::At | Field::Payment = field {
                        object.sources[usize::from(field == Field::Payment)] = Some(index);
                    }
                }
            }
        }
        object
    }

    /// Its key that is a slip away from a field's name.
    pub fn slip<'k>(&self, field: Field, keys: &'k KnownKeys) -> Option<&'k str> {
        let mut slips = self.slips.iter().map(|&place| &keys[place]);
        slips.find(|key| key.slip == Some(field)).map(|key| key.path.as_str())
    }
}
