//! `modeoff decline`.

use super::output::{BOLD, answer};
use super::values::one_of;
use anyhow::{Result, ensure};
use modeoff_common::report::declines::{class_name, limit, row};
use modeoff_common::{
    secrets::Secrets,
    text::{list, plain, shorten, wrap},
};
use modeoff_model::declines::{Class, Entry, Network};
use modeoff_model::rules::Source;
use serde_json::json;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff decline 04
  modeoff decline 51 --table mastercard --advice 24
  modeoff decline insufficient_funds --table stripe --json")]
pub(crate) struct Args {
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

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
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
