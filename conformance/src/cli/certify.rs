//! `modeoff certify`.

use super::output::Outputs;
use super::shared_flags::{ConnectorFlags, FilterFlags, TlsFlags};
use anyhow::Result;
use modeoff_connectors::certify::{
    Place, Target, USUAL_URL, block_on_without_waits, examine, write_config,
};
use std::{num::NonZeroUsize, path::PathBuf, process::ExitCode};

const EXAMPLES: &str = "\
Examples:
  modeoff certify --demo
  modeoff certify --demo approves-after-cancel
  modeoff certify --run 'node server.js' --acquirer https://sandbox.example --unit minor
  modeoff certify --run 'node server.js' --acquirer https://sandbox.example --unit minor --write-config modeoff.toml
  modeoff certify http://localhost:8080 --config modeoff.toml --junit certify.xml
  modeoff certify --run 'node server.js --port {port}' --replicas 2 --config modeoff.toml
  modeoff certify --io-app ./my-connector --acquirer https://sandbox.example --unit major
  modeoff certify https://sandbox.example.com/vtex --skip acquirer \\
      --callback-bind 127.0.0.1:9099 --callback-url https://tunnel.example.com

This prepares for VTEX's homologation, and does not replace it.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The connector's base URL, below which it serves /manifest and /payments
    #[arg(required_unless_present_any = ["demo", "io_app", "run"], conflicts_with_all = ["demo", "io_app"])]
    url: Option<String>,
    /// Run and certify the Payment Provider Framework app in this folder. Needs Node 20 and npm
    #[arg(long, value_name = "DIR", conflicts_with = "demo")]
    io_app: Option<PathBuf>,
    /// Certify the bundled connector, with these faults if any. `--demo list` names them
    #[arg(long, value_name = "FAULT", num_args = 0..=1, value_delimiter = ',')]
    demo: Option<Vec<String>>,
    /// Have requests under way for at most this many payments at once [default: as many as the connector keeps up with]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Only learn what the config lacks of the acquirer's routes, amounts and statuses, and write the
    /// whole config to this file. Nothing is judged
    #[arg(long, value_name = "FILE", conflicts_with_all = ["only", "skip", "known_failures", "write_known_failures", "deny_warnings"])]
    write_config: Option<PathBuf>,
    /// Play only this schedule, as the command in a report has it
    #[arg(long, value_name = "JSON", conflicts_with_all = ["only", "skip", "write_config"])]
    schedule: Option<String>,
    /// Fail a check that warns
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    tls: TlsFlags,
    #[command(flatten)]
    connector: ConnectorFlags,
    #[command(flatten)]
    waive: super::shared_flags::WaiveFlag,
    #[command(flatten)]
    filters: FilterFlags,
    #[command(flatten)]
    outputs: Outputs,
}

pub(crate) fn run(
    Args {
        url,
        io_app,
        demo,
        jobs,
        write_config,
        schedule,
        deny_warnings,
        tls,
        connector,
        waive,
        filters,
        outputs,
    }: Args,
) -> Result<ExitCode> {
    if demo.as_ref().is_some_and(|names| *names == [super::faults::LIST]) {
        return super::faults::of_connector(outputs.json);
    }
    let url = url.or(connector.run.as_ref().map(|_| USUAL_URL.into()));
    let place = url.map(Place::Url).or(io_app.map(Place::IoApp));
    let target = connector.target(
        place.unwrap_or(Place::Demo(demo.unwrap_or_default())),
        tls,
        jobs,
        waive.rules()?,
    );
    let target = Target { schedule, ..target };
    outputs.report_on(|| match &write_config {
        Some(path) => block_on_without_waits(&target, self::write_config(&target, path)),
        None => block_on_without_waits(&target, examine(&target, &filters.into(), deny_warnings)),
    })
}
