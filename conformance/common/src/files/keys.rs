//! Parses what a person wrote. An unknown key is an error, with a suggestion.

use crate::text::{shorten, suggestion};
use anyhow::{Result, anyhow, bail, ensure};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer};
use serde_ignored::Path;
use serde_json::Value;

/// Parses a JSON document. Keys that start with `$`, `_` or `//` are comments; so are top-level
/// keys in `elsewhere`, which the caller reads by other means.
pub fn parse_json<'a, T: Deserialize<'a> + JsonSchema>(
    text: &'a str,
    elsewhere: &[&str],
) -> Result<T> {
    ensure!(!text.trim().is_empty(), "is empty");
    let mut deserializer = serde_json::Deserializer::from_str(text);
    let value = parse(&mut deserializer, elsewhere)?;
    deserializer.end()?;
    Ok(value)
}

pub fn parse_toml<T: for<'a> Deserialize<'a> + JsonSchema>(text: &str) -> Result<T> {
    // The parser's own message quotes the line, which may hold a card number or a secret.
    let located = |error: &toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        format!("line {}: {}", before.matches('\n').count() + 1, error.message())
    };
    let deserializer = toml::Deserializer::parse(text).map_err(|error| anyhow!(located(&error)))?;
    parse_with(deserializer, &[], located)
}

fn parse<'a, T: Deserialize<'a> + JsonSchema, D: Deserializer<'a>>(
    deserializer: D,
    elsewhere: &[&str],
) -> Result<T> {
    parse_with(deserializer, elsewhere, ToString::to_string)
}

fn parse_with<'a, T: Deserialize<'a> + JsonSchema, D: Deserializer<'a>>(
    deserializer: D,
    elsewhere: &[&str],
    explain: impl Fn(&D::Error) -> String,
) -> Result<T> {
    let mut unknown = None;
    let mut note = |path: Path| {
        if let (None, Path::Map { parent, key }) = (&unknown, &path) {
            let is_read_elsewhere =
                matches!(parent, Path::Root) && elsewhere.contains(&key.as_str());
            if !is_read_elsewhere && !key.starts_with(['$', '_', '/']) {
                unknown = Some((place(parent), key.clone()));
            }
        }
    };
    // With the closure's own type, all that `T` holds would be compiled anew for each `T`.
    let mut note: &mut dyn FnMut(Path) = &mut note;
    let parsed =
        serde_path_to_error::deserialize(serde_ignored::Deserializer::new(deserializer, &mut note));
    // A misspelt key comes first, since it is the likely cause of a "missing field".
    if let Some((place, key)) = unknown {
        let mut known = elsewhere.iter().map(|&key| key.to_owned()).collect();
        collect_keys(schemars::schema_for!(T).as_value(), &mut known);
        let hint = match known.contains(&key) {
            true => "; it belongs at another level".to_owned(),
            false => suggestion(&key, known.iter().map(String::as_str)),
        };
        bail!("{}unknown key {:?}{hint}", prefix(&place), shorten(&key, 60));
    }
    parsed.map_err(|error| {
        let place = error.path().to_string();
        let cause = in_plain_words(&explain(error.inner()));
        anyhow!("{}{}", prefix(&shorten(&place, 200)), shorten(&cause, 400))
    })
}

/// The parser names what it expected by its type in Rust.
fn in_plain_words(cause: &str) -> String {
    let Some((found, expected)) = cause.rsplit_once("expected ") else { return cause.into() };
    let (kind, place) = expected.split_at(expected.find(" at line ").unwrap_or(expected.len()));
    let kind = match kind {
        "f32" | "f64" => "a number",
        "u8" => "a whole number up to 255",
        "u16" => "a whole number up to 65535",
        "u32" | "u64" | "usize" | "i32" | "i64" => "a whole number",
        "a nonzero u32" | "a nonzero u64" | "a nonzero usize" => "a whole number above 0",
        "a boolean" => "true or false",
        "a sequence" => "a list",
        _ if kind == "a map" || kind.starts_with("struct ") => "keys with values",
        _ => kind,
    };
    format!("{found}expected {kind}{place}")
}

fn prefix(place: &str) -> String {
    let place = place.trim_end_matches('?').trim_matches('.');
    if place.is_empty() { String::new() } else { format!("{place}: ") }
}

fn place(path: &Path) -> String {
    match path {
        Path::Root => String::new(),
        Path::Seq { parent, index } => format!("{}[{index}]", place(parent)),
        Path::Map { parent, key } => format!("{}.{key}", place(parent)),
        Path::Some { parent }
        | Path::NewtypeStruct { parent }
        | Path::NewtypeVariant { parent } => place(parent),
    }
}

fn collect_keys(schema: &Value, keys: &mut Vec<String>) {
    if let Some(Value::Object(properties)) = schema.get("properties") {
        keys.extend(properties.keys().cloned());
    }
    match schema {
        Value::Object(fields) => fields.values().for_each(|field| collect_keys(field, keys)),
        Value::Array(items) => items.iter().for_each(|item| collect_keys(item, keys)),
        _ => {}
    }
}
