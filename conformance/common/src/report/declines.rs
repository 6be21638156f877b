//! The decline tables, as data for other languages.

use modeoff_model::declines::{Budget, Class, Entry, Network};
use modeoff_model::{Count, Seconds, rules::Source};
use schemars::JsonSchema;
use serde::Serialize;

/// Every decline table.
#[derive(Serialize, JsonSchema)]
pub struct Tables {
    #[serde(rename = "$schema")]
    schema: &'static str,
    /// The version of the layout: 1.
    format: u32,
    tables: Vec<Table>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Table {
    network: Network,
    /// If not, a code is read without regard to letter case or leading zeros.
    codes_match_whole: bool,
    /// Each applies to one card, across payments.
    budgets: Vec<Limit>,
    /// An advice code with a class other than `unknown` takes precedence over the response code.
    advice_codes: Vec<Row>,
    codes: Vec<Row>,
    /// For any other code of two letters or digits but `00`. Without it, a code is `unknown`.
    fallback: Option<Row>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Row {
    code: &'static str,
    #[serde(flatten)]
    reading: Reading,
    reason: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<&'static str>,
    /// For a `disputed` code, what each side says.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    readings: Vec<Reading>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Reading {
    /// `hard`, `soft`, `fix_first`, `wait`, `disputed` or `unknown`.
    class: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    wait_seconds: Option<Seconds>,
    source: Citation,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Limit {
    reattempts: Count,
    window_seconds: Seconds,
    /// Whether the network counts on-session and off-session payments apart.
    counts_sessions_apart: bool,
    source: Citation,
}

#[derive(Serialize, JsonSchema)]
struct Citation {
    name: &'static str,
    url: &'static str,
    /// Null if the source is undated.
    date: Option<&'static str>,
}

impl Tables {
    pub fn all() -> Tables {
        let table = |&network: &Network| Table {
            network,
            codes_match_whole: network.codes_match_whole(),
            budgets: network.budgets().iter().map(limit).collect(),
            advice_codes: network.advice_codes().map(row).collect(),
            codes: network.codes().map(row).collect(),
            fallback: network.fallback().map(row),
        };
        let tables = Network::ALL.iter().map(table).collect();
        Tables { schema: "../schemas/declines.schema.json", format: 1, tables }
    }
}

pub fn row(Entry { code, reason, class, source, note, readings, .. }: Entry) -> Row {
    let readings = readings.iter().map(|&(class, source)| reading(class, source)).collect();
    Row { code, reading: reading(class, source), reason, note, readings }
}

fn reading(class: Class, source: &Source) -> Reading {
    let wait_seconds =
        if let Class::Wait(wait) = class { Some(wait.whole_seconds()) } else { None };
    Reading { class: class.as_str(), wait_seconds, source: citation(source) }
}

pub fn limit(&Budget { reattempts, window, counts_sessions_apart, source, .. }: &Budget) -> Limit {
    let (window_seconds, source) = (window.whole_seconds(), citation(source));
    Limit { reattempts, window_seconds, counts_sessions_apart, source }
}

fn citation(source: &Source) -> Citation {
    Citation { name: source.key, url: source.url, date: source.date }
}

/// A class, with the length of a wait.
pub fn class_name(class: Class) -> String {
    if let Class::Wait(wait) = class { format!("wait {wait}") } else { class.as_str().into() }
}
