//! `modeoff audit`.

use super::output::Outputs;
use super::shared_flags::ParamsFlag;
use super::values::{one_of, parse_span};
use crate::explain::audit::{DateOrder, Options, examine};
use crate::support::interrupt;
use anyhow::Result;
use modeoff_model::{Profile, Span, declines::Network};
use std::{path::PathBuf, process::ExitCode};

const EXAMPLES: &str = "\
Examples:
  modeoff audit gateway.jsonl --slack 500ms --html audit.html
  modeoff audit export.csv --payment order-1042
  modeoff audit attempts.csv --table visa --account account.json
  zcat gateway.jsonl.gz | modeoff audit - --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A gateway's or a rescue engine's log: JSON Lines, a JSON array or CSV; - for standard input
    log: PathBuf,
    /// Tell this payment's story, and show only its findings
    #[arg(long, value_name = "ID")]
    payment: Option<String>,
    /// Which breaker applies: contingency or mode-off
    #[arg(long, default_value = "contingency", value_parser = |typed: &str| one_of(typed, Profile::ALL))]
    profile: Profile,
    /// For a rescue log: a JSON file with `acquirers`, `priorityList` and `methodProfiles`
    #[arg(long, value_name = "FILE")]
    account: Option<PathBuf>,
    /// For a rescue log: the decline table of payments that name no `network`, such as visa
    #[arg(long, value_parser = |typed: &str| one_of(typed, Network::ALL))]
    table: Option<Network>,
    /// The log starts at the very beginning, so nothing before it can excuse an event
    #[arg(long)]
    complete: bool,
    /// How long a real system may take over a step that the rules call immediate
    #[arg(long, value_name = "DURATION", default_value = "0s", value_parser = parse_span)]
    slack: Span,
    /// How to read a date such as 01/02/2026: dmy for day first, or mdy for month first
    #[arg(long, value_name = "ORDER", value_parser = |typed: &str| one_of(typed, &[DateOrder::Dmy, DateOrder::Mdy]))]
    dates: Option<DateOrder>,
    #[command(flatten)]
    params: ParamsFlag,
    #[command(flatten)]
    outputs: Outputs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let Args { log, payment, profile, account, table, complete, slack, dates, params, outputs } =
        args;
    let mut figures = params.read()?;
    figures.params.leeway.latency = slack;
    let (draws, verbose) = (outputs.html.is_some(), outputs.verbose);
    let options =
        Options { log, payment, profile, account, table, complete, figures, dates, draws, verbose };
    outputs.report_on(|| examine(&options, interrupt::listen))
}
