//! Runs the suite on a gateway or a rescue engine.

use super::{assess::Assessment, cause::race};
use crate::check::adapter::{Adapter, Place, Target};
use crate::suite::{self, Vector};
use anyhow::{Result, ensure};
use modeoff_common::report::Report;
use modeoff_common::report::selection::{Choice, Filters, Selection, Shard};
use modeoff_common::text::{count, plain, quote};
use modeoff_common::{files, interrupt, lock};
use modeoff_model::{Params, RuleId};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

pub struct Options {
    pub target: Target,
    pub filters: Filters,
    /// The cases to run in place of the built-in ones.
    pub vectors: Option<PathBuf>,
    pub shard: Option<Shard>,
    /// Where to save the figures that are measured.
    pub write_params: Option<PathBuf>,
    pub draws: bool,
}

pub fn examine(options: &Options) -> Result<Report> {
    examine_at(&options.target.figures.params, None, options)
}

/// The adapter is opened only once the cases are known to be in order.
fn examine_at(params: &Params, adapter: Option<Adapter>, options: &Options) -> Result<Report> {
    let vectors = match &options.vectors {
        Some(path) => suite::file::read(path, params)?,
        None if options.target.is_live() => [suite::at(params), suite::live_at(params)].concat(),
        None => suite::at(params),
    };
    let labels: Vec<_> = vectors.iter().map(Vector::label).collect();
    let selection = options.filters.select(&labels)?;
    let chosen = choose(&vectors, &selection, options.shard);
    ensure!(!chosen.is_empty(), "no case is selected");
    let mut adapter = adapter.map_or_else(|| Adapter::open(&options.target), Ok)?;
    // A gateway on its real timers gets some slack, and the cases must keep clear of that.
    if adapter.scope().params != *params {
        return examine_at(&adapter.scope().params.clone(), Some(adapter), options);
    }
    let mut report = play(&mut adapter, &chosen, options);
    report.suite_digest = Some(suite::digest(&vectors));
    options.shard.into_iter().for_each(|shard| report.fact("Shard", shard));
    let from =
        options.vectors.iter().map(|it| format!(" --vectors {}", quote(&it.to_string_lossy())));
    let again = format!("modeoff check {}{}", adapter.flags, from.collect::<String>());
    for case in report.cases.iter_mut().filter(|case| !case.findings.is_empty()) {
        case.rerun = Some(format!("{again} --only {}", quote(&case.id)));
    }
    drop(adapter);
    selection.settle(&mut report);
    Ok(report)
}

/// The cases to report on, each with the reason to skip it if there is one.
fn choose<'a>(
    vectors: &'a [Vector],
    selection: &Selection,
    shard: Option<Shard>,
) -> Vec<(&'a Vector, Option<String>)> {
    let chosen = vectors.iter().filter_map(|vector| match selection.choose(vector.label()) {
        Choice::Run => Some((vector, None)),
        Choice::Skip(reason) => Some((vector, Some(reason))),
        Choice::Leave => None,
    });
    let is_ours = |index: u64| shard.is_none_or(|shard| shard.holds(index));
    (0..).zip(chosen).filter(|&(index, _)| is_ours(index)).map(|(_, case)| case).collect()
}

/// Plays and judges the cases that apply to the adapter.
fn play(adapter: &mut Adapter, cases: &[(&Vector, Option<String>)], options: &Options) -> Report {
    let (mut report, scope) = (adapter.report("check"), adapter.scope().clone());
    let (mut assessment, mut due) =
        (Assessment::new(&scope, options.draws), std::collections::BTreeSet::new());
    let (fitted, notes) = (
        Vec::from_iter(cases.iter().map(|(vector, _)| adapter.fit(vector))),
        adapter.live_notes.clone(),
    );
    for (place, (vector, skip)) in cases.iter().enumerate() {
        match skip.clone().or_else(|| adapter.lacks(vector)) {
            Some(reason) => assessment.skip(place, vector, &reason),
            None => _ = due.insert(place),
        }
    }
    let bar = modeoff_common::progress::bar(due.len() as u64);
    let work = due.clone().into_iter().map(|place| (place, &fitted[place].scenario));
    let stopped = adapter.play_all(work, |place, _, trace| {
        assessment.judge(place, &fitted[place], trace);
        if let Some(messages) = notes.as_ref().and_then(|notes| lock(notes).messages.pop_front()) {
            assessment.add_messages(messages);
        }
        due.remove(&place);
        bar.set_message(plain(&cases[place].0.id).into_owned());
        bar.inc(1);
        ControlFlow::Continue(())
    });
    if let Some(reason) = stopped.filter(|_| !due.is_empty()) {
        due.iter().for_each(|&place| assessment.skip(place, cases[place].0, "the run stopped"));
        report.stopped = Some(format!("{reason}, with {} left", count(due.len(), "case")));
    }
    bar.finish_and_clear();
    let race = notes.and_then(|_| race::find(adapter, assessment.failures(), &mut report));
    assessment.set_aside(race);
    let measured = assessment.finish(
        &mut report,
        options.write_params.is_some(),
        &mut adapter.until_it_fails(),
    );
    if matches!(&options.target.place, Place::Run(command) if command.replicas > 1) {
        suspect_replicas(&mut report);
    }
    options.write_params.iter().for_each(|path| write_params(path, &measured, &mut report));
    report
}

/// Replicas that each count their own errors look like one gateway with a higher threshold.
fn suspect_replicas(report: &mut Report) {
    const REMEDY: &str = "See first whether the replicas count a connector's errors together: if it passes with `--replicas 1`, they do not.";
    for cause in report.causes.iter_mut().filter(|cause| cause.finding.rule == Some(RuleId::Cm4)) {
        cause.finding.remedy = Some(REMEDY.into());
    }
}

/// Saves measured figures as a file for `--params`.
pub(crate) fn write_params(path: &Path, measured: &Params, report: &mut Report) {
    const HEADING: &str =
        "# What `modeoff` measured, for `--params`. Any other figure is the published one.";
    let lines = modeoff_common::params::lines(measured);
    let write = || {
        ensure!(report.stopped.is_none() && !interrupt::requested(), "the run stopped early");
        measured.validate()?;
        files::write_atomically(
            path,
            &[HEADING.to_owned()]
                .iter()
                .chain(&lines)
                .map(|it| format!("{it}\n"))
                .collect::<String>(),
        )
    };
    match write() {
        Ok(()) => report.fact(
            "Measured",
            format!("{} of its own, written to {}", count(lines.len(), "figure"), path.display()),
        ),
        Err(error) => report.errors.push(format!("--write-params: nothing was written: {error:#}")),
    }
}
