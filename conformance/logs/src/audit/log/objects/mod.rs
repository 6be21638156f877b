//! Reads one JSON object after another, and remembers what each key means.

mod known_keys;

mod object;
mod parser;
mod repeats;

pub(crate) use {known_keys::Value, object::Object, repeats::Earlier};

use super::{lines, names::Names};
use {known_keys::KnownKeys, repeats::Repeats};

#[derive(Default)]
pub(crate) struct Objects {
    pub keys: KnownKeys,
    pub repeats: Repeats,
}

/// How much of a log an object takes up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extent {
    pub length: usize,
    pub line_ends: usize,
}

impl Objects {
    /// Finds the values of the object that `text` starts with.
    #[inline]
    pub(crate) fn read<'a>(
        &mut self,
        text: &'a str,
        values: &mut Vec<Value<'a>>,
        names: &Names,
    ) -> serde_json::Result<Extent> {
        values.clear();

        let length = parser::parse(text, values, &mut self.keys, names)?;
        let object = &text.as_bytes()[..length];
        // Most objects are on one line, and finding no line's end is quicker than counting.
        let line_ends = memchr::memchr(b'\n', object).map_or(0, |first| lines(&object[first..]));
        Ok(Extent { length, line_ends })
    }
}
