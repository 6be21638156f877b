//! Lines of `key=value` pairs, as logfmt has them. Each becomes a JSON object.

use serde_json::{Map, Value};

/// A line's pairs, and the text before the first.
pub(crate) struct Pairs<'a> {
    pub prefix: &'a str,
    pub fields: Map<String, Value>,
}

/// Words that are no pair are passed over.
pub(crate) fn parse(line: &str) -> Pairs<'_> {
    let (mut pairs, mut rest) = (Pairs { prefix: line, fields: Map::new() }, line.trim_start());
    let is_in_key = |c: char| c.is_alphanumeric() || "_-.@".contains(c);
    while !rest.is_empty() {
        let after_key = rest.trim_start_matches(is_in_key);
        let key = &rest[..rest.len() - after_key.len()];
        let length = match after_key.strip_prefix('=').filter(|_| !key.is_empty()) {
            Some(text) => {
                if pairs.fields.is_empty() {
                    pairs.prefix = &line[..line.len() - rest.len()];
                }
                let (value, length) = value_at(text);
                pairs.fields.insert(key.into(), value);
                key.len() + 1 + length
            }
            None => rest.find(char::is_whitespace).unwrap_or(rest.len()),
        };
        rest = rest[length..].trim_start();
    }
    pairs
}

/// The value that a text starts with, and its length.
fn value_at(text: &str) -> (Value, usize) {
    if text.starts_with(['"', '{']) {
        let mut json = serde_json::Deserializer::from_str(text).into_iter();
        if let Some(Ok(value)) = json.next() {
            return (value, json.byte_offset());
        }
    } else if let Some((quoted, _)) = text.strip_prefix('\'').and_then(|rest| rest.split_once('\''))
    {
        return (quoted.into(), quoted.len() + 2);
    }
    let word = text.split(char::is_whitespace).next().unwrap_or_default();
    let value = match word.trim_end_matches([',', ';']) {
        "null" | "None" | "nil" | "<nil>" => Value::Null,
        "true" | "True" => true.into(),
        "false" | "False" => false.into(),
        other => other.into(),
    };
    (value, word.len())
}
