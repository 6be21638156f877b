//! Fills a row from one JSON object, by the names of its keys.

use super::{layouts::Layouts, names::Names, remarks::Remarks, spelling::plain_key};
use crate::support::text::shorten;
use modeoff_model::Map;
use modeoff_model::wire::{Cell, Field, Row};
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use std::borrow::Cow;
use std::fmt;

/// A log whose keys never repeat must not fill the memory.
const MOST_IDLE_KEYS: usize = 5000;
/// An object or an array holds a field only if nothing else does.
const LAST_RANK: u8 = u8::MAX - 1;

/// The keys met so far. The first stands for the object itself.
pub struct KnownKeys {
    keys: Vec<Key>,
    idle: usize,
    layouts: Layouts,
}

#[derive(Default)]
struct Key {
    path: String,
    plain: String,
    fields: Vec<(Field, u8)>,
    slip: Option<Field>,
    may_hold_fields: bool,
    /// Whether the report already says how it is read.
    is_remarked: bool,
    /// Each key within it, and its place among the keys unless it means nothing.
    children: Map<Box<str>, Option<usize>>,
}

#[derive(Default)]
pub struct Object<'a> {
    pub row: Row<'a>,
    /// For each field, one more than the rank of the key that gave it.
    ranks: [u8; Field::ALL.len()],
    /// The keys that gave the time and the payment.
    sources: [usize; 2],
    slips: Vec<usize>,
}

impl Default for KnownKeys {
    fn default() -> KnownKeys {
        KnownKeys { keys: vec![Key::default()], idle: 0, layouts: Layouts::default() }
    }
}

impl KnownKeys {
    #[inline]
    fn find(&mut self, parent: usize, name: &str, names: &Names) -> Option<usize> {
        self.keys[parent]
            .children
            .get(name)
            .copied()
            .unwrap_or_else(|| self.learn(parent, name, names))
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
        let place = has_meaning.then_some(self.keys.len());
        self.keys.extend(has_meaning.then(|| Key {
            path,
            plain,
            fields,
            slip,
            may_hold_fields,
            ..Key::default()
        }));
        self.idle += usize::from(!has_meaning);
        if has_meaning || self.idle < MOST_IDLE_KEYS && name.len() < 100 {
            self.keys[parent].children.insert(name.into(), place);
        }
        place
    }

    /// The object's key that is a slip away from a field's name.
    pub fn slip_in(&self, object: &Object, field: Field) -> Option<&str> {
        let slips = object.slips.iter().map(|&place| &self.keys[place]);
        slips.filter(|key| key.slip == Some(field)).map(|key| key.path.as_str()).next()
    }

    /// Has the report say which other keys were taken for ours, and which near ones were not.
    #[inline]
    pub fn remark(&mut self, object: &Object, remarks: &mut Remarks) {
        for &place in object.sources.iter().chain(&object.slips) {
            let key = &mut self.keys[place];
            if !std::mem::replace(&mut key.is_remarked, true) {
                let path = shorten(&key.path, 60);
                let taken = key.fields.iter().filter(|(_, rank)| *rank > 0);
                remarks.notes.extend(
                    taken.map(|(field, _)| format!("the key {path:?} is read as `{field}`")),
                );
                remarks.notes.extend(key.slip.map(|field| {
                    format!("the key {path:?} is ignored, though it is close to `{field}`")
                }));
            }
        }
    }

    /// Has the remarks made again, since those so far have been dropped.
    pub fn forget_remarks(&mut self) {
        self.keys.iter_mut().for_each(|key| key.is_remarked = false);
    }
}

impl<'a> Object<'a> {
    /// Reads the object that `text` starts with, and gives its length.
    #[inline]
    pub fn read(
        &mut self,
        text: &'a str,
        keys: &mut KnownKeys,
        names: &Names,
    ) -> serde_json::Result<usize> {
        let known = keys.layouts.read(text, |place, cell| self.set(place, &keys.keys[place], cell));
        if let Some(length) = known {
            return Ok(length);
        }
        *self = Object::default();
        let length = self.parse(text, keys, names)?;
        if !keys.layouts.is_full() {
            let mut layouts = std::mem::take(&mut keys.layouts);
            layouts.learn(&text[..length], |parent, name| {
                let is_read = parent == 0 || keys.keys[parent].may_hold_fields;
                is_read.then(|| keys.find(parent, name, names)).flatten()
            });
            keys.layouts = layouts;
        }
        Ok(length)
    }

    fn parse(
        &mut self,
        text: &'a str,
        keys: &mut KnownKeys,
        names: &Names,
    ) -> serde_json::Result<usize> {
        let mut deserializer = serde_json::Deserializer::from_str(text);
        deserializer.deserialize_map(Value { object: self, keys, names, place: 0 })?;
        Ok(deserializer.into_iter::<IgnoredAny>().byte_offset())
    }

