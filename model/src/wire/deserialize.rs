//! Fills a [`Row`] from any self-describing serde format.

use super::{Cell, Field, Row};
use crate::{Code, Details, Event};
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, IgnoredAny, Visitor};
use std::borrow::Cow;
use std::fmt;

/// Reads one value. The fields of an object go into the row and the details, if there are any.
struct CellSeed<'r, 'de>(Option<(&'r mut Row<'de>, &'r mut Details)>);

impl<'de> DeserializeSeed<'de> for CellSeed<'_, 'de> {
    type Value = Cell<'de>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Cell<'de>, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for CellSeed<'_, 'de> {
    type Value = Cell<'de>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Cell<'de>, E> {
        Ok(Cell::Absent)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Cell<'de>, E> {
        Ok(Cell::Flag(flag))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Cell<'de>, E> {
        Ok(Cell::Whole(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Cell<'de>, E> {
        Ok(u64::try_from(number).map_or(Cell::Negative(number), Cell::Whole))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Cell<'de>, E> {
        Ok(Cell::Number(number))
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Cell<'de>, E> {
        Ok(Cell::Text(Cow::Borrowed(text)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Cell<'de>, E> {
        Ok(Cell::Text(Cow::Owned(text.to_owned())))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, items: A) -> Result<Cell<'de>, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| Cell::Array)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Cell<'de>, A::Error> {
        let Some((row, details)) = self.0 else {
            return IgnoredAny.visit_map(map).map(|_| Cell::Object);
        };
        while let Some(key) = map.next_key_seed(CellSeed(None))? {
            let field = if let Cell::Text(name) = &key { Field::named(name) } else { None };
            match field {
                Some(parent @ (Field::AutoRescue | Field::AuthorizationRules)) => {
                    let mut inner = Row::default();
                    row[parent] =
                        map.next_value_seed(CellSeed(Some((&mut inner, &mut Details::default()))))?;
                    for &child in children(parent) {
                        row[child] = std::mem::take(&mut inner[child]);
                    }
                }
                Some(field) => row[field] = map.next_value_seed(CellSeed(None))?,
                None => match &key {
                    Cell::Text(name) if name == "value" => {
                        details.value =
                            text_of(map.next_value()?).and_then(|text| text.parse().ok());
                    }
                    Cell::Text(name) if name == "currency" => {
                        details.currency = text_of(map.next_value()?).map(Code::from)
                    }
                    Cell::Text(name) if name == "requestId" => {
                        details.request_id = text_of(map.next_value()?).map(Code::from)
                    }
                    _ => drop(map.next_value::<IgnoredAny>()?),
                },
            }
        }
        Ok(Cell::Object)
    }
}

/// A trace may have these keys for a purpose of its own, so no value of theirs is an error.
fn text_of(cell: Cell) -> Option<String> {
    match cell {
        Cell::Text(text) => Some(text.into_owned()),
        Cell::Whole(number) => Some(number.to_string()),
        Cell::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

fn children(parent: Field) -> &'static [Field] {
    match parent {
        Field::AutoRescue => &[Field::Enabled, Field::MaxAttempts, Field::RerouteOnFailure],
        _ => &[Field::MaxEnqueues, Field::FirstRetry, Field::MinimumScale, Field::MaximumScale],
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Cell<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        CellSeed(None).deserialize(deserializer)
    }
}

fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(Row<'de>, Details), D::Error> {
    let (mut row, mut details) = Default::default();
    match CellSeed(Some((&mut row, &mut details))).deserialize(deserializer)? {
        Cell::Object => Ok((row, details)),
        other => Err(de::Error::custom(format!("an event must be an object, but is {other}"))),
    }
}

impl<'de> Deserialize<'de> for Row<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(read(deserializer)?.0)
    }
}

impl<'de> Deserialize<'de> for Event {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Event, D::Error> {
        let (row, details) = read(deserializer)?;
        Ok(row.event().map_err(de::Error::custom)?.with(details))
    }
}
