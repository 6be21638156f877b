//! Names and words as we spell them, and how others may.

use modeoff_model::declines::Network;
use modeoff_model::wire::{EVENTS, Field, RESULTS};
use modeoff_model::{Ending, Method, NewStatus};

pub(crate) fn plain_key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The same for a value. A number or a symbol is kept whole, since -1 is not 1.
pub(crate) fn plain_value(value: &str) -> String {
    match value.contains(char::is_alphabetic) {
        true => plain_key(value),
        false => value.trim().to_owned(),
    }
}

pub(crate) fn field_named(name: &str) -> Option<Field> {
    Field::ALL.iter().find(|(_, own)| plain_key(own) == plain_key(name)).map(|&(field, _)| field)
}

/// Whether one plain name is a slip of the keys away from another.
pub(crate) fn is_slip(typed: &str, name: &str) -> bool {
    let most = name.len().saturating_sub(1).min(8) / 4;
    let is_swap = || {
        name.len() >= 4
            && strsim::osa_distance(typed, name) == 1
            && strsim::levenshtein(typed, name) == 2
    };
    typed != name
        && typed.len().abs_diff(name.len()) <= most
        && (strsim::osa_distance(typed, name) <= most || is_swap())
}

pub(crate) fn vocabulary(field: Field) -> Vec<&'static str> {
    match field {
        Field::Event => EVENTS.to_vec(),
        Field::Result => [RESULTS, &[Ending::Failed.as_str(), Ending::Cancelled.as_str()]].concat(),
        Field::Method => Method::ALL.iter().map(|it| it.as_str()).collect(),
        Field::Network => Network::ALL.iter().map(|it| it.as_str()).collect(),
        Field::NewStatus => NewStatus::ALL.iter().map(|it| it.as_str()).collect(),
        _ => Vec::new(),
    }
}

pub(crate) fn ours(field: Field, text: &str) -> Option<&'static str> {
    let plain = plain_key(text).replace("canceled", "cancelled");
    vocabulary(field).into_iter().find(|word| plain_key(word) == plain)
}
