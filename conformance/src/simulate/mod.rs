//! `modeoff simulate`: what the reference does with a scenario, and why.

mod inner_rescue;
mod play;
pub mod script;
mod survey;
mod what_if;

use crate::explain::Sample;
use crate::explain::story::{self, Beat, MOST_BEATS};
use crate::report::timeline::Timeline;
use crate::report::{Outputs, Report};
use crate::text::count;
use crate::{files, interrupt};
use anyhow::{Context, Result, ensure};
use modeoff_model::{Event, Map, PaymentId};
use script::Script;
use serde_json::value::RawValue;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use survey::Survey;

/// With more payments than this, the story follows one of each fate.
const TOLD_IN_FULL: usize = 20;

const EXAMPLES: &str = "\
Examples:
  modeoff simulate order.json --html order.html
  modeoff simulate --outage 15m --rate 2/s --mix credit_card=70,pix=30 --delay-to-cancel 3h
  modeoff simulate --outage 2m --auto-rescue 4
  modeoff simulate --outage 1h --trace - | modeoff audit -";

/// The flags.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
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
    what_if: what_if::WhatIf,
    #[command(flatten)]
    outputs: Outputs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<ExitCode> {
    let prints_trace = args.trace.as_deref() == Some(Path::new("-"));
    let Outputs { json, junit, html, .. } = &args.outputs;
    let wants_report = *json || junit.is_some() || html.is_some() || args.svg.is_some();
    ensure!(!(prints_trace && wants_report), "--trace - prints no report; give --trace a file");
    args.outputs.prepare()?;
    args.trace
        .iter()
        .chain(&args.save_scenario)
        .chain(&args.svg)
        .try_for_each(|path| files::check_writable(path))?;

    let mut report = Report::new("simulate", "");
    let script;
    (script, report.target) = match &args.scenario {
        Some(path) => (files::read(path, Script::parse)?, files::name(path)),
        None => args.what_if.script()?,
    };
    report.pass_word = Some("SIMULATED");
    if !prints_trace {
        interrupt::listen();
    }
    let only = args.payment.as_deref().map(PaymentId::from);
    let survey = Survey::take(&script, only, &mut report).context(report.target.clone())?;

    if let Some(path) = &args.save_scenario {
        files::write_atomically(path, &(serde_json::to_string(&script.scenario)? + "\n"))?;
    }
    if let Some(path) = &args.trace {
        files::write_with(path, |out| write_trace(&script, &survey, ["", "\n"], out))?;
    }
    if prints_trace {
        return Ok(ExitCode::SUCCESS);
    }
    if *json {
        report.trace = Some(trace_as_array(&script, &survey)?);
    }
    narrate(&args, &script, &survey, &mut report)?;
    if interrupt::requested() {
        report.stopped.get_or_insert(interrupt::REASON.into());
    }
    if let Some(path) = &args.svg {
        files::write_atomically(path, &report.svg())?;
    }
    Ok(args.outputs.publish(report))
}

/// Plays the script again, as far as the survey got, or until a later interrupt.
fn replay(script: &Script, survey: &Survey, mut hear: impl FnMut(Beat)) {
    let mut beats = 0..survey.beats;
    // The survey has shown that it plays.
    _ = script.play(|beat, _| {
        if beats.next().is_some() && !(survey.is_whole && interrupt::requested()) {
            hear(beat);
        }
    });
}

fn write_trace(
    script: &Script,
    survey: &Survey,
    [before, after]: [&str; 2],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut line = Vec::new();
    let mut write = |event: &Event| {
        line.clear();
        line.extend(before.as_bytes());
        serde_json::to_writer(&mut line, event)?;
        line.extend(after.as_bytes());
        out.write_all(&line)
    };
    let mut written = Ok(());
    replay(script, survey, |beat| {
        if written.is_ok() && script.records(&beat) {
            written = write(&beat.event);
        }
    });
    written
}

fn trace_as_array(script: &Script, survey: &Survey) -> Result<Box<RawValue>> {
    let mut array = b"[".to_vec();
    write_trace(script, survey, ["\n    ", ","], &mut array)?;
    array.pop_if(|last| *last == b',');
    array.extend(b"\n  ]");
    Ok(RawValue::from_string(String::from_utf8(array)?)?)
}

/// Adds the story and the timeline.
fn narrate(args: &Args, script: &Script, survey: &Survey, report: &mut Report) -> Result<()> {
    let (observer, verbose) = (&survey.observer, args.outputs.verbose);
    let draws = args.outputs.html.is_some() || args.svg.is_some();
    if args.outputs.json && !draws && args.payment.is_none() {
        return Ok(());
    }
    let payments = observer.payments().0;
    let cast: Option<Map<PaymentId, ()>> = match &args.payment {
        Some(id) => Some([(id.as_str().into(), ())].into_iter().collect()),
        None if verbose || payments <= TOLD_IN_FULL => None,
        None => {
            let examples = observer.hazards.examples().chain(observer.examples());
            let cast: Map<_, _> = examples.take(TOLD_IN_FULL).map(|id| (id.clone(), ())).collect();
            let told = count(cast.len(), "typical payment");
            report.fact("Story", format!("{told} of {payments}; --payment ID tells any other"));
            Some(cast)
        }
    };
    let (mut beats, mut sample) = (Vec::new(), Sample::default());
    replay(script, survey, |beat| {
        if draws && args.payment.is_none() && script.records(&beat) {
            sample.observe(&beat.event);
        }
        let in_cast = |id| cast.as_ref().is_none_or(|cast| cast.contains_key(id));
        if beats.len() < MOST_BEATS && beat.event.payment().is_none_or(in_cast) {
            beats.push(beat);
        }
    });
    if let Some(id) = args.payment.as_ref().filter(|_| !interrupt::requested()) {
        let has_arrived = beats.iter().any(|beat| beat.event.payment().is_some());
        ensure!(has_arrived, "{}: no payment {id:?} arrives", report.target);
    }
    if beats.len() == MOST_BEATS {
        report.fact("Story", format!("stops after {MOST_BEATS} events; --trace writes them all"));
    }
    report.story = story::tell(&beats, !verbose);
    if draws {
        let told = beats.into_iter().filter(|beat| script.records(beat)).map(|beat| beat.event);
        let mut timeline = match args.payment {
            Some(_) => Timeline::of(&told.collect::<Vec<_>>(), None, &[]),
            None => sample.timeline(told.collect(), &[]),
        };
        observer.annotate(survey.end, &mut timeline);
        report.timeline = Some(timeline);
    }
    Ok(())
}
