//! `modeoff audit`: streams a recorded log through the judge.

mod biography;
mod evidence;
mod hearing;
mod log;
mod recent;
mod summing_up;
mod terms;

use crate::explain::parse_span;
use crate::manual::one_of;
use crate::report::{Outputs, Report};
use crate::text::quote;
use crate::{files, interrupt};
use anyhow::{Context, Result, bail};
use hearing::Hearing;
use log::{DateOrder, Log, Message};
use modeoff_model::declines::Network;
use modeoff_model::judge::Record;
use modeoff_model::{Account, Profile, Span};
use std::path::PathBuf;
use std::process::ExitCode;
use terms::Terms;

const EXAMPLES: &str = "\
Examples:
  modeoff audit gateway.jsonl --slack 500ms --html audit.html
  modeoff audit export.csv --payment order-1042
  modeoff audit attempts.csv --table visa --account account.json
  zcat gateway.jsonl.gz | modeoff audit - --json";

/// The flags.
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
    /// How to read a date such as 01/02/2026
    #[arg(long, value_name = "ORDER")]
    dates: Option<DateOrder>,
    #[command(flatten)]
    outputs: Outputs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<ExitCode> {
    args.outputs.prepare()?;
    Ok(args.outputs.publish(examine(&args, interrupt::listen)?))
}

/// Judges the log. `on_start` is called once the other files have been read.
pub fn examine(args: &Args, on_start: fn()) -> Result<Report> {
    let only = args.payment.as_deref().map(Into::into);
    let mut hearing = Hearing::new(args.terms()?, args.table, only, args.outputs.html.is_some());
    let mut report = Report::new("audit", files::name(&args.log));
    on_start();
    let log = Log::open(args.log.clone(), args.dates)?;
    let end = listen(&log, &mut hearing, &mut report);

    let (verdict, minutes) = hearing.finish();
    match end {
        _ if minutes.period.is_none() => {
            end?;
            bail!("{}: has no events", report.target)
        }
        Ok(()) => {}
        Err(error) => {
            report.stopped = Some(format!("{error:#}"));
            report.errors.push(format!("{error:#}"));
        }
    }
    summing_up::fill(&mut report, args, &verdict, minutes);
    Ok(report)
}

/// Hears the log until its end, a bad row or an interrupt.
fn listen(log: &Log, hearing: &mut Hearing, report: &mut Report) -> Result<()> {
    loop {
        match log.next().context(interrupt::REASON)? {
            Message::Events(batch) => hearing.hear(batch).with_context(|| report.target.clone())?,
            Message::Remark(remark) => report.fact("Note", remark),
            // Ctrl-C also ends the command that feeds a pipe, which looks like the log's end.
            Message::End(_) if interrupt::requested() => bail!(interrupt::REASON),
            Message::End(end) => return end,
        }
    }
}

impl Args {
    fn terms(&self) -> Result<Terms> {
        let parse = |text: &str| {
            // A rescue scenario will do as an account.
            let account: Account = files::parse_json(text, &["kind", "until", "payments"])?;
            account.validate()?;
            Ok(account)
        };
        let account = self.account.as_ref().map(|path| files::read(path, parse)).transpose()?;
        let record = if self.complete { Record::Whole } else { Record::Excerpt };
        Ok(Terms { profile: self.profile, account, record, slack: self.slack })
    }

    /// The command that tells one payment's story on the same terms.
    fn command_for(&self, payment: &str) -> String {
        let path = |path: &PathBuf| quote(&path.to_string_lossy());
        let flags = [
            (self.profile != Profile::default()).then(|| format!("--profile {}", self.profile)),
            self.account.as_ref().map(|account| format!("--account {}", path(account))),
            self.table.map(|table| format!("--table {table}")),
            self.complete.then(|| "--complete".into()),
            (self.slack > Span::ZERO).then(|| format!("--slack {}ms", self.slack.0)),
            self.dates.map(|order| format!("--dates {order:?}").to_lowercase()),
            Some(format!("--payment={}", quote(payment))),
        ];
        let flags: Vec<String> = flags.into_iter().flatten().collect();
        format!("modeoff audit {} {}", path(&self.log), flags.join(" "))
    }
}
