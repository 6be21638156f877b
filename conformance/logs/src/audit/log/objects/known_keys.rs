//! What each key of a JSON log means. That is worked out when it is first met.

use super::super::remarks::Remarks;
use super::super::{names::Names, spelling::plain_key};
use modeoff_common::text::shorten;
use modeoff_model::DenseMap;
use modeoff_model::wire::{Cell, Field};

/// A log whose keys never repeat must not fill the memory.
const MOST_IDLE_KEYS: usize = 5000;

/// A value that is not null or empty, and the place of its key among the known ones.
pub(crate) type Value<'a> = (usize, Cell<'a>);

/// The keys met so far. The first stands for the object itself.
pub(crate) struct KnownKeys {
    keys: Vec<Key>,
    idle: usize,
}

#[derive(Default)]
pub(crate) struct Key {
    pub path: String,
    plain: String,
    pub fields: Vec<(Field, u8)>,
    pub slip: Option<Field>,
    pub may_hold_fields: bool,
    /// Whether its value could only be the time or the payment, and so has no bearing on the step.
    pub is_time_or_payment: bool,
    /// Whether the report already says how it is read.
    is_remarked: bool,
    /// Each key within it, and its place among the keys unless it means nothing.
    children: DenseMap<Box<str>, Option<usize>>,
    /// The child that is likely to come next, as most rows have their keys in one order.
    expected: usize,
}

impl Key {
    /// Whether its own value counts, and not only those within it.
    pub(crate) fn has_value(&self) -> bool {
        !self.fields.is_empty() || self.slip.is_some()
    }
}

impl Default for KnownKeys {
    fn default() -> KnownKeys {
        KnownKeys { keys: vec![Key { may_hold_fields: true, ..Key::default() }], idle: 0 }
    }
}

impl std::ops::Index<usize> for KnownKeys {
    type Output = Key;

    #[inline]
    fn index(&self, place: usize) -> &Key {
        &self.keys[place]
    }
}

impl KnownKeys {
    #[inline]
    pub(crate) fn find(&mut self, parent: usize, name: &str, names: &Names) -> Option<usize> {
        let Key { children, expected, .. } = &mut self.keys[parent];
        let found = match children.get_index(*expected) {
            Some((known, place)) if **known == *name => Some((*expected, known, place)),
            _ => children.get_full(name),
        };
        let Some((index, _, &place)) = found else { return self.learn(parent, name, names) };
        *expected = if index + 1 == children.len() { 0 } else { index + 1 };
        place
    }

    #[cold]
    fn learn(&mut self, parent: usize, name: &str, names: &Names) -> Option<usize> {
        let plain = self.keys[parent].plain.clone() + &plain_key(name);
        let path = [&self.keys[parent].path, name]
            .into_iter()
            .filter(|it| !it.is_empty())
            .collect::<Vec<_>>()
            .join(".");
        let fields: Vec<_> = names.of(&plain).map(|it| (it.field, it.rank)).collect();
        let (slip, may_hold_fields) = (names.slip(&plain), names.lie_within(&plain));
        let has_meaning = plain != self.keys[parent].plain
            && (!fields.is_empty() || slip.is_some() || may_hold_fields);
        let is_time_or_payment = fields.iter().all(|it| matches!(it.0, Field::At | Field::Payment));
        let place = has_meaning.then_some(self.keys.len());
        self.keys.extend(has_meaning.then(|| Key {
            path,
            plain,
            fields,
            slip,
            may_hold_fields,
            is_time_or_payment,
            ..Key::default()
        }));
        self.idle += usize::from(!has_meaning);
        if has_meaning || self.idle < MOST_IDLE_KEYS && name.len() < 100 {
            self.keys[parent].children.insert(name.into(), place);
        }
        place
    }

    /// Has the report say, once, that this key was taken for a field, and which `others` could have been.
    pub(crate) fn remark_taken(
        &mut self,
        place: usize,
        field: Field,
        others: impl Iterator<Item = usize>,
        remarks: &mut Remarks,
    ) {
        let is_usual = self.keys[place].fields.iter().any(|&(of, rank)| of == field && rank > 0);
        if is_usual && !std::mem::replace(&mut self.keys[place].is_remarked, true) {
            let is_rival = |key: &&Key| key.fields.iter().any(|&(of, _)| of == field);
            let rivals = others.map(|other| &self.keys[other]).filter(is_rival);
            let rival = rivals.map(|key| key.path.as_str()).next();
            remarks.note_taken("key", &self.keys[place].path, field, rival);
        }
    }

    /// Has the report say, once, that this key is close to one of ours and was not taken for it.
    pub(crate) fn remark_slip(&mut self, place: usize, remarks: &mut Remarks) {
        let key = &mut self.keys[place];
        if !std::mem::replace(&mut key.is_remarked, true) {
            let path = shorten(&key.path, 60);
            remarks.notes.extend(key.slip.map(|field| {
                format!("the key {path:?} is ignored, though it is close to `{field}`")
            }));
        }
    }
}
