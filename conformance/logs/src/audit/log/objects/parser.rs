//! Finds the values of any JSON object, with serde_json.

use super::super::names::Names;
use super::known_keys::{KnownKeys, Value};
use modeoff_model::wire::{Cell, Field};
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use std::borrow::Cow;
use std::fmt;

/// Adds the values of the object that `text` starts with, and gives its length.
pub(crate) fn parse<'a>(
    text: &'a str,
    values: &mut Vec<Value<'a>>,
    keys: &mut KnownKeys,
    names: &Names,
) -> serde_json::Result<usize> {
    let mut deserializer = serde_json::Deserializer::from_str(text);
    deserializer.deserialize_map(ValueAt { values, keys, names, place: 0 })?;
    Ok(deserializer.into_iter::<IgnoredAny>().byte_offset())
}

/// Reads the value of the key at `place`.
struct ValueAt<'r, 'a> {
    values: &'r mut Vec<Value<'a>>,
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

impl<'a> ValueAt<'_, 'a> {
    #[inline]
    fn set<E>(self, cell: Cell<'a>) -> Result<(), E> {
        if self.keys[self.place].has_value() {
            self.values.push((self.place, cell));
        }
        Ok(())
    }

    /// A blank value is none at all, but a blank event shows that its row has lost one.
    fn set_blank<E>(self) -> Result<(), E> {
        let is_event = self.keys[self.place].fields.iter().any(|&(field, _)| field == Field::Event);
        if is_event { self.set(Cell::Absent) } else { Ok(()) }
    }
}

impl<'a> DeserializeSeed<'a> for ValueAt<'_, 'a> {
    type Value = ();

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'a> Visitor<'a> for ValueAt<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        self.set_blank()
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
        if text.is_empty() { self.set_blank() } else { self.set(Cell::Text(Cow::Borrowed(text))) }
    }

    fn visit_str<E>(self, text: &str) -> Result<(), E> {
        self.set(Cell::Text(Cow::Owned(text.to_owned())))
    }

    fn visit_seq<A: SeqAccess<'a>>(self, items: A) -> Result<(), A::Error> {
        IgnoredAny.visit_seq(items).and_then(|_| self.set(Cell::Array))
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<(), A::Error> {
        if !self.keys[self.place].may_hold_fields {
            return IgnoredAny.visit_map(map).and_then(|_| self.set(Cell::Object));
        }
        while let Some(place) =
            map.next_key_seed(Name { keys: self.keys, names: self.names, parent: self.place })?
        {
            match place {
                Some(place) => map.next_value_seed(ValueAt {
                    values: self.values,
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
