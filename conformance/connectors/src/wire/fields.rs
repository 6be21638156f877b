//! The fields of a body or a query, whether it is JSON or a form.

use base64::prelude::{BASE64_STANDARD, Engine};

use modeoff_model::connector::Amount;
use serde_json::{Map, Value};

/// A form's names may nest, as in `card[number]`, but not without end.
const DEEPEST_NAME: usize = 8;

/// A body as JSON, in spite of a byte-order mark or a byte that is not UTF-8.
pub(crate) fn json(body: &[u8]) -> Option<Value> {
    serde_json::from_str(String::from_utf8_lossy(body).trim_start_matches('\u{feff}')).ok()
}

/// A form or a query, with each name in brackets as a level of its own.
pub(crate) fn form(text: &[u8]) -> Value {
    let mut fields = Value::Object(Map::new());
    for (name, value) in form_urlencoded::parse(text) {
        let mut place = &mut fields;
        for part in name.splitn(DEEPEST_NAME, '[') {
            if !place.is_object() {
                *place = Value::Object(Map::new());
            }
            place = &mut place[part.trim_end_matches(']')];
        }
        *place = value.into();
    }
    fields
}

/// The other way round.
pub(crate) fn to_form(fields: &Value) -> String {
    let pair = |(pointer, word): (String, String)| {
        let (first, rest) = pointer[1..].split_once('/').unwrap_or((&pointer[1..], ""));
        let nested: String = rest.split_terminator('/').map(|part| format!("[{part}]")).collect();
        (format!("{first}{nested}"), word)
    };
    let pairs = leaves(fields).into_iter().filter(|(pointer, _)| !pointer.is_empty()).map(pair);
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}

/// `None` if the body is neither JSON nor a form. An empty one has no fields.
pub(crate) fn parse(body: &[u8]) -> Option<Value> {
    let body = body.trim_ascii();
    let is_form = || body.contains(&b'=') && !body.starts_with(b"<") && !body.starts_with(b"{");
    match json(body) {
        None if body.is_empty() || is_form() => Some(form(body)),
        parsed => parsed,
    }
}

/// Some APIs sign a request by sending its JSON in Base64, as one field. That field becomes the JSON.
pub(crate) fn unwrap_base64(mut body: Value) -> Value {
    for field in body.as_object_mut().into_iter().flat_map(Map::values_mut) {
        let bytes = field
            .as_str()
            .filter(|text| text.starts_with("ey"))
            .and_then(|text| BASE64_STANDARD.decode(text).ok());
        if let Some(inner) = bytes.as_deref().and_then(json).filter(Value::is_object) {
            *field = inner;
        }
    }
    body
}

/// An object's field in any letter case, unless it is null.
pub(crate) fn member<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    let fields = object.as_object()?;
    let alike = || fields.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
    fields.get(name).or_else(|| Some(alike()?.1)).filter(|value| !value.is_null())
}

/// What a JSON pointer names, in any letter case.
pub(crate) fn at<'a>(value: &'a Value, pointer: &str) -> Option<&'a Value> {
    pointer.split('/').skip(1).try_fold(value, |value, part| match value {
        Value::Array(items) => items.get(part.parse::<usize>().ok()?),
        _ => member(value, &part.replace("~1", "/").replace("~0", "~")),
    })
}

/// Replaces the value at a pointer with a word, as a number if it was one. Says whether there was any.
pub(crate) fn put(value: &mut Value, pointer: &str, word: &str) -> bool {
    let Some(old) = at_mut(value, pointer) else { return false };
    *old = word.parse().ok().filter(|_| old.is_number()).map_or(word.into(), Value::Number);
    true
}

/// As [`at`], to change what is there.
fn at_mut<'a>(value: &'a mut Value, pointer: &str) -> Option<&'a mut Value> {
    pointer.split('/').skip(1).try_fold(value, |value, part| match value {
        Value::Array(items) => items.get_mut(part.parse::<usize>().ok()?),
        Value::Object(fields) => fields
            .iter_mut()
            .find(|(name, _)| name.eq_ignore_ascii_case(part))
            .map(|(_, field)| field),
        _ => None,
    })
}

pub(crate) fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) if !text.trim().is_empty() => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

/// As [`text`], and also `true` and `false`.
pub(crate) fn word(value: &Value) -> Option<String> {
    value.as_bool().map(|flag| flag.to_string()).or_else(|| text(value))
}

/// A number, or digits in a string, with a point or a comma before its decimals.
pub(crate) fn amount(value: &Value) -> Option<Amount> {
    let text = text(value)?;
    let has_decimal_comma = text.split_once(',').is_some_and(|(_, decimals)| decimals.len() <= 2);
    if has_decimal_comma { text.replacen(',', ".", 1) } else { text }.parse().ok()
}

/// An amount as the gateway writes it: a number in whole units.
pub(crate) fn number(amount: Amount) -> Value {
    serde_json::from_str(&amount.to_string()).unwrap_or_default()
}

/// Each text, number and flag in a value, with its JSON pointer.
pub(crate) fn leaves(value: &Value) -> Vec<(String, String)> {
    fn gather(value: &Value, pointer: String, found: &mut Vec<(String, String)>) {
        match value {
            Value::Object(fields) => {
                for (name, field) in fields {
                    let name = name.replace('~', "~0").replace('/', "~1");
                    gather(field, format!("{pointer}/{name}"), found);
                }
            }
            Value::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    gather(item, format!("{pointer}/{index}"), found);
                }
            }
            leaf => found.extend(word(leaf).map(|word| (pointer, word))),
        }
    }
    let mut found = Vec::new();
    gather(value, String::new(), &mut found);
    found
}

/// The values directly within a value.
pub(crate) fn children(value: &Value) -> Vec<&Value> {
    match value {
        Value::Object(fields) => fields.values().collect(),
        Value::Array(items) => items.iter().collect(),
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn a_form_nests_and_other_text_is_no_form() {
        let form = parse(b"amount=10&card%5Bnumber%5D=4&a=1&a[b]=2").unwrap();
        assert_eq!(form, json!({ "amount": "10", "card": { "number": "4" }, "a": { "b": "2" } }));
        assert_eq!(at(&form, "/Card/NUMBER"), Some(&json!("4")));
        for other in ["<a b=\"c\"/>", "{\"a\": \"b=", "OK"] {
            assert_eq!(parse(other.as_bytes()), None, "{other}");
        }
    }

    #[test]
    fn json_in_base64_is_read_and_other_text_is_left() {
        let body = unwrap_base64(json!({ "request": "eyJhIjoxfQ==", "name": "eyes" }));
        assert_eq!(body, json!({ "request": { "a": 1 }, "name": "eyes" }));
    }

    #[test]
    fn an_amount_is_exact_and_has_no_noise_of_a_float() {
        for given in [json!(19.99), json!("19.990"), json!("19,99"), json!(19.990000000000002)] {
            assert_eq!(amount(&given), "19.99".parse().ok(), "{given}");
        }
        for given in [json!(-1), json!("1,999"), json!("1e3"), json!(1e300), json!(true)] {
            assert_eq!(amount(&given), None, "{given}");
        }
    }
}
