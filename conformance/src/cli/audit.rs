//! `modeoff audit`.

use super::output::Outputs;
use super::shared_flags::{ParamsFlag, WaiveFlag};
use super::values::{one_of, parse_span};
use anyhow::Result;
use modeoff_common::{files, interrupt};
use modeoff_logs::audit::{DateOrder, Mapping, Options, Reading, TimeUnit, examine};
use modeoff_model::{Profile, Span, declines::Network};
use std::{path::PathBuf, process::ExitCode};

const EXAMPLES: &str = "\
Examples:
  modeoff audit gateway.jsonl --slack 500ms --html audit.html
  modeoff audit export.csv --payment order-1042
  modeoff audit attempts.csv --table visa --account account.json
  modeoff audit app-*.log.gz --map payment=data.order_id --map event:created=arrived
  modeoff audit interactions.json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Logs of a gateway or a rescue engine, in JSON, CSV or key=value lines and perhaps gzipped, or VTEX's log of a transaction; - for standard input
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,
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
    #[command(flatten)]
    params: ParamsFlag,
    #[command(flatten)]
    waive: WaiveFlag,
    #[command(flatten)]
    reading: ReadingFlags,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the log")]
struct ReadingFlags {
    /// Where a field is, as payment=data.order_id, or what a value means, as event:created=arrived. May be repeated
    #[arg(long, value_name = "FIELD=PATH")]
    map: Vec<String>,
    /// The same from a TOML file, with a table [fields] and one for each field's values
    #[arg(long, value_name = "FILE")]
    map_file: Option<PathBuf>,
    /// The unit of times that are numbers: s, ms, us or ns [default: by their size]
    #[arg(long, value_name = "UNIT", value_parser = time_unit)]
    time_unit: Option<TimeUnit>,
    /// How to read a date such as 01/02/2026: dmy for day first, or mdy for month first
    #[arg(long, value_name = "ORDER", value_parser = |typed: &str| one_of(typed, &[DateOrder::Dmy, DateOrder::Mdy]))]
    dates: Option<DateOrder>,
    /// Go on after a row that is damaged or of another form, and say in the report that it was lost
    #[arg(long)]
    skip_bad_rows: bool,
}

fn time_unit(typed: &str) -> Result<TimeUnit, String> {
    let in_words = TimeUnit::ALL
        .into_iter()
        .find(|unit| typed.len() > 2 && unit.in_words().starts_with(typed));
    in_words.map_or_else(|| one_of(&typed.replace('µ', "u"), &TimeUnit::ALL), Ok)
}

impl ReadingFlags {
    fn read(self) -> Result<Reading> {
        let mut mapping = Mapping::default();
        if let Some(path) = &self.map_file {
            files::read(path, |text| mapping.add_file(&path.to_string_lossy(), text))?;
        }
        self.map.iter().try_for_each(|flag| mapping.add_flag(flag))?;
        Ok(Reading {
            mapping,
            dates: self.dates,
            unit: self.time_unit,
            skips_bad_rows: self.skip_bad_rows,
        })
    }
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let Args {
        logs,
        payment,
        profile,
        account,
        table,
        complete,
        slack,
        params,
        waive,
        reading,
        outputs,
    } = args;
    let reading = reading.read()?;
    let mut figures = params.read()?;
    (figures.params.leeway.latency, figures.waived) = (slack, waive.rules()?);
    let (draws, verbose) = (outputs.html.is_some(), outputs.verbose);
    let options = Options {
        logs,
        reading,
        payment,
        profile,
        account,
        table,
        complete,
        figures,
        draws,
        verbose,
    };
    outputs.report_on(|| examine(&options, interrupt::listen))
}
