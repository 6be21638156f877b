//! `modeoff rules`.

use super::output::{BOLD, answer};
use super::values::one_of;

use anyhow::Result;
use modeoff_common::report::basis;
use modeoff_common::text::wrap;
use modeoff_model::RuleId;
use modeoff_model::rules::{self, Rule};
use serde_json::json;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff rules
  modeoff rules CM-9
  modeoff rules RP-8 --faults")]
pub(crate) struct Args {
    /// Show this rule in full
    #[arg(value_parser = |typed: &str| one_of(typed, RuleId::ALL))]
    id: Option<RuleId>,
    /// List the faults that `check --demo` and `fuzz --demo` can show
    #[arg(long)]
    faults: bool,
    /// Print one JSON document instead of text
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    if args.faults {
        return super::faults::of_gateway(args.id, args.json);
    }
    match args.id {
        Some(id) => answer(args.json, id.rule(), &in_full(id.rule())),
        None => {
            let line = |rule: &Rule| {
                format!("{BOLD}{:6}{BOLD:#} {:8} {}\n", rule.id, rule.basis, rule.title)
            };
            let text = rules::all().map(line).collect::<String>()
                + "\n`modeoff rules ID` shows one in full. They are a reading of public documents.\n";
            answer(args.json, json!({"rules": Vec::from_iter(rules::all())}), &text)
        }
    }
}

fn in_full(rule: &Rule) -> String {
    let open = rule.open.map(|open| format!("Open: {open}"));
    let paragraphs = [rule.statement.to_owned()].into_iter().chain(open).chain([basis(rule)]);
    let mut text = format!("{BOLD}{} {}{BOLD:#}\n", rule.id, rule.title);
    text.extend(paragraphs.map(|paragraph| format!("\n{}\n", wrap(&paragraph, "  "))));
    text.push('\n');
    for source in rule.sources {
        text += &format!("  {}, {}\n    {}\n", source.publisher, source.title, source.url);
    }
    let command = if RuleId::of_traces().any(|own| own == rule.id) { "check" } else { "certify" };
    text + &format!("  To run its cases: modeoff {command} --demo --only {}\n", rule.id)
}