    #[inline]
    fn set(&mut self, place: usize, key: &Key, cell: Cell<'a>) {
        if key.slip.is_some() && cell != Cell::Absent {
            self.slips.push(place);
        }
        let is_nested = matches!(cell, Cell::Object | Cell::Array);
        for &(field, rank) in key.fields.iter().filter(|_| !matches!(cell, Cell::Absent)) {
            let (rank, best) =
                (if is_nested { LAST_RANK } else { rank } + 1, &mut self.ranks[field as usize]);
            if *best == 0 || rank <= *best {
                (*best, self.row[field]) = (rank, cell.clone());
                if let Field::At | Field::Payment = field {
                    self.sources[usize::from(field == Field::Payment)] = place;
                }
            }
        }
    }
}

/// Reads the value of the key at `place`.
struct Value<'r, 'a> {
    object: &'r mut Object<'a>,
    keys: &'r mut KnownKeys,
    names: &'r Names,
    place: usize,
}

/// Reads a key within the object at `parent`.
struct Name<'r> {
    keys: &'r mut KnownKeys,
    names: &'r Names,
    parent: usize,
}

impl<'a> Value<'_, 'a> {
    #[inline]
    fn set<E>(self, cell: Cell<'a>) -> Result<(), E> {
        self.object.set(self.place, &self.keys.keys[self.place], cell);
        Ok(())
    }
}

impl<'a> DeserializeSeed<'a> for Value<'_, 'a> {
    type Value = ();

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'a> Visitor<'a> for Value<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_bool<E>(self, flag: bool) -> Result<(), E> {
        self.set(Cell::Flag(flag))
    }

    fn visit_u64<E>(self, number: u64) -> Result<(), E> {
        self.set(Cell::Whole(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<(), E> {
        self.set(u64::try_from(number).map_or(Cell::Negative(number), Cell::Whole))
    }

    fn visit_f64<E>(self, number: f64) -> Result<(), E> {
        self.set(Cell::Number(number))
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<(), E> {
        self.set(if text.is_empty() { Cell::Absent } else { Cell::Text(Cow::Borrowed(text)) })
    }

    fn visit_str<E>(self, text: &str) -> Result<(), E> {
        self.set(Cell::Text(Cow::Owned(text.to_owned())))
    }

    fn visit_seq<A: SeqAccess<'a>>(self, items: A) -> Result<(), A::Error> {
        IgnoredAny.visit_seq(items).and_then(|_| self.set(Cell::Array))
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<(), A::Error> {
        if self.place > 0 && !self.keys.keys[self.place].may_hold_fields {
            return IgnoredAny.visit_map(map).and_then(|_| self.set(Cell::Object));
        }
        while let Some(place) =
            map.next_key_seed(Name { keys: self.keys, names: self.names, parent: self.place })?
        {
            match place {
                Some(place) => map.next_value_seed(Value {
                    object: self.object,
                    keys: self.keys,
                    names: self.names,
                    place,
                })?,
                None => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        self.set(Cell::Object)
    }
}

impl<'a> DeserializeSeed<'a> for Name<'_> {
    type Value = Option<usize>;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<Option<usize>, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for Name<'_> {
    type Value = Option<usize>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    #[inline]
    fn visit_str<E>(self, name: &str) -> Result<Option<usize>, E> {
        Ok(self.keys.find(self.parent, name, self.names))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_layout_is_read_as_serde_json_reads_it() {
        let rows = [
            r#"{"ts":17.25,"x":[1,{"at":2},"a"],"payment":{"id":"p1","n":-0.5},"event":"sent"}"#,
            r#"{"at": "2026", "event": "é", "code": "", "autoRescue": {"enabled": true}, "card": null}"#,
            r#"{"at":10,"status":503,"result":[],"payment":"a long enough id","delayToCancle":0}"#,
        ];
        let (names, mut keys) = (Names::new(&Default::default()), KnownKeys::default());
        let (mut rng, mut matched) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..30_000 {
            let mut text: Vec<char> = rng.choice(rows).unwrap().chars().collect();
            for _ in 0..rng.u8(..3) {
                let (at, new) = (
                    rng.usize(..text.len()),
                    rng.choice("\"\\{}[],:019.-e \n".chars().collect::<Vec<_>>()),
                );
                text.splice(at..at + rng.usize(..2), new.filter(|_| rng.u8(..4) > 0));
            }
            let text = String::from_iter(text);
            matched += usize::from(keys.layouts.read(&text, |_, _| {}).is_some());
            let (mut fast, mut slow) = (Object::default(), Object::default());
            let length = fast.read(&text, &mut keys, &names).ok();
            assert_eq!(length, slow.parse(&text, &mut keys, &names).ok(), "{text}");
            let same = Field::ALL.iter().all(|&(field, _)| fast.row[field] == slow.row[field]);
            assert!(length.is_none() || same && fast.slips == slow.slips, "{text}");
        }
        assert!(matched > 5000, "{matched}");
    }
}
