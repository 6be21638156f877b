//! `modeoff check`: runs the suite on a gateway or a rescue engine.

pub mod assess;
mod blame;

use crate::adapter::{Adapter, Target};
use crate::report::{Outputs, Report};
use crate::selection::{Choice, Filters, Selection, Shard};
use crate::suite::{self, Vector};
use crate::text::{count, plain, quote};
use anyhow::{Result, ensure};
use assess::Assessment;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

/// The flags.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff check --demo
  modeoff check --demo recovery-from-activation
  modeoff check --exec 'python3 adapter.py' --only 'breaker/*' --junit report.xml
  modeoff check --http http://127.0.0.1:8080/ --jobs 4 --known-failures known.txt
  modeoff check --ffi ./libadapter.so --only CM-9 --html report.html")]
pub struct Args {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    filters: Filters,
    /// Run the cases in this file or directory instead of the built-in ones
    #[arg(long, value_name = "PATH")]
    vectors: Option<PathBuf>,
    /// Run only share I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    outputs: Outputs,
}

/// Runs the command.
pub fn run(args: &Args) -> Result<ExitCode> {
    args.outputs.prepare()?;
    let vectors = args.vectors.as_deref().map_or_else(|| Ok(suite::all()), suite::file::read)?;
    let labels: Vec<_> = vectors.iter().map(Vector::label).collect();
    let selection = args.filters.select(&labels)?;
    let chosen = choose(&vectors, &selection, args.shard);
    ensure!(!chosen.is_empty(), "no case is selected");
    let mut adapter = Adapter::open(&args.target)?;
    let mut report = examine(&mut adapter, &chosen, args.outputs.html.is_some());
    report.suite_digest = Some(suite::digest(&vectors));
    args.shard.into_iter().for_each(|shard| report.fact("Shard", shard));
    let from = args.vectors.iter().map(|it| format!(" --vectors {}", quote(&it.to_string_lossy())));
    let again = format!("modeoff check {}{}", adapter.flags, from.collect::<String>());
    for case in report.cases.iter_mut().filter(|case| !case.findings.is_empty()) {
        case.rerun = Some(format!("{again} --only {}", quote(&case.id)));
    }
    drop(adapter);
    selection.settle(&mut report);
    Ok(args.outputs.publish(report))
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
fn examine(adapter: &mut Adapter, cases: &[(&Vector, Option<String>)], draws: bool) -> Report {
    let (mut report, scope) = (adapter.report("check"), adapter.scope().clone());
    let (mut assessment, mut due) = (Assessment::default(), std::collections::BTreeSet::new());
    assessment.draws = draws;
    for (place, (vector, skip)) in cases.iter().enumerate() {
        match skip.clone().or_else(|| vector.needs.unmet(&scope)) {
            Some(reason) => assessment.skip(place, vector, &reason),
            None => _ = due.insert(place),
        }
    }
    let bar = crate::progress::bar(due.len() as u64);
    let work = due.clone().into_iter().map(|place| (place, &cases[place].0.scenario));
    let stopped = adapter.play_all(work, |place, _, trace| {
        assessment.judge(place, cases[place].0, &scope.parts, trace);
        due.remove(&place);
        bar.set_message(plain(&cases[place].0.id).into_owned());
        bar.inc(1);
        ControlFlow::Continue(())
    });
    if let Some(reason) = stopped.filter(|_| !due.is_empty()) {
        due.iter().for_each(|&place| assessment.skip(place, cases[place].0, "the run stopped"));
        report.stopped = Some(format!("{reason}, with {} left", count(due.len(), "case")));
    }
    assessment.finish(&mut report);
    report
}
