//! What the reference does with a scenario, and why.

mod first_pass;
mod inner_rescue;
pub mod input;
mod play;
mod what_if;

pub use what_if::{Rate, WhatIf};

use crate::Sample;
use crate::story::{self, MOST_ITEMS, StoryItem};
use anyhow::{Context, Result, ensure};
use first_pass::FirstPass;
use input::Input;
use modeoff_common::report::Report;
use modeoff_common::report::timeline::{Band, Timeline};
use modeoff_common::{files, interrupt, text::count};
use modeoff_model::{Event, Map, Params, PaymentId, Time};
use serde_json::value::RawValue;
use std::cell::Cell;
use std::io::{self, Write};
use std::path::PathBuf;

/// With more payments than this, the story follows one of each kind.
const TOLD_IN_FULL: usize = 20;
/// After an interrupt, no more items than this are played again.
const AFTER_INTERRUPT: usize = 200_000;

pub enum Source {
    File(PathBuf),
    WhatIf(WhatIf),
}

pub struct Options {
    /// The only payment whose story is told.
    pub payment: Option<String>,
    pub params: Params,
    /// Whether the report holds the trace, and so needs no story.
    pub with_trace: bool,
    pub draws: bool,
    pub verbose: bool,
}

pub struct Simulation {
    pub input: Input,
    pass: FirstPass,
}

impl Simulation {
    /// Gives a report with the figures, but no story. `on_start` is called once the input has been read.
    pub fn play(
        source: &Source,
        options: &Options,
        on_start: impl FnOnce(),
    ) -> Result<(Simulation, Report)> {
        let (input, name) = match source {
            Source::File(path) => (
                files::read(path, |text| Input::parse(text, options.params.clone()))?,
                files::name(path),
            ),
            Source::WhatIf(what_if) => what_if.input(options.params.clone())?,
        };
        let mut report = Report::new("simulate", &name);
        modeoff_common::params::record(&options.params, &mut report);
        report.pass_word = Some("SIMULATED");
        on_start();
        let only = options.payment.as_deref().map(PaymentId::from);
        let pass = FirstPass::take(&input, only, &mut report).context(name)?;
        Ok((Simulation { input, pass }, report))
    }

    pub fn write_trace(&self, out: &mut dyn Write) -> io::Result<()> {
        write_trace(&self.input, &self.pass, ["", "\n"], out)
    }

    pub fn add_story(&self, options: &Options, mut report: Report) -> Result<Report> {
        let Simulation { input, pass } = self;
        report.trace = options.with_trace.then(|| trace_as_array(input, pass)).transpose()?;
        narrate(options, input, pass, &mut report)?;
        if interrupt::requested() {
            report.stopped.get_or_insert(interrupt::REASON.into());
        }
        Ok(report)
    }
}

/// Plays the input again, as far as the first pass got. An interrupt leaves time for a short story.
fn replay(input: &Input, pass: &FirstPass, mut hear: impl FnMut(StoryItem)) {
    let heard = Cell::new(0);
    let must_stop =
        || heard.get() >= pass.items || interrupt::requested() && heard.get() >= AFTER_INTERRUPT;
    // The first pass has shown that it plays.
    _ = input.play(must_stop, |item, _| {
        if !must_stop() {
            heard.set(heard.get() + 1);
            hear(item);
        }
    });
}

fn write_trace(
    input: &Input,
    pass: &FirstPass,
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
    replay(input, pass, |item| {
        if written.is_ok() && input.records(&item) {
            written = write(&item.event);
        }
    });
    written
}

fn trace_as_array(input: &Input, pass: &FirstPass) -> Result<Box<RawValue>> {
    let mut array = b"[".to_vec();
    write_trace(input, pass, ["\n    ", ","], &mut array)?;
    array.pop_if(|last| *last == b',');
    array.extend(b"\n  ]");
    Ok(RawValue::from_string(String::from_utf8(array)?)?)
}

fn narrate(options: &Options, input: &Input, pass: &FirstPass, report: &mut Report) -> Result<()> {
    let (observer, verbose) = (&pass.observer, options.verbose);
    let draws = options.draws;
    if options.with_trace && !draws && options.payment.is_none() {
        return Ok(());
    }
    let payments = observer.payments();
    let chosen: Option<Map<PaymentId, ()>> = match &options.payment {
        Some(id) => Some([(id.as_str().into(), ())].into_iter().collect()),
        None if verbose || payments <= TOLD_IN_FULL => None,
        None => {
            let examples = observer.hazards.examples().chain(observer.examples());
            let chosen: Map<_, _> =
                examples.take(TOLD_IN_FULL).map(|id| (id.clone(), ())).collect();
            let told = count(chosen.len(), "typical payment");
            report.fact("Story", format!("{told} of {payments}; --payment ID tells any other"));
            Some(chosen)
        }
    };
    let (mut items, mut sample) = (Vec::new(), Sample::default());
    replay(input, pass, |item| {
        if draws && options.payment.is_none() && input.records(&item) {
            sample.observe(&item.event);
        }
        let is_told = |id| chosen.as_ref().is_none_or(|chosen| chosen.contains_key(id));
        if items.len() < MOST_ITEMS && item.event.payment().is_none_or(is_told) {
            items.push(item);
        }
    });
    if let Some(id) = options.payment.as_ref().filter(|_| !interrupt::requested()) {
        let has_arrived = items.iter().any(|item| item.event.payment().is_some());
        ensure!(has_arrived, "{}: no payment {id:?} arrives", report.target);
    }
    if items.len() == MOST_ITEMS {
        report.fact("Story", format!("stops after {MOST_ITEMS} events; --trace writes them all"));
    }
    report.story = story::tell(&items, !verbose);
    if draws {
        let told = items.into_iter().filter(|item| input.records(item)).map(|item| item.event);
        let mut timeline = match options.payment {
            Some(_) => Timeline::of(&told.collect::<Vec<_>>(), &[]),
            None => sample.timeline(told.collect(), &[]),
        };
        observer.annotate(pass.end, &mut timeline);
        if let Some(outage) = input.outage {
            let connector = what_if::CONNECTOR.into();
            timeline.outages = vec![Band { connector, from: Time(0), to: Time(outage.0) }];
        }
        report.timeline = Some(timeline);
    }
    Ok(())
}
