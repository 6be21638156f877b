//! `modeoff check`.

use super::output::Outputs;
use super::shared_flags::{FilterFlags, TargetFlags};
use anyhow::Result;
use modeoff_common::report::selection::Shard;
use modeoff_gateways::check::run::{Options, examine};
use std::{path::PathBuf, process::ExitCode};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff check --demo
  modeoff check --demo recovery-from-activation
  modeoff check --live http://127.0.0.1:8080/test --slack 10s --params own.toml
  modeoff check --live 'http://127.0.0.1:{port}/test' --run 'node gateway.js' --replicas 2
  modeoff check --exec 'python3 adapter.py' --only 'breaker/*' --junit report.xml
  modeoff check --http http://127.0.0.1:8080/ --jobs 4 --known-failures known.txt
  modeoff check --ffi ./libadapter.so --only CM-9 --html report.html")]
pub(crate) struct Args {
    #[command(flatten)]
    target: TargetFlags,
    /// With --live: start the gateway with this shell command, and kill and restart it. Its port is in
    /// PORT and in {port}, which the URL has too
    #[arg(long, value_name = "COMMAND")]
    run: Option<String>,
    /// Start this many copies of it, and give inputs to each in turn [default: 1]
    #[arg(long, value_name = "N", requires = "run", value_parser = clap::value_parser!(u8).range(1..=16))]
    replicas: Option<u8>,
    #[command(flatten)]
    filters: FilterFlags,
    /// Run the cases in this file or directory instead of the built-in ones
    #[arg(long, value_name = "PATH")]
    vectors: Option<PathBuf>,
    /// Run only share I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    outputs: Outputs,
}

pub(crate) fn run(
    Args { target, run, replicas, filters, vectors, shard, outputs }: Args,
) -> Result<ExitCode> {
    if target.lists_faults() {
        return super::faults::of_gateway(None, outputs.json);
    }
    let write_params = target.write_params.clone();
    let (target, filters, draws) = (
        target.target(run.map(|line| (line, replicas.unwrap_or(1))), outputs.verbose)?,
        filters.into(),
        outputs.html.is_some(),
    );
    outputs.report_on(|| examine(&Options { target, filters, vectors, shard, write_params, draws }))
}
