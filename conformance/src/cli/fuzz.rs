//! `modeoff fuzz`.

use super::output::Outputs;
use super::shared_flags::{ConnectorFlags, MoneyFlag, TargetFlags};
use super::values::time_limit;
use anyhow::{Result, bail, ensure};
use modeoff_common::report::selection::Shard;
use modeoff_connectors::certify::{self, Place};
use modeoff_gateways::check::fuzz;
use std::{num::NonZeroUsize, path::PathBuf, process::ExitCode, time::Duration};

#[derive(clap::Args)]
#[command(mut_group("target", |it| it.multiple(true)), group = clap::ArgGroup::new("one").args(["live", "http", "exec", "ffi", "connector", "io_app"]))]
#[command(mut_arg("demo", |it| it.conflicts_with_all(["live", "http", "exec", "ffi"])))]
#[command(after_help = "Examples:
  modeoff fuzz --demo threshold-6
  modeoff fuzz --exec 'python3 adapter.py' --seed 7 --cases 20000 --jobs 4
  modeoff fuzz --http http://127.0.0.1:8080/ --shard 2/4 --junit report.xml
  modeoff check --exec 'python3 adapter.py' --vectors modeoff-failures
  modeoff fuzz --connector --run 'node server.js' --config modeoff.toml --seed 7
  modeoff fuzz --connector --demo same-id-for-second-refund")]
pub(crate) struct Args {
    #[command(flatten)]
    target: TargetFlags,
    /// Play the gateway against the payment connector at this URL, or with --demo the bundled one
    #[arg(long, value_name = "URL", group = "target", conflicts_with_all = ["header", "timeout", "slack", "params", "write_params"])]
    connector: Option<Option<String>>,
    /// The same, against the Payment Provider Framework app in this folder
    #[arg(long, value_name = "DIR", group = "target", conflicts_with_all = ["header", "timeout", "slack", "params", "write_params", "demo"])]
    io_app: Option<PathBuf>,
    #[command(flatten)]
    of_connector: ConnectorFlags,
    #[command(flatten)]
    money: MoneyFlag,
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
    /// How many scenarios to play, in all shards together [default: 2000, or 64 for a connector with no acquirer]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    cases: Option<u64>,
    /// Play only share I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Save each failure in this directory, for `check --vectors` or --replay
    #[arg(long, value_name = "DIRECTORY", default_value = "modeoff-failures")]
    save: PathBuf,
    /// The time limit on shrinking each failure of a gateway's, in seconds or with a unit [default: 30s]
    #[arg(long, value_name = "DURATION", value_parser = time_limit)]
    shrink_time: Option<Duration>,
    /// Play the failure that a connector's run saved in this file, and nothing else
    #[arg(long, value_name = "FILE", conflicts_with_all = ["seed", "cases", "shard"])]
    replay: Option<PathBuf>,
}

pub(crate) fn run(
    Args { target, connector, io_app, of_connector, money, search, outputs }: Args,
) -> Result<ExitCode> {
    match (target.lists_faults(), &connector) {
        (true, Some(_)) => return super::faults::of_connector(outputs.json),
        (true, None) => return super::faults::of_gateway(None, outputs.json),
        (false, _) => {}
    }
    let SearchFlags { seed, cases, shard, save, shrink_time, replay } = search;
    ensure!(!save.exists() || save.is_dir(), "--save {}: is not a directory", save.display());
    let place = match (io_app, connector, target.demo.clone()) {
        (Some(folder), ..) => Place::IoApp(folder),
        (_, Some(Some(url)), None) => Place::Url(url),
        (_, Some(None), Some(names)) => {
            Place::Demo(names.iter().flat_map(|it| it.split(',')).map(String::from).collect())
        }
        (_, Some(None), None) if of_connector.run.is_some() => {
            Place::Url(certify::USUAL_URL.into())
        }
        (_, Some(_), _) => bail!("--connector takes a URL, or else --run or --demo"),
        (_, None, _) => {
            ensure!(
                !of_connector.are_given()
                    && replay.is_none()
                    && money.wanted() == certify::Money::Amounts,
                "--replay and the connector's flags need --connector"
            );
            let (cases, shrink_time) =
                (cases.unwrap_or(2000), shrink_time.unwrap_or(Duration::from_secs(30)));
            let write_params = target.write_params.clone();
            let search = fuzz::Search { seed, cases, shard, save, shrink_time, write_params };
            return outputs.report_on(|| {
                fuzz::examine(
                    &target.target(of_connector.command(), false)?,
                    &search,
                    outputs.html.is_some(),
                )
            });
        }
    };
    let jobs = target.jobs.and_then(|it| NonZeroUsize::new(it.into()));
    let search = certify::fuzz::Search { seed, cases, shard, save, replay, money: money.wanted() };
    outputs.report_on(|| {
        let target = of_connector.target(place, target.tls, jobs, target.waive.rules()?);
        certify::block_on_without_waits(&target, certify::fuzz::examine(&target, &search))
    })
}
