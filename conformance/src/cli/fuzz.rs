//! `modeoff fuzz`.

use super::{output::Outputs, shared_flags::TargetFlags, values::time_limit};
use crate::check::fuzz::Search;
use crate::report::selection::Shard;
use anyhow::Result;
use std::{path::PathBuf, process::ExitCode, time::Duration};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff fuzz --demo threshold-6
  modeoff fuzz --exec 'python3 adapter.py' --seed 7 --cases 20000 --jobs 4
  modeoff fuzz --http http://127.0.0.1:8080/ --shard 2/4 --junit report.xml
  modeoff check --exec 'python3 adapter.py' --vectors modeoff-failures")]
pub struct Args {
    #[command(flatten)]
    target: TargetFlags,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    outputs: Outputs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The search")]
struct SearchFlags {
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

pub fn run(Args { target, search, outputs }: Args) -> Result<ExitCode> {
    let SearchFlags { seed, cases, shard, save, shrink_time } = search;
    let search = Search { seed, cases, shard, save, shrink_time };
    outputs
        .report_on(|| crate::check::fuzz::examine(&target.into(), &search, outputs.html.is_some()))
}
