//! Fills a row from the values of one JSON object.

use super::super::{Clock, cells::as_text, remarks::Remarks};
use super::known_keys::{KnownKeys, Value};
use modeoff_model::wire::{Cell, Field, Row};

/// An object or an array holds a field only if nothing else does.
const LAST_RANK: u8 = u8::MAX;
/// Added to the rank of a time that may be a duration.
const UNSURE: u8 = 100;

#[derive(Default)]
pub(crate) struct Object<'a> {
    pub row: Row<'a>,
    /// Which of the values gave the time, and which the payment.
    pub sources: [Option<usize>; 2],
    /// Whether it has a time that could not be a duration instead.
    pub has_sure_time: bool,
    /// Whether it has a key for the event, even a blank one.
    pub has_event_key: bool,
    /// The keys that are a slip away from a field's name.
    pub slips: Vec<usize>,
}

impl<'a> Object<'a> {
    /// Where several keys name a field, the surest name wins, and then the last.
    pub(crate) fn of(values: &[Value<'a>], keys: &KnownKeys) -> Object<'a> {
        let (mut object, mut ranks) = (Object::default(), [LAST_RANK; Field::ALL.len()]);
        for (index, (place, cell)) in values.iter().enumerate() {
            object.slips.extend(keys[*place].slip.map(|_| place));
            for &(field, rank) in &keys[*place].fields {
                object.has_event_key |= field == Field::Event;
                let rank = match cell {
                    Cell::Absent | Cell::Object | Cell::Array => LAST_RANK,
                    _ if field == Field::At && !is_sure_time(rank, cell) => UNSURE + rank,
                    _ => rank,
                };
                if rank <= ranks[field as usize] {
                    (ranks[field as usize], object.row[field]) = (rank, cell.clone());
                    if let Field::At | Field::Payment = field {
                        object.sources[usize::from(field == Field::Payment)] = Some(index);
                    }
                }
            }
        }
        object.has_sure_time = ranks[Field::At as usize] < UNSURE;
        object
    }

    /// Has the report say which keys were taken for ours, and which were not.
    pub(crate) fn remark(&self, values: &[Value], keys: &mut KnownKeys, remarks: &mut Remarks) {
        for (source, field) in self.sources.into_iter().zip([Field::At, Field::Payment]) {
            let Some(place) = source.map(|index| values[index].0) else { continue };
            let rivals = values.iter().map(|&(other, _)| other).filter(|&other| other != place);
            keys.remark_taken(place, field, rivals, remarks);
        }
        self.slips.iter().for_each(|&place| keys.remark_slip(place, remarks));
    }

    /// Its key that is a slip away from a field's name.
    pub(crate) fn slip<'k>(&self, field: Field, keys: &'k KnownKeys) -> Option<&'k str> {
        let mut slips = self.slips.iter().map(|&place| &keys[place]);
        slips.find(|key| key.slip == Some(field)).map(|key| key.path.as_str())
    }
}

/// Under a usual name such as `time`, a small number is as often how long something took.
fn is_sure_time(rank: u8, cell: &Cell) -> bool {
    // The length spares most dates a second parse.
    let is_long_date = matches!(cell, Cell::Text(text) if text.len() > 18 && text.contains(':'));
    rank == 0 || is_long_date || Clock::looks_like_a_time(&as_text(cell))
}
