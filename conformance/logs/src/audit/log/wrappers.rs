//! Docker, CloudWatch, Loki and the like keep each line of a program's log as text, in a row of their own.

use super::json::next_object;
use super::{names::Names, pairs, spelling::plain_key};
use serde_json::{Map, Value};

/// The keys and columns that hold the line.
const KEYS: [&str; 6] = ["log", "message", "line", "textpayload", "raw", "event"];

pub(crate) fn is_key(key: &str) -> bool {
    KEYS.contains(&plain_key(key).as_str())
}

/// Whether this key, with this value, holds a line that has JSON.
pub(crate) fn holds_line(key: &str, value: &[u8]) -> bool {
    next_object(value, value.len()).is_some() && is_key(key)
}

/// The line with JSON, or with an event among its `key=value` pairs, that an object holds.
pub(crate) fn line_in(object: &str, names: &Names) -> Option<String> {
    memchr::memmem::find(object.as_bytes(), br#"{\""#)
        .or(memchr::memchr(b'=', object.as_bytes()))?;
    let fields: Map<String, Value> = serde_json::from_str(object).ok()?;
    let has_event = |line: &str| pairs::parse(line).fields.keys().any(|key| names.is_event(key));
    fields.into_iter().find_map(|(key, value)| match value {
        Value::String(line)
            if holds_line(&key, line.as_bytes()) || is_key(&key) && has_event(&line) =>
        {
            Some(line)
        }
        _ => None,
    })
}
