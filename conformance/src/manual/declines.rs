//! `modeoff decline`, and the tables as data for other languages.

use super::{BOLD, answer, one_of};
use crate::text::{Secrets, list, plain, shorten, wrap};
use anyhow::{Result, ensure};
use modeoff_model::declines::{Budget, Class, Entry, Network};
use modeoff_model::rules::Source;
use modeoff_model::{Count, Seconds};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::json;
use std::process::ExitCode;

/// The flags.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff decline 04
  modeoff decline 51 --table mastercard --advice 24
  modeoff decline insufficient_funds --table stripe --json")]
pub struct Args {
    /// A response code such as 4, 04 or r1, or a named code such as stolen_card
    code: String,
    /// vinr, visa, visa-abecs, mastercard, mastercard-abecs, elo, amex or stripe [default: each
    /// that knows the code]
    #[arg(long, short, value_parser = |typed: &str| one_of(typed, Network::ALL))]
    table: Option<Network>,
    /// Mastercard's merchant advice code, or Stripe's advice code
    #[arg(long, short, value_name = "MAC")]
    advice: Option<String>,
    /// Print one JSON document instead of text
    #[arg(long)]
    json: bool,
}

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
struct Row {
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
struct Limit {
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
    /// The tables of the model.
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

fn row(Entry { code, reason, class, source, note, readings, .. }: Entry) -> Row {
    let readings = readings.iter().map(|&(class, source)| reading(class, source)).collect();
    Row { code, reading: reading(class, source), reason, note, readings }
}

fn reading(class: Class, source: &Source) -> Reading {
    let wait_seconds =
        if let Class::Wait(wait) = class { Some(wait.whole_seconds()) } else { None };
    Reading { class: class.as_str(), wait_seconds, source: citation(source) }
}

fn limit(&Budget { reattempts, window, counts_sessions_apart, source, .. }: &Budget) -> Limit {
    let (window_seconds, source) = (window.whole_seconds(), citation(source));
    Limit { reattempts, window_seconds, counts_sessions_apart, source }
}

fn citation(source: &Source) -> Citation {
    Citation { name: source.key, url: source.url, date: source.date }
}

/// Runs the command.
pub fn run(args: &Args) -> Result<ExitCode> {
    let spell = |typed: &str| typed.trim().to_lowercase().replace(['-', ' '], "_");
    let (code, advice) = (spell(&args.code), args.advice.as_deref().map(spell));
    ensure!(!code.is_empty(), "the code is empty");
    let lookup = |&table: &Network| (table, table.decide(&code, advice.as_deref()));
    let found: Vec<(Network, Option<Entry>)> = match args.table {
        Some(table) => vec![lookup(&table)],
        None => Network::ALL.iter().map(lookup).filter(|(_, entry)| entry.is_some()).collect(),
    };
    let shown = plain(&shorten(&Secrets::default().hide(args.code.trim()), 60)).into_owned();
    let mut blocks: Vec<String> =
        found.iter().map(|&(it, entry)| block(it, &shown, entry, advice.as_deref())).collect();
    if found.is_empty() {
        blocks.push(format!(
            "{BOLD}{shown}: unknown{BOLD:#}\n  No table lists it, so it is not retried (AR-3).\n"
        ));
    }
    let tables = found.iter().map(|&(table, entry)| {
        let mut fields = entry.map_or_else(|| json!({"class": "unknown"}), |it| json!(row(it)));
        fields["table"] = json!(table);
        fields["limits"] = json!(Vec::from_iter(table.budgets().iter().map(limit)));
        fields
    });
    let tables: Vec<_> = tables.collect();
    // With several tables there is one class only if they agree.
    let mut json = match &tables[..] {
        [] => json!({"class": "unknown"}),
        [only] => only.clone(),
        [first, rest @ ..] if rest.iter().all(|it| it["class"] == first["class"]) => {
            json!({"class": first["class"]})
        }
        _ => json!({"class": null}),
    };
    (json["code"], json["tables"]) = (json!(shown), json!(tables));
    answer(args.json, json, &blocks.join("\n"))
}

/// A class, with the length of a wait.
pub(super) fn class_name(class: Class) -> String {
    if let Class::Wait(wait) = class { format!("wait {wait}") } else { class.as_str().into() }
}

fn block(table: Network, code: &str, entry: Option<Entry>, advice: Option<&str>) -> String {
    let Some(entry) = entry else {
        return format!(
            "{BOLD}{table} {code}: unknown{BOLD:#}\n  The table does not list it, so it is not retried (AR-3).\n"
        );
    };
    let by_advice = advice.and_then(|advice| table.advice(advice)) == Some(entry);
    let cite = |source: &Source| format!("{} ({})", source.key, source.date.unwrap_or("undated"));
    let mut lines = vec![format!("Meaning: {}. {}", entry.reason, consequence(entry.class))];
    match advice {
        Some(_) if by_advice => {
            lines.push(format!("Advice {} takes precedence over the code.", entry.code))
        }
        Some(_) => lines.push("The advice has no class in this table, so the code decides.".into()),
        None => {}
    }
    lines.extend(
        entry
            .readings
            .iter()
            .map(|&(class, source)| format!("{} says {}.", cite(source), class_name(class))),
    );
    lines.extend(entry.note.map(String::from));
    let may_retry =
        !matches!(entry.class, Class::Hard | Class::Unknown) && !table.budgets().is_empty();
    lines.extend(may_retry.then(|| format!("Limit for each card: {}.", list(table.budgets()))));
    lines.push(format!("Source: {} {}", cite(entry.source), entry.source.url));
    let code = if by_advice || entry.code == "*" { code } else { entry.code };
    let body: String = lines.iter().map(|line| wrap(line, "  ") + "\n").collect();
    format!("{BOLD}{table} {code}: {}{BOLD:#}\n{body}", class_name(entry.class))
}

fn consequence(class: Class) -> &'static str {
    match class {
        Class::Hard => "Never retry.",
        Class::Soft => "A retry is allowed.",
        Class::FixFirst => "Retry only with corrected data.",
        Class::Wait(_) => "Retry only after the wait.",
        Class::Disputed => "Current sources disagree on whether to retry.",
        _ => "No source gives a class, so it is not retried.",
    }
}
