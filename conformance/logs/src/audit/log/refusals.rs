//! Why a row is refused, in words that say what to do and show no credentials.

use super::{cells, keys::quote_flag, spelling::plain_key};
use anyhow::{Result, anyhow, bail};
use modeoff_common::limits::NAME_BYTES;
use modeoff_common::text::{quote, shorten};
use modeoff_model::wire::{Cell, Field, Row};

pub(crate) const VALUE_MARKS: [char; 2] = ['=', '{'];

/// A word that is not ours, fit to show. It may be a whole message, with credentials after a mark.
pub(crate) fn without_values(word: &str) -> String {
    let value = word
        .find(VALUE_MARKS)
        .into_iter()
        .chain([": ", "://"].iter().filter_map(|it| word.find(it)));
    match value.min() {
        Some(end) => format!("{}…", shorten(&word[..=end], 60).trim_end_matches('…')),
        None => shorten(word, 60).into(),
    }
}

/// Read as absent, a misspelt key would give a wrong verdict.
pub(crate) fn refuse_slip(kind: &str, key: &str, field: Field) -> anyhow::Error {
    let (flag, key) = (quote_flag(field, key), shorten(key, 60));
    if plain_key(&key) == plain_key(&field.to_string()) {
        return anyhow!(
            "the {kind} {key:?} is not read, since --map names another; add --map {flag}"
        );
    }
    anyhow!(
        "unknown {kind} {key:?}; did you mean \"{field}\"? Give --map {flag}, or --map {field}= if it means something else"
    )
}

#[cold]
pub(crate) fn explain(why: String, row: &Row) -> anyhow::Error {
    let worded = [Field::Result, Field::Method, Field::Network, Field::NewStatus];
    let is_about =
        |field: &Field| why.starts_with(&format!("`{field}`")) && row[*field] != Cell::Absent;
    match worded.into_iter().find(is_about) {
        Some(field) => anyhow!(
            "{why}; say what it means with --map {field}:{}=OURS",
            quote(&shorten(&cells::as_text(&row[field]), 60))
        ),
        None => match cells::as_text(&row[Field::Event]) {
            event if event.starts_with("payment.") && why.ends_with("is missing") => anyhow!(
                "unless --map event:{event}=ignore says otherwise, this is a rescue engine's event, and {why}"
            ),
            _ => anyhow!(why),
        },
    }
}

/// Ids and codes stay in memory, so they must be short.
#[cold]
pub(crate) fn check_lengths(row: &Row) -> Result<()> {
    for (field, _) in Field::ALL {
        if matches!(&row[*field], Cell::Text(text) if text.len() > NAME_BYTES) {
            bail!("`{field}` is longer than the limit of {NAME_BYTES} bytes");
        }
    }
    Ok(())
}
