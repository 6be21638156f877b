//! Reads one JSON object after another, and learns from each so that the next costs less.

mod constants;
mod known_keys;
mod layouts;
mod object;
mod parser;
mod repeats;
mod scan;

pub use {known_keys::Value, object::Object, repeats::Earlier};

use super::{lines, names::Names};
use {known_keys::KnownKeys, layouts::Layouts, repeats::Repeats};

#[derive(Default)]
pub struct Objects {
    pub keys: KnownKeys,
    pub repeats: Repeats,
    pub layouts: Layouts,
}

/// How much of a log an object takes up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub length: usize,
    pub line_ends: usize,
}

impl Objects {
    /// Finds the values of the object that `text` starts with.
    #[inline]
    pub fn read<'a>(
        &mut self,
        text: &'a str,
        values: &mut Vec<Value<'a>>,
        names: &Names,
    ) -> serde_json::Result<Extent> {
        values.clear();
        if let Some(extent) = self.layouts.read(text, values) {
            return Ok(extent);
        }
        let extent = self.parse(text, values, names)?;
        self.layouts.learn(&text[..extent.length], &mut self.keys, names);
        Ok(extent)
    }

    /// The same, with serde_json alone.
    pub fn parse<'a>(
        &mut self,
        text: &'a str,
        values: &mut Vec<Value<'a>>,
        names: &Names,
    ) -> serde_json::Result<Extent> {
        values.clear();
        let length = parser::parse(text, values, &mut self.keys, names)?;
        Ok(Extent { length, line_ends: lines(&text.as_bytes()[..length]) })
    }
}
