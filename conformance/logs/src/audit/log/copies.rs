//! Rows that were shipped twice. Only a row's own unique id shows that two alike are one event.

use super::Entry;
use super::spelling::plain_key;
use modeoff_model::{Fixed, Map};
use std::collections::BTreeMap;
use std::hash::BuildHasher;

const ID_NAMES: [&str; 9] =
    ["id", "uuid", "uid", "eventid", "logid", "insertid", "messageid", "rowid", "logrecorduid"];
/// A copy is found if it comes within this many rows of the first, at least.
const REACH: usize = 900_000;

/// What a file's first rows show of the keys that may hold an id.
#[derive(Clone, Default)]
pub(crate) struct RowIds {
    /// For each key, the row that each of its values has had. `None` once a value has had two.
    candidates: BTreeMap<String, Option<Map<String, u64>>>,
}

pub(crate) fn fingerprint(row: &[u8]) -> u64 {
    Fixed::default().hash_one(row)
}

impl RowIds {
    pub(crate) fn learn(
        &mut self,
        row: &[u8],
        fields: impl IntoIterator<Item = (String, String)>,
        payment: &str,
    ) {
        for (key, value) in
            fields.into_iter().filter(|(key, _)| ID_NAMES.contains(&&*plain_key(key)))
        {
            let (rows, own) =
                (self.candidates.entry(key).or_insert(Some(Map::default())), fingerprint(row));
            rows.take_if(|rows| {
                value.is_empty() || value == payment || *rows.entry(value).or_insert(own) != own
            });
        }
    }

    /// The key whose values tell the rows apart.
    pub(crate) fn key(&self) -> Option<String> {
        let mut unique = self
            .candidates
            .iter()
            .filter(|(_, rows)| rows.as_ref().is_some_and(|rows| rows.len() > 1));
        unique.next().map(|(key, _)| key.clone())
    }
}

/// The latest rows with an id, in two halves so that the older can be forgotten.
#[derive(Default)]
pub(crate) struct Seen([Map<u64, ()>; 2]);

impl Seen {
    /// `rows` has the place among the entries and the fingerprint of each with an id. Counts the copies.
    pub(crate) fn drop_copies(&mut self, entries: &mut Vec<Entry>, rows: &[(usize, u64)]) -> usize {
        let [newer, older] = &mut self.0;
        if newer.len() > REACH {
            *older = std::mem::take(newer);
        }
        let is_copy =
            |(_, row): &&(usize, u64)| newer.insert(*row, ()).is_some() || older.contains_key(row);
        let copies = Vec::from_iter(rows.iter().filter(is_copy).map(|(place, _)| *place));
        if !copies.is_empty() {
            let mut places = 0..;
            entries.retain(|_| {
                places.next().is_some_and(|place| copies.binary_search(&place).is_err())
            });
        }
        copies.len()
    }
}
