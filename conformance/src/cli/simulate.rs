//! `modeoff simulate`.

use super::output::Outputs;
use super::shared_flags::ParamsFlag;
use super::values::{Delay, delay, one_of, parse_span};
use anyhow::{Context, Result, ensure};
use modeoff_common::{files, interrupt};
use modeoff_logs::simulate::{Options, Rate, Simulation, Source, WhatIf};
use modeoff_model::{Method, Outcome, Profile, Span};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  modeoff simulate order.json --html order.html
  modeoff simulate --outage 15m --rate 2/s --mix credit_card=70,pix=30 --delay-to-cancel 3h
  modeoff simulate --outage 2m --auto-rescue 4
  modeoff simulate --outage 1h --trace - | modeoff audit -";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A scenario in JSON, or - for standard input
    scenario: Option<PathBuf>,
    /// Tell only this payment's story
    #[arg(long, value_name = "ID")]
    payment: Option<String>,
    /// Write the trace as JSON Lines; with -, print it instead of the report
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Draw the timeline as an SVG image
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write the scenario as it was played, in the form that adapters take
    #[arg(long, value_name = "FILE")]
    save_scenario: Option<PathBuf>,
    #[command(flatten)]
    params: ParamsFlag,
    #[command(flatten)]
    what_if: WhatIfFlags,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(clap::Args, Debug)]
#[group(id = "what-if", conflicts_with = "scenario")]
#[command(next_help_heading = "What if")]
struct WhatIfFlags {
    /// The connector is down for this long, from the start
    #[arg(long, value_name = "DURATION", value_parser = parse_span)]
    outage: Option<Span>,
    /// Payments, evenly spaced: 2/s, 30/min or 500/h
    #[arg(long, default_value = "30/min", value_parser = parse_rate)]
    rate: Rate,
    /// Payments arrive for this long [default: the outage and 10m more]
    #[arg(long, value_name = "DURATION", value_parser = parse_span)]
    duration: Option<Span>,
    /// The share of each method, such as credit_card=70,pix=30
    #[arg(long, default_value = "credit_card", value_delimiter = ',', value_parser = parse_share)]
    mix: Vec<(Method, u32)>,
    /// Each payment's delayToCancel: seconds, a duration, or null
    #[arg(long, value_name = "SECONDS", default_value = "null", value_parser = delay)]
    delay_to_cancel: Delay,
    /// What a call gets in the outage: an HTTP status, timeout, connection_failed, aborted or undefined
    #[arg(long, default_value = "503", value_parser = parse_answer)]
    answer: Outcome,
    /// The outage is one of soft declines, and the connector makes this many attempts in each call
    #[arg(long, value_name = "ATTEMPTS", conflicts_with = "answer")]
    #[arg(value_parser = clap::value_parser!(i64).range(1..=50))]
    auto_rescue: Option<i64>,
    /// Which breaker applies: contingency or mode-off
    #[arg(long, default_value = "contingency", value_parser = |typed: &str| one_of(typed, Profile::ALL))]
    profile: Profile,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let Args { scenario, payment, trace, svg, save_scenario, params, what_if, outputs } = args;
    let prints_trace = trace.as_deref() == Some(Path::new("-"));
    let draws = outputs.html.is_some() || svg.is_some();
    let wants_report = outputs.json || outputs.junit.is_some() || draws;
    ensure!(!(prints_trace && wants_report), "--trace - prints no report; give --trace a file");
    outputs.prepare()?;
    trace.iter().chain(&save_scenario).chain(&svg).try_for_each(|it| files::check_writable(it))?;
    let source = scenario.map(Source::File).or(what_if.source());
    let source = source.context("give a scenario file, or --outage DURATION")?;
    let params = params.read()?.params;
    let options =
        Options { payment, params, with_trace: outputs.json, draws, verbose: outputs.verbose };
    let (played, report) =
        Simulation::play(&source, &options, || _ = (!prints_trace).then(interrupt::listen))?;
    if let Some(path) = &save_scenario {
        files::write_atomically(path, &(serde_json::to_string(&played.input.scenario)? + "\n"))?;
    }
    let write_trace =
        || trace.iter().try_for_each(|path| files::write_with(path, |out| played.write_trace(out)));
    if prints_trace {
        return write_trace().map(|()| ExitCode::SUCCESS);
    }
    // Each plays the input again, so they run side by side.
    let mut report = std::thread::scope(|scope| {
        let writing = scope.spawn(write_trace);
        let report = played.add_story(&options, report);
        writing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(report)
    })?;
    svg.iter().try_for_each(|path| files::write_atomically(path, &report.svg()))?;
    Ok(outputs.publish(report))
}

impl WhatIfFlags {
    fn source(self) -> Option<Source> {
        let WhatIfFlags { rate, duration, mix, answer, auto_rescue, profile, .. } = self;
        let (outage, delay_to_cancel) = (self.outage?, self.delay_to_cancel.0);
        Some(Source::WhatIf(WhatIf {
            outage,
            rate,
            duration,
            mix,
            delay_to_cancel,
            answer,
            auto_rescue,
            profile,
        }))
    }
}

fn parse_rate(text: &str) -> Result<Rate, String> {
    let (payments, unit) = text.split_once('/').unwrap_or((text, "min"));
    let span = parse_span(unit).or_else(|_| parse_span(&format!("1{unit}")));
    match (payments.trim().parse::<f64>(), span) {
        (Ok(payments), Ok(span @ Span(1..))) if payments.is_normal() && payments > 0.0 => {
            Ok(Rate { payments, span })
        }
        _ => Err("expected a rate above 0, such as 2/s, 30/min or 500/h".into()),
    }
}

fn parse_share(text: &str) -> Result<(Method, u32), String> {
    let (method, share) = text.split_once(['=', ':']).unwrap_or((text, "1"));
    let method = one_of(method, Method::ALL)?;
    let share = share.trim().trim_end_matches('%').parse();
    Ok((method, share.map_err(|_| "expected a whole share, such as pix=30")?))
}

fn parse_answer(text: &str) -> Result<Outcome, String> {
    Ok(match (text, text.parse()) {
        (_, Ok(status @ 400..=599)) => Outcome::HttpError { status },
        ("timeout", _) => Outcome::Timeout,
        ("connection_failed", _) => Outcome::ConnectionFailed,
        ("aborted", _) => Outcome::Aborted,
        ("undefined", _) => Outcome::undefined(None),
        _ => Err("expected 400 to 599, timeout, connection_failed, aborted or undefined")?,
    })
}
