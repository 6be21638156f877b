//! A request or an answer as a template: filled in by one side, and taken apart by the other.

use serde_json::{Map, Value};

/// What stands for each `{name}` in a template.
pub(crate) type Values = Map<String, Value>;

fn name_in(text: &str) -> Option<&str> {
    text.strip_prefix('{')?.strip_suffix('}')
}

pub(crate) fn parse(template: &str) -> Value {
    serde_json::from_str(template).unwrap_or_default()
}

/// A field whose value is not given is left out.
pub(crate) fn fill(template: &Value, values: &Values) -> Option<Value> {
    Some(match template {
        Value::String(text) => match name_in(text) {
            Some(name) => values.get(name).filter(|value| !value.is_null())?.clone(),
            None => template.clone(),
        },
        Value::Object(fields) => {
            let filled = fields
                .iter()
                .filter_map(|(name, field)| Some((name.clone(), fill(field, values)?)));
            let filled = Map::from_iter(filled);
            (!filled.is_empty() || fields.is_empty()).then_some(filled)?.into()
        }
        Value::Array(items) => items.iter().filter_map(|item| fill(item, values)).collect(),
        constant => constant.clone(),
    })
}

/// Adds what `given` has in the template's places. Says whether it has each constant.
pub(crate) fn take_apart(template: &Value, given: &Value, values: &mut Values) -> bool {
    match template {
        Value::Object(fields) => {
            fields.iter().all(|(name, field)| take_apart(field, &given[name], values))
        }
        Value::Array(items) => {
            items.iter().enumerate().all(|(index, item)| take_apart(item, &given[index], values))
        }
        constant => match constant.as_str().and_then(name_in) {
            Some(name) => {
                values.extend((!given.is_null()).then(|| (name.to_owned(), given.clone())));
                true
            }
            None => text(constant) == text(given),
        },
    }
}

/// A form and a path have only text.
pub(crate) fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

pub(crate) fn segments(path: &str) -> Value {
    path.split('/').collect()
}

pub(crate) fn from_form(form: &[u8]) -> Value {
    form_urlencoded::parse(form).map(|(name, value)| (name, Value::from(value))).collect()
}

pub(crate) fn to_form(fields: &Value) -> String {
    let pairs = fields.as_object().into_iter().flatten().map(|(name, value)| (name, text(value)));
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}
