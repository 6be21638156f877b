//! `modeoff fuzz`: the search for faults beyond the fixed vectors.

pub mod failure;
pub mod generate;
pub mod shrink;
mod tally;

use crate::adapter::{Adapter, Target, time_limit};
use crate::report::{Outputs, Report};
use crate::selection::Shard;
use crate::text::{count, quote};
use crate::{interrupt, progress};
use anyhow::{Result, ensure};
use fastrand::Rng;
use generate::Scope;
use modeoff_model::Scenario;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};
use tally::Tally;

/// Each crash costs a restart and each hang a whole timeout, and more of them would add nothing.
const MOST_MISHAPS: u64 = 10;

/// The flags.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff fuzz --demo threshold-6
  modeoff fuzz --exec 'python3 adapter.py' --seed 7 --cases 20000 --jobs 4
  modeoff fuzz --http http://127.0.0.1:8080/ --shard 2/4 --junit report.xml
  modeoff check --exec 'python3 adapter.py' --vectors modeoff-failures")]
pub struct Args {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The search")]
struct Search {
    /// Decides which scenarios are played
    #[arg(long, value_name = "N", default_value = "0")]
    seed: u64,
    /// How many scenarios to play, in all shards together
    #[arg(long, value_name = "N", default_value = "2000")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    cases: u64,
    /// Play only share I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Save each failure in this directory, as a vector for `check --vectors`
    #[arg(long, value_name = "DIRECTORY", default_value = "modeoff-failures")]
    save: PathBuf,
    /// The time limit on shrinking each failure, in seconds or with a unit
    #[arg(long, value_name = "DURATION", default_value = "30s", value_parser = time_limit)]
    shrink_time: Duration,
}

/// The scenario at `index` under a seed. It depends on no other, so shards and jobs agree on it.
pub fn nth_scenario(seed: u64, index: u64, scope: &Scope) -> Scenario {
    let scramble = |number| Rng::with_seed(number).u64(..);
    generate::scenario(&mut Rng::with_seed(scramble(scramble(seed) ^ index)), scope)
}

/// Runs the command.
pub fn run(Args { target, search, outputs }: &Args) -> Result<ExitCode> {
    outputs.prepare()?;
    let is_file = search.save.exists() && !search.save.is_dir();
    ensure!(!is_file, "--save {}: is not a directory", search.save.display());
    ensure!(search.indexes().next().is_some(), "no case is selected: the shard is empty");
    let mut adapter = Adapter::open(target)?;
    let mut report = adapter.report("fuzz");
    report.fact("Seed", search.seed);
    report.field("seed", search.seed);
    search.shard.into_iter().for_each(|shard| report.fact("Shard", shard));

    let mut tally = search.play(&mut adapter, &mut report);
    search.shrink(&mut adapter, &mut tally, &mut report);
    tally.merge_lookalikes();
    search.save(&adapter.flags, &mut tally, &mut report);
    drop(adapter);
    tally.finish(&mut report, outputs.html.is_some());
    Ok(outputs.publish(report))
}

impl Search {
    fn indexes(&self) -> impl Iterator<Item = u64> + Send {
        (0..self.cases).filter(|&index| self.shard.is_none_or(|shard| shard.holds(index)))
    }

    fn play(&self, adapter: &mut Adapter, report: &mut Report) -> Tally {
        let (scope, due) = (adapter.scope().clone(), self.indexes().count() as u64);
        let (mut tally, bar) = (Tally::new(scope.clone()), progress::bar(due));
        let work = self.indexes().map(|index| (index, nth_scenario(self.seed, index, &scope)));
        let stopped = adapter.play_all(work, |index, scenario, trace| {
            tally.judge(index, scenario, trace);
            bar.inc(1);
            match tally.mishaps() < MOST_MISHAPS {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
        let left = (due - tally.played) as usize;
        if left > 0 {
            let reason = stopped.unwrap_or(format!("{MOST_MISHAPS} scenarios got no trace"));
            report.stopped = Some(format!("{reason}, with {} left", count(left, "scenario")));
        }
        tally
    }

    fn shrink(&self, adapter: &mut Adapter, tally: &mut Tally, report: &mut Report) {
        let (scope, bar) = (adapter.scope().clone(), progress::bar(tally.found.len() as u64));
        bar.set_message("shrinking");
        for found in &mut tally.found {
            let deadline = Instant::now() + self.shrink_time;
            found.failure.shrink(&scope, |scenario| {
                let may_go_on = !interrupt::requested() && Instant::now() < deadline;
                may_go_on.then(|| adapter.play(scenario)).filter(|_| !interrupt::requested())
            });
            bar.inc(1);
        }
        if interrupt::requested() && !tally.found.is_empty() {
            report.stopped.get_or_insert(format!("{} while shrinking", interrupt::REASON));
        }
    }

    fn save(&self, flags: &str, tally: &mut Tally, report: &mut Report) {
        let parts = tally.scope.parts.clone();
        for found in &mut tally.found {
            match found.failure.save(&self.save, &parts) {
                Ok(path) => {
                    let path = path.to_string_lossy().into_owned();
                    found.rerun = Some(format!("modeoff check {flags} --vectors {}", quote(&path)));
                    found.file = Some(path);
                }
                Err(error) => report.errors.push(format!("{error:#}")),
            }
        }
    }
}
